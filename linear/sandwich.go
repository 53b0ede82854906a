package linear

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/sandwich"
	"github.com/rsg/rsg/loss"
)

// Each sandwich is H⁻¹·J·H⁻¹, with H = Σ c·a·x·xᵀ and J the covariance of Σ c·ψ·x. For a quantile, a is
// the density and ψ = τ - [r < 0]. For a smooth loss they are its second and first derivatives.

func (NID) estimate(ctx context.Context, f *fitted) (variation, error) {
	if f.tau == 0 {
		return f.smoothSandwich(ctx)
	}
	f.Bandwidth = bandwidth(f.tau, len(f.residuals))
	densities, err := f.differenceDensities(ctx)
	if err != nil {
		return variation{}, err
	}
	return f.quantileSandwich(ctx, densities)
}

func (Kernel) estimate(ctx context.Context, f *fitted) (variation, error) {
	if f.tau == 0 {
		return f.smoothSandwich(ctx)
	}
	f.Bandwidth = bandwidth(f.tau, len(f.residuals))
	kernel := f.gaussianDensities
	if f.clusters != nil {
		kernel = f.uniformDensities
	}
	densities, err := kernel()
	if err != nil {
		return variation{}, err
	}
	return f.quantileSandwich(ctx, densities)
}

func (IID) estimate(ctx context.Context, f *fitted) (variation, error) {
	if f.tau == 0 {
		return f.classical(ctx)
	}
	f.Bandwidth = bandwidth(f.tau, len(f.residuals))
	density, err := f.commonDensity(ctx)
	if err != nil {
		return variation{}, err
	}
	densities, err := f.gaussianDensities()
	if err != nil {
		return variation{}, err
	}
	v, err := f.quantileSandwich(ctx, f.forEachRow(density))
	if err != nil {
		return v, err
	}
	bread, err := f.bread(ctx, densities)
	if err != nil {
		return v, err
	}
	sparsity := float64(len(densities)) / floats.Sum(densities) // without the weights, like the common density
	return v, f.checkEvenness(ctx, bread.Influence(f.sample.entries, f.weights), sparsity)
}

func (f *fitted) forEachRow(value float64) []float64 {
	return slices.Repeat([]float64{value}, len(f.weights))
}

// checkEvenness warns if an error that lets the rows differ is far from that for a common spread.
func (f *fitted) checkEvenness(ctx context.Context, robust sandwich.Influence, common float64) error {
	const mostExcess, leastShare = 1.1, 0.6
	supports, err := f.design.Supports(ctx, robust)
	if err != nil {
		return err
	}
	uneven := func(k int) bool {
		ratio := supports[k].StdErr / (common * f.supports[k].StdErr)
		return ratio > mostExcess || ratio < leastShare
	}
	f.qualify(f.where(uneven), false,
		"the spread of the residuals varies with the features or weights, which `se` iid rules out: try `se` ker")
	return nil
}

// bread factors H, given each row's a.
func (f *fitted) bread(ctx context.Context, curvatures []float64) (*sandwich.Bread, error) {
	const negligible = 1e-9 // of the mean
	mean, weights := floats.Dot(f.weights, curvatures), make([]float64, len(curvatures))
	if !(mean > 0) || math.IsInf(mean, 0) {
		return nil, errors.New("no row is near enough to the fit to show its curvature: try the bootstrap (`se` boot)")
	}
	for i, a := range curvatures {
		if a > negligible*mean {
			weights[i] = f.weights[i] * a
		}
	}
	return f.design.NewBread(ctx, weights)
}

// sandwich takes each row's a and ψ, and the factor that corrects J for small samples.
func (f *fitted) sandwich(ctx context.Context, curvatures, scores []float64, factor float64) (variation, error) {
	bread, err := f.bread(ctx, curvatures)
	if err != nil {
		return variation{}, err
	}
	f.qualify(bread.Unidentified, true,
		"the sandwich is singular, since none of their rows is near enough to the fit: try the bootstrap (`se` boot)")
	weighted := floats.MulTo(make([]float64, len(scores)), scores, f.weights)
	floats.Scale(math.Sqrt(factor), weighted)
	return variation{influence: bread.Influence(f.sample.entries, weighted)}, nil
}

