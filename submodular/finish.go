package submodular

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg/kernel"
)

// finish moves a point of the base polytope until its signs prove a set optimal. It is
// the Fujishige-Wolfe method for min ‖s‖ over the bases s: see Bach (2013).
//
// It keeps the elements in a row of blocks, and sweeps them block by block. The
// gains of one block then do not depend on the order within another, so each
// block runs Wolfe's minimum-norm method by itself, all on the same sweeps. A block
// whose point has one sign needs no more work. Each restart redraws the blocks.
type finish struct {
	*lovasz
	blocks  []*block
	order   []int
	owner   []int32   // the block of each element
	keys    []float64 // the negated point
	scratch []float64
	proven  float64 // the best bound
}

type block struct {
	members []int
	point   []float64 // by member
	corral  corral
	solved  bool // it is the nearest point to 0, to rounding

	// The roundings in an entry of the point, and in the point from which the corral began.
	roundings, inherited int
}

func (b *block) signed() bool {
	return !slices.ContainsFunc(b.point, func(v float64) bool { return v < 0 }) ||
		!slices.ContainsFunc(b.point, func(v float64) bool { return v > 0 })
}

func newFinish(l *lovasz, base []float64) *finish {
	f := &finish{
		lovasz: l, proven: math.Inf(-1),
		order: make([]int, l.Size), owner: make([]int32, l.Size), keys: make([]float64, l.Size),
	}
	all := &block{members: make([]int, l.Size), point: base, roundings: l.roundings}
	for e := range all.members {
		all.members[e] = e
	}
	f.install([]*block{all})
	return f
}

func (f *finish) install(blocks []*block) {
	f.blocks = blocks
	for k, b := range blocks {
		for i, e := range b.members {
			f.owner[e], f.keys[e] = int32(k), -b.point[i]
		}
	}
}

func (f *finish) bound() float64 { return f.empty - positivePart(1, f.keys) }

// stage takes a few sweeps, and redraws the blocks. It reports whether more would change nothing.
func (f *finish) stage(ctx context.Context, iters int) (settled bool, err error) {
	const (
		sweeps = 12   // between redraws, which may cost a block its corral
		proof  = 0.99 // a gap under 1 proves whole values, with room for rounding
	)
	for k := 1; ctx.Err() == nil; k++ {
		if err := f.sweepBlocks(); err != nil {
			return false, err
		}
		moved := false
		for _, b := range f.blocks {
			if !b.solved && f.improve(b) {
				moved = true
			}
		}
		if !moved || k >= min(iters, sweeps) || f.Integer && f.roughGap() < proof {
			f.proven = max(f.proven, f.bound())
			return !f.redraw() && !moved, nil
		}
	}
	return false, nil
}

// roughGap is the gap without the care for rounding that a proof needs.
func (f *finish) roughGap() float64 {
	return f.value - f.empty + (floats.Norm(f.keys, 1)+floats.Sum(f.keys))/2
}

func (f *finish) sweepBlocks() error {
	if len(f.blocks) == 1 {
		copy(f.order, f.sorter.sort(f.keys))
		return f.sweepIn(f.order)
	}
	next := make([]int, len(f.blocks)+1)
	for k, b := range f.blocks {
		next[k+1] = next[k] + len(b.members)
	}
	for _, e := range f.sorter.sort(f.keys) {
		f.order[next[f.owner[e]]] = e
		next[f.owner[e]]++
	}
	return f.sweepIn(f.order)
}

// improve takes one step of Wolfe's method, and reports whether the point moved.
func (f *finish) improve(b *block) bool {
	const (
		maxStored   = 1 << 25 // numbers in all corrals: 256 MB
		leastCorral = 8       // vertices that one may hold in any case
		optimal     = 1e-14   // Wolfe's test, x·x - x·vertex ≤ 0, to rounding
	)
	if b.signed() {
		b.solved, b.corral = true, corral{}
		return false
	}
	if n := len(b.corral.vertices); n == 0 || n > min(max(maxStored/f.Size, leastCorral), len(b.members)+1) {
		b.corral = corral{}
		b.corral.add(b.point)
		b.inherited = b.roundings
	}
	vertex := f.scratch[:0]
	for _, e := range b.members {
		vertex = append(vertex, f.gains[e])
	}
	f.scratch = vertex
	before := kernel.Dot(b.point, b.point)
	b.solved = before-kernel.Dot(b.point, vertex) <= optimal*before
	if b.solved {
		return false
	}
	b.corral.step(b.point, vertex)
	b.roundings = b.inherited + 2*len(b.corral.vertices) // in the sum of the weights, and in that of the vertices
	f.roundings = max(f.roundings, b.roundings)
	if kernel.Dot(b.point, b.point) >= before { // rounding has spoilt the factor
		b.solved, b.corral = len(b.corral.vertices) <= 2, corral{}
	}
	for i, e := range b.members {
		f.keys[e] = -b.point[i]
	}
	return true
}

// pool is a run of the order, and the sum of its gains.
type pool struct {
	start, end int
	sum        float64
}

func (p pool) mean() float64 { return p.sum / float64(p.end-p.start) }

// pools returns the isotonic regression of the last sweep's gains, by pooling adjacent violators. A block
// stays whole unless its corral has grown dear or is spent: to split it loses its point.
func (f *finish) pools() (pools []pool) {
	const dearCorral = 200 // vertices, whose factor then costs more than a sweep
	start := 0
	for _, b := range f.blocks {
		end, run := start+len(b.members), 1
		if b.signed() || !b.solved && len(b.corral.vertices) < min(dearCorral, len(b.members)) {
			run = len(b.members)
		}
		for ; start < end; start += run {
			p := pool{start: start, end: start + run}
			for _, e := range f.order[start:p.end] {
				p.sum += f.gains[e]
			}
			for n := len(pools); n > 0 && pools[n-1].mean() >= p.mean(); n-- {
				p.start = pools[n-1].start
				p.sum += pools[n-1].sum
				pools = pools[:n-1]
			}
			pools = append(pools, p)
		}
	}
	return pools
}

// redraw makes the pools the blocks, and reports whether that changed any. A block
// that lies whole in a pool keeps its point. The parts of others start from the last sweep.
func (f *finish) redraw() (changed bool) {
	var blocks []*block
	for _, p := range f.pools() {
		b := &block{}
		for at := p.start; at < p.end; {
			old, count := f.blocks[f.owner[f.order[at]]], 1
			for at+count < p.end && f.owner[f.order[at+count]] == f.owner[f.order[at]] {
				count++
			}
			switch {
			case count == len(old.members) && count == p.end-p.start:
				b = old
			case count == len(old.members):
				changed = true
				b.members, b.point = append(b.members, old.members...), append(b.point, old.point...)
				b.roundings = max(b.roundings, old.roundings)
			default:
				changed = true
				for _, e := range f.order[at : at+count] {
					b.members, b.point = append(b.members, e), append(b.point, f.gains[e])
				}
			}
			at += count
		}
		blocks = append(blocks, b)
	}
	f.install(blocks)
	return changed
}
