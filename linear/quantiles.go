package linear

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/sys/par"
	"github.com/rsg/rsg/loss"
)

// FitQuantiles fits the quantile loss at each of some rising levels, in place of the
// problem's loss. Each fit starts from those before it, and has its own proof.
// They share the time limit.
func FitQuantiles(ctx context.Context, p Problem, taus []float64, o rsg.Options) (_ []*Result, err error) {
	defer par.Recover(&err)
	s, err := newQuantileSeries(p, taus, o)
	if err != nil {
		return nil, err
	}
	return s.fitQuantiles(ctx, taus)
}

func newQuantileSeries(p Problem, taus []float64, o rsg.Options) (*series, error) {
	if err := checkQuantiles(taus); err != nil {
		return nil, err
	}
	if len(taus) > 0 {
		p.Loss = loss.Quantile(taus[0])
	}
	return newSeries(p, o)
}

func (s *series) fitQuantiles(ctx context.Context, taus []float64) (_ []*Result, err error) {
	// The coefficients are about linear in the normal quantile.
	z := func(k int) float64 { return distuv.UnitNormal.Quantile(taus[k]) }
	results := make([]*Result, len(taus))
	var before []float64
	for k, tau := range taus {
		last := slices.Clone(s.start)
		if k > 0 {
			s.distance = min(z(k)-z(k-1), 1) / 4
		}
		if k > 1 && s.Terms.IsZero() {
			floats.AddScaled(s.start, -min((z(k)-z(k-1))/(z(k-1)-z(k-2)), 2), floats.SubTo(before, before, last))
			s.distance /= 8
		}
		s.Loss, before = convex.Of(loss.Quantile(tau)), last
		results[k], err = s.fit(ctx)
		if err != nil {
			return nil, err
		}
	}
	return results, nil
}

func checkQuantiles(taus []float64) error {
	for k, tau := range taus {
		if err := loss.Quantile(tau).Validate(); err != nil {
			return err
		}
		if k > 0 && tau <= taus[k-1] {
			return errors.New("the quantiles must rise")
		}
	}
	return nil
}