func (f *fitted) quantileSandwich(ctx context.Context, densities []float64) (variation, error) {
	if f.clusters == nil {
		v, err := f.sandwich(ctx, densities, f.forEachRow(1), 1)
		v.expected = true
		return v, err
	}
	scores, err := f.rankScores(ctx)
	if err != nil {
		return variation{}, err
	}
	return f.sandwich(ctx, densities, scores, f.smallSampleFactor())
}

// rankScores returns ψ from the dual solution, which also defines it on the rows that the fit passes through. Only
// so does it sum to 0 within each fixed effect.
func (f *fitted) rankScores(ctx context.Context) ([]float64, error) {
	dual := f.result.Dual
	if dual == nil || len(dual.Rows) != len(f.problem.Y) {
		s := *f.series
		s.keepDual, s.start, s.options.Tol = true, f.Estimates, preciseTol
		again, err := s.fit(ctx)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		dual = again.Dual
	}
	if dual == nil {
		return nil, errors.New("the fit has no dual solution: try the bootstrap (`se` boot)")
	}
	kink, _ := rows.KinkOf(f.loss)
	scores := make([]float64, len(f.weights))
	for i := range scores {
		scores[i] = dual.Rows[f.original(i)] / (kink.Hi - kink.Lo)
	}
	return scores, nil
}

// smallSampleFactor is n/(n - p), or G/(G - 1)·(n - 1)/(n - p) for G clusters. There p leaves out the columns
// that lie within one cluster, since the cluster's sum of scores loses nothing more to them.
func (f *fitted) smallSampleFactor() float64 {
	n, p := float64(len(f.weights)), float64(f.parameters)
	if f.clusters == nil {
		return n / (n - p)
	}
	g := float64(f.clusterCount)
	return g / (g - 1) * (n - 1) / (n - p + float64(len(f.nested)))
}

// curvatures returns the second derivative of a smooth loss in each row.
func (f *fitted) curvatures() ([]float64, error) {
	if !convex.IsSmooth(f.loss) {
		return nil, errors.New("this loss has no sandwich: use the bootstrap (`se` boot)")
	}
	curvatures, curved := make([]float64, len(f.residuals)), 0
	for i, r := range f.residuals {
		_, curvatures[i] = f.loss.Envelope(r, 0)
		if curvatures[i] > 0 {
			curved++
		}
	}
	if curved < min(leastTail*f.parameters, len(curvatures)/2) {
		f.doubt("few rows are where the loss is curved: try the bootstrap (`se` boot)")
	}
	return curvatures, nil
}

func (f *fitted) smoothSandwich(ctx context.Context) (variation, error) {
	curvatures, err := f.curvatures()
	if err != nil {
		return variation{}, err
	}
	return f.sandwich(ctx, curvatures, f.slopes(), f.smallSampleFactor())
}

// classical is the inverse of Fisher's information for the logistic loss. For a regression it gives all rows the
// mean of a and of ψ² (Huber, Ann. Statist. 1, 1973), which for least squares is σ²·(XᵀX)⁻¹.
func (f *fitted) classical(ctx context.Context) (variation, error) {
	curvatures, err := f.curvatures()
	if err != nil {
		return variation{}, err
	}
	scores := f.slopes()
	robust, err := f.sandwich(ctx, curvatures, scores, f.smallSampleFactor())
	switch {
	case err != nil || f.clusters != nil:
		return robust, err
	case f.loss == loss.Logistic():
		for i, a := range curvatures {
			scores[i] = math.Sqrt(a)
		}
		return f.sandwich(ctx, curvatures, scores, 1)
	case f.loss.Classifies():
		return robust, nil
	}
	for i, c := range f.weights {
		scores[i] *= math.Sqrt(c)
	}
	spread := floats.Norm(scores, 2) * math.Sqrt(f.smallSampleFactor()) / floats.Dot(f.weights, curvatures)
	if err := f.checkEvenness(ctx, robust.influence, spread); err != nil {
		return robust, err
	}
	return f.sandwich(ctx, f.forEachRow(1), f.forEachRow(spread), 1)
}
