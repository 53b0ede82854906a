package completion_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/completion"
	"github.com/rsg/rsg/loss"
)

func TestARowThatWasFittedFoldsInToItsOwnFit(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	base := completion.Problem{Rows: 30, Cols: 12, Nuclear: 0.005}
	for i := range int32(base.Rows - 1) {
		for j := range int32(base.Cols) {
			if rng.IntN(3) > 0 {
				value := math.Round(2 + math.Sin(float64(i))*math.Cos(float64(j)) + rng.Float64())
				base.Entries = append(base.Entries, completion.Entry{Row: i, Col: j, Value: value})
			}
		}
	}
	quantile, ordinal := base, base
	quantile.Loss, ordinal.Ordinal = loss.Quantile(0.7), &completion.Ordinal{Levels: []float64{1, 2, 3, 4}}
	shifted, scaled := ordinal, base
	shifted.Offsets, scaled.Offsets, scaled.Standardize = true, true, true
	for name, p := range map[string]completion.Problem{"shifted": shifted, "scaled": scaled, "absolute": base, "quantile": quantile, "ordinal": ordinal} {
		fit, err := completion.Fit(t.Context(), p, rsg.Options{Tol: 1e-6})
		if err != nil || fit.Rank == 0 {
			t.Fatal(name, err)
		}
		folded, err := fit.FoldIn(t.Context(), p, len(p.Entries), rsg.Options{})
		if err != nil {
			t.Fatal(name, err)
		}
		for k := range p.Rows * p.Cols {
			if got, want := folded.At(k/p.Cols, k%p.Cols), fit.At(k/p.Cols, k%p.Cols); math.Abs(got-want) > 0.02 {
				t.Fatalf("%s: entry %d is %v, and was %v", name, k, got, want)
			}
		}
		p.Cols++
		if _, err := fit.FoldIn(t.Context(), p, len(p.Entries), rsg.Options{}); err == nil {
			t.Error("other columns were taken")
		}
	}
}
