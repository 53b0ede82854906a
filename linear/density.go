package linear

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg/order"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/loss"
)

// This file estimates the density of each row's target at its fitted quantile.

// preciseTol is for fits whose differences matter.
const preciseTol = 1e-10

// bandwidth returns that of Hall and Sheather (JRSS B 50, 1988), halved until τ ± h are quantiles:
//
//	h³ = z₀.₉₇₅²·1.5·φ(z_τ)²/((2·z_τ² + 1)·n).
func bandwidth(tau float64, n int) float64 {
	normal := distuv.UnitNormal
	z, level := normal.Quantile(tau), normal.Quantile(0.975)
	height := normal.Prob(z)
	h := math.Cbrt(level * level * 1.5 * height * height / (2*z*z + 1) / float64(n))
	for tau-h <= 0 || tau+h >= 1 {
		h /= 2
	}
	return h
}

// normalWidth returns the length of the interval from τ - h to τ + h, for a standard normal.
func (f *fitted) normalWidth() float64 {
	return distuv.UnitNormal.Quantile(f.tau+f.Bandwidth) - distuv.UnitNormal.Quantile(f.tau-f.Bandwidth)
}

var errMostlyZero = errors.New("most residuals are 0, so they have no density: " +
	"try the squared loss, or another quantile")

// gaussianDensities uses the scale of Silverman's rule: the lesser of two estimates of the standard deviation.
func (f *fitted) gaussianDensities() ([]float64, error) {
	const normalIQR = 1.34
	densities, n := slices.Clone(f.residuals), float64(len(f.residuals))
	quartiles := f.residualQuantile(0.75) - f.residualQuantile(0.25)
	floats.AddConst(-floats.Dot(f.weights, densities), densities)
	for i, c := range f.weights {
		densities[i] *= math.Sqrt(c * n / (n - 1))
	}
	deviation := floats.Norm(densities, 2)
	scale := min(deviation, quartiles/normalIQR)
	if scale <= f.noise {
		return nil, errMostlyZero
	}
	width := f.normalWidth() * scale
	for i, r := range f.residuals {
		densities[i] = distuv.UnitNormal.Prob(r/width) / width
	}
	return densities, nil
}

// uniformDensities is Parente and Santos Silva's kernel, whose scale is the median absolute deviation.
func (f *fitted) uniformDensities() ([]float64, error) {
	const mostZeros = 0.25 // of the rows; short panels have more, which would shrink the scale to nothing
	weights := f.unevenWeights()
	if float64(f.zeros) > mostZeros*float64(len(f.residuals)) && f.zeros <= 2*f.parameters {
		weights = slices.Clone(f.weights)
		for i, r := range f.residuals {
			if r == 0 {
				weights[i] = 0
			}
		}
	}
	scale := order.MAD(f.residuals, weights)
	if scale <= f.noise {
		return nil, errMostlyZero
	}
	width, densities := f.normalWidth()*scale, make([]float64, len(f.residuals))
	for i, r := range f.residuals {
		if math.Abs(r) < width {
			densities[i] = 1 / (2 * width)
		}
	}
	return densities, nil
}

// remedy names a method that does not share the fault of NID or IID on this fit.
func (f *fitted) remedy() string {
	if _, err := f.gaussianDensities(); err != nil {
		return "try the squared loss, or another quantile"
	}
	return "try the kernel (`se` ker) or the bootstrap (`se` boot)"
}

