package design

import (
	"slices"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// holdsDates reports whether most words of a column are dates, going by the first few.
func (c *column) holdsDates() bool {
	const sample = 100
	orders := []text.DateOrder{text.DayFirst, text.MonthFirst, text.YearFirst}
	words, dates := c.Words[:min(len(c.Words), sample)], 0
	for _, word := range words {
		if slices.ContainsFunc(orders, func(order text.DateOrder) bool {
			_, ok := text.Date(word, order)
			return ok
		}) {
			dates++
		}
	}
	return 2*dates > len(words)
}

// reading is the words of a column as dates in one order, up to the first that is none.
type reading struct {
	order text.DateOrder
	days  []float64
}

func (c *column) readAs(order text.DateOrder) reading {
	r := reading{order: order}
	for _, word := range c.Words {
		days, ok := text.Date(word, order)
		if !ok {
			break
		}
		r.days = append(r.days, days)
	}
	return r
}

// convertDates turns column k into numbers. Its order is the one that was asked
// for, the only one that fits, or else the given habit.
func (r *reader) convertDates(t *table, k int, habit text.DateOrder) error {
	c := t.columns[k]
	if c.Dated {
		return nil
	}
	chosen, err := r.chooseOrder(t, k, habit)
	if err != nil {
		return err
	}
	for i, row := range t.Rows {
		id, isWord := sheet.WordOf(row[k])
		switch {
		case !isWord && !sheet.IsMissing(row[k]):
			return r.Errorf(t.FirstLine+i, c.Name, notADate, sheet.FormatNumber(row[k]))
		case isWord && id >= len(chosen.days):
			return r.Errorf(t.FirstLine+i, c.Name, notADate, text.Quote(c.Words[id]))
		case isWord:
			row[k] = chosen.days[id]
		}
	}
	c.Dictionary, c.AsText, c.Dated, c.dateOrder = sheet.Dictionary{}, false, true, chosen.order
	return nil
}

const notADate = "%s is not a date like the others in the column: " +
	"mend it, or see `date-order`, `categorical` and `drop`"

func (r *reader) chooseOrder(t *table, k int, habit text.DateOrder) (reading, error) {
	c := t.columns[k]
	if r.DateOrder != "" {
		return c.readAs(r.DateOrder), nil
	}
	day, month := c.readAs(text.DayFirst), c.readAs(text.MonthFirst)
	switch {
	case slices.Equal(day.days, month.days) && len(day.days) == len(c.Words):
		return reading{days: day.days}, nil
	case habit == text.YearFirst:
		return c.readAs(habit), nil
	case len(month.days) > len(day.days), len(month.days) == len(day.days) && habit == text.MonthFirst:
		return month, nil
	case len(day.days) > len(month.days), len(day.days) < len(c.Words), habit == text.DayFirst:
		return day, nil
	}
	for i, row := range t.Rows {
		if id, ok := sheet.WordOf(row[k]); ok && day.days[id] != month.days[id] {
			return day, r.Errorf(t.FirstLine+i, c.Name,
				"%s may have the day or the month first: pass `date-order` dmy or `date-order` mdy",
				text.Quote(c.Words[id]))
		}
	}
	return day, nil
}
