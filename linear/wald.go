package linear

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/sys/clock"
	"github.com/rsg/rsg/internal/sys/par"
	"github.com/rsg/rsg/loss"
)

// Test is a Wald test that some contrasts b, of covariance V, are all 0. It shares the caveats of their errors.
type Test struct {
	// F is b·V⁻¹·b over the number of Restrictions.
	F float64

	// Restrictions and DegreesOfFreedom are those of the F distribution.
	Restrictions, DegreesOfFreedom int

	PValue float64

	// Caveat, if not empty, says why the p-value may be too small.
	Caveat string
}

// Wald tests that some entries are all 0. Dependent columns among them count for nothing.
func (in *Inference) Wald(entries ...int) (Test, error) {
	entries = slices.Compact(slices.Sorted(slices.Values(entries)))
	entries = slices.DeleteFunc(entries, func(j int) bool { return slices.Contains(in.dependent, j) })
	ratios, correlation := make([]float64, len(entries)), linalg.New(len(entries), len(entries))
	for a, j := range entries {
		if j < 0 || j >= len(in.StdErrs) || math.IsNaN(in.Correlation(j, j)) {
			return Test{}, errors.New("not all of the coefficients have errors")
		}
		ratios[a] = in.Estimates[j] / in.StdErrs[j]
		for b, k := range entries[:a+1] {
			*correlation.At(b, a) = in.Correlation(k, j)
		}
	}
	return wald(ratios, correlation, in.DegreesOfFreedom, in.draws)
}

// wald takes contrasts and the upper triangle of their covariance, which is a sum of so many independent terms.
func wald(contrasts []float64, covariance linalg.Matrix, freedom, draws int) (Test, error) {
	const (
		leastPivot = 1e-11 // of its diagonal, below which five digits are not left
		leastDraws = 10    // for each restriction
	)
	q := len(contrasts)
	switch {
	case q == 0:
		return Test{}, errors.New("there is no coefficient to test")
	case q > draws:
		return Test{}, fmt.Errorf("%d restrictions need more clusters or replicates than that", q)
	}
	least := make([]float64, q)
	for k := range least {
		least[k] = leastPivot * *covariance.At(k, k)
	}
	if kept, _ := covariance.PartialCholesky(nil, least, q); len(kept) < q {
		return Test{}, errors.New("the covariance is singular to rounding: centre the columns, or drop near copies")
	}
	solution := slices.Clone(contrasts)
	covariance.Solve(solution)
	t := Test{F: floats.Dot(contrasts, solution) / float64(q), Restrictions: q, DegreesOfFreedom: freedom}
	a, b := float64(q), float64(freedom)
	t.PValue = mathext.RegIncBeta(b/2, a/2, b/(b+a*t.F)) // the upper tail of F, without the cancellation of 1 - CDF
	if q > 1 && draws < leastDraws*q {
		t.Caveat = fmt.Sprintf("it takes about %d rows, clusters or replicates for each of the %d restrictions",
			leastDraws, q)
	}
	return t, nil
}

// QuantileInference is the uncertainty of the fits of several quantiles.
type QuantileInference struct {
	// Each fit has its entry in Fits, or else the reason in Errs.
	Fits []*Inference
	Errs []error

	// EqualSlopes tests that the coefficients, but for the intercept, are the same at all the quantiles (Koenker and
	// Bassett, Econometrica 50, 1982). It covers those that have errors in every fit. If it is nil, NoTest says why.
	EqualSlopes *Test
	NoTest      error
}

// InferQuantiles is [Infer] for the results of [FitQuantiles], which share the work and the time limit.
// Its own error is one that holds for them all.
func InferQuantiles(
	ctx context.Context, p Problem, taus []float64, fits []*Result, e Estimator, o rsg.Options,
) (_ *QuantileInference, err error) {
	defer par.Recover(&err)
	ctx, cancel := clock.After(o.TimeLimit).Context(ctx)
	defer cancel()
	if err := checkQuantiles(taus); err != nil {
		return nil, err
	}
	if len(fits) == 0 || len(fits) != len(taus) || slices.Contains(fits, nil) {
		return nil, fmt.Errorf("there must be a fit for each of the %d quantiles", len(taus))
	}
	p.Loss = loss.Quantile(taus[0])
	s, err := newSample(p, e, o)
	if err != nil {
		return nil, err
	}
	out := &QuantileInference{Fits: make([]*Inference, len(fits)), Errs: make([]error, len(fits))}
	var all []*fitted
	for k, tau := range taus {
		var f *fitted
		f, out.Errs[k] = s.infer(ctx, loss.Quantile(tau), fits[k])
		if out.Errs[k] == nil {
			out.Fits[k], f.residuals = f.Inference, nil
			all = append(all, f)
		}
	}
	if len(all) < len(fits) {
		out.NoTest = errors.New("not every quantile has errors")
	} else {
		out.EqualSlopes, out.NoTest = s.equalSlopes(ctx, all)
	}
	return out, nil
}

// equalSlopes tests the differences between neighbouring quantiles.
func (s *sample) equalSlopes(ctx context.Context, fits []*fitted) (*Test, error) {
	const maxOrder = 500 // of the joint covariance, whose cost for each row is its square
	width := len(s.entries)
	switch {
	case width*len(fits) > maxOrder:
		return nil, fmt.Errorf("the quantiles have more than %d coefficients in all", maxOrder)
	case slices.ContainsFunc(fits, func(f *fitted) bool { return !slices.Equal(f.Inference.entries, s.entries) }):
		return nil, errors.New("the fits differ in their dependent columns")
	}
	stdErrs, correlation, err := s.covariance(ctx, fits...)
	if err != nil {
		return nil, err
	}

	// A contrast is entry b less entry b - width, in units of the sum of their errors.
	var later []int
	var contrasts []float64
	for k, j := range s.entries {
		if j == len(s.Columns.Mean) || slices.ContainsFunc(fits, func(f *fitted) bool { return math.IsNaN(f.StdErrs[j]) }) {
			continue
		}
		for m := 1; m < len(fits); m++ {
			b := m*width + k
			later = append(later, b)
			contrasts = append(contrasts, (fits[m].Estimates[j]-fits[m-1].Estimates[j])/(stdErrs[b]+stdErrs[b-width]))
		}
	}
	covariance := linalg.New(len(later), len(later))
	weight := func(b, back int) float64 { return stdErrs[b-back] / (stdErrs[b] + stdErrs[b-width]) }
	for row, a := range later {
		for column, b := range later {
			term := func(backA, backB int) float64 {
				i, j := a-backA, b-backB
				return weight(a, backA) * weight(b, backB) * *correlation.At(min(i, j), max(i, j))
			}
			*covariance.At(row, column) = term(0, 0) - term(0, width) - term(width, 0) + term(width, width)
		}
	}
	freedom := len(s.weights)*len(fits) - len(later) // as in quantreg
	if s.clusters != nil {
		freedom = s.clusterCount - 1
	}
	t, err := wald(contrasts, covariance, freedom, fits[0].draws)
	if err != nil {
		return nil, err
	}
	return &t, nil
}
