package design

import (
	"cmp"
	"io"
	"math"
	"os"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg/internal/format/archive"
	"github.com/rsg/rsg/internal/format/libsvm"
	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/linalg/csr"
)

// Store adds the rows, which came from the named file, as a part of an archive. docs/scale.md gives its members.
func (d *Data) Store(w *archive.Writer, file string) error {
	err := cmp.Or(w.StartPart(d.Schema(file)), archive.Write(w, "y", d.Y, d.Rows))
	if d.Weights != nil {
		err = cmp.Or(err, archive.Write(w, "weights", d.Weights, d.Rows))
	}
	switch x := d.X.(type) {
	case *mat.Dense:
		raw := x.RawMatrix()
		err = cmp.Or(err, archive.Write(w, "x", raw.Data[:raw.Rows*raw.Cols], raw.Rows, raw.Cols))
	case *csr.Matrix:
		err = cmp.Or(err,
			archive.Write(w, "indptr", x.Start, len(x.Start)),
			archive.Write(w, "indices", x.Index, len(x.Index)),
			archive.Write(w, "data", x.Value, len(x.Value)))
	}
	return err
}

// OpenConverted maps an archive for the life of the process, and returns its parts. They must not be changed.
func OpenConverted(path string) ([]*Data, error) {
	content, err := archive.Map(path)
	if err != nil {
		return nil, text.Failure(path, err)
	}
	parts, err := archive.Decode(content, storedData)
	if err != nil {
		return nil, text.Errorf(path, 0, "", "%v", err)
	}
	return parts, nil
}

// storedData returns the rows of a part in place, and whether they are sound.
func storedData(part archive.Part) (*Data, bool) {
	var s Schema
	if part.Schema(&s) != nil || s.Encoding.Validate() != nil {
		return nil, false
	}
	d := &Data{Rows: s.Rows, Target: s.Target, Labels: s.Labels, Encoding: s.Encoding}
	d.Y = archive.Values[float64](part, "y")
	d.Weights = archive.Values[float64](part, "weights")
	badWeight := func(c float64) bool { return !(c >= 0) }
	badLabel := func(y float64) bool { return y != math.Trunc(y) || y < 0 || y >= float64(len(d.Labels)) }
	switch {
	case d.Rows < 1, len(d.Y) != d.Rows,
		part.Has("weights") && len(d.Weights) != d.Rows,
		slices.ContainsFunc(d.Weights, badWeight),
		d.Labels != nil && slices.ContainsFunc(d.Y, badLabel):
		return nil, false
	}
	width, dense := s.Encoding.Width(), archive.Values[float64](part, "x")
	switch {
	case width == 0:
		return d, true
	case len(dense) == d.Rows*width:
		d.X = mat.NewDense(d.Rows, width, dense)
		return d, true
	}
	x := &csr.Matrix{
		Cols:  width,
		Start: archive.Values[int](part, "indptr"),
		Index: archive.Values[int32](part, "indices"),
		Value: archive.Values[float64](part, "data"),
	}
	d.X = x
	return d, len(x.Start) == d.Rows+1 && x.Validate() == nil
}

// IsConverted reports whether a path holds an archive. It leaves a pipe unread.
func IsConverted(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || path == "-" {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	return archive.Is(file)
}

// asFrame returns the columns that a stored part was made from.
func (d *Data) asFrame(name string) *Frame {
	f := &Frame{name: name}
	var owners []*Series // of each feature
	var cells []float64  // of each that is a level
	for _, c := range d.Encoding.Columns {
		s := &Series{Name: c.Name, cells: make([]float64, d.Rows), declared: c.Kind}
		f.Columns = append(f.Columns, s)
		if c.Kind != Text {
			owners, cells = append(owners, s), append(cells, 0)
		}
		for _, level := range c.Levels {
			owners, cells = append(owners, s), append(cells, s.level(level))
		}
	}
	for i := range d.Rows {
		d.EachNonZero(i, func(j int, value float64) {
			if owners[j].declared == Text {
				value = cells[j]
			}
			owners[j].cells[i] = value
		})
	}
	target := &Series{Name: d.Target}
	target.cells = d.targetCells(&target.words)
	f.Columns = append(f.Columns, target)
	return f
}

func (d *Data) targetCells(words *sheet.Dictionary) []float64 {
	cells := slices.Clone(d.Y)
	for i := 0; i < len(cells) && d.Labels != nil; i++ {
		cells[i] = sheet.WordCell(words.ID([]byte(d.Labels[int(cells[i])])))
	}
	return cells
}

// asLIBSVM returns the rows that a stored part was made from.
func (d *Data) asLIBSVM() *libsvm.Rows {
	s := &libsvm.Rows{Matrix: csr.Matrix{Start: []int{0}}}
	for i := range d.Rows {
		d.EachNonZero(i, func(j int, value float64) {
			s.Index, s.Value = append(s.Index, int32(d.Encoding.Indices[j])), append(s.Value, value)
		})
		s.Start, s.Lines = append(s.Start, len(s.Index)), append(s.Lines, i+1)
	}
	s.Labels = d.targetCells(&s.Dictionary)
	return s
}

// Load is [text.Load] for any file but a converted one.
func Load[T any](path string, stdin io.Reader, read func(*text.Source) (T, error)) (T, error) {
	return text.Load(path, stdin, func(source *text.Source) (none T, _ error) {
		if err := refuseConverted(source); err != nil {
			return none, err
		}
		return read(source)
	})
}

// refuseConverted is for the readers that take a file's content, and so cannot map it.
func refuseConverted(source *text.Source) error {
	if !archive.Is(source.Content()) {
		return nil
	}
	return text.Errorf(source.Name, 0, "",
		"a converted file is for linear models, which need its path: give the files that it came from")
}
