package shard

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/rows"
)

// hidesColumns reports whether more columns are dependent in a problem of folds than in the
// data. A mean can dilute what a few rows say of a column down to rounding. The solver then
// leaves that column out, and its bound does not hold for the data.
func (f *fitting) hidesColumns(ctx context.Context, folded batch) (bool, error) {
	if f.terms.LimitsAll() {
		return false, nil
	}
	m, err := f.measure(ctx, folded, true)
	if err != nil || len(m.Dependent) == 0 {
		return false, err
	}
	if f.trulyDependent < 0 {
		err = f.countDependent(ctx)
	}
	return len(m.Dependent) > f.trulyDependent, err
}

// countDependent adds to the probe the rows that most break its dependences, until those hold for all.
func (f *fitting) countDependent(ctx context.Context) error {
	witnesses := f.probe.thinned(f.Encoding.Width()) // a copy
	rng := rand.New(rand.NewPCG(f.options.Seed, 2))
	for last := math.MaxInt; ; f.work++ {
		witnesses.Weights = slices.Repeat(packed{1}, len(witnesses.Y))
		m, err := f.measure(ctx, witnesses, true)
		if err != nil {
			return err
		}
		if count := len(m.Dependent); count == 0 || count >= last {
			f.trulyDependent = count
			return nil
		}
		last = len(m.Dependent)
		pass, err := f.ask(ctx, request{Audit: &audit{m.Unseen(rng)}})
		if err != nil {
			return err
		}
		for _, r := range pass.replies {
			witnesses.append(r.Rows)
		}
	}
}

// audit asks for the rows whose predictions are furthest from 0 at a point, beside their terms.
type audit struct{ Point []float64 }

func (w *worker) audit(ctx context.Context, a audit) (b batch, err error) {
	const most, rounding = 2048, 64 * linalg.Eps
	type suspect struct {
		*part
		row   int
		share float64
	}
	var suspects []suspect
	for _, p := range w.parts {
		point := p.own(a.Point)
		worst := make([]suspect, (p.Rows+blockRows-1)/blockRows) // of each block
		w.team.For(len(worst), func(_, k int) {
			for i := k * blockRows; i < min((k+1)*blockRows, p.Rows) && ctx.Err() == nil; i++ {
				sum, size := prediction(p.x, i, point)
				if share := math.Abs(sum) / size; size > 0 && !(share <= worst[k].share) && p.weight(i) > 0 {
					worst[k] = suspect{p, i, share}
				}
			}
		})
		suspects = append(suspects, slices.DeleteFunc(worst, func(s suspect) bool { return s.share <= rounding })...)
	}
	slices.SortStableFunc(suspects, func(a, b suspect) int { return cmp.Compare(b.share, a.share) })
	for _, s := range suspects[:min(len(suspects), most)] {
		w.copyRow(&b, s.part, s.row)
	}
	return b, ctx.Err()
}

// prediction returns that of a row, and the sum of the sizes of its terms.
func prediction(x rows.Matrix, i int, point []float64) (sum, size float64) {
	sum = point[len(point)-1]
	size = math.Abs(sum)
	columns, values := x.Row(i)
	for k, v := range values {
		term := v * point[rows.Column(columns, k)]
		sum, size = sum+term, size+math.Abs(term)
	}
	return sum, size
}
