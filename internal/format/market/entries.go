package market

import (
	"context"

	"github.com/rsg/rsg/internal/format/sheet"
)

// entries is a table with the row, the column and the value of each.
type entries struct {
	*sheet.File
	triplets []float64
}

func (e entries) Done() bool { return true }

func (e entries) Read(_ context.Context, columns []*sheet.Column) (t *sheet.Table, err error) {
	rows := len(e.triplets) / 3
	t = sheet.NewTable(columns, 1, rows, make([]float64, rows*len(columns)))
	for i, row := range t.Rows {
		for k, c := range columns {
			row[k], err = e.Cell(c, e.triplets[3*i+c.Field], t.FirstLine+i)
			if err != nil {
				return nil, err
			}
		}
	}
	return t, nil
}
