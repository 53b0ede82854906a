package formula

import (
	"cmp"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg/order"
)

// Spline is the basis of R's bs or ns.
type Spline struct {
	Degree   int        `json:"degree"`
	Knots    []float64  `json:"knots"` // the inner ones
	Boundary [2]float64 `json:"boundary"`

	// Intercept keeps the first B-spline, with which they span the constants.
	Intercept bool `json:"intercept,omitempty"`

	// Natural means cubic, and linear from each boundary on. Other splines continue their last pieces.
	Natural bool `json:"natural,omitempty"`
}

const (
	maxSplineDegree = 10
	maxKnots        = 10_000
)

// skipped is the number of B-splines that it leaves out at the start.
func (s *Spline) skipped() int { return int(indicator(!s.Intercept)) }

func (s *Spline) width() int {
	return len(s.Knots) + s.Degree + 1 - s.skipped() - 2*int(indicator(s.Natural))
}

func (*Spline) suffix(k int) string { return counted(k) }

func (s *Spline) check() error {
	all := slices.Concat(s.Boundary[:1], s.Knots, s.Boundary[1:])
	switch {
	case s.Degree < 1 || s.Degree > maxSplineDegree || s.Natural && s.Degree != 3:
		return errors.New("a spline has no valid degree")
	case len(s.Knots) > maxKnots || !slices.IsSorted(all) || s.Boundary[0] >= s.Boundary[1]:
		return errors.New("the knots must lie between two different boundary knots")
	}
	return nil
}

// bsplines is all those of a degree on some knots, in which each boundary stands degree + 1 times.
type bsplines struct {
	degree      int
	knots       []float64
	first, last int // the outermost intervals that have a length
}

func (s *Spline) bsplines() bsplines {
	low, high := slices.Repeat(s.Boundary[:1], s.Degree+1), slices.Repeat(s.Boundary[1:], s.Degree+1)
	b := bsplines{degree: s.Degree, knots: slices.Concat(low, s.Knots, high)}
	b.first = slices.IndexFunc(b.knots, func(t float64) bool { return t > s.Boundary[0] }) - 1
	b.last = slices.Index(b.knots, s.Boundary[1]) - 1
	return b
}

// at sets values to a derivative of the degree + 1 B-splines that are not 0 at x, and returns the position of the
// first. These are the recurrences of de Boor, A Practical Guide to Splines (2001), chapters IX and X.
func (b bsplines) at(values []float64, x float64, derivative int) int {
	interval := b.first
	for count := b.last - b.first + 1; count > 1; count -= count / 2 {
		if x >= b.knots[interval+count/2] {
			interval += count / 2
		}
	}
	values[0] = 1
	for degree := 1; degree <= b.degree; degree++ {
		var carried float64
		for k := range degree {
			left, right := b.knots[interval+k+1-degree], b.knots[interval+k+1]
			falling, rising := right-x, x-left
			if degree > b.degree-derivative {
				falling, rising = -float64(degree), float64(degree)
			}
			share := values[k] / (right - left)
			values[k], carried = carried+falling*share, rising*share
		}
		values[degree] = carried
	}
	return interval - b.degree
}

func (s *Spline) expansion() (expansion, int) {
	if s.Natural {
		return s.natural()
	}
	b, values, skipped := s.bsplines(), make([]float64, s.Degree+1), s.skipped()
	return func(dst []entry, x float64) []entry {
		first := b.at(values, x, 0) - skipped
		for k, value := range values {
			if first+k >= 0 {
				dst = append(dst, entry{first + k, value})
			}
		}
		return dst
	}, len(values)
}

// natural combines the B-splines into functions whose second derivative is 0 at both boundaries.
func (s *Spline) natural() (expansion, int) {
	b, combinations := s.bsplines(), s.combinations()
	values, slopes, sums := make([]float64, 4), make([]float64, 4), make([]float64, s.width())
	var touched []int
	return func(dst []entry, x float64) []entry {
		within := min(max(x, s.Boundary[0]), s.Boundary[1])
		first := b.at(values, within, 0)
		if x != within {
			b.at(slopes, within, 1)
			floats.AddScaled(values, x-within, slopes)
		}
		touched = touched[:0]
		for k, value := range values {
			for _, e := range combinations[first+k] {
				sums[e.column], touched = sums[e.column]+value*e.value, append(touched, e.column)
			}
		}
		slices.Sort(touched)
		for _, j := range slices.Compact(touched) {
			dst, sums[j] = append(dst, entry{j, sums[j]}), 0
		}
		return dst
	}, min(s.width(), 7) // four of its own, and three that the reflections mix in
}

