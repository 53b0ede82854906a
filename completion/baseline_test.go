package completion_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/testkit/problems"
)

func TestEachColumnMayHaveItsOwnUnits(t *testing.T) {
	for seed := range uint64(6) {
		rng := rand.New(rand.NewPCG(seed, 3))
		truth, p := planted(rng, 80, 20, 2, 0.7, func(v float64) float64 { return v + 0.1*rng.NormFloat64() })
		scales, offsets := problems.Units(p.Cols, rng)
		scales[0] = 0
		for k, e := range p.Entries {
			p.Entries[k].Value = offsets[e.Col] + scales[e.Col]*e.Value
		}
		p.Standardize, p.Offsets = true, seed%2 == 0
		got := fit(t, p, rsg.Options{})
		for j, scale := range scales {
			var mean float64
			for i := range p.Rows {
				mean += math.Abs(got.At(i, j)-offsets[j]-scale*truth.At(i, j)) / float64(p.Rows)
			}
			if got.Status != rsg.Optimal || mean > 0.3*scale {
				t.Errorf("seed %d: %s, and column %d is off by %v", seed, got.Status, j, mean)
			}
		}
	}
}

func TestOffsetsAreFoundDespiteGrossErrors(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 4))
	truth, p := planted(rng, 100, 60, 1, 0.5, func(v float64) float64 { return v })
	truth.Apply(func(i, j int, v float64) float64 { return v + 5*math.Sin(float64(i)) + 1000*math.Cos(float64(j*j)) }, truth)
	for k, e := range p.Entries {
		p.Entries[k].Value = truth.At(int(e.Row), int(e.Col))
		if k%25 == 0 {
			p.Entries[k].Value = 1e6
		}
	}
	p.Offsets, p.Nuclear = true, 0.002
	got := fit(t, p, rsg.Options{})
	var mean float64
	for k := range p.Rows * p.Cols {
		mean += math.Abs(got.At(k/p.Cols, k%p.Cols)-truth.At(k/p.Cols, k%p.Cols)) / float64(p.Rows*p.Cols)
	}
	if mean > 0.3 {
		t.Errorf("the mean error is %v", mean)
	}
}

func TestTheProofIsForTheResidualsFromTheOffsets(t *testing.T) {
	for seed := range 6 {
		p := ratings(7*seed + seed%6)
		p.Offsets, p.Standardize = true, seed%2 == 1
		got := fit(t, p, rsg.Options{Tol: 1e-5})
		plain, base := p, got.Model
		base.Rank = 0
		scales := append(slices.Clone(got.ColScales), slices.Repeat([]float64{1}, p.Cols)...)
		for j, scale := range scales {
			scales[j] = cmp.Or(scale, math.Inf(1))
		}
		plain.Entries = slices.Clone(p.Entries)
		for k, e := range p.Entries {
			plain.Entries[k].Value = (e.Value - base.At(int(e.Row), int(e.Col))) / scales[e.Col]
		}
		x := mat.NewDense(p.Rows, p.Cols, nil)
		x.Apply(func(i, j int, _ float64) float64 { return (got.At(i, j) - base.At(i, j)) / scales[j] }, x)
		for k := 0; k < p.Rows*p.Cols && got.Rank > 0; k++ {
			if i, j := k/p.Cols, k%p.Cols; math.IsInf(scales[j], 1) {
				x.Set(i, j, floats.Dot(got.Left[i*got.Rank:][:got.Rank], got.Right[j*got.Rank:][:got.Rank]))
			}
		}
		own, best := objective(plain, 0, x), reference(plain, 0)
		if !floats.EqualApprox([]float64{own}, []float64{got.Objective}, 1e-9) || got.Bound > best || got.Status != rsg.Optimal {
			t.Errorf("seed %d: %s with [%v, %v], at a point of %v, and the reference has %v", seed, got.Status, got.Bound, got.Objective, own, best)
		}
	}
}
