package linear

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/order"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/sandwich"
	"github.com/rsg/rsg/internal/solver/span"
	"github.com/rsg/rsg/loss"
)

// sample is the rows of a problem as inference sees them. The fits of several quantiles share one.
// Its slices have an entry for each row of positive weight.
type sample struct {
	*series
	request
	problem Problem

	weights      []float64 // they sum to 1
	clusters     []int     // numbered from 0, or nil
	clusterCount int

	// The first fit sets these, since they depend on its dependent columns.
	dependent  []int
	parameters int
	entries    []int // to be estimated
	design     *sandwich.Design
	supports   []sandwich.Support // of the entries, under least squares
	nested     []int              // the columns that lie within one cluster
	lone       []int              // the entries that rest on too little to have an error
}

// fitted is one fit of a sample, and its inference so far.
type fitted struct {
	*sample
	*Inference
	variation

	loss      convex.Loss
	result    *Result
	residuals []float64 // exactly 0 where they are within rounding of it
	noise     float64   // the size of that rounding
	zeros     int       // the number of such residuals
	tau       float64   // the quantile, or 0 for any other loss
}

// variation is how a fit varies from sample to sample: by the influence of the rows, or else over replicates.
type variation struct {
	influence sandwich.Influence

	// expected means that the scores of the influence lack the factor τ - [r < 0], whose covariance is known.
	expected bool

	// replicates has a row for each. Its columns have the mean 0, and squares that sum to the variance over scale².
	replicates linalg.Matrix
	scale      []float64
}

func newSample(p Problem, e Estimator, o rsg.Options) (*sample, error) {
	q, err := requestOf(e)
	if err != nil {
		return nil, err
	}
	p.Start, p.NoDual, o.Method, o.MaxIters, o.Stop = nil, true, nil, 0, nil
	s := &sample{request: q, problem: p}
	s.series, err = newSeries(p, o)
	if err != nil {
		return nil, err
	}
	width := len(s.Columns.Mean)
	switch {
	case !s.Terms.IsZero():
		return nil, errors.New("a penalty or a constraint biases the coefficients")
	case q.groups != nil && len(q.groups) != len(p.Y):
		return nil, fmt.Errorf("there are %d rows and %d entries of Groups", len(p.Y), len(q.groups))
	case slices.ContainsFunc(q.columns, func(j int) bool { return j < 0 || j >= width }):
		return nil, fmt.Errorf("the subset has a column that is not among the %d", width)
	case len(q.columns) > span.MaxOrder || q.columns == nil && width > span.MaxOrder:
		return nil, fmt.Errorf("errors can be found for at most %d columns at once", span.MaxOrder)
	}
	s.weights = make([]float64, len(s.Data.Y))
	for i := range s.weights {
		s.weights[i] = s.Data.Weight(i)
	}
	if q.groups != nil {
		s.numberClusters()
	}
	return s, nil
}

// original returns the problem's own number for a row of positive weight.
func (p prepared) original(i int) int {
	if p.kept == nil {
		return i
	}
	return p.kept[i]
}

func (s *sample) numberClusters() {
	numbers := map[int]int{}
	s.clusters = make([]int, len(s.weights))
	for i := range s.clusters {
		group := s.groups[s.original(i)]
		if _, seen := numbers[group]; !seen {
			numbers[group] = len(numbers)
		}
		s.clusters[i] = numbers[group]
	}
	s.clusterCount = len(numbers)
}

// infer finds the errors of one fit.
func (s *sample) infer(ctx context.Context, l loss.Loss, result *Result) (*fitted, error) {
	f, err := s.newFitted(l, result)
	if err != nil {
		return nil, err
	}
	if err := f.checkFit(); err != nil {
		return nil, err
	}
	if err := s.measure(ctx, result.Dependent); err != nil {
		return nil, err
	}
	if err := f.open(ctx); err != nil {
		return nil, err
	}
	f.variation, err = s.method.estimate(ctx, f)
	if err != nil {
		return nil, err
	}
	stdErrs, correlation, err := s.covariance(ctx, f)
	if err != nil {
		return nil, err
	}
	f.correlation = correlation
	for k, j := range s.entries {
		if !math.IsNaN(f.StdErrs[j]) {
			f.StdErrs[j] = stdErrs[k]
		}
	}
	return f, f.checkErrors()
}

