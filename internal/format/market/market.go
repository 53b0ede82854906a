// Package market reads the Matrix Market format: as a table whose columns are named 1, 2, ..., or as its entries.
package market

import (
	"bytes"
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/linalg/csr"
)

const banner = "%%matrixmarket"

// Is reports whether a file's first lines are those of this format.
func Is(head []byte) bool {
	head = bytes.TrimSpace(head)
	return len(head) >= len(banner) && bytes.EqualFold(head[:len(banner)], []byte(banner))
}

type reader struct {
	*sheet.File
	coordinate, pattern bool
	mirror              float64 // the factor from (i, j) to (j, i), or 0

	rows, cols, promised int
	triplets             buckets   // row, column and value, counting from 1, by part
	kept                 []float64 // those of the only part, once they have been taken
	partSize, first      int       // in rows; the next row
	count                int       // of the lines of entries
	i, j                 int       // the next place in an array, from 0
}

// Open reads all the entries. For a file of triplets, the table has a row for each: its row, column and value.
func Open(ctx context.Context, f *sheet.File) (*sheet.Sheet, error) {
	m, atBanner := &reader{File: f, promised: -1}, true
	m.triplets = buckets{name: f.Source.Name, most: f.Quota / 8}
	f.OnRewind(m.triplets.close)
	err := text.EachLine(ctx, f.Source, f.Encoding, func(number int, line []byte) error {
		switch {
		case atBanner:
			atBanner = false
			return m.readBanner(number, strings.Fields(strings.ToLower(string(line))))
		case line[0] == '%':
			return nil
		case m.promised < 0:
			return m.readSize(number, bytes.Fields(line))
		}
		return m.readEntry(number, bytes.Fields(line))
	})
	switch {
	case err != nil:
		return nil, err
	case m.count != m.promised:
		return nil, f.Errorf(0, "", "the file is cut short: it has %d of the %d entries that its header gives",
			m.count, max(m.promised, 1))
	}
	f.Unit = "row"
	if f.TripletHeader != nil {
		f.Unit = "entry"
		triplets, err := m.triplets.take(0)
		return &sheet.Sheet{Reader: entries{f, triplets}, Names: sheet.Numbered(3)}, err
	}
	if m.rows > m.mostCells() || m.cols > sheet.MaxColumns {
		return nil, m.tooLarge()
	}
	return &sheet.Sheet{Reader: m, Names: sheet.Numbered(m.cols)}, nil
}

func (m *reader) readBanner(line int, words []string) error {
	mirrors := map[string]float64{"general": 0, "symmetric": 1, "skew-symmetric": -1}
	fields := []string{"real", "double", "integer", "unsigned-integer", "pattern"}
	if len(words) == 5 && words[1] == "matrix" && slices.Contains(fields, words[3]) {
		mirror, known := mirrors[words[4]]
		m.coordinate, m.pattern, m.mirror = words[2] == "coordinate", words[3] == "pattern", mirror
		if known && (m.coordinate || words[2] == "array" && !m.pattern) {
			return nil
		}
	}
	return m.Errorf(line, "", "rsg reads Matrix Market files of real, integer or pattern matrices, not %s",
		text.Quote(strings.Join(words[1:], " ")))
}

func (m *reader) readSize(line int, fields [][]byte) error {
	want := []*int{&m.rows, &m.cols, &m.promised}
	if !m.coordinate {
		want = want[:2]
	}
	if len(fields) != len(want) {
		return m.Errorf(line, "", "the size of the matrix is %d numbers, not %d", len(want), len(fields))
	}
	for k, field := range fields {
		size, err := strconv.ParseUint(string(field), 10, 31)
		*want[k] = int(size)
		if err != nil || size == 0 {
			return m.Errorf(line, "", "%s is not a size from 1 to 2³¹ - 1", text.Quote(field))
		}
	}
	m.partSize = m.PartRows(m.rows, m.cols)
	switch {
	case m.mirror != 0 && m.rows != m.cols:
		return m.Errorf(line, "", "a symmetric matrix cannot be %d x %d", m.rows, m.cols)
	case m.coordinate:
	case m.mirror == 0:
		m.promised = m.rows * m.cols
	default:
		m.promised, m.i = m.rows*(m.rows+int(m.mirror))/2, m.firstInColumn()
	}
	return nil
}

// firstInColumn returns the row at which an array starts the current column.
func (m *reader) firstInColumn() int {
	return map[float64]int{0: 0, 1: m.j, -1: m.j + 1}[m.mirror]
}

