package design

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// calendar is the words of a column as possible dates. It is the whole column that decides what each means.
type calendar struct {
	stamps []text.Stamp
	forms  map[text.Form]int // the words of each form that are dates in some order
	fits   []reading         // the orders in which all words are dates, without two that agree
}

// reading is the words as dates in one order, up to the first that is none.
type reading struct {
	order text.DateOrder
	days  []float64
}

var dateOrders = []text.DateOrder{text.DayFirst, text.MonthFirst, text.YearFirst}

func isDate(s *text.Stamp) bool {
	return slices.ContainsFunc(dateOrders, func(order text.DateOrder) bool {
		_, ok := s.Days(order)
		return ok
	})
}

func (c *column) calendar() *calendar {
	if c.dates != nil {
		return c.dates
	}
	cal := &calendar{stamps: make([]text.Stamp, len(c.Words)), forms: map[text.Form]int{}}
	for id, word := range c.Words {
		cal.stamps[id] = text.ParseStamp(word)
		if isDate(&cal.stamps[id]) {
			cal.forms[cal.stamps[id].Form]++
		}
	}
	orders := dateOrders
	if cal.unordered() == 0 {
		orders = []text.DateOrder{""}
	}
	for _, order := range orders {
		r := cal.readAs(order)
		agrees := func(other reading) bool { return slices.Equal(other.days, r.days) }
		if len(r.days) == len(c.Words) && !slices.ContainsFunc(cal.fits, agrees) {
			cal.fits = append(cal.fits, r)
		}
	}
	c.dates = cal
	return cal
}

// unordered counts the dates that do not show their own order.
func (cal *calendar) unordered() int {
	return cal.forms[text.Unordered] + cal.forms[text.ShortYear] + cal.forms[text.Dotted]
}

func (cal *calendar) readAs(order text.DateOrder) reading {
	r := reading{order: order}
	for k := range cal.stamps {
		days, ok := cal.stamps[k].Days(order)
		if !ok {
			break
		}
		r.days = append(r.days, days)
	}
	return r
}

// holdsDates reports whether most words are whole dates, or all are dates of any form. Seasons such as 2010-11,
// and days such as Jan-24, are months only beside others that must be.
func (c *column) holdsDates(hasNumbers bool) bool {
	const sample = 100
	if !slices.ContainsFunc(c.Words[:min(len(c.Words), sample)], func(word string) bool { return text.ParseStamp(word).Form != text.NoDate }) {
		return false
	}
	cal := c.calendar()
	sure := cal.forms[text.Full] + cal.forms[text.Unordered] + cal.forms[text.ShortYear]
	if cal.forms[text.Dotted] > 0 && !slices.ContainsFunc(c.Words, func(word string) bool { return len(word) != len("01.02.03") && isVersion(word) }) {
		sure += cal.forms[text.Dotted]
	}
	return 2*sure > len(c.Words) || !hasNumbers && len(cal.fits) > 0 && cal.forms[text.Season]+cal.forms[text.MonthOrDay] < len(c.Words)
}

// isVersion reports whether a word has only digits and points.
func isVersion(word string) bool { return strings.Trim(word, "0123456789.") == "" }

// convertDates turns column k into numbers. The habit is the order that the column had before, if any.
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
	c.Dictionary, c.AsText, c.Dated, c.dateOrder, c.dates = sheet.Dictionary{}, false, true, chosen.order, nil
	return nil
}

const notADate = "%s is not a date like the others in the column: " +
	"mend it, or see `date-order`, `missing`, `categorical` and `drop`"

