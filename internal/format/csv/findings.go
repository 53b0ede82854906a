package csv

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// findings is what the pieces saw that only the whole table can settle.
type findings struct {
	doubts     map[int]doubt // the first of each column
	totals     int           // rows with such a label
	firstTotal int           // its line
	last       []lastRow
}

// doubt is a number such as 1,234, where nothing has shown the decimal mark.
type doubt struct {
	line  int
	field string
}

func (f *findings) add(p *piece) {
	if f.doubts == nil {
		f.doubts = map[int]doubt{}
	}
	for k, own := range p.doubts {
		f.doubts[k] = cmp.Or(f.doubts[k], own)
	}
	f.totals, f.firstTotal = f.totals+p.totals, cmp.Or(f.firstTotal, p.firstTotal)
	for k := range maxSummaries {
		if own := p.tail[(p.count+k)%maxSummaries]; own.raw != nil {
			f.last = append(f.last, lastRow{own.line, isSummary(own.raw)})
		}
	}
}

// settleDoubts takes the mark for one of thousands if the column also has numbers below a thousand, or in the millions.
func (r reader) settleDoubts(t *sheet.Table, found findings) error {
	for _, k := range slices.Sorted(maps.Keys(found.doubts)) {
		d, c, shown := found.doubts[k], t.Columns[k], false
		for _, row := range t.Rows {
			shown = shown || math.Abs(row[k]) < 1e3 || math.Abs(row[k]) >= 1e6
		}
		if !shown || r.layout.separator != ',' && !r.DecimalInDoubt {
			return r.Errorf(d.line, c.Name, ambiguousDecimal, text.Quote(d.field))
		}
		t.Warnings = append(t.Warnings, fmt.Sprintf("read the comma of %s in column %s as a mark for thousands: see `decimal`",
			text.Quote(d.field), text.Quote(c.Name)))
		r.layout.guessedDecimal = false
	}
	return nil
}
