package design

import (
	"cmp"
	"slices"
)

// Effects picks the text columns that count as fixed effects: those with many levels, the largest first, until at most
// limit features are left. It returns their names, and the features that are left.
func (e Encoding) Effects(limit int) (names []string, others []int) {
	const manyLevels = 50
	bySize := slices.Clone(e.Columns)
	slices.SortStableFunc(bySize, func(a, b Column) int { return cmp.Compare(b.width(), a.width()) })
	left := e.Width()
	for _, c := range bySize {
		if left > limit && c.width() > manyLevels {
			names, left = append(names, c.Name), left-c.width()
		}
	}
	others = make([]int, 0, left)
	for j := range e.Indices {
		others = append(others, j)
	}
	first := 0
	for _, c := range e.Columns {
		for k := 0; k < c.width() && !slices.Contains(names, c.Name); k++ {
			others = append(others, first+k)
		}
		first += c.width()
	}
	return names, others
}
