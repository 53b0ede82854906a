// Package libsvm reads sparse rows in the format of LIBSVM and SVMlight: a label, then index:value pairs.
package libsvm

import (
	"bytes"
	"context"
	"math"
	"sort"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/linalg/csr"
)

// Is reports whether the first line that has more than a label goes on with index:value.
func Is(head []byte) bool {
	for line := range bytes.Lines(head) {
		line, _, _ = bytes.Cut(line, []byte{'#'})
		label, rest := nextToken(line)
		token, _ := nextToken(rest)
		if isPair(label) || isPair(token) && !isTableStart(label) {
			return true
		}
		if len(token) > 0 || isTableStart(label) {
			return false
		}
	}
	return false
}

// isTableStart tells the start of a row such as "7,2011-01-01 10:30" from a label, or a list of them.
func isTableStart(token []byte) bool {
	mixed := bytes.ContainsAny(token, ",/") && len(bytes.Trim(token, "0123456789,")) > 0
	date := bytes.Count(token, []byte{'-'}) > 1 && token[0]-'0' <= 9 && !bytes.ContainsAny(token, "eE")
	return bytes.ContainsAny(token, `;|"`) || mixed || date
}

func isPair(token []byte) bool {
	index, value, found := bytes.Cut(token, []byte{':'})
	_, numeric := text.Plain(value, '.')
	isIndex := len(index) > 0 && len(bytes.Trim(index, "0123456789")) == 0
	return found && (isIndex || string(index) == "qid") && (numeric || text.IsMissing(value))
}

func nextToken(line []byte) (token, rest []byte) {
	start := 0
	for start < len(line) && line[start] <= ' ' {
		start++
	}
	end := start
	for end < len(line) && line[end] > ' ' {
		end++
	}
	return line[start:end], line[end:]
}

// Reader is an open file.
type Reader struct {
	*sheet.File
	lines *text.Lines
}

// NewReader reads the lines of the file.
func NewReader(f *sheet.File, lines *text.Lines) *Reader { return &Reader{f, lines} }

// Done reports whether the last part is known to have been read.
func (r *Reader) Done() bool { return r.lines.Done() }

// Read reads the next part, which without a quota is all that is left.
func (r *Reader) Read(ctx context.Context) (*Rows, error) {
	all := &Rows{Matrix: csr.Matrix{Start: []int{0}}}
	var pieces []Rows
	var read int
	err := r.lines.Batches(ctx, r.Team.Size(), func(batch []text.Chunk) error {
		pieces = sheet.Grow(pieces, len(batch), 1)
		errs := make([]error, len(batch))
		r.Team.For(len(batch), func(_, k int) { errs[k] = r.parseChunk(&pieces[k], batch[k]) })
		for k := range batch {
			if errs[k] != nil {
				return errs[k]
			}
			read += len(batch[k].Text)
			all.extend(&pieces[k], sheet.ShareRead(r.lines, read))
		}
		return nil
	})
	return all, err
}

func (s *Rows) extend(piece *Rows, share float64) {
	offset := len(s.Index)
	s.Index = sheet.Grow(s.Index, offset+len(piece.Index), share)
	s.Value = sheet.Grow(s.Value, offset+len(piece.Index), share)
	copy(s.Index[offset:], piece.Index)
	copy(s.Value[offset:], piece.Value)
	for i, label := range piece.Labels {
		if id, ok := sheet.WordOf(label); ok {
			label = sheet.WordCell(s.ID([]byte(piece.Words[id])))
		}
		s.Labels, s.Start = append(s.Labels, label), append(s.Start, offset+piece.Start[i+1])
	}
	s.Lines, s.incomplete = append(s.Lines, piece.Lines...), s.incomplete || piece.incomplete
}

func (r *Reader) parseChunk(s *Rows, chunk text.Chunk) error {
	s.Start, s.Index, s.Value = append(s.Start[:0], 0), s.Index[:0], s.Value[:0]
	s.Labels, s.Lines = s.Labels[:0], s.Lines[:0]
	number := chunk.Line - 1
	for line := range bytes.Lines(chunk.Text) {
		number++
		line, _, _ = bytes.Cut(line, []byte{'#'})
		label, rest := nextToken(line)
		if len(label) == 0 {
			continue
		}
		if bytes.IndexByte(label, ':') >= 0 {
			label, rest = nil, line
		}
		cell, err := r.parseLabel(s, label, number)
		if err == nil {
			err = r.parsePairs(s, rest, number)
		}
		if err != nil {
			return err
		}
		s.Labels, s.Lines, s.Start = append(s.Labels, cell), append(s.Lines, number), append(s.Start, len(s.Index))
	}
	return nil
}

func (r *Reader) parseLabel(s *Rows, label []byte, line int) (float64, error) {
	value, ok := text.Plain(label, '.')
	switch {
	case ok && math.Abs(value) <= sheet.MaxMagnitude:
		return value, nil
	case ok:
		return 0, r.Errorf(line, "", "the label "+sheet.NotFinite, text.Quote(label))
	case text.IsMissing(label):
		s.incomplete = true
		return sheet.Missing, nil
	case bytes.IndexByte(label, ',') >= 0:
		return 0, r.Errorf(line, "", "the row has several labels, %s: rsg fits one target", text.Quote(label))
	}
	return sheet.WordCell(s.ID(label)), nil
}

func (r *Reader) parsePairs(s *Rows, rest []byte, line int) error {
	first, last, sorted := len(s.Index), int64(-1), true
	for {
		var token []byte
		token, rest = nextToken(rest)
		if len(token) == 0 {
			break
		}
		var index int64
		k := 0
		for ; k < len(token) && token[k]-'0' <= 9 && index <= math.MaxUint32; k++ {
			index = 10*index + int64(token[k]-'0')
		}
		switch {
		case index > math.MaxUint32:
			return r.Errorf(line, "", "the index of %s is above %d", text.Quote(token), uint32(math.MaxUint32))
		case k == 0 && bytes.HasPrefix(token, []byte("qid:")):
			continue
		case k == 0 || k >= len(token)-1 || token[k] != ':':
			return r.Errorf(line, "", "%s is not index:value", text.Quote(token))
		}
		value, ok := text.Plain(token[k+1:], '.')
		switch {
		case !ok && text.IsMissing(token[k+1:]):
			value, s.incomplete = sheet.Missing, true
		case !ok:
			return r.Errorf(line, string(token[:k]), "%s is not a number", text.Quote(token[k+1:]))
		case math.Abs(value) > sheet.MaxMagnitude:
			return r.Errorf(line, string(token[:k]), sheet.NotFinite, text.Quote(token[k+1:]))
		}
		s.Index, s.Value = append(s.Index, int32(index)), append(s.Value, value)
		sorted, last = sorted && index > last, index
	}
	if sorted {
		return nil
	}
	row := byIndex{s.Index[first:], s.Value[first:]}
	sort.Sort(row)
	for k := 1; k < len(row.index); k++ {
		if row.index[k] == row.index[k-1] {
			return r.Errorf(line, "", "the index %d comes twice", uint32(row.index[k]))
		}
	}
	return nil
}

type byIndex struct {
	index []int32
	value []float64
}

func (b byIndex) Len() int           { return len(b.index) }
func (b byIndex) Less(i, j int) bool { return uint32(b.index[i]) < uint32(b.index[j]) }
func (b byIndex) Swap(i, j int) {
	b.index[i], b.index[j] = b.index[j], b.index[i]
	b.value[i], b.value[j] = b.value[j], b.value[i]
}
