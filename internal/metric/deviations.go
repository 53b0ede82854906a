package metric

import (
	"math"

	"github.com/rsg/rsg/internal/rows"
)

// Deviations returns the weighted standard deviation of each column.
func Deviations(data *rows.Data, columns rows.Columns) []float64 {
	m := NewDiagonal(data, columns, true)
	sd := make([]float64, len(columns.Mean))
	for j, mean := range columns.Mean {
		// A sparse column is measured about 0, not about its mean.
		if spread := m.Spread(j); spread > 0 {
			offset := (mean - m.Shift(j)) / spread
			sd[j] = spread * math.Sqrt(max(1-offset*offset, 0))
		}
	}
	return sd
}
