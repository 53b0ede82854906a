package design

import (
	"context"
	"slices"
	"strconv"

	"github.com/rsg/rsg/internal/format/libsvm"
	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// ReadFrame reads every column of a file.
func ReadFrame(ctx context.Context, source *text.Source, o Options) (*Frame, error) {
	return newReader(source, o).readFrame(ctx)
}

func (r *reader) readFrame(ctx context.Context) (*Frame, error) {
	if err := refuseConverted(r.Source); err != nil {
		return nil, err
	}
	defer r.Close()
	s, sparse, err := r.open(ctx, nil)
	if err != nil {
		return nil, err
	}
	if sparse != nil {
		return r.frameOfLIBSVM(ctx, sparse)
	}
	f := &Frame{name: r.Source.Name, rowNames: rowNameColumn(s) == 0}
	var columns []*column
	for field, name := range s.Names {
		columns = append(columns, newColumn(name, field, false))
		columns[field].TakesDays = true
	}
	t, err := r.readColumns(ctx, s, columns)
	if err != nil {
		return nil, err
	}
	for k := 1; k < len(columns) && r.Wide; k++ {
		if c := t.census(k); c.words <= c.numbers {
			if err := r.requireNumbers(t, k, ""); err != nil {
				return nil, err
			}
		}
	}
	t.KeepEmpty()
	f.Warnings = slices.Concat(r.Warnings, t.Warnings)
	rows := t.Count()
	for k, c := range columns {
		series := &Series{Name: c.Name, cells: t.Values(k, rows), words: c.Dictionary, dateOrder: r.DateOrder}
		series.typed, series.order, series.ranked = c.Typed, c.Order, c.Ranked
		if c.Dated {
			series.declared = Date
		}
		f.Columns = append(f.Columns, series)
	}
	return f, r.readSpelling(ctx, f)
}

// readSpelling reads again the columns whose numbers may be taken for levels, which are named as written: "01", not 1.
func (r *reader) readSpelling(ctx context.Context, f *Frame) error {
	var columns []*column
	for field, s := range f.Columns {
		if s.declared == "" && s.mayNeedSpelling() {
			columns = append(columns, newColumn(s.Name, field, true))
		}
	}
	if columns == nil {
		return nil
	}
	s, _, err := r.open(ctx, nil)
	if err != nil {
		return err
	}
	t, err := r.readColumns(ctx, s, columns)
	if err != nil {
		return err
	}
	t.KeepEmpty()
	rows := f.Columns[0].Len()
	if t.Count() != rows {
		return r.Errorf(0, "", "the file changed while it was read")
	}
	for k, c := range columns {
		series := f.Columns[c.Field]
		series.spelt = series.adopt(t.Values(k, rows), c.Words)
	}
	return nil
}

func (s *Series) mayNeedSpelling() bool {
	const most = 1 << 16 // distinct numbers; more are measurements, whose text would take far more memory than they do
	distinct := map[float64]bool{}
	for _, cell := range s.cells {
		if !isWord(cell) && !sheet.IsMissing(cell) && len(distinct) <= most {
			distinct[cell] = true
		}
	}
	return len(distinct) > 0 && (len(distinct) <= most || len(s.words.Words) > 0)
}

// adopt renumbers, in place, cells that refer to other words as cells of the series.
func (s *Series) adopt(cells []float64, words []string) []float64 {
	for i, cell := range cells {
		if id, ok := sheet.WordOf(cell); ok {
			cells[i] = sheet.WordCell(s.words.ID([]byte(words[id])))
		}
	}
	return cells
}

// frameOfLIBSVM returns the column "label", and a dense one for each index.
func (r *reader) frameOfLIBSVM(ctx context.Context, file *libsvm.Reader) (*Frame, error) {
	s, err := file.Read(ctx)
	if err != nil {
		return nil, err
	}
	e := Encoding{Indices: s.Indices()}
	s.Renumber(e.Indices)
	rows := len(s.Labels)
	if rows*s.Cols > min(sheet.CellsPerEntry*len(s.Value)+sheet.FreeCells, sheet.MaxCells) {
		return nil, r.Errorf(0, "",
			"%d rows of %d features are too sparse or large to hold as columns: use table.Files", rows, s.Cols)
	}
	f := &Frame{name: r.Source.Name, target: "label"}
	f.Columns = []*Series{{Name: f.target, cells: s.Labels, words: s.Dictionary}}
	for _, name := range e.Names() {
		f.Columns = append(f.Columns, &Series{Name: name, cells: make([]float64, rows)})
	}
	for i := range rows {
		for at := s.Start[i]; at < s.Start[i+1]; at++ {
			f.Columns[1+s.Index[at]].cells[i] = s.Value[at]
		}
	}
	return f, nil
}

// widen gives the frame of a LIBSVM file the named indices, with 0 in those that it lacks. It leaves f unchanged.
func (f *Frame) widen(indices []string) *Frame {
	if f.target == "" {
		return f
	}
	wide := *f
	wide.Columns = slices.Clone(f.Columns)
	zeros := make([]float64, f.Columns[0].Len())
	for k, place := range Places(indices, f.Names()) {
		if _, err := strconv.ParseUint(indices[k], 10, 32); err == nil && place < 0 {
			wide.Columns = append(wide.Columns, &Series{Name: indices[k], cells: zeros})
		}
	}
	slices.SortFunc(wide.Columns[1:], func(a, b *Series) int { return compareLabels(a.Name, b.Name) })
	return &wide
}

func (s *Series) spellDates() {
	for i := 0; i < s.Len() && s.declared == Date; i++ {
		if !sheet.IsMissing(s.cells[i]) {
			s.cells[i] = s.level(text.FormatTime(text.TimeOf(s.cells[i])))
		}
	}
	s.declared = ""
}

// append adds the rows of another file, whose columns may come in any order.
func (f *Frame) append(other *Frame) error {
	*f = *f.widen(other.Names())
	other = other.widen(f.Names())
	if len(other.Columns) != len(f.Columns) {
		return text.Errorf(other.name, 0, "", "it has %s, and %s has %d",
			text.Count(len(other.Columns), "column"), f.name, len(f.Columns))
	}
	finder := text.NewFinder(other.Names())
	for _, s := range f.Columns {
		k := finder.Find(s.Name)
		if k < 0 {
			return text.Errorf(other.name, 0, "", "no column %s, which %s has; %s",
				text.Quote(s.Name), f.name, finder.Hint(s.Name))
		}
		more := other.Columns[k]
		if s.declared != more.declared { // dates as such, and as text
			s.spellDates()
			more.spellDates()
		}
		if s.spelt != nil || more.spelt != nil {
			s.spelt = slices.Concat(s.asWritten(), s.adopt(slices.Clone(more.asWritten()), more.words.Words))
		}
		s.cells = append(s.cells, s.adopt(slices.Clone(more.cells), more.words.Words)...)
	}
	f.Warnings = append(f.Warnings, other.Warnings...)
	return nil
}
