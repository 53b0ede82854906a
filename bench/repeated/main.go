// Command repeated times a quantile regression as the benchmark times a quick peer: by the median of
// several calls in one process. It takes the folder of an exported dense problem, and prints JSON.
package main

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"log"
	"os"
	"path/filepath"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
)

const calls = 9

func main() {
	if len(os.Args) < 2 {
		log.Fatal("usage: repeated FOLDER")
	}
	if err := run(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func readNumbers(path string, dst []float64) error {
	raw, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	_, err = binary.Decode(raw, binary.LittleEndian, dst)
	return err
}

func readProblem(folder string) (linear.Problem, error) {
	var spec struct {
		N, D int
		Tau  float64
	}
	raw, err := os.ReadFile(filepath.Join(folder, "problem.json"))
	if err := errors.Join(err, json.Unmarshal(raw, &spec)); err != nil {
		return linear.Problem{}, err
	}
	columns, y := make([]float64, spec.N*spec.D), make([]float64, spec.N)
	err = errors.Join(readNumbers(filepath.Join(folder, "x.bin"), columns), readNumbers(filepath.Join(folder, "y.bin"), y))
	x := mat.DenseCopyOf(mat.NewDense(spec.D, spec.N, columns).T())
	return linear.Problem{X: x, Y: y, Loss: loss.Quantile(spec.Tau)}, err
}

func run(folder string) error {
	p, err := readProblem(folder)
	if err != nil {
		return err
	}
	var fit *linear.Result
	var seconds []float64
	for range calls {
		began := time.Now()
		fit, err = linear.Fit(context.Background(), p, rsg.Options{})
		if err != nil {
			return err
		}
		seconds = append(seconds, time.Since(began).Seconds())
	}
	slices.Sort(seconds)
	result := map[string]any{"seconds": seconds[calls/2], "w": fit.Coef, "b": fit.Intercept, "status": fit.Status}
	return json.NewEncoder(os.Stdout).Encode(result)
}
