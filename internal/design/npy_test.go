package design_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/rsg/rsg/internal/design"
)

func npyFile(kind, fortran, shape string, values any) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }\n", kind, fortran, shape)
	var order binary.ByteOrder = binary.LittleEndian
	if kind[0] == '>' {
		order = binary.BigEndian
	}
	file, _ := binary.Append(append([]byte("\x93NUMPY\x01\x00"+string(rune(len(header)))+"\x00"), header...), order, values)
	return string(file)
}

func TestNPY(t *testing.T) {
	nan := math.NaN()
	plain := npyFile("<f8", "False", "(3, 3)", []float64{1, 2, 3, 4, 5.5, 6, nan, 0, 0})
	for k, content := range []string{
		plain, gzipped(plain),
		npyFile(">f8", "True", "(2, 3)", []float64{1, 4, 2, 5.5, 3, 6}),
		npyFile("<f4", "True", "(2, 3)", []float32{1, 4, 2, 5.5, 3, 6}),
		npyFile(">f4", "False", "(2, 3)", []float32{1, 2, 3, 4, 5.5, 6}),
	} {
		if data, err := read(t, content, design.Options{}, design.Roles{Target: "2", Categorical: []string{"3"}}); err != nil {
			t.Errorf("case %d: %v", k, err)
		} else if got := show(data); got != "1,3=3,3=6 | 1 1 0 -> 2 | 4 0 1 -> 5.5" {
			t.Errorf("case %d: got %s", k, got)
		}
	}
	for want, content := range map[string]string{
		"and 71 bytes follow":        plain[:len(plain)-1],
		"and 8 bytes follow":         gzipped(npyFile("<f8", "False", "(99999999999, 99999)", []float64{1})),
		"cut short":                  plain[:20],
		"no real number":             npyFile("<c8", "False", "(1, 1)", []int64{1}),
		"does not describe":          npyFile("<f8", "False", "(1, 1, 1)", []float64{1}),
		`row 2, column "1": +Inf is`: npyFile("<f8", "False", "(2,)", []float64{1, math.Inf(1)}),
	} {
		if _, err := read(t, content, design.Options{}, design.Roles{Target: "1"}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}

func TestNPYOfWholeNumbersAndTruthValues(t *testing.T) {
	for want, content := range map[string]string{
		"1 | -3 -> 4":  npyFile(">i2", "False", "(1, 2)", []int16{-3, 4}),
		"1 | 200 -> 4": npyFile("|u1", "True", "(1, 2)", []uint8{200, 4}),
		"1 | 1 -> 0":   npyFile("|b1", "False", "(1, 2)", []bool{true, false}),
	} {
		if data, err := read(t, content, design.Options{}, design.Roles{Target: "2"}); err != nil || show(data) != want {
			t.Errorf("want %s (%v)", want, err)
		}
	}
}
