package bridge

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/linalg/csr"
	"github.com/rsg/rsg/table"
)

// data is the caller's rows: those of some files, of a matrix, or else of a frame.
type data struct {
	Paths   []string      `json:"paths"`
	Options table.Options `json:"options"`

	Rows  int      `json:"rows"`
	Names []string `json:"names"`

	Matrix  *matrix  `json:"matrix"`
	Y       ref      `json:"y"`
	Weights ref      `json:"weights"`
	Labels  []string `json:"labels"`
	Target  string   `json:"target"`
}

// matrix is dense by rows, unless it has starts and indices.
type matrix struct {
	Columns int `json:"columns"`
	Values  ref `json:"values"`
	Starts  ref `json:"starts"`
	Indices ref `json:"indices"`
}

func (c *call) matrix(d data) (mat.Matrix, error) {
	m, values := d.Matrix, array[float64](c.request, d.Matrix.Values)
	if m.Starts.Buffer == 0 {
		return mat.NewDense(d.Rows, m.Columns, values), nil
	}
	x := &csr.Matrix{
		Cols: m.Columns, Value: values, Start: array[int](c.request, m.Starts), Index: array[int32](c.request, m.Indices),
	}
	return x, x.Validate()
}

func (c *call) source(ctx context.Context, d data) table.Source {
	if d.Paths != nil {
		return table.Files(d.Options, d.Paths...)
	}
	if d.Matrix == nil {
		frame, err := design.LazyFrame("data", d.Names, d.Rows, func(k int) (*design.Series, error) {
			return c.fetch(ctx, k, d.Names[k])
		})
		return design.NewHandle(design.Input{Frame: frame, Options: design.Options{Missing: d.Options.Missing}}, err)
	}
	x, err := c.matrix(d)
	return design.NewHandle(design.Input{Array: &design.Array{
		X: x, Names: d.Names, Labels: d.Labels, Target: d.Target,
		Y: array[float64](c.request, d.Y), Weights: array[float64](c.request, d.Weights),
	}}, err)
}

// column has numbers, days or levels. Numbers may come with levels that spell them.
type column struct {
	Numbers ref      `json:"numbers"`
	Days    ref      `json:"days"`
	Codes   ref      `json:"codes"`
	Levels  []string `json:"levels"`
	Ordered bool     `json:"ordered"`
	Ranked  bool     `json:"ranked"`
}

// fetch asks for a column of the frame, and copies it.
func (c *call) fetch(ctx context.Context, k int, name string) (*design.Series, error) {
	var own column
	m, err := c.ask(ctx, &message{}, "column", k, &own)
	if err != nil {
		return nil, err
	}
	coded := design.Coded{Levels: own.Levels, Codes: array[int32](m, own.Codes), Ordered: own.Ordered, Ranked: own.Ranked}
	switch {
	case own.Days.Buffer > 0:
		return design.DaySeries(name, array[float64](m, own.Days)), nil
	case own.Numbers.Buffer == 0:
		return design.CodedSeries(name, coded), nil
	}
	s := design.NumberSeries(name, array[float64](m, own.Numbers))
	if own.Codes.Buffer > 0 {
		s.Spell(coded)
	}
	return s, nil
}
