package submodular

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/solver/check"
)

// Function is a set function F on the elements 0 to d-1, known by its marginal gains.
type Function interface {
	// Sweep puts the elements into the empty set in the given order, and adds to
	// gains[e] the change in F that e brings. It returns F(∅), and must neither
	// change nor keep the order.
	Sweep(gains []float64, order []int) float64
}

// builtIn is a function that knows its own numbers.
type builtIn interface {
	// inspect reports what makes it unfit for d elements, and whether its values are whole.
	inspect(d int) (whole bool, err error)

	// tally notes the terms that a sweep adds up.
	tally(t *tally)
}

func inspect(f Function, d int) (whole bool, err error) {
	if values, ok := f.(Values); f == nil || ok && values == nil {
		return false, errors.New("the problem's F, or a term of it, is nil")
	}
	if err := check.NoTypedNil("F", f); err != nil {
		return false, err
	}
	if b, ok := f.(builtIn); ok {
		return b.inspect(d)
	}
	return false, nil
}

func isWhole(v float64) bool { return v == math.Trunc(v) }

func allWhole(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !isWhole(v) })
}

func inRange(n int, indices ...int) bool {
	return !slices.ContainsFunc(indices, func(e int) bool { return e < 0 || e >= n })
}

func distinct(n int, indices []int) bool {
	seen := make([]bool, n)
	for _, e := range indices {
		if seen[e] {
			return false
		}
		seen[e] = true
	}
	return true
}

// Values is a function known by its values alone, so a sweep takes d + 1 calls.
// It must neither change nor keep its argument.
type Values func(in []bool) float64

// Sweep implements [Function].
func (f Values) Sweep(gains []float64, order []int) float64 {
	in := make([]bool, len(order))
	empty := f(in)
	last := empty
	for _, e := range order {
		in[e] = true
		value := f(in)
		gains[e] += value - last
		last = value
	}
	return empty
}

// Sum is the sum of some functions on the same elements.
type Sum []Function

// Sweep implements [Function].
func (s Sum) Sweep(gains []float64, order []int) (empty float64) {
	for _, f := range s {
		empty += f.Sweep(gains, order)
	}
	return empty
}

func (s Sum) inspect(d int) (bool, error) {
	all := true
	for k, f := range s {
		whole, err := inspect(f, d)
		if err != nil {
			return false, fmt.Errorf("term %d: %w", k, err)
		}
		all = all && whole
	}
	return all, nil
}

// Modular is a constant plus the weights of the elements in the set.
type Modular struct {
	Weights  []float64
	Constant float64
}

// Sweep implements [Function].
func (m Modular) Sweep(gains []float64, _ []int) float64 {
	for e, weight := range m.Weights {
		gains[e] += weight
	}
	return m.Constant
}

func (m Modular) inspect(d int) (bool, error) {
	if len(m.Weights) != d {
		return false, fmt.Errorf("a modular function has %d weights for %d elements", len(m.Weights), d)
	}
	return allWhole(m.Weights) && isWhole(m.Constant), nil
}

// Arc joins two elements. Its weight is not negative.
type Arc struct {
	From, To int
	Weight   float64
}

// Cut is the weight of the arcs that leave the set. An edge is an arc each way.
type Cut []Arc

// Sweep implements [Function].
func (c Cut) Sweep(gains []float64, order []int) float64 {
	place := make([]int32, len(order))
	for k, e := range order {
		place[e] = int32(k)
	}
	for _, a := range c {
		// A mask, since a branch would be unpredictable.
		weight := math.Float64frombits(math.Float64bits(a.Weight) & uint64(int64(place[a.From]-place[a.To])>>63))
		gains[a.From] += weight
		gains[a.To] -= weight
	}
	return 0
}

func (c Cut) inspect(d int) (bool, error) {
	whole := true
	for k, a := range c {
		if !inRange(d, a.From, a.To) || !(a.Weight >= 0) {
			return false, fmt.Errorf("arc %d is %v: it needs two of the %d elements, and a weight of at least 0",
				k, a, d)
		}
		whole = whole && isWhole(a.Weight)
	}
	return whole, nil
}

// Concave is a concave function of the number of elements in the set.
type Concave struct {
	// Members are the elements that count. Nil means all.
	Members []int

	// Values holds the function at 0, 1, ... up to the number of members.
	Values []float64
}

// Sweep implements [Function].
func (c Concave) Sweep(gains []float64, order []int) float64 {
	var member []bool
	if c.Members != nil {
		member = make([]bool, len(order))
		for _, e := range c.Members {
			member[e] = true
		}
	}
	count := 0
	for _, e := range order {
		if member == nil || member[e] {
			gains[e] += c.Values[count+1] - c.Values[count]
			count++
		}
	}
	return c.Values[0]
}

func (c Concave) inspect(d int) (bool, error) {
	const rounding = 1e-15 // of a second difference, beside the values
	count := d
	if c.Members != nil {
		count = len(c.Members)
	}
	if len(c.Values) != count+1 || !inRange(d, c.Members...) || !distinct(d, c.Members) {
		return false, fmt.Errorf("a concave function needs distinct members among the %d elements, and %d values",
			d, count+1)
	}
	whole := allWhole(c.Values)
	for k := 1; k < count; k++ {
		curvature := c.Values[k-1] - 2*c.Values[k] + c.Values[k+1]
		if curvature > 0 && (whole || curvature > rounding*math.Abs(c.Values[k])) {
			return false, fmt.Errorf("the values are not concave at %d", k)
		}
	}
	return whole, nil
}

// Coverage is the weight of the items that some element of the set covers.
type Coverage struct {
	Covers  [][]int   // the items of each element
	Weights []float64 // of the items, not negative
}

// Sweep implements [Function].
func (c Coverage) Sweep(gains []float64, order []int) float64 {
	left := slices.Clone(c.Weights)
	for _, e := range order {
		var gain float64
		for _, item := range c.Covers[e] {
			gain += left[item]
			left[item] = 0
		}
		gains[e] += gain
	}
	return 0
}

func (c Coverage) inspect(d int) (bool, error) {
	if len(c.Covers) != d || slices.ContainsFunc(c.Weights, func(w float64) bool { return !(w >= 0) }) {
		return false, fmt.Errorf("a coverage function needs a list for each of the %d elements, "+
			"and weights of at least 0", d)
	}
	if e := slices.IndexFunc(c.Covers, func(items []int) bool { return !inRange(len(c.Weights), items...) }); e >= 0 {
		return false, fmt.Errorf("element %d covers an item beyond the %d that have weights", e, len(c.Weights))
	}
	return allWhole(c.Weights), nil
}
