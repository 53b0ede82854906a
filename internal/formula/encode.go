package formula

import (
	"fmt"
	"slices"

	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/linalg/csr"
	"github.com/rsg/rsg/internal/sys/large"
)

// Encoded is the features of some rows.
type Encoded struct {
	X *csr.Matrix

	// Y is the response, if that was asked for. A truth value is 0 or 1.
	Y []float64

	// Faulty lists the rows in which a value is missing or not finite. They have no features. Fault says
	// what is wrong in one of them.
	Faulty []int
	Fault  func(row int) string

	// Unseen lists the rows that have a level which the design lacks.
	Unseen []int

	// Warnings tells of those, and of values beyond the knots.
	Warnings []string
}

// evaluated is a variable on some rows.
type evaluated struct {
	cells  []float64 // for a factor, the positions of its levels
	expand expansion
	most   int
	row    []entry
}

// Encode computes the features of a table, and if asked the response.
func (d *Design) Encode(t Table, response bool) (*Encoded, error) {
	out := &Encoded{Fault: func(row int) string { return d.fault(t.Pick([]int{row}), response) }}
	variables := make([]evaluated, len(d.Variables))
	for k := range variables {
		v := &d.Variables[k]
		cells, err := v.evaluate(t, out)
		if err != nil {
			return nil, err
		}
		variables[k].cells = cells
		variables[k].expand, variables[k].most = v.basis().expansion()
		if v.Trend != nil && !slices.ContainsFunc(cells, v.Trend.lacks) {
			variables[k].most = 1
		}
	}
	if response && d.Response != nil {
		plain := Variable{Inputs: d.Response.Inputs, Constants: d.Response.Constants}
		var err error
		out.Y, err = plain.evaluate(t, out)
		if err != nil {
			return nil, err
		}
	}
	return out, d.multiply(out, variables, t)
}

func (t *Trend) lacks(x float64) bool {
	_, found := slices.BinarySearch(t.Points, x)
	return !found
}

// evaluate returns the cells that the basis expands, and notes what the training rows did not cover.
func (v *Variable) evaluate(t Table, out *Encoded) ([]float64, error) {
	inputs, err := v.parse()
	if err != nil {
		return nil, err
	}
	e := &evaluator{Table: t, constants: v.Constants}
	if v.Factor == nil {
		x, err := varying(inputs[0], e.numeric)
		v.noteOutside(x.Column, out)
		return x.Cells, err
	}
	c, _, err := e.levels(inputs)
	if err != nil {
		return nil, err
	}
	cells := c.recode(placesOf(c.Words, v.Factor.Levels))
	var unseen []string
	count := 0
	for i, place := range cells {
		if place < 0 {
			out.Unseen, unseen = append(out.Unseen, i), append(unseen, c.spell(c.Cells[i]))
			count++
		}
	}
	if count > 0 {
		out.warn("%s has levels that the model never saw in %s (%s): all its indicators are 0 there, as for a reference level",
			text.Quote(v.Name), text.Count(count, "row"), text.List(slices.Compact(slices.Sorted(slices.Values(unseen)))))
	}
	return cells, nil
}

func (v *Variable) noteOutside(x Column, out *Encoded) {
	knots, count := v.knots(), 0
	if knots == nil {
		return
	}
	low, high := knots[0], knots[len(knots)-1]
	for _, cell := range x.Cells {
		if usable(cell) && (cell < low || cell > high) {
			count++
		}
	}
	if count > 0 {
		out.warn("%s is extrapolated in %s, outside the range of its knots, from %s to %s",
			v.Name, text.Count(count, "row"), x.spell(low), x.spell(high))
	}
}

func (e *Encoded) warn(format string, args ...any) {
	if message := fmt.Sprintf(format, args...); !slices.Contains(e.Warnings, message) {
		e.Warnings = append(e.Warnings, message)
	}
}

// multiply forms the terms, row by row.
func (d *Design) multiply(out *Encoded, variables []evaluated, t Table) error {
	var most float64
	widths := make([][]int, len(d.Terms))
	for k, term := range d.Terms {
		entries := 1.0
		for _, p := range term.Parts {
			entries, widths[k] = entries*float64(variables[p.Variable].most), append(widths[k], d.partWidth(p))
		}
		most += entries
	}
	total := most * float64(t.Rows)
	if total > maxEntries && most > maxGrowth*float64(len(t.Columns)) {
		return fmt.Errorf("`formula` makes up to %.0f values in each of %d rows, and the limit is %d in all",
			most, t.Rows, maxEntries)
	}

	x := &csr.Matrix{
		Cols: d.Width(), Start: large.Make[int](1, t.Rows+1),
		Index: large.Make[int32](0, int(total)), Value: large.Make[float64](0, int(total)),
	}
	var product, next []entry
	for i := range t.Rows {
		sound, first := out.Y == nil || usable(out.Y[i]), 0
		for k := range variables {
			v := &variables[k]
			sound = sound && usable(v.cells[i])
			if sound {
				v.row = v.expand(v.row[:0], v.cells[i])
			}
		}
		for k := 0; k < len(d.Terms) && sound; k++ {
			product = append(product[:0], entry{0, 1})
			stride := 1
			for at, p := range d.Terms[k].Parts {
				next = appendProducts(next[:0], product, variables[p.Variable].row, p.skipped(), stride)
				product, next, stride = next, product, stride*widths[k][at]
			}
			for _, e := range product {
				x.Index, x.Value = append(x.Index, int32(first+e.column)), append(x.Value, e.value)
				sound = sound && usable(e.value)
			}
			first += stride
		}
		if !sound {
			x.Index, x.Value, out.Faulty = x.Index[:x.Start[i]], x.Value[:x.Start[i]], append(out.Faulty, i)
		}
		x.Start = append(x.Start, len(x.Index))
	}
	out.X = x
	return nil
}

// appendProducts keeps the features in rising order.
func appendProducts(dst, fast, slow []entry, skipped, stride int) []entry {
	for _, b := range slow {
		if b.column < skipped || b.value == 0 {
			continue
		}
		for _, a := range fast {
			dst = append(dst, entry{a.column + (b.column-skipped)*stride, a.value * b.value})
		}
	}
	return dst
}

// fault explains a table of one faulty row.
func (d *Design) fault(row Table, response bool) string {
	variables := d.Variables
	if response && d.Response != nil {
		variables = append([]Variable{*d.Response}, variables...)
	}
	for _, v := range variables {
		inputs, _ := v.parse() // Encode has done so
		e := &evaluator{Table: row, constants: v.Constants}
		for _, n := range inputs {
			if x, err := e.evaluate(n); err == nil && !usable(x.Cells[0]) {
				return e.explain(n)
			}
		}
	}
	return "a feature is larger than 1e300"
}
