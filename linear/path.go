package linear

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/terms"
	"github.com/rsg/rsg/internal/sys/par"
	"github.com/rsg/rsg/penalty"
)

// Path varies the strength of one penalty. The zero value varies the first.
type Path struct {
	// Penalty is its position among the problem's. Its own strength is ignored.
	Penalty int

	// Strengths are positive, and fall. Nil means Count of them (by default 50), evenly
	// spaced in their logarithm from the top down to Ratio (by default 1e-3) times that.
	//
	// The top is the least strength at which the penalty is 0, to about 1%. The L2 penalty
	// has none, and starts where it lets the objective fall by less than 1%.
	Strengths []float64
	Count     int
	Ratio     float64
}

// PathResult is a fit for each strength of a path.
type PathResult struct {
	Strengths []float64
	Fits      []*Result
}

// FitPath fits each strength in turn. Each fit starts from those before it, and
// has its own proof. They share the time limit.
func FitPath(ctx context.Context, p Problem, path Path, o rsg.Options) (_ *PathResult, err error) {
	defer par.Recover(&err)
	w, err := newWalk(p, path, o)
	if err != nil {
		return nil, err
	}
	strengths, err := w.grid(ctx)
	if err != nil {
		return nil, err
	}
	fits, steady := make([]*Result, len(strengths)), false
	for k, strength := range strengths {
		var predicted []float64
		if k > 0 {
			w.distance = min(math.Log(strengths[k-1]/strength)/12, 0.25)
		}
		if k > 1 {
			ratio := (strength - strengths[k-1]) / (strengths[k-1] - strengths[k-2])
			predicted = w.extrapolate(fits[k-2].X, fits[k-1].X, min(ratio, 1))
		}
		if steady {
			w.start = predicted
		}
		fits[k], err = w.at(ctx, strength)
		if err != nil {
			return nil, err
		}
		// A path through tied rows moves in jumps. There the last fit is the better start, as it has dual variables.
		steady = k > 1 && w.separation(predicted, fits[k].X) < w.separation(fits[k-1].X, fits[k].X)
	}
	return &PathResult{strengths, fits}, nil
}

// walk is a series along a path.
type walk struct {
	*series
	problem Problem
	path    Path
	unit    penalty.Penalty // the one that varies, at a strength of 1
}

func newWalk(p Problem, path Path, o rsg.Options) (*walk, error) {
	path.Count, path.Ratio = cmp.Or(path.Count, 50), cmp.Or(path.Ratio, 1e-3)
	if err := path.validate(p); err != nil {
		return nil, err
	}
	w := &walk{path: path, unit: withStrength(p.Penalties[path.Penalty], 1)}
	p.Penalties = slices.Clone(p.Penalties)
	p.Penalties[path.Penalty] = w.unit
	var err error
	w.problem = p
	w.series, err = newSeries(p, o)
	return w, err
}

func (path Path) validate(p Problem) error {
	const maxCount = 10_000
	switch {
	case path.Penalty < 0 || path.Penalty >= len(p.Penalties) || withStrength(p.Penalties[path.Penalty], 1) == nil:
		return fmt.Errorf("the path varies Penalties[%d], which the problem lacks: add one, such as penalty.L1{}",
			path.Penalty)
	case path.Count < 1 || path.Count > maxCount || !(0 < path.Ratio && path.Ratio < 1):
		return fmt.Errorf("a path needs from 1 to %d strengths and a ratio in (0, 1), not %d and %v",
			maxCount, path.Count, path.Ratio)
	}
	for k, s := range path.Strengths {
		if !(s > 0) || !usable(s) || k > 0 && s >= path.Strengths[k-1] {
			return fmt.Errorf("the strengths must be positive and fall, and %v do not", path.Strengths)
		}
	}
	return nil
}

func withStrength(p penalty.Penalty, strength float64) penalty.Penalty {
	switch p := p.(type) {
	case penalty.L1:
		return penalty.L1{Strength: strength, Weights: p.Weights}
	case penalty.L2:
		return penalty.L2{Strength: strength}
	case penalty.LInf:
		return penalty.LInf{Strength: strength}
	case penalty.Group:
		p.Strength = strength
		return p
	case penalty.Fused:
		p.Strength = strength
		return p
	case penalty.Generalized:
		p.Strength = strength
		return p
	}
	return nil
}

func strengthOf(p penalty.Penalty) float64 {
	return reflect.ValueOf(p).FieldByName("Strength").Float() // every penalty has one
}

func (w *walk) at(ctx context.Context, strength float64) (_ *Result, err error) {
	w.problem.Penalties[w.path.Penalty] = withStrength(w.unit, strength)
	w.Terms, err = terms.Compile(w.problem.Penalties, w.problem.Constraints, len(w.Columns.Mean))
	if err != nil {
		return nil, err
	}
	return w.fit(ctx)
}

// extrapolate predicts a fit from the last two, along the line through them. A coefficient stops at 0.
func (w *walk) extrapolate(before, last []float64, ratio float64) []float64 {
	point, previous := w.FromUser(last), w.FromUser(before)
	d := len(point) - 1
	point[d] += ratio * (point[d] - previous[d])
	for j, now := range point[:d] {
		point[j] += ratio * (now - previous[j])
		if point[j]*now > 0 {
			continue
		}
		if w.Intercept {
			point[d] += point[j] * w.Columns.Mean[j]
		}
		point[j] = 0
	}
	return w.ToUser(point)
}

// separation measures how far apart two fits are, with each coefficient in units of its column's range.
func (w *walk) separation(a, b []float64) (sum float64) {
	a, b = w.FromUser(a), w.FromUser(b)
	for j, most := range w.Columns.Max {
		sum += math.Abs(a[j]-b[j]) * (most - w.Columns.Min[j])
	}
	return sum
}
