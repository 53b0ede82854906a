package formula

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/linalg/csr"
	"github.com/rsg/rsg/internal/linalg/order"
)

// This file follows the features along one column of the training rows, with the others held still.

// along encodes a table's one row at each of some values of a column.
func (d *Design) along(row Table, column string, values []float64) (*Encoded, error) {
	t := row.Pick(make([]int, len(values)))
	copy(t.Columns[column].Cells, values)
	return d.Encode(t, false)
}

// users returns the variables that need a column.
func (d *Design) users(column string) (variables []*Variable) {
	for k := range d.Variables {
		if v := &d.Variables[k]; slices.Contains(v.Columns(), column) {
			variables = append(variables, v)
		}
	}
	return variables
}

// Curved lists the columns of numbers along which the fit may bend.
func (d *Design) Curved() (columns []string) {
	for k := range d.Variables {
		v := &d.Variables[k]
		names := v.Columns()
		if len(names) == 1 && v.Factor == nil && v.Name != names[0] && !slices.Contains(columns, names[0]) {
			columns = append(columns, names[0])
		}
	}
	return columns
}

// Curve returns rising values of a column: those given, and up to twice so many more. It also returns the features there of
// a typical row, which has the commonest level or the median of each other column. A value without features becomes NaN.
func (d *Design) Curve(t Table, column string, count int, given []float64) ([]float64, *csr.Matrix, error) {
	typical := t.Pick([]int{0})
	for name, c := range t.Columns {
		typical.Columns[name].Cells[0] = c.typical(slices.ContainsFunc(d.users(name), isFactor))
	}
	all, values := distinct(t.Columns[column].Cells), slices.Clone(given)
	discrete := slices.ContainsFunc(d.users(column), isFactor)
	for k := range count {
		values = append(values, all[k*(len(all)-1)/(count-1)])
		if !discrete {
			values = append(values, all[0]+(all[len(all)-1]-all[0])*float64(k)/float64(count))
		}
	}
	values = distinct(values)
	encoded, err := d.along(typical, column, values)
	if err != nil {
		return nil, nil, err
	}
	for _, i := range encoded.Faulty {
		values[i] = math.NaN()
	}
	return values, encoded.X, nil
}

func isFactor(v *Variable) bool { return v.Factor != nil }

func (c Column) typical(asLevels bool) float64 {
	if !asLevels && c.Words == nil {
		return order.Select(slices.Clone(c.Cells), len(c.Cells)/2)
	}
	counts := map[float64]int{}
	for _, cell := range c.Cells {
		counts[cell]++
	}
	return slices.MaxFunc(slices.Sorted(maps.Keys(counts)), func(a, b float64) int { return counts[a] - counts[b] })
}

// Rises returns the differences of the features between neighbouring values of a column, each scaled to a largest entry
// of 1. The fit rises with the column, in each group of any that it interacts with, if no such form is negative.
func (d *Design) Rises(t Table, column string) (forms [][]Entry, err error) {
	groups, err := d.groups(t, column)
	if err != nil {
		return nil, err
	}
	values, err := d.grid(t.Columns[column], column)
	if err != nil {
		return nil, err
	}
	for _, row := range groups {
		encoded, err := d.along(t.Pick([]int{row}), column, values)
		if err != nil {
			return nil, err
		}
		if len(encoded.Faulty) > 0 {
			return nil, fmt.Errorf("within the range of %s, %s", text.Quote(column), encoded.Fault(encoded.Faulty[0]))
		}
		for i := 1; i < len(values); i++ {
			form := difference(encoded.X, i)
			if len(form) > 0 && (forms == nil || !slices.Equal(form, forms[len(forms)-1])) {
				forms = append(forms, form)
			}
		}
	}
	return forms, nil
}

