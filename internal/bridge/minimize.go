package bridge

import (
	"cmp"
	"context"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/set"
)

// minimize asks the caller for each value, which comes with its subgradient in one array.
func minimize(ctx context.Context, c *call) (any, error) {
	var q struct {
		Start, Lower, Upper ref
		LowerBound          *float64 `json:"lower-bound"`
		Solver              solver
	}
	if err := c.request.decode(&q); err != nil {
		return nil, err
	}
	o, err := c.options(q.Solver)
	p := rsg.Problem{LowerBound: q.LowerBound}
	if q.Lower.Buffer > 0 {
		p.Set = set.Box{Lower: array[float64](c.request, q.Lower), Upper: array[float64](c.request, q.Upper)}
	}
	p.Oracle = func(grad, x []float64) (float64, error) {
		var answer ref
		question := &message{}
		m, err := c.ask(ctx, question, "evaluate", question.floats(x), &answer)
		if err != nil {
			return 0, err
		}
		values := array[float64](m, answer)
		copy(grad, values[1:])
		return values[0], nil
	}
	if err != nil {
		return nil, err
	}
	r, err := rsg.Minimize(ctx, p, array[float64](c.request, q.Start), o)
	return map[string]any{"run": c.describeRun(r), "x": c.reply.floats(r.X)}, cmp.Or(err, ctx.Err())
}
