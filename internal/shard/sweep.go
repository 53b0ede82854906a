package shard

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/par"
)

// blockRows stay in cache from their residuals to their sums.
const blockRows = 256

// chunk is a run of one part's rows.
type chunk struct {
	*part
	first, end int
}

// sweep is one pass over a rank's rows. Each chunk adds to its own zeros, and those
// are added to sums in order, so the result does not depend on the threads. It
// returns the longest chain of additions behind any sum.
func (w *worker) sweep(ctx context.Context, sums []float64, visit func(c chunk, sums []float64)) (chain int, err error) {
	const (
		leastCells  = 1 << 18 // of a chunk, some 100 µs of work
		cellsPerSum = 16      // so that its sums cost little beside it
		maxWaiting  = 1 << 25 // sums of all the chunks under way
	)
	var chunks []chunk
	for _, p := range w.parts {
		split := par.Split{N: p.Rows, Parts: (p.x.Entries()+p.Rows)/max(leastCells, cellsPerSum*len(sums)) + 1}
		for k := range split.Parts {
			first, end := split.Range(k)
			chunks, chain = append(chunks, chunk{p, first, end}), max(chain, end-first)
		}
	}
	partial := make([][]float64, max(min(4*w.team.Size(), maxWaiting/len(sums)), 1))
	for rest := chunks; len(rest) > 0 && ctx.Err() == nil; {
		count := min(len(partial), len(rest))
		w.team.For(count, func(_, k int) {
			partial[k] = linalg.Zeros(partial[k], len(sums))
			visit(rest[k], partial[k])
		})
		for _, own := range partial[:count] {
			floats.Add(sums, own)
		}
		rest = rest[count:]
	}
	return chain + len(chunks), ctx.Err()
}

// totals are the sums with which every pass starts.
type totals [4]float64

func (t *totals) add(weight, loss, slope, target float64) {
	t[0], t[1], t[2], t[3] = t[0]+weight, t[1]+weight*loss, t[2]+weight*slope*slope, t[3]+weight*math.Abs(target)
}

func (t *totals) weight() float64 { return t[0] }
func (t *totals) loss() float64   { return t[1] / t[0] }

// pull is the root mean square of the slopes, and size the mean size of the targets.
func (t *totals) pull() float64 { return math.Sqrt(t[2] / t[0]) }
func (t *totals) size() float64 { return t[3] / t[0] }
