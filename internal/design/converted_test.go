package design

import (
	"bytes"
	"cmp"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg/internal/format/archive"
	"github.com/rsg/rsg/internal/linalg/csr"
	"github.com/rsg/rsg/linear"
)

func sample(t testing.TB) (parts []*Data, content []byte) {
	e := Encoding{Indices: []uint32{1, 7}}
	parts = []*Data{
		{Rows: 2, Encoding: e, X: mat.NewDense(2, 2, []float64{1, 2, 3, 4}), Y: []float64{5, 6}, Weights: []float64{0, 2}},
		{Rows: 2, Encoding: e, X: &csr.Matrix{Cols: 2, Start: []int{0, 0, 1}, Index: []int32{1}, Value: []float64{8}}, Y: []float64{1, 0}, Labels: []string{"a", "b"}},
	}
	var out bytes.Buffer
	w, err := archive.NewWriter(&out)
	if err := cmp.Or(err, parts[0].Store(w, "f"), parts[1].Store(w, "g"), w.Close()); err != nil {
		t.Fatal(err)
	}
	return parts, out.Bytes()
}

func TestRoundTripAndTruncation(t *testing.T) {
	want, content := sample(t)
	if got, err := archive.Decode(content, storedData); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v (%v)", got, err)
	}
	for n := range content {
		if _, err := archive.Decode(content[:n], storedData); err == nil {
			t.Fatalf("the first %d of %d bytes were accepted", n, len(content))
		}
	}
}

func FuzzConverted(f *testing.F) {
	_, content := sample(f)
	f.Add(content)
	f.Fuzz(func(t *testing.T, content []byte) {
		parts, _ := archive.Decode(content, storedData)
		for _, part := range parts {
			if part.X == nil {
				continue
			}
			if z, err := (linear.Model{Coef: make([]float64, part.Encoding.Width())}).Predict(part.X); err != nil || len(z) != len(part.Y) {
				t.Fatalf("%d predictions for %d rows (%v)", len(z), len(part.Y), err)
			}
		}
	})
}
