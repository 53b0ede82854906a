// Package bridge is the Go half of the Python package. It answers one request on each stream.
//
// The caller sends a request, and gets a result or an error. Before that it may get reports of progress, and questions
// that it must answer: for a column of its data frame, or for its function's value. It cancels by closing its end, and
// must keep any memory that it has lent until we close ours. So Go never calls into Python, and the
// same exchange serves a forked child, which must talk to another process.
package bridge

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"sync"
	"syscall"
	"time"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/catalog"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/formula"
	"github.com/rsg/rsg/internal/sys/par"
	"github.com/rsg/rsg/linear"
)

// call is one request and its stream.
type call struct {
	request, reply *message
	answers        chan *message

	writing sync.Mutex
	stream  *bufio.Writer
}

// handlers return the body of the result, whose buffers they add to the call's reply.
var handlers = map[string]func(context.Context, *call) (any, error){
	"fit": fit, "report": writeReport, "release": release,
	"load": load, "save": save, "predict": predict, "score": score,
	"complete": complete, "fill": fill, "entries": entries, "top": top,
	"minimize": minimize,
}

// Serve answers a request. It returns once it has no more use for the caller's memory, and never panics.
func Serve(stream io.ReadWriter) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	c := &call{reply: &message{}, answers: make(chan *message), stream: bufio.NewWriter(stream)}
	par.Go(func() error {
		defer cancel()
		for reader := bufio.NewReader(stream); ; {
			m, err := receive(reader)
			if err != nil {
				return err
			}
			select {
			case c.answers <- m:
			case <-ctx.Done():
				return nil
			}
		}
	})
	if err := c.handle(ctx); err != nil {
		_ = c.send(&message{}, "error", describeError(err)) // the caller may have gone
	}
}

func (c *call) handle(ctx context.Context) (err error) {
	defer par.Recover(&err)
	c.request, err = c.next(ctx)
	if err != nil {
		return err
	}
	handler, known := handlers[c.request.kind]
	if !known {
		return fmt.Errorf("there is no request %q", c.request.kind)
	}
	body, err := handler(ctx, c)
	if err != nil {
		return err
	}
	return c.send(c.reply, "result", body)
}

func (c *call) next(ctx context.Context) (*message, error) {
	select {
	case m := <-c.answers:
		return m, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (c *call) send(m *message, kind string, body any) error {
	c.writing.Lock()
	defer c.writing.Unlock()
	return m.send(c.stream, kind, body)
}

// ask puts a question, and decodes the answer. Memory that this lends is valid until the next question.
func (c *call) ask(ctx context.Context, question *message, kind string, body, answer any) (*message, error) {
	if err := c.send(question, kind, body); err != nil {
		return nil, err
	}
	m, err := c.next(ctx)
	if err != nil {
		return nil, err
	}
	return m, m.decode(answer)
}

// failure is an error, with what Python needs to choose its class and its words.
type failure struct {
	Class   string `json:"class"` // "input", "value", "system", "time" or "internal"
	Message string `json:"message"`
	Excerpt string `json:"excerpt,omitempty"` // of a formula
	Errno   int    `json:"errno,omitempty"`

	Field  string `json:"field,omitempty"` // these place one value of an array
	Row    int    `json:"row"`
	Column int    `json:"column"`
}

func describeError(err error) failure {
	f := failure{Class: "input", Message: text.Printable(err.Error())}
	if _, ok := errors.AsType[*par.Panic](err); ok {
		return failure{Class: "internal", Message: err.Error()}
	}
	if mistake, ok := errors.AsType[*formula.Error](err); ok {
		f.Message, f.Excerpt = text.Printable(mistake.Message), mistake.Excerpt()
	}
	if value, ok := errors.AsType[*linear.DataError](err); ok {
		f.Class, f.Message, f.Field, f.Row, f.Column = "value", value.Reason, value.Field, value.Row, value.Col
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		f.Class, f.Errno = "system", int(errno)
	}
	if errors.Is(err, context.DeadlineExceeded) {
		f.Class = "time"
	}
	return f
}

// solver is the options of a run, under the names of the flags.
type solver struct {
	Tol       *float64       `json:"tol"`
	MaxIters  int            `json:"max-iters"`
	TimeLimit float64        `json:"time-limit"` // in seconds
	Seed      uint64         `json:"seed"`
	Threads   int            `json:"threads"`
	Method    catalog.Method `json:"method"`
	Progress  bool           `json:"progress"`
}

func (c *call) options(s solver) (o rsg.Options, err error) {
	const longest = 1e9 // seconds that fit a duration
	o = rsg.Options{MaxIters: s.MaxIters, Seed: s.Seed, Threads: s.Threads}
	o.TimeLimit = time.Duration(math.Ceil(min(s.TimeLimit, longest) * float64(time.Second)))
	if s.Tol != nil {
		o.Tol = *s.Tol
		if o.Tol == 0 {
			o.Tol = rsg.NoTol
		}
	}
	if s.Progress {
		o.Progress = func(stage rsg.Stage) {
			m := &message{}
			values := m.floats([]float64{stage.Objective, stage.Bound, stage.Gap})
			_ = c.send(m, "progress", values) // a caller that has gone has cancelled the run
		}
	}
	o.Method, err = s.Method.Build()
	return o, err
}

// run is how one ended.
type run struct {
	Status     rsg.Status `json:"status"`
	Reason     string     `json:"reason"`
	Iterations int        `json:"iterations"`
	Values     *ref       `json:"values"` // the objective, the bound and the gap, which JSON may not hold
}

func (c *call) describeRun(r rsg.Result) run {
	if r.Err != nil {
		r.Reason = r.Err.Error()
	}
	return run{r.Status, r.Reason, r.Iterations, c.reply.floats([]float64{r.Objective, r.Bound, r.Gap})}
}