func (s *sample) newFitted(l loss.Loss, result *Result) (*fitted, error) {
	if err := s.startAt(result.Model); err != nil {
		return nil, err
	}
	s.Loss = convex.Of(l)
	f := &fitted{sample: s, loss: s.Loss, result: result, Inference: &Inference{Estimates: slices.Clone(s.start)}}
	if kink, ok := rows.KinkOf(l); ok && !l.Classifies() {
		f.tau = kink.Hi / (kink.Hi - kink.Lo)
	}
	f.residuals, f.noise = cleanResiduals(s.Data, f.Estimates)
	for _, r := range f.residuals {
		if r == 0 {
			f.zeros++
		}
	}
	return f, nil
}

// cleanResiduals sets to 0 those that only rounding, or the end of a solver's run, keeps from 0. It also
// returns the usual size of that noise.
func cleanResiduals(data *rows.Data, point []float64) (residuals []float64, noise float64) {
	const (
		roundings = 16 * linalg.Eps // of a row's terms
		unsolved  = 1e-8            // of the mean residual, or of the targets' spread if outliers make that less
	)
	residuals = data.Residuals(point)
	limits := slices.Clone(data.Y)
	spread := cmp.Or(order.Quantile(limits, 0.75)-order.Quantile(limits, 0.25), math.Inf(1))
	floor := unsolved * min(floats.Norm(residuals, 1)/float64(len(residuals)), spread)
	for i, r := range residuals {
		limits[i] = floor + roundings*(math.Abs(data.Y[i])+termsOf(data.X, i, point[:len(point)-1], point[len(point)-1]))
		if math.Abs(r) <= limits[i] {
			residuals[i] = 0
		}
	}
	return residuals, order.Quantile(limits, 0.5)
}

// measure sets what depends only on the design.
func (s *sample) measure(ctx context.Context, dependent []int) error {
	if s.design != nil && slices.Equal(dependent, s.dependent) {
		return nil
	}
	width := len(s.Columns.Mean)
	s.design, s.dependent, s.entries = nil, dependent, nil
	s.parameters = s.countParameters(dependent)
	for j := range width + 1 {
		_, dropped := slices.BinarySearch(dependent, j)
		if j == width && s.Intercept || j < width && !dropped && (s.columns == nil || slices.Contains(s.columns, j)) {
			s.entries = append(s.entries, j)
		}
	}
	if len(s.entries) == 0 {
		return errors.New("there is no coefficient to estimate")
	}
	design, err := sandwich.NewDesign(ctx, s.Data, s.Columns, s.Intercept, dependent, s.clusters)
	if err != nil {
		return err
	}
	bread, err := design.NewBread(ctx, s.weights)
	if err != nil {
		return err
	}
	if len(bread.Unidentified) > 0 {
		return errors.New("some columns are nearly dependent: centre them, or drop near copies")
	}
	s.supports, err = design.Supports(ctx, bread.Influence(s.entries, s.weights))
	if err != nil {
		return err
	}
	if err := s.findLone(ctx, design, bread); err != nil {
		return err
	}
	s.design = design
	return nil
}

func (p prepared) countParameters(dependent []int) int {
	count := len(p.Columns.Mean) - len(dependent)
	if p.Intercept {
		count++
	}
	return count
}

// where lists the entries whose places pass a test.
func (s *sample) where(test func(k int) bool) (entries []int) {
	for k, j := range s.entries {
		if test(k) {
			entries = append(entries, j)
		}
	}
	return entries
}

// covariance returns that of the entries of some fits, side by side, as standard
// errors and the upper triangle of a correlation matrix.
func (s *sample) covariance(ctx context.Context, fits ...*fitted) (stdErrs []float64, c linalg.Matrix, err error) {
	width := len(s.entries)
	var parts []sandwich.Influence
	for _, f := range fits {
		parts = append(parts, f.influence)
		stdErrs = slices.Concat(stdErrs, f.influence.Scale, f.scale)
	}
	if count := fits[0].replicates.Rows; count > 0 {
		all := linalg.New(count, width*len(fits))
		for k, f := range fits {
			for r := range count {
				copy(all.Row(r)[k*width:], f.replicates.Row(r))
			}
		}
		c.Gram(s.Data.Team, all)
	} else if c, err = s.design.Covariance(ctx, parts...); err != nil {
		return nil, c, err
	}

	roots := make([]float64, len(stdErrs))
	for a := range slices.Backward(roots) {
		first := fits[a/width]
		for b := a; b < len(roots) && first.expected; b++ {
			*c.At(a, b) *= first.tau * (1 - fits[b/width].tau) // the quantiles rise
		}
		roots[a] = math.Sqrt(*c.At(a, a))
		stdErrs[a] *= roots[a]
		for b := a; b < len(roots); b++ {
			*c.At(a, b) /= roots[a] * roots[b]
		}
	}
	return stdErrs, c, nil
}