func (m *reader) readEntry(line int, fields [][]byte) error {
	entry := [3]float64{float64(m.i + 1), float64(m.j + 1), 1}
	given := entry[:]
	if m.pattern {
		given = entry[:2]
	} else if !m.coordinate {
		given = entry[2:]
		m.i++
		if m.i == m.rows {
			m.j++
			m.i = m.firstInColumn()
		}
	}
	m.count++
	if m.count > m.promised {
		return m.Errorf(line, "", "more entries than the %d that the header gives", m.promised)
	}
	if len(fields) != len(given) {
		return m.Errorf(line, "", "%s, where an entry has %d", text.Count(len(fields), "field"), len(given))
	}
	for k, field := range fields {
		var ok bool
		given[k], ok = text.Plain(field, '.')
		if k == len(fields)-1 && !m.pattern && bytes.EqualFold(bytes.TrimLeft(field, "+-"), []byte("nan")) {
			given[k] = math.NaN()
		} else if !ok || math.Abs(given[k]) > sheet.MaxMagnitude {
			return m.Errorf(line, strconv.Itoa(k+1), "%s is not a finite number", text.Quote(field))
		}
	}
	i, j, value := entry[0], entry[1], entry[2]
	if i != math.Trunc(i) || j != math.Trunc(j) || min(i, j) < 1 || i > float64(m.rows) || j > float64(m.cols) {
		return m.Errorf(line, "", "(%v, %v) is not a place in a %d x %d matrix", i, j, m.rows, m.cols)
	}
	err := m.triplets.add((int(i)-1)/m.partSize, i, j, value)
	if m.mirror != 0 && i != j {
		err = cmp.Or(err, m.triplets.add((int(j)-1)/m.partSize, j, i, m.mirror*value))
	}
	return err
}

func (m *reader) Done() bool { return m.first == m.rows }

func (m *reader) mostCells() int { return sheet.CellsPerEntry*m.count + sheet.FreeCells }

func (m *reader) tooLarge() error {
	return m.Errorf(0, "", "a matrix of %d x %d with %d entries is too sparse or large to read as a table: save it as LIBSVM",
		m.rows, m.cols, m.count)
}

// take returns the triplets of the next part.
func (m *reader) take() (_ []float64, err error) {
	if m.partSize < m.rows {
		return m.triplets.take(m.first / m.partSize)
	}
	if m.kept == nil {
		m.kept, err = m.triplets.take(0)
	}
	return m.kept, err
}

// Read returns columns of the matrix, with 0 wherever it has no entry. As in SciPy, entries at one place add up.
func (m *reader) Read(ctx context.Context, columns []*sheet.Column) (*sheet.Table, error) {
	count, width := min(m.partSize, m.rows-m.first), len(columns)
	if m.rows*width > m.mostCells() {
		return nil, m.tooLarge()
	}
	triplets, err := m.take()
	if err := cmp.Or(err, m.Reserve(count, width)); err != nil {
		return nil, err
	}
	places := make([]int, m.cols+1)
	for k, c := range columns {
		places[c.Field+1] = k + 1
	}
	t := sheet.NewTable(columns, m.first+1, count, make([]float64, count*width))
	for entry := range slices.Chunk(triplets, 3) {
		if k := places[int(entry[1])] - 1; k >= 0 {
			t.Row(int(entry[0]) - t.FirstLine)[k] += entry[2]
		}
	}
	for i, row := range t.Rows {
		for k, c := range columns { // of two that are one field, the last has its values
			row[k], err = m.Cell(c, row[places[c.Field+1]-1], t.FirstLine+i)
			if err != nil {
				return nil, err
			}
		}
	}
	m.first += count
	return t, ctx.Err()
}

// Matrix implements [sheet.Sparse].
func (m *reader) Matrix() (*csr.Matrix, error) {
	const small, denseOneIn = 1 << 20, 8
	if cells := m.rows * m.cols; m.partSize < m.rows || cells <= small || cells <= denseOneIn*m.count {
		return nil, nil
	}
	triplets, err := m.take()
	if err := cmp.Or(err, m.Reserve(m.rows, 1)); err != nil {
		return nil, err
	}
	order := make([]int, len(triplets)/3)
	for e := range order {
		order[e] = 3 * e
	}
	compare := func(a, b int) int { return slices.Compare(triplets[a:a+2], triplets[b:b+2]) }
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(compare(a, b), a-b) })
	x := &csr.Matrix{Cols: m.cols, Start: make([]int, m.rows+1)}
	for k, at := range order {
		if k == 0 || compare(order[k-1], at) != 0 {
			x.Index, x.Value = append(x.Index, int32(triplets[at+1])-1), append(x.Value, 0)
			x.Start[int(triplets[at])]++
		}
		x.Value[len(x.Value)-1] += triplets[at+2]
	}
	for i := range m.rows {
		x.Start[i+1] += x.Start[i]
	}
	return x, nil
}
