package design

import (
	"math"
)

// clusters numbers the different cells of a column, in the order of the rows.
func (t *table) clusters(k int) (clusters []int) {
	numbers := map[uint64]int{}
	for _, row := range t.Rows {
		cell := math.Float64bits(row[k]) // a word is a NaN
		if row[k] == 0 {
			cell = 0 // of either sign
		}
		if _, seen := numbers[cell]; !seen {
			numbers[cell] = len(numbers)
		}
		clusters = append(clusters, numbers[cell])
	}
	return clusters
}