// combinations returns the share of each B-spline in the natural splines. As in R, those are the last columns of Q in the
// QR factorisation of the two constraints, by Householder reflections.
func (s *Spline) combinations() [][]entry {
	b, skipped, size := s.bsplines(), s.skipped(), s.width()+2
	var mirrors [][]float64
	reflect := func(x []float64) {
		for k, v := range mirrors {
			floats.AddScaled(x[k:], -floats.Dot(v, x[k:])/v[0], v)
		}
	}
	for k, boundary := range s.Boundary {
		bends := make([]float64, skipped+size+4)
		first := b.at(bends[skipped+size:], boundary, 2)
		copy(bends[first:], bends[skipped+size:])
		reflect(bends[skipped:][:size])
		v := bends[skipped:][k:size]
		norm := floats.Norm(v, 2)
		if v[0] < 0 {
			norm = -norm
		}
		floats.Scale(1/norm, v)
		v[0]++
		mirrors = append(mirrors, v)
	}
	all, unit := make([][]entry, skipped+size), make([]float64, size)
	for j := range size {
		clear(unit)
		unit[j] = 1
		reflect(unit)
		for column, share := range unit[2:] {
			if share != 0 {
				all[skipped+j] = append(all[skipped+j], entry{column, share})
			}
		}
	}
	return all
}

func (l learner) spline(n *node) (Variable, error) {
	s, parameters := &Spline{Natural: n.isCall("ns")}, []string{"x", "df", "knots", "degree", "intercept", "Boundary.knots"}
	if s.Natural {
		parameters = slices.Delete(parameters, 3, 4)
	}
	v, args, column, err := l.smooth(n, parameters...)
	if err != nil {
		return v, err
	}
	v.Spline = s
	s.Intercept, err = l.flag(args["intercept"], false)
	if err == nil {
		s.Degree, err = l.whole(args["degree"], 3, 1, maxSplineDegree)
	}
	x := usableOf(column.Cells)
	if err != nil || countDistinct(x, 2) < 2 {
		return v, cmp.Or(err, n.whole.errorf("a spline needs at least two different values"))
	}
	if err := l.placeKnots(s, args, x); err != nil {
		return v, err
	}
	if err := s.check(); err != nil {
		return v, n.whole.errorf("%v, which are %v and %v", err, s.Boundary[0], s.Boundary[1])
	}
	return v, nil
}

// placeKnots takes them from the arguments, or else from the quantiles of the values within the boundary.
func (l learner) placeKnots(s *Spline, args map[string]*node, x []float64) error {
	s.Boundary = [2]float64{slices.Min(x), slices.Max(x)}
	if n := args["Boundary.knots"]; n != nil {
		given, err := l.constantList(n)
		if err != nil || len(given) != 2 {
			return cmp.Or(err, n.whole.errorf("this must be two numbers"))
		}
		s.Boundary = [2]float64{slices.Min(given), slices.Max(given)}
		x = slices.DeleteFunc(x, func(v float64) bool { return v < s.Boundary[0] || v > s.Boundary[1] })
		if len(x) == 0 {
			return n.whole.errorf("no value lies between these")
		}
	}
	if n := args["knots"]; n != nil {
		given, err := l.constantList(n)
		s.Knots = slices.Sorted(slices.Values(given))
		return err
	}
	least := s.width()
	df, err := l.whole(args["df"], least, least, maxKnots)
	shares := make([]float64, max(df-least, 0))
	for k := range shares {
		shares[k] = float64(k+1) * (1 / float64(len(shares)+1))
	}
	s.Knots = order.Quantiles(x, shares)
	return err
}