// groups returns a row for each combination of the other columns that share a term with one.
func (d *Design) groups(t Table, column string) (rows []int, err error) {
	const most = 50
	var partners []string
	for _, b := range d.Blocks() {
		if slices.Contains(b.Columns, column) {
			partners = append(partners, b.Columns...)
		}
	}
	partners = slices.Compact(slices.Sorted(slices.Values(partners)))
	partners = slices.DeleteFunc(partners, func(name string) bool { return name == column })
	if len(partners) == 0 {
		return []int{0}, nil
	}
	var columns [][]float64
	for _, name := range partners {
		columns = append(columns, t.Columns[name].Cells)
	}
	for i := range t.Rows {
		same := func(row int) bool {
			return !slices.ContainsFunc(columns, func(cells []float64) bool { return cells[row] != cells[i] })
		}
		if !slices.ContainsFunc(rows, same) {
			rows = append(rows, i)
		}
		if len(rows) > most {
			return nil, fmt.Errorf("%s interacts with %s, in more than %d groups", text.Quote(column), text.List(partners), most)
		}
	}
	return rows, nil
}

// grid returns the values of a column at which to compare the fit, from low to high. For a factor or a trend they are
// those that the rows have. Otherwise they are so close that a cubic spline can dip between them by only about 1e-9 of
// its range. They crowd towards each knot, where the slope may have a kink.
func (d *Design) grid(c Column, column string) ([]float64, error) {
	const cuts = 256 // of each piece
	users := d.users(column)
	if c.Words != nil {
		k := slices.IndexFunc(users, func(v *Variable) bool { return isFactor(v) && v.Factor.order != nil && v.Name == column })
		if k < 0 {
			return nil, fmt.Errorf("the levels of %s have no order: give one in the formula, as in factor(%s, levels = c(...))",
				text.Quote(column), backquoted(column))
		}
		return placesOf(users[k].Factor.order, c.Words), nil
	}
	if slices.ContainsFunc(users, (*Variable).hasLevels) {
		return distinct(c.Cells), nil
	}
	ends := pieces(c.Cells, column, users)
	values := []float64{ends[len(ends)-1]}
	for k, left := range ends[:len(ends)-1] {
		for cut := range cuts {
			values = append(values, left+(ends[k+1]-left)*(1-math.Cos(math.Pi*float64(cut)/cuts))/2)
		}
	}
	return distinct(values), nil
}

// pieces cuts the range of a column at its knots. It also cuts at some quantiles, which follow any transformation.
func pieces(cells []float64, column string, users []*Variable) []float64 {
	const nearest = 1e-3 // of their size or of the range; points that are closer would differ by little but rounding
	shares := []float64{0, 1, 1e-4, 1e-3, 0.01, 0.99, 0.999}
	for k := 1.0; k < 16; k++ {
		shares = append(shares, k/16)
	}
	quantiles := order.Quantiles(slices.Clone(cells), shares)
	low, high := quantiles[0], quantiles[1]
	ends := []float64{low, high}
	for _, v := range users {
		if v.Inputs[0] == backquoted(column) {
			ends = append(ends, v.knots()...)
		}
	}
	for _, q := range quantiles[2:] {
		if !slices.ContainsFunc(ends, func(end float64) bool { return math.Abs(end-q) < nearest*min(math.Abs(q), high-low) }) {
			ends = append(ends, q)
		}
	}
	return slices.DeleteFunc(distinct(ends), func(end float64) bool { return end < low || end > high })
}

// difference returns row i less the row before it, over its largest entry.
func difference(x *csr.Matrix, i int) (form []Entry) {
	for e := x.Start[i-1]; e < x.Start[i+1]; e++ {
		sign := 2*indicator(e >= x.Start[i]) - 1
		form = append(form, Entry{int(x.Index[e]), sign * x.Value[e]})
	}
	slices.SortStableFunc(form, func(a, b Entry) int { return cmp.Compare(a.Col, b.Col) })
	var largest float64
	for k := range form {
		if k+1 < len(form) && form[k+1].Col == form[k].Col {
			form[k+1].Value, form[k].Value = form[k+1].Value+form[k].Value, 0
		}
		largest = max(largest, math.Abs(form[k].Value))
	}
	form = slices.Clone(slices.DeleteFunc(form, func(e Entry) bool { return e.Value == 0 }))
	for k := range form {
		form[k].Value /= largest
	}
	return form
}
