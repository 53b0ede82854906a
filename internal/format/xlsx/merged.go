package xlsx

import "slices"

// merges gives the value of a merged cell to all of its range. A row with nothing
// else in it is a title or a note, and keeps its one cell.
type merges struct {
	waiting []area   // from the top down
	columns []spread // the range that each is in, if it reaches the row
}

type spread struct {
	area
	value []byte
}

func newMerges(found *survey) *merges {
	slices.SortFunc(found.merged, func(a, b area) int { return a.top - b.top })
	return &merges{waiting: found.merged, columns: make([]spread, min(len(found.merged), 1)*(found.right+1))}
}

// fill takes the rows in turn.
func (m *merges) fill(row int, fields [][]byte) {
	for ; len(m.waiting) > 0 && m.waiting[0].top == row; m.waiting = m.waiting[1:] {
		a := m.waiting[0]
		if a.left >= len(fields) {
			continue
		}
		own := spread{a, slices.Clone(fields[a.left])}
		for j := a.left; j <= min(a.right, len(fields)-1); j++ {
			m.columns[j] = own
		}
	}
	filled := 0
	for j, own := range m.columns {
		if own.left == j && own.bottom >= row && len(fields[j]) == 0 {
			fields[j] = append(fields[j], own.value...)
		}
		filled += min(len(fields[j]), 1)
	}
	for j, own := range m.columns {
		if filled > 1 && own.bottom >= row && len(fields[j]) == 0 {
			fields[j] = append(fields[j], own.value...)
		}
	}
}