// chooseOrder takes the order that was asked for, the habit, the only one that fits, or that of the
// other columns. If none fits, it returns the one that gets furthest.
func (r *reader) chooseOrder(t *table, k int, habit text.DateOrder) (reading, error) {
	c := t.columns[k]
	cal := c.calendar()
	if r.DateOrder != "" {
		return cal.readAs(r.DateOrder), nil
	}
	if own := cal.readAs(habit); habit != "" && len(own.days) == len(c.Words) {
		return own, nil
	}
	if len(cal.fits) == 0 {
		all := []reading{cal.readAs(text.DayFirst), cal.readAs(text.MonthFirst), cal.readAs(text.YearFirst)}
		return slices.MaxFunc(all, func(a, b reading) int { return len(a.days) - len(b.days) }), nil
	}
	if cal.unordered() == 0 {
		if cal.forms[text.Full] == 0 && !c.trained && 2*len(c.Words) <= len(t.Present) {
			r.Warnf("read the periods of column %s, such as %s, as dates: pass `categorical` for an effect of each",
				text.Quote(c.Name), text.Quote(c.Words[0]))
		}
		return cal.fits[0], nil
	}
	chosen, rivals := cal.weigh()
	if len(rivals) > 0 {
		sibling := t.settledOrder()
		chosen = cal.readAs(sibling.order)
		if sibling.order == "" || len(chosen.days) < len(c.Words) {
			return chosen, r.askOrder(t, k, rivals)
		}
		r.Warnf("read the dates of column %s as %s, which column %s shows: see `date-order`",
			text.Quote(c.Name), chosen.order, text.Quote(sibling.name))
		return chosen, nil
	}
	if len(cal.fits) > 1 || habit != "" || cal.forms[text.Dotted] > 0 {
		r.Warnf("read column %s as dates in the order %s, so that %s is %s: see `date-order` and `categorical`",
			text.Quote(c.Name), chosen.order, text.Quote(c.Words[0]), text.FormatTime(text.TimeOf(chosen.days[0])))
	}
	if cal.isSymmetric() {
		chosen.order = ""
	}
	return chosen, nil
}

// isSymmetric reports whether each date has its month for its day, and so shows nothing of their order.
func (cal *calendar) isSymmetric() bool {
	day := cal.readAs(text.DayFirst).days
	return len(day) == len(cal.stamps) && slices.Equal(day, cal.readAs(text.MonthFirst).days)
}

// weigh returns the likeliest reading, or else the rivals. A year that comes first is the rarer
// way, and is a rival only where it brings dates of several months far closer together.
func (cal *calendar) weigh() (chosen reading, rivals []reading) {
	const closer = 3
	rivals = slices.Clone(cal.fits)
	if last := len(rivals) - 1; last > 0 && rivals[last].order == text.YearFirst {
		span := func(r reading) float64 { return slices.Max(r.days) - slices.Min(r.days) }
		month := func(days float64) int { return int(text.TimeOf(days).Month()) }
		first := rivals[last].days[0]
		oneMonth := !slices.ContainsFunc(rivals[last].days, func(days float64) bool { return month(days) != month(first) })
		if oneMonth || closer*span(rivals[last]) > math.Min(span(rivals[0]), span(rivals[last-1])) {
			rivals = rivals[:last]
		}
	}
	if len(rivals) == 1 {
		return rivals[0], nil
	}
	return reading{}, rivals
}

// sibling is a column whose dates show their order.
type sibling struct {
	name  string
	order text.DateOrder
}

// settledOrder returns the order that all such columns have, if there is one.
func (t *table) settledOrder() sibling {
	if t.sibling != nil {
		return *t.sibling
	}
	t.sibling = &sibling{}
	for _, c := range t.columns {
		order := c.dateOrder
		if !c.Dated && !c.Categorical && c.holdsDates(false) && len(c.dates.fits) > 0 && !c.dates.isSymmetric() {
			chosen, _ := c.dates.weigh()
			order = chosen.order
		}
		if order != "" && order != cmp.Or(t.sibling.order, order) {
			t.sibling = &sibling{}
			break
		}
		if order != "" && t.sibling.order == "" {
			t.sibling = &sibling{c.Name, order}
		}
	}
	return *t.sibling
}

func (r *reader) askOrder(t *table, k int, rivals []reading) error {
	c, a, b := t.columns[k], rivals[0], rivals[1]
	names := map[text.DateOrder]string{text.DayFirst: "day", text.MonthFirst: "month", text.YearFirst: "year"}
	for i, row := range t.Rows {
		if id, ok := sheet.WordOf(row[k]); ok && a.days[id] != b.days[id] {
			advice := ""
			if len(rivals) > 2 {
				advice = ", or for the year `date-order` ymd"
			}
			if c.dates.forms[text.Dotted] > 0 {
				advice += ", or `categorical` if these are no dates"
			}
			return r.Errorf(t.FirstLine+i, c.Name, "%s may have the %s or the %s first: pass `date-order` %s or `date-order` %s%s",
				text.Quote(c.Words[id]), names[a.order], names[b.order], a.order, b.order, advice)
		}
	}
	return r.Errorf(0, c.Name, "its dates may be in more than one order: pass `date-order`")
}
