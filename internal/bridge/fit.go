package bridge

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"sync"

	"github.com/rsg/rsg/internal/sys/atomicfile"
	"github.com/rsg/rsg/model"
)

type fitRequest struct {
	Data      data       `json:"data"`
	Spec      model.Spec `json:"spec"`
	Lower     ref        `json:"lower"` // which may be infinite
	Upper     ref        `json:"upper"`
	Solver    solver     `json:"solver"`
	WarmStart ref        `json:"warm-start"`

	// Whole asks for all that the command prints, and keeps the result for a report. Otherwise the fits have their duals.
	Whole bool `json:"whole"`
}

type fitResult struct {
	File     *ref       `json:"file"`
	Fits     []solution `json:"fits"`
	Warnings []string   `json:"warnings"`

	Strength  float64 `json:"strength"` // that any cross-validation chose
	Strengths *ref    `json:"strengths"`
	Mean      *ref    `json:"mean"`
	StdErr    *ref    `json:"std_error"`

	Features []string `json:"features"`
	Records  *ref     `json:"records"`
	Summary  string   `json:"summary"`
	Handle   int64    `json:"handle"`
}

type solution struct {
	run
	Point       *ref               `json:"point"`
	Settings    map[string]float64 `json:"settings"`
	Duals       *ref               `json:"duals"`
	Multipliers *ref               `json:"multipliers"`
	StdErrors   *ref               `json:"std_errors"`
}

// results holds those that may yet be asked for a report. Their handles are random, so that no other process knows them.
var results sync.Map

func fit(ctx context.Context, c *call) (any, error) {
	var q fitRequest
	if err := c.request.decode(&q); err != nil {
		return nil, err
	}
	q.Spec.Lower, q.Spec.Upper = array[float64](c.request, q.Lower), array[float64](c.request, q.Upper)
	o := model.Options{KeepDual: !q.Whole, KeepRows: true}
	var err error
	o.Solver, err = c.options(q.Solver)
	if err == nil && q.WarmStart.Buffer > 0 {
		o.WarmStart, err = c.linear(q.WarmStart)
	}
	if err != nil {
		return nil, err
	}
	result, err := model.Fit(ctx, c.source(ctx, q.Data), q.Spec, o)
	if err != nil || ctx.Err() != nil {
		return nil, errors.Join(err, ctx.Err())
	}

	out := fitResult{Warnings: result.Warnings}
	for _, fit := range result.Fits {
		out.Fits = append(out.Fits, c.describeSolution(fit, o.KeepDual))
	}
	if v := result.Validation; v != nil {
		out.Strength = result.Strength
		out.Strengths, out.Mean, out.StdErr = c.reply.floats(v.Strengths), c.reply.floats(v.Mean), c.reply.floats(v.StdErr)
	}
	out.File, err = c.written(result.Write)
	if err != nil || !q.Whole {
		return out, err
	}
	out.Features, out.Summary, out.Handle = result.Features(), result.Summary(), rand.Int64()
	out.Records, err = c.written(result.WriteJSON)
	if err == nil {
		results.Store(out.Handle, result)
	}
	return out, err
}

func (c *call) describeSolution(fit model.Solution, withDual bool) solution {
	s := solution{
		run: c.describeRun(fit.Result.Result), Settings: fit.Settings,
		Point: c.reply.floats(fit.X), Multipliers: c.reply.floats(fit.Multipliers),
	}
	if fit.Dual != nil && withDual {
		s.Duals = c.reply.floats(fit.Dual.Rows)
	}
	if fit.Inference != nil {
		s.StdErrors = c.reply.floats(fit.Inference.StdErrs)
	}
	return s
}

// written adds what a function writes to the reply.
func (c *call) written(write func(io.Writer) error) (*ref, error) {
	var content bytes.Buffer
	err := write(&content)
	return c.reply.bytes(content.Bytes()), err
}

// writeReport returns the page, or writes it to any path.
func writeReport(_ context.Context, c *call) (any, error) {
	var q struct {
		Handle int64
		Path   string
	}
	if err := c.request.decode(&q); err != nil {
		return nil, err
	}
	kept, ok := results.Load(q.Handle)
	if !ok {
		return nil, errors.New("the rows of the fit are gone")
	}
	if q.Path == "" {
		return c.written(kept.(*model.Result).WriteHTML)
	}
	return nil, atomicfile.Write(q.Path, kept.(*model.Result).WriteHTML)
}

func release(_ context.Context, c *call) (any, error) {
	var handle int64
	err := c.request.decode(&handle)
	results.Delete(handle)
	return nil, err
}
