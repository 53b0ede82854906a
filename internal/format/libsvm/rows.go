package libsvm

import (
	"slices"
	"unsafe"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/linalg/csr"
)

// Rows is a LIBSVM file, or a piece of one. Its matrix has the indices as
// written, in the bits of a uint32, and NaN for a missing value.
type Rows struct {
	csr.Matrix
	Labels           []float64 // cells, as in a table
	sheet.Dictionary           // of the labels
	Lines            []int     // where each row stands
	incomplete       bool
}

// HasMissing reports whether row i has a missing value.
func (s *Rows) HasMissing(i int) bool {
	return s.incomplete && slices.ContainsFunc(s.Value[s.Start[i]:s.Start[i+1]], sheet.IsMissing)
}

// isSmallTable reports whether a table with an entry for each index up to the
// largest is in proportion to the file.
func (s *Rows) isSmallTable(largest uint32) bool { return int(largest) <= 4*len(s.Index)+1<<16 }

// Indices returns the features of the file. They run without gaps from 0 or 1,
// unless most of those would be empty.
func (s *Rows) Indices() []uint32 {
	if len(s.Index) == 0 {
		return nil
	}
	written := unsafe.Slice((*uint32)(unsafe.Pointer(&s.Index[0])), len(s.Index))
	largest := slices.Max(written)
	if !s.isSmallTable(largest) {
		return slices.Clip(slices.Compact(slices.Sorted(slices.Values(written))))
	}
	seen := make([]bool, largest+1)
	for _, index := range s.Index {
		seen[index] = true
	}
	var used, all []uint32
	for index, isUsed := range seen {
		if isUsed {
			used = append(used, uint32(index))
		}
		if isUsed || index > 0 {
			all = append(all, uint32(index))
		}
	}
	if len(all) > 2*len(used)+100 {
		return used
	}
	return all
}

// Renumber turns each index into its position in the rising list. It removes the
// values whose index is not there, and returns their number.
func (s *Rows) Renumber(indices []uint32) (removed int) {
	s.Cols = len(indices)
	var table []int32
	if len(indices) > 0 && s.isSmallTable(indices[len(indices)-1]) {
		table = slices.Repeat([]int32{-1}, int(indices[len(indices)-1])+1)
		for position, index := range indices {
			table[index] = int32(position)
		}
	}
	kept, from := 0, 0
	for i := range len(s.Start) - 1 {
		for ; from < s.Start[i+1]; from++ {
			position := int32(-1)
			if index := uint32(s.Index[from]); int(index) < len(table) {
				position = table[index]
			} else if k, found := slices.BinarySearch(indices, index); found {
				position = int32(k)
			}
			if position >= 0 {
				s.Index[kept], s.Value[kept] = position, s.Value[from]
				kept++
			}
		}
		s.Start[i+1] = kept
	}
	s.Index, s.Value = s.Index[:kept], s.Value[:kept]
	return from - kept
}

// DropIncomplete removes the rows with a missing label or value, and reports whether there were any.
func (s *Rows) DropIncomplete() bool {
	if !s.incomplete {
		return false
	}
	old := *s
	old.Start = slices.Clone(s.Start)
	s.Start, s.Index, s.Value, s.Labels, s.Lines = s.Start[:1], s.Index[:0], s.Value[:0], s.Labels[:0], s.Lines[:0]
	for i, label := range old.Labels {
		if sheet.IsMissing(label) || old.HasMissing(i) {
			continue
		}
		lo, hi := old.Start[i], old.Start[i+1]
		s.Index, s.Value = append(s.Index, old.Index[lo:hi]...), append(s.Value, old.Value[lo:hi]...)
		s.Start = append(s.Start, len(s.Index))
		s.Labels, s.Lines = append(s.Labels, label), append(s.Lines, old.Lines[i])
	}
	return len(s.Labels) < len(old.Labels)
}
