package alm

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/internal/solver/precond"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/sys/large"
	"github.com/rsg/rsg/internal/sys/par"
)

// choice is a set of rows, in rising order.
type choice struct {
	index  []int
	weight []float64 // the row's own, divided by its chance of being drawn

	// complete means that no row was left to chance, so that the set's problem
	// is exact until a screened row crosses a kink.
	complete bool

	// radius is the move, in preconditioned coordinates, up to which few screened rows cross one.
	radius float64
}

// screen picks working sets: the rows whose slope would change if their residual moved
// across a band. As in Portnoy and Koenker's preprocessing, a row's band is in proportion to the
// root of its leverage. While those rows are many it takes an importance sample of them.
type screen struct {
	data    *rows.Data
	loss    convex.Loss
	rng     *rand.Rand
	split   par.Split
	scratch *rowScratch

	least, most int // rows in a working set, and in a sample

	// leverage is the root of each row's leverage over the mean: how far its residual moves beside a
	// typical one's. It keeps rare levels and outlying rows in the set. It is nil for small data.
	leverage []float32
	columns  []int // under a penalty, those over which it was measured

	band, leastBand float64
	firstStep       float64
	lastDemand      float64 // the total of the last sample's scores
}

func newScreen(p Problem, seed uint64, scratch *rowScratch) *screen {
	rng := rand.New(rand.NewPCG(seed, 0))
	return &screen{data: p.Data, loss: p.Loss, rng: rng, split: p.Data.Split(0), scratch: scratch}
}

// size fits the sets to a coords.
func (s *screen) size(coords precond.Coordinates) {
	n, d := len(s.data.Y), coords.Dim()
	density := min(max(coords.Density(), 1/float64(n)), 1)
	s.least = max(s.least, leastRowsPerColumn*d+leastRowsSpare)
	needed := int(float64(sampleRowsPerColumn*d)/density) + sampleRowsSpare
	affordable := int(float64(n) / (sampleCost + float64(d)))
	s.most = max(s.most, needed, affordable)
}

// prepare sizes the sets, and measures the leverage. It returns the work in passes.
func (s *screen) prepare(coords precond.Coordinates) float64 {
	s.size(coords)
	n, d := len(s.data.Y), coords.Dim()
	if n <= 2*s.least {
		return 0
	}
	if s.leverage == nil {
		s.leverage = large.Make[float32](n, n)
	}
	estimate := coords.Leverages(s.rng)
	s.data.Team.For(s.split.Parts, func(_, part int) {
		var squares, scratch []float64
		first, end := s.split.Range(part)
		s.data.Blocks(first, end, func(lo, hi int, _ []float64) {
			squares, scratch = linalg.Zeros(squares, hi-lo), linalg.Zeros(scratch, hi-lo)
			estimate(squares, scratch, lo)
			// Half is the mean, 1, since the leverages may be estimates.
			for k, square := range squares {
				s.leverage[lo+k] = float32(math.Sqrt(float64(float32(0.5 + square*(0.5/float64(max(d, 1)))))))
			}
		})
	})
	return 1
}

// prepareFor is prepare under a penalty. It keeps a leverage that covers the working columns and few others.
func (s *screen) prepareFor(coords precond.Coordinates, columns []int) float64 {
	lacked := func(j int) bool {
		_, found := slices.BinarySearch(s.columns, j)
		return !found
	}
	if s.leverage != nil && len(columns) >= len(s.columns)*7/8 && !slices.ContainsFunc(columns, lacked) {
		s.size(coords)
		return 0
	}
	s.columns = columns
	return s.prepare(coords)
}

func (s *screen) tooSmall() bool { return s.leverage == nil || len(s.leverage) <= 2*s.least }

func (s *screen) all() choice {
	n := len(s.data.Y)
	chosen := choice{index: make([]int, 0, n), weight: make([]float64, 0, n), complete: true, radius: math.Inf(1)}
	for i := range n {
		chosen.index = append(chosen.index, i)
		chosen.weight = append(chosen.weight, s.data.Weight(i))
	}
	return chosen
}

// samples reports whether the rows are so many that a sample is far fewer.
func (s *screen) samples() bool { return !s.tooSmall() && len(s.data.Y) > 2*s.most }

// sample draws rows from all the data.
func (s *screen) sample() choice {
	scores := s.scratch.get(len(s.data.Y))
	_, demand := s.score(scores, func(changes []float64, _ int) {
		for k := range changes {
			changes[k] = 1
		}
	})
	return s.draw(scores, float64(s.most)/demand)
}

// learn sizes the next band by the length of the last move. A move is cramped if
// it needed more room than its set gave it. A sample misled if the move that it
// gave raised the objective.
func (s *screen) learn(move float64, cramped, misled bool) {
	s.leastBand = bandMoves * move
	switch {
	case cramped && misled:
		s.most = min(4*s.most, len(s.data.Y))
	case cramped:
		s.leastBand = 4 * s.band
		s.least += s.least / 4
		s.most += s.most / 4
	}
}

