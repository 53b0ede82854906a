package completion

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg/lowrank"
	"github.com/rsg/rsg/internal/linalg/twofold"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/sys/par"
	"github.com/rsg/rsg/loss"
)

// setting is what all the fits of one problem share.
type setting struct {
	Problem
	losses   []convex.Loss // one, or one for each level
	baseline Model         // at X = 0
	team     *par.Team
	rng      *rand.Rand
}

func newSetting(p Problem, o rsg.Options) *setting {
	s := &setting{Problem: p, team: par.NewTeam(o.Threads), rng: rand.New(rand.NewPCG(o.Seed, 0))}
	if p.Ordinal == nil {
		s.losses = append(s.losses, convex.Of(cmp.Or(p.Loss, loss.Absolute())))
	} else {
		for level := range p.Ordinal.Levels {
			s.losses = append(s.losses, convex.Of(p.Ordinal.loss(level)))
		}
	}
	s.baseline = p.fitBaseline(p.Entries)
	return s
}

// target returns the entry of X that suits a value, and the number of its loss.
func (s *setting) target(e Entry) (float64, uint8) {
	score, kind := s.score(e.Value)
	return s.baseline.residual(e, score), kind
}

// observed holds entries by row, each with its dual variable.
type observed struct {
	losses  []convex.Loss
	duals   *lowrank.Sparse
	targets []float64
	kinds   []uint8 // which loss
	order   []int32 // the place of each in the list that they came from
}

func (s *setting) observe(entries []Entry) *observed {
	o := &observed{losses: s.losses, targets: make([]float64, len(entries)), kinds: make([]uint8, len(entries))}
	o.duals, o.order = lowrank.NewSparse(s.team, s.Rows, s.Cols, len(entries), func(k int) (int32, int32) {
		return entries[k].Row, entries[k].Col
	})
	for e, k := range o.order {
		o.targets[e], o.kinds[e] = s.target(entries[k])
	}
	return o
}

// clipOutliers cuts gross errors down to a size at which ℓ′ is the same, and returns
// the targets as they were, or nil if there are none. Left whole they would make
// up most of the objective, and any X would be within the tolerance.
func (o *observed) clipOutliers() (whole []float64) {
	const (
		sample = 1000 // entries: enough for a quartile
		gross  = 50   // times the upper quartile, which no fitted entry is likely to reach
	)
	var sizes []float64
	for e := 0; e < len(o.targets); e += len(o.targets)/sample + 1 {
		if o.targets[e] != 0 {
			sizes = append(sizes, math.Abs(o.targets[e]))
		}
	}
	if len(sizes) == 0 {
		return nil
	}
	slices.Sort(sizes)
	limit := gross * sizes[(len(sizes)-1)*3/4]
	for e, target := range o.targets {
		if math.Abs(target) <= limit || o.loss(e).Slope(target) != o.loss(e).Slope(math.Copysign(limit/2, target)) {
			continue
		}
		if whole == nil {
			whole = slices.Clone(o.targets)
		}
		o.targets[e] = math.Copysign(limit, target)
	}
	return whole
}

func (o *observed) loss(e int) convex.Loss { return o.losses[o.kinds[e]] }

func (o *observed) checkDistinct() error {
	u := o.duals.ByRow
	last := slices.Repeat([]int{-1}, u.Cols)
	for i := range u.Rows() {
		for e := u.Start[i]; e < u.Start[i+1]; e++ {
			j := u.Index[e]
			if last[j] >= u.Start[i] {
				return fmt.Errorf("entries %d and %d are both at (%d, %d)", o.order[last[j]], o.order[e], i, j)
			}
			last[j] = e
		}
	}
	return nil
}

// sum adds up a term for each entry, in an order that does not depend on the threads.
func (o *observed) sum(term func(e int) float64) (total float64) {
	u := o.duals.ByRow
	parts := make([]float64, u.Parts())
	u.Each(func(part, lo, hi int) {
		var sum float64
		for e := u.Start[lo]; e < u.Start[hi]; e++ {
			sum += term(e)
		}
		parts[part] = sum
	})
	for _, part := range parts {
		total += part
	}
	return total
}

// allowance returns the share of the dual's terms that rounding may add to the dual
// objective, and take from a primal objective of the given rank that meets it.
//
// Each is a sum over the entries. The nuclear norm sums over the rows, the columns
// and the rank. An entry of X has rank roundings, and a scaled dual variable has one. Both
// act through the Frobenius norm of the dual variables, which is at most the root of the
// shorter side times their spectral norm.
func (o *observed) allowance(rank int) float64 {
	const perTerm = 16 // roundings in a target, a loss or its conjugate, and the mean
	rows, cols := o.duals.ByRow.Rows(), o.duals.ByRow.Cols
	root := int(math.Sqrt(float64(min(rows, cols)))) + 1
	return twofold.Gamma(2*(len(o.targets)+perTerm) + rows + cols + rank + (rank+1)*root)
}

// dualObjective returns the dual objective, summed over the entries and less an allowance for
// rounding, at the dual variables times a scale of at most 1. It is a lower bound once the
// spectral norm of those is within the strength of the penalty.
func (o *observed) dualObjective(scale float64, rank int) float64 {
	allowance := o.allowance(rank)
	return o.sum(func(e int) float64 {
		u := scale * o.duals.ByRow.Value[e]
		gain, cost := u*o.targets[e], o.loss(e).Conjugate(u)
		return gain - cost - allowance*(math.Abs(gain)+math.Abs(cost))
	})
}
