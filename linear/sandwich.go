package linear

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/loss"
)

// NID is Hendricks and Koenker's sandwich (JASA 87, 1992) for the quantile and absolute losses.
// It finds each row's density from two more fits, a bandwidth to either side.
type NID struct{}

// Kernel is Powell's sandwich (1991) for those losses. It finds the densities by a Gaussian kernel.
type Kernel struct{}

func (NID) estimate(ctx context.Context, in *Inference, p Problem, s *series) error {
	const tol, noise = 1e-10, 1e-9 // a difference of fits needs more digits; noise is beside the mean difference
	tau, err := in.setBandwidth(p, s)
	if err != nil {
		return err
	}
	var sides [2][]float64
	s.options.Tol = tol
	for k, side := range []float64{tau - in.Bandwidth, tau + in.Bandwidth} {
		s.Loss, s.start = convex.Of(loss.Quantile(side)), in.Estimates
		fit, err := s.fit(ctx)
		if err == nil {
			sides[k] = s.Data.Residuals(fit.X)
		}
		if err != nil || ctx.Err() != nil {
			return errors.Join(err, ctx.Err())
		}
	}
	density := floats.SubTo(sides[0], sides[0], sides[1])
	if !s.Intercept {
		// Without a constant among the columns the two fits cannot part, and the densities would be far too high.
		var apart float64
		for i, spread := range density {
			apart += s.Data.Weight(i) * spread
		}
		sorted := slices.Sorted(slices.Values(s.Data.Residuals(in.Estimates)))
		if apart < (quantile(sorted, tau+in.Bandwidth)-quantile(sorted, tau-in.Bandwidth))/2 {
			return errors.New("without an intercept, the fits at nearby quantiles all but coincide: " +
				"use the kernel or the bootstrap")
		}
	}
	floor := noise * floats.Norm(density, 1) / float64(len(density))
	for i, spread := range density {
		density[i] = 0
		if spread > floor {
			density[i] = 2 * in.Bandwidth / spread
		}
	}
	return in.sandwich(s, tau, density)
}

func (Kernel) estimate(_ context.Context, in *Inference, p Problem, s *series) error {
	const normalIQR = 1.34
	tau, err := in.setBandwidth(p, s)
	if err != nil {
		return err
	}
	density := s.Data.Residuals(in.Estimates)
	sorted := slices.Sorted(slices.Values(density))
	normal := distuv.UnitNormal
	scale := min(stat.StdDev(sorted, nil), (quantile(sorted, 0.75)-quantile(sorted, 0.25))/normalIQR)
	width := (normal.Quantile(tau+in.Bandwidth) - normal.Quantile(tau-in.Bandwidth)) * scale
	for i, r := range density {
		density[i] = normal.Prob(r/width) / width
	}
	return in.sandwich(s, tau, density)
}

// quantile interpolates, for a share below 1.
func quantile(sorted []float64, share float64) float64 {
	k, part := math.Modf(share * float64(len(sorted)-1))
	return (1-part)*sorted[int(k)] + part*sorted[int(k)+1]
}

// setBandwidth sets that of Hall and Sheather (JRSS B 50, 1988), and returns the quantile τ of the loss:
//
//	h³ = z₀.₉₇₅²·1.5·φ(z_τ)²/((2·z_τ² + 1)·n).
func (in *Inference) setBandwidth(p Problem, s *series) (tau float64, err error) {
	const maxColumns = 4096
	kink, ok := rows.KinkOf(p.Loss)
	if !ok || p.Loss.Classifies() {
		return 0, errors.New("a sandwich is for the quantile and absolute losses: use the bootstrap")
	}
	if len(s.Columns.Mean) > maxColumns {
		return 0, fmt.Errorf("a sandwich takes at most %d columns: use the bootstrap", maxColumns)
	}
	tau = kink.Hi / (kink.Hi - kink.Lo)
	normal := distuv.UnitNormal
	z, level := normal.Quantile(tau), normal.Quantile(0.975)
	n, height := float64(len(s.Data.Y)), normal.Prob(z)
	in.Bandwidth = math.Cbrt(level * level * 1.5 * height * height / (2*z*z + 1) / n)
	for tau-in.Bandwidth <= 0 || tau+in.Bandwidth >= 1 {
		in.Bandwidth /= 2
	}
	return tau, nil
}

// sandwich sets the errors from τ(1-τ)·H⁻¹·J·H⁻¹, with H = Σ c·density·x·xᵀ and
// J = Σ c²·x·xᵀ. The columns are centred meanwhile, which keeps H well conditioned.
func (in *Inference) sandwich(s *series, tau float64, density []float64) error {
	d := len(s.Columns.Mean)
	centre, size := make([]float64, d+1), d
	if s.Intercept {
		size++
		copy(centre, s.Columns.Mean)
	}
	h := gram(s.Data, centre[:size], func(i int) float64 { return math.Sqrt(s.Data.Weight(i) * density[i]) })
	meat := gram(s.Data, centre[:size], s.Data.Weight)
	singular := errors.New("too few rows have a density, as when many targets tie or a level is rare, " +
		"or the numbers are beyond 1e±150: try the bootstrap")
	if !h.Cholesky(nil) {
		return singular
	}
	in.StdErrs = make([]float64, d+1)
	for j := range size {
		a := make([]float64, size)
		if j == d {
			floats.ScaleTo(a, -1, centre)
		}
		a[j] = 1
		h.Solve(a)
		var variance float64
		for k, v := range a {
			variance += v * (2*kernel.Dot(meat.Row(k)[k:], a[k:]) - v**meat.At(k, k))
		}
		in.StdErrs[j] = math.Sqrt(tau * (1 - tau) * variance)
		if !usable(in.StdErrs[j]) || variance == 0 {
			return singular
		}
	}
	return nil
}

// gram returns the upper triangle of Σ z·zᵀ, for z = factor·((x, 1) - centre) cut to the length of centre.
func gram(data *rows.Data, centre []float64, factor func(i int) float64) linalg.Matrix {
	const batch = 128
	sum, block := linalg.New(len(centre), len(centre)), linalg.New(batch, len(centre))
	_, d := data.X.Dims()
	for i := range data.Y {
		z := floats.ScaleTo(block.Row(i%batch), -1, centre)
		columns, values := data.X.Row(i)
		for k, v := range values {
			z[rows.Column(columns, k)] += v
		}
		if len(z) > d {
			z[d] = 1
		}
		if floats.Scale(factor(i), z); i%batch == batch-1 || i == len(data.Y)-1 {
			sum.AddGram(nil, block, i%batch+1, 1)
		}
	}
	return sum
}
