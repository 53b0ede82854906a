package certificate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/linalg/twofold"
	"github.com/rsg/rsg/internal/solver/span"
)

// fallBound is a bound on how far a minorant can fall, over the points that are no worse than its own.
type fallBound struct {
	total    float64
	free     float64   // the part that is due to the residual in the free directions
	byColumn []float64 // the parts that are due to the residual in each bounded coordinate
	sampled  bool      // a more thorough basis would lower the free part
	excluded []exclusion
	obstacle obstacle
}

// boundFall splits a move Δ into N·a in the free directions, and Δ' in the bounded coordinates.
// With the δ of [freeRows.correction],
//
//	g·Δ = δ·(p·M·Δ) - δ·(p·M·Δ') + g·Δ'.
//
// The rows' budgets bound the first term. The second adds ‖δ‖₂·‖p·x‖₂ to the
// residual of each column x, and the sublevel bounds then bound both it and the third.
func (p *Prover) boundFall(ctx context.Context, m *minorant, l *layout, thorough bool) fallBound {
	c := fallBound{total: math.Inf(1), free: math.Inf(1)}
	var length, feedback float64
	norms := make([]float64, len(l.tree))
	c.free = 0
	if len(l.generators) > 0 {
		f := p.weighFree(ctx, m, l, thorough)
		if f == nil {
			c.obstacle.tooMany = len(l.generators) > span.MaxOrder+1
			return c
		}
		c.sampled, c.obstacle = f.sampled, findObstacle(f.Basis, len(l.tree))
		if len(f.Unresolved) > 0 {
			c.free = math.Inf(1)
			return c
		}
		var largest float64
		length, largest = f.correction(m)
		forms := min(largest*f.shares, length*math.Sqrt(f.squares))
		c.free = f.size * (largest*(f.fixed+f.growing) + forms)
		feedback, norms = margin*f.size*largest*f.growing/m.budget(), f.Norms
		c.exclude(m, f.Null, length)
	}

	bounded, secondary := c.addBounded(p, m, l, length, norms)
	// The fall e is at most these bounds plus feedback·e.
	if total := margin * (c.free + bounded) / (1 - feedback); feedback < 0.5 && !math.IsNaN(total) {
		c.total = total
	}
	c.free += secondary
	return c
}

// covered is how many times its size at the point a proof allows the coefficient of an excluded column.
const covered = 3

// exclusion is a column that depends on others only to rounding.
type exclusion struct {
	column int
	size   float64 // of its coefficient at the point of the proof
	rate   float64 // at least the minorant's fall for each unit by which that moves
}

// At returns the bound and the excluded columns of a proof for another point than its own.
// It pays for the excluded coefficients that are larger there.
func (proof Proof) At(point []float64) (bound float64, excluded []int) {
	var fall float64
	for _, x := range proof.excluded {
		excluded = append(excluded, x.column)
		if growth := math.Abs(point[x.column]) - x.size; growth > 0 {
			fall += x.rate * covered * growth
		}
	}
	if fall == 0 {
		return proof.Bound, excluded
	}
	// The feedback less than doubles a fall.
	bound = math.Nextafter(proof.Bound-2*margin*fall, math.Inf(-1))
	if !(bound > 0) {
		return 0, nil
	}
	return bound, excluded
}

// exclude allows for the directions that are null only to rounding, as far as the proof covers them.
func (c *fallBound) exclude(m *minorant, nulls []span.Null, length float64) {
	for _, null := range nulls {
		if null.Exact {
			continue
		}
		x := exclusion{column: null.Column, size: math.Abs(m.Point[null.Column])}
		x.rate = null.Direction.Dot(m.residual).Above() + length*null.Misfit
		c.excluded = append(c.excluded, x)
		if x.size != 0 {
			c.free += x.rate * (1 + covered) * x.size
		}
	}
}

// addBounded bounds the fall in the bounded coordinates, and about the part of it that comes from δ.
func (c *fallBound) addBounded(p *Prover, m *minorant, l *layout, length float64, norms []float64) (
	total, secondary float64,
) {
	if p.Terms.Len() == 0 {
		return 0, 0
	}
	// The residual of each centred and scaled column, and then of the subtree that moves with it.
	d := len(l.tree)
	residual, added := slices.Clone(m.residual[:d]), make([]float64, d)
	for j := range d {
		if shift := p.Standard.Shift[j]; shift != 0 {
			residual[j].AddScaled(-shift, m.residual[d])
		}
		if p.Scales != nil {
			residual[j] = residual[j].Times(twofold.Quotient(1, p.Scales[j]))
		}
		added[j] = length * norms[j] / p.scale(j)
	}
	for _, child := range slices.Backward(l.children) {
		residual[child.parent].Add(residual[child.column])
		added[child.parent] += added[child.column]
	}

	var shared float64
	c.byColumn = make([]float64, d)
	for j, own := range l.own {
		if own.form < 0 {
			continue
		}
		_, values := p.Terms.A.Row(own.form)
		g := residual[j].Above() + added[j]
		alone, jointly := own.cost(p, m, j, g/math.Abs(values[0]))
		total, shared = total+alone, max(shared, jointly)
		c.byColumn[j] = alone + jointly
		if added[j] > g/2 {
			secondary += alone + jointly
		}
	}
	return total + shared, secondary
}

// cost bounds residual·|Δt| for the form, less what its Fenchel-Young gap makes up for. Of the
// second parts of all forms only the largest counts, since they share one budget.
func (own formBound) cost(p *Prover, m *minorant, j int, residual float64) (alone, jointly float64) {
	t := m.Forms[own.form]
	own.Size += twofold.Tiny // for an underflow
	linear := residual * (own.Size + math.Abs(t))
	// A ridge has the gap (λ/2)·(t - v/λ)², and v = λ·t₀ but for rounding.
	quadratic := residual/own.Modulus*residual/2 + 8*twofold.Unit*residual*math.Abs(t)
	switch {
	case residual == 0:
		return 0, 0
	case quadratic < linear:
		return quadratic, 0
	case math.IsInf(own.Size, 1):
		// A constraint on one side has the gap |v|·distance, which pays for any move away from it.
		if !(margin*residual <= math.Abs(m.dual[own.form])) {
			return math.Inf(1), 0
		}
		distance := min(math.Abs(t-p.Terms.Lower[j]), math.Abs(p.Terms.Upper[j]-t))
		return residual * (distance + 4*twofold.Unit*math.Abs(t)), 0
	case own.Shared:
		return residual * math.Abs(t), residual * own.Size
	}
	return linear, 0
}

// markDear marks the columns whose sublevel bounds cost a good part of what there is to spare, from the
// dearest, and reports whether there were any. The rows may hold them more tightly.
func (c *fallBound) markDear(loose []bool, spare float64) bool {
	const most = 512 // a Gram matrix of this order is still cheap
	var dear []int
	for j, cost := range c.byColumn {
		if !(cost <= spare/4/float64(min(len(loose), most))) {
			dear = append(dear, j)
		}
	}
	slices.SortStableFunc(dear, func(i, j int) int { return cmp.Compare(c.byColumn[j], c.byColumn[i]) })
	for _, j := range dear[:min(len(dear), most)] {
		loose[j] = true
	}
	return len(dear) > 0
}
