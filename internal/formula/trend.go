package formula

import (
	"cmp"
	"errors"
	"slices"
)

// Trend has one value at each point, under the penalty of trend filtering (Tibshirani, Ann. Statist. 42, 2014).
// Elsewhere it is the polynomial through the next point and the Order points before that one.
type Trend struct {
	Order  int       `json:"order"`
	Points []float64 `json:"points"`
	Date   bool      `json:"date,omitempty"`

	// Strength is nil if the fit's own applies.
	Strength *float64 `json:"strength,omitempty"`
}

const maxOrder = 2

var trendParameters = []string{"x", "order", "strength"}

func (t *Trend) width() int          { return len(t.Points) }
func (t *Trend) suffix(k int) string { return "=" + Column{Date: t.Date}.spell(t.Points[k]) }

func (t *Trend) check() error {
	if t.Order < 0 || t.Order > maxOrder || len(t.Points) <= t.Order || !slices.Equal(t.Points, distinct(t.Points)) {
		return errors.New("a trend needs more different values than its order")
	}
	return nil
}

func (t *Trend) expansion() (expansion, int) {
	return func(dst []entry, x float64) []entry {
		next, found := slices.BinarySearch(t.Points, x)
		if found {
			return append(dst, entry{next, 1})
		}
		first := min(max(next, t.Order), len(t.Points)-1) - t.Order
		points := t.Points[first:][:t.Order+1]
		for k, own := range points {
			weight := 1.0 // Lagrange's
			for _, other := range points {
				if other != own {
					weight *= (x - other) / (own - other)
				}
			}
			dst = append(dst, entry{first + k, weight})
		}
		return dst
	}, t.Order + 1
}

// jump returns the weights of the Order + 2 values from a point on in the jump of derivative number Order. They are those
// of D(k+1), where D(1) takes first differences and D(k+1) = D(1)·diag(k/(tᵢ₊ₖ - tᵢ))·D(k).
func (t *Trend) jump(first int) []float64 {
	points := t.Points[first:][:t.Order+2]
	factor := points[t.Order+1] - points[0]
	for k := 2; k <= t.Order; k++ {
		factor *= float64(k)
	}
	weights := slices.Repeat([]float64{factor}, len(points))
	for k, own := range points { // a divided difference
		for _, other := range points {
			if other != own {
				weights[k] /= own - other
			}
		}
	}
	return weights
}

func (l learner) trend(n *node) (Variable, error) {
	v, args, column, err := l.smooth(n, trendParameters...)
	if err != nil {
		return v, err
	}
	order, errOrder := l.whole(args["order"], 1, 0, maxOrder)
	strength, errStrength := l.constant(args["strength"], 0)
	if err := cmp.Or(errOrder, errStrength); err != nil {
		return v, err
	}
	if strength < 0 {
		return v, args["strength"].whole.errorf("a strength cannot be negative")
	}
	v.Trend = &Trend{Order: order, Points: distinct(l.fitted(column.Cells)), Date: column.Date}
	if args["strength"] != nil {
		v.Trend.Strength = &strength
	}
	if err := v.Trend.check(); err != nil {
		return v, n.whole.errorf("%v", err)
	}
	return v, nil
}

// Entry is a feature's weight in a linear form.
type Entry = struct {
	Col   int
	Value float64
}

// Jumps is the forms whose sizes a trend's penalty adds up.
type Jumps struct {
	Strength *float64 // nil if the fit's own applies
	Order    int
	Forms    [][]Entry
}

// Jumps returns those of each trend in each term. In an interaction, each feature of the other variables has a trend.
func (d *Design) Jumps() (all []Jumps) {
	first := 0
	for _, term := range d.Terms {
		width, stride := d.termWidth(term), 1
		for _, p := range term.Parts {
			if t := d.Variables[p.Variable].Trend; t != nil {
				jumps := Jumps{Strength: t.Strength, Order: t.Order}
				for j := range width {
					if j/stride%d.partWidth(p) == 0 {
						jumps.Forms = t.appendJumps(jumps.Forms, first+j, stride, p.skipped())
					}
				}
				all = append(all, jumps)
			}
			stride *= d.partWidth(p)
		}
		first += width
	}
	return all
}

// appendJumps takes the place of the trend's first feature, and the distance to each next one. Skipped values are 0.
func (t *Trend) appendJumps(forms [][]Entry, first, stride, skipped int) [][]Entry {
	for point := range len(t.Points) - t.Order - 1 {
		var form []Entry
		for k, weight := range t.jump(point) {
			if point+k >= skipped {
				form = append(form, Entry{first + (point+k-skipped)*stride, weight})
			}
		}
		forms = append(forms, form)
	}
	return forms
}
