package linear

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/check"
	"github.com/rsg/rsg/internal/sys/par"
)

// Classifier is a model for each class, against the rest.
type Classifier struct {
	Classes []float64 // in rising order
	Fits    []*Result
}

// FitClasses fits each class against the rest, side by side. Here the problem's Y
// holds any number for each row's class, and its loss must classify.
//
// The classes share the time limit and the threads. The options' Progress and
// Stop are called for all of them, one call at a time, from other goroutines.
func FitClasses(ctx context.Context, p Problem, o rsg.Options) (_ *Classifier, err error) {
	defer par.Recover(&err)
	classes, err := p.classes()
	if err := cmp.Or(o.Validate(), err); err != nil {
		return nil, err
	}
	c, count := &Classifier{Classes: classes}, len(classes)

	team := sideBySide(&o, count)
	if waves := (count + team.Size() - 1) / team.Size(); o.TimeLimit > 0 {
		o.TimeLimit = max(o.TimeLimit/time.Duration(waves), time.Nanosecond)
	}
	c.Fits = make([]*Result, count)
	errs := make([]error, count)
	team.For(count, func(_, k int) {
		one := p
		one.Y = Against(p.Y, c.Classes[k])
		c.Fits[k], errs[k] = Fit(ctx, one, o)
	})
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	return c, nil
}

// classes returns the distinct targets, in rising order.
func (p Problem) classes() ([]float64, error) {
	if err := check.NoTypedNil("Loss", p.Loss); err != nil {
		return nil, err
	}
	if p.Loss == nil || !p.Loss.Classifies() {
		return nil, errors.New("classes need a loss that classifies, such as the hinge")
	}
	if i := slices.IndexFunc(p.Y, func(y float64) bool { return !usable(y) }); i >= 0 {
		return nil, &DataError{Field: "Y", Row: i, Value: p.Y[i], Reason: outOfRange}
	}
	classes := slices.Compact(slices.Sorted(slices.Values(p.Y)))
	if len(classes) < 2 {
		return nil, fmt.Errorf("classification needs at least two classes, not %d", len(classes))
	}
	return classes, nil
}

// Against returns the labels of one class against the rest: 1 where classes holds positive, and -1 elsewhere.
func Against(classes []float64, positive float64) []float64 {
	labels := slices.Repeat([]float64{-1}, len(classes))
	for i, class := range classes {
		if class == positive {
			labels[i] = 1
		}
	}
	return labels
}

// Predict returns, for each row of x, the class with the highest score.
func (c *Classifier) Predict(x mat.Matrix) ([]float64, error) {
	var best, classes []float64
	for k, fit := range c.Fits {
		scores, err := fit.Predict(x)
		if err != nil {
			return nil, err
		}
		if k == 0 {
			best, classes = scores, slices.Repeat(c.Classes[:1], len(scores))
		}
		for i, score := range scores {
			if score > best[i] {
				best[i], classes[i] = score, c.Classes[k]
			}
		}
	}
	return classes, nil
}