// changes sets each entry to the rise in slope across the band about its residual,
// weighted towards the rows nearest a kink.
func (s *screen) changes(changes, residuals []float64, leverage []float32, band float64) {
	kink, kinked := rows.KinkOf(s.loss)
	rises := [2]float64{0, kink.Hi - kink.Lo}
	for k, r := range residuals {
		halfWidth := band * float64(leverage[k])
		if !kinked {
			changes[k] = s.loss.Slope(r+halfWidth) - s.loss.Slope(r-halfWidth)
			continue
		}
		near := 0 // a table lookup, since this is unpredictable
		if math.Abs(r) <= halfWidth {
			near = 1
		}
		changes[k] = rises[near] * halfWidth / (halfWidth + focus*math.Abs(r))
	}
}

// choose picks the working set for stages from the anchor.
func (s *screen) choose(full *fullPass, step float64) choice {
	if s.tooSmall() {
		return s.all()
	}
	lastBand, scores := s.band, s.scratch.get(len(s.data.Y))
	s.band = max(bandSteps*step, s.leastBand)
	s.firstStep = cmp.Or(s.firstStep, step)
	var count int
	var demand float64
	for tries := 0; ; tries++ {
		count, demand = s.score(scores, func(changes []float64, lo int) {
			s.changes(changes, full.residuals[lo:lo+len(changes)], s.leverage[lo:], s.band)
		})
		if count >= s.least {
			break
		}
		// The rows in a band are about in proportion to its width.
		s.band *= min(max(1.2*float64(s.least)/float64(count+1), widening), 8)
		if tries == maxWidenings {
			return s.all()
		}
	}

	// Rows that stay near a kink however the band narrows are ties: take more.
	if s.band < min(lastBand, s.firstStep) && demand > s.lastDemand*math.Sqrt(s.band/lastBand) {
		s.most = min(2*s.most, len(scores))
	}
	s.lastDemand = demand

	for _, i := range full.held {
		scores[i] = math.Inf(1)
	}
	rate := float64(s.most) / demand
	if count <= 2*s.most {
		rate = math.Inf(1)
	}
	chosen := s.draw(scores, rate)
	chosen.radius = trustShare * s.band
	if len(chosen.index) == len(scores) {
		chosen.radius = math.Inf(1)
	}
	return chosen
}

// score sets each row's score to the change in its slope, which fill gives, times
// its share in the variance of a sampled gradient. It returns how many are
// positive, and their sum.
func (s *screen) score(scores []float64, fill func(changes []float64, first int)) (count int, demand float64) {
	counts, demands := make([]int, s.split.Parts), make([]float64, s.split.Parts)
	s.data.Team.For(s.split.Parts, func(_, part int) {
		first, end := s.split.Range(part)
		s.data.Blocks(first, end, func(lo, hi int, weights []float64) {
			block, leverage, positive := scores[lo:hi], s.leverage[lo:hi], 0
			fill(block, lo)
			for k, weight := range weights {
				block[k] *= weight * float64(leverage[k]*leverage[k])
				if block[k] > 0 {
					positive++
				}
			}
			counts[part] += positive
			demands[part] += kernel.Sum(block)
		})
	})
	for part := range counts {
		count += counts[part]
		demand += demands[part]
	}
	return count, demand
}

// draw is systematic sampling, with the chance rate·score for each row. The chances are laid end to
// end, and about one row is drawn from each unit of their length.
func (s *screen) draw(scores []float64, rate float64) choice {
	parts, seed := make([]choice, s.split.Parts), s.rng.Uint64()
	s.data.Team.For(s.split.Parts, func(_, part int) {
		var drawn choice
		rng := rand.New(rand.NewPCG(seed, uint64(part)))
		credit := rng.Float64()
		lo, hi := s.split.Range(part)
		for k, score := range scores[lo:hi] {
			chance := min(rate, math.MaxFloat64) * score
			switch {
			case chance >= 1:
				chance = 1
			case chance <= credit || chance == 0:
				credit -= chance
				continue
			default:
				// The step is uneven, so as not to fall in with periodic data. A debt would
				// draw the next row however small its chance, and give it a huge weight.
				credit += 0.5 + rng.Float64() - chance
				if credit <= 0 {
					credit = rng.Float64()
				}
			}
			drawn.index = append(drawn.index, lo+k)
			drawn.weight = append(drawn.weight, s.data.Weight(lo+k)/chance)
		}
		parts[part] = drawn
	})
	indices, weights := make([][]int, len(parts)), make([][]float64, len(parts))
	for k, part := range parts {
		indices[k], weights[k] = part.index, part.weight
	}
	return choice{index: slices.Concat(indices...), weight: slices.Concat(weights...), complete: math.IsInf(rate, 1)}
}
