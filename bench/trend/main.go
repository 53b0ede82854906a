// Command trend is rsg's side of the benchmark of trend filtering, which the rsg command cannot pose.
// It takes a file of numbers and the strength of their second differences, and prints JSON.
package main

import (
	"context"
	"encoding/json"
	"log"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
	"github.com/rsg/rsg/penalty"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: trend FILE STRENGTH")
	}
	x, second := &linear.CSR{Start: []int{0}}, penalty.Generalized{Strength: must(strconv.ParseFloat(os.Args[2], 64))}
	p := linear.Problem{X: x, Loss: loss.Squared(), NoIntercept: true}
	for j, word := range strings.Fields(string(must(os.ReadFile(os.Args[1])))) {
		p.Y = append(p.Y, must(strconv.ParseFloat(word, 64)))
		x.Cols, x.Start, x.Index, x.Value = j+1, append(x.Start, j+1), append(x.Index, int32(j)), append(x.Value, 1)
		if j >= 2 {
			second.F = append(second.F, []penalty.Entry{{Col: j - 2, Value: 1}, {Col: j - 1, Value: -2}, {Col: j, Value: 1}})
		}
	}
	p.Penalties = []penalty.Penalty{second}

	began := time.Now()
	fit := must(linear.Fit(context.Background(), p, rsg.Options{}))
	result := map[string]any{
		"seconds": time.Since(began).Seconds(), "status": fit.Status, "gap": fit.Gap, "lower_bound": fit.Bound,
		"iterations": fit.Iterations,
	}
	if err := json.NewEncoder(os.Stdout).Encode(result); err != nil {
		log.Fatal(err)
	}
}
