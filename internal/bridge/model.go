package bridge

import (
	"bytes"
	"context"
	"math"
	"os"

	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/modelfile"
	"github.com/rsg/rsg/model"
)

// The caller keeps a model as the content of its file, and sends that with each request.

func (c *call) linear(file ref) (*model.Model, error) {
	return model.Read(bytes.NewReader(array[byte](c.request, file)))
}

func (c *call) saved(file ref) (modelfile.Saved, error) {
	return modelfile.Load(text.FromBytes("the model", array[byte](c.request, file)))
}

type fileRequest struct {
	File ref
	Path string
}

// load returns the content of a file, with the names of any features.
func load(_ context.Context, c *call) (any, error) {
	var q fileRequest
	if err := c.request.decode(&q); err != nil {
		return nil, err
	}
	saved, err := design.Load(q.Path, os.Stdin, modelfile.Load)
	if err != nil {
		return nil, err
	}
	out := map[string]any{}
	if m, ok := saved.(*modelfile.Linear); ok {
		out["features"] = m.Encoding.Names()
	}
	out["file"], err = c.written(saved.Write)
	return out, err
}

func save(_ context.Context, c *call) (any, error) {
	var q fileRequest
	if err := c.request.decode(&q); err != nil {
		return nil, err
	}
	saved, err := c.saved(q.File)
	if err != nil {
		return nil, err
	}
	return nil, modelfile.Save(q.Path, saved)
}

type applyRequest struct {
	File    ref
	Data    data
	Options model.PredictOptions
	Target  string
}

func (c *call) applying() (q applyRequest, m *model.Model, err error) {
	if err := c.request.decode(&q); err != nil {
		return q, nil, err
	}
	m, err = c.linear(q.File)
	return q, m, err
}

// predict gives a label as its position in a list, or NaN.
func predict(ctx context.Context, c *call) (any, error) {
	q, m, err := c.applying()
	if err != nil {
		return nil, err
	}
	p, err := m.Predict(ctx, c.source(ctx, q.Data), q.Options)
	if err != nil {
		return nil, err
	}
	var labels []string
	places := map[string]float64{"": math.NaN()}
	for _, column := range p.Labels {
		codes := make([]float64, len(column))
		for i, label := range column {
			if _, known := places[label]; !known {
				places[label], labels = float64(len(labels)), append(labels, label)
			}
			codes[i] = places[label]
		}
		p.Values = append(p.Values, codes)
	}
	var columns []*ref
	for _, values := range p.Values {
		columns = append(columns, c.reply.floats(values))
	}
	return map[string]any{"columns": columns, "labels": labels, "warnings": p.Warnings}, nil
}

func score(ctx context.Context, c *call) (any, error) {
	q, m, err := c.applying()
	if err != nil {
		return nil, err
	}
	s, err := m.Score(ctx, c.source(ctx, q.Data), q.Target)
	if err != nil {
		return nil, err
	}
	return map[string]any{"fits": s.Fits, "warnings": s.Warnings}, nil
}