// differenceDensities returns 2h over the distance between the fits at τ - h and τ + h, or 0 where they cross.
func (f *fitted) differenceDensities(ctx context.Context) ([]float64, error) {
	const (
		mostCrossed = 0.01 // of the rows
		mostUneven  = 3    // the mean density, over that of the mean distance
	)
	densities, err := f.distances(ctx)
	if err != nil {
		return nil, err
	}
	apart, crossed := floats.Dot(f.weights, densities), 0
	for i, distance := range densities {
		densities[i] = 2 * f.Bandwidth / distance
		if distance <= 2*f.noise {
			densities[i] = 0
			crossed++
		}
	}

	// Without a constant among the columns the two fits cannot part, and the densities would be far too high.
	switch n := len(densities); {
	case 2*crossed >= n:
		return nil, fmt.Errorf("the fits at τ ± %.2g coincide or cross in %d of the %d rows: %s",
			f.Bandwidth, crossed, n, f.remedy())
	case !f.Intercept && apart < f.residualSpread()/2:
		return nil, errors.New("without an intercept, the fits at nearby quantiles all but coincide: " + f.remedy())
	case float64(crossed) > max(mostCrossed*float64(n), 1):
		f.doubt(fmt.Sprintf("%d densities are not positive, since the fits at τ ± %.2g meet or cross there: %s",
			crossed, f.Bandwidth, f.remedy()))
	case floats.Dot(f.weights, densities)*apart > mostUneven*2*f.Bandwidth:
		f.doubt(fmt.Sprintf("the fits at τ ± %.2g all but meet in some rows, whose densities swamp the rest: %s",
			f.Bandwidth, f.remedy()))
	}
	return densities, nil
}

// residualSpread returns the distance between the residuals' quantiles τ - h and τ + h.
func (f *fitted) residualSpread() float64 {
	return f.residualQuantile(f.tau+f.Bandwidth) - f.residualQuantile(f.tau-f.Bandwidth)
}

func (f *fitted) residualQuantile(share float64) float64 {
	return order.WeightedQuantile(f.residuals, f.unevenWeights(), share)
}

// unevenWeights returns nil if the weights are all the same.
func (s *sample) unevenWeights() []float64 {
	if slices.Min(s.weights) == slices.Max(s.weights) {
		return nil
	}
	return s.weights
}

// distances returns how far the fit at τ + h lies above that at τ - h, in each row.
func (f *fitted) distances(ctx context.Context) ([]float64, error) {
	var sides [2][]float64
	s := *f.series
	s.options.Tol = preciseTol
	for k, side := range []float64{f.tau - f.Bandwidth, f.tau + f.Bandwidth} {
		s.Loss, s.start = convex.Of(loss.Quantile(side)), f.Estimates
		fit, err := s.fit(ctx)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		if !f.isSolved(fit) && f.isSolved(f.result) {
			return nil, fmt.Errorf("the fit at τ = %.2g could not be proven: %s", side, f.remedy())
		}
		sides[k] = fit.X
	}
	// The residuals of the difference, from targets of 0: a huge target would swallow the digits of the two fits' own.
	difference := floats.SubTo(make([]float64, len(sides[0])), sides[0], sides[1])
	return f.Data.WithTargets(make([]float64, len(f.residuals))).Residuals(difference), nil
}

// commonDensity is the reciprocal of the slope of the residuals' quantile function at 0. As in
// quantreg, that slope is a median regression through the n·h smallest residuals that are not 0.
func (f *fitted) commonDensity(ctx context.Context) (float64, error) {
	const leastShare = 0.8 // of the slope over the whole bandwidth, which rests on twice the rows
	n := len(f.residuals)
	count := max(f.parameters+1, int(math.Ceil(float64(n)*f.Bandwidth))) + 1
	if f.zeros+count > n {
		return 0, errors.New("too few residuals are not 0 to show their density: " + f.remedy())
	}
	nearest := slices.Clone(f.residuals)
	slices.SortFunc(nearest, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
	nearest = nearest[f.zeros:][:count]
	slices.Sort(nearest)
	ranks := make(Rows, count)
	for k := range ranks {
		ranks[k] = []float64{float64(f.zeros+k+1) / float64(n-f.parameters)}
	}
	line, err := Fit(ctx, Problem{X: ranks, Y: nearest, Loss: loss.Absolute()}, rsg.Options{Tol: preciseTol})
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return 0, err
	}
	if line.Coef[0]*float64(count) <= f.noise*float64(n) {
		return 0, errors.New("the residuals nearest to 0 tie, so they have no density: " + f.remedy())
	}
	if line.Coef[0] < leastShare*f.residualSpread()/(2*f.Bandwidth) {
		f.doubt("the few residuals that set the density lie much closer together than their neighbours: " + f.remedy())
	}
	return 1 / line.Coef[0], nil
}
