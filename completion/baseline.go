package completion

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// score returns the score that suits a value, and the number of its loss.
func (p *Problem) score(value float64) (float64, uint8) {
	if p.Ordinal == nil {
		return value, 0
	}
	level, _ := slices.BinarySearch(p.Ordinal.Levels, value)
	return p.Ordinal.score(level), uint8(level)
}

// residuals returns those of the entries from a model at X = 0.
func (p *Problem) residuals(m *Model, entries []Entry) []float64 {
	residuals := make([]float64, len(entries))
	for k, e := range entries {
		score, _ := p.score(e.Value)
		residuals[k] = m.residual(e, score)
	}
	return residuals
}

// fitBaseline returns the model at X = 0: the centre, and any scales and offsets. The solver holds it fixed.
func (p *Problem) fitBaseline(entries []Entry) (m Model) {
	if p.Standardize {
		m.ColOffsets, m.ColScales = make([]float64, p.Cols), make([]float64, p.Cols)
		for j, values := range grouped(p.Cols, entries, colOf, p.residuals(&Model{}, entries)) {
			if !p.NoCenter {
				m.ColOffsets[j] = median(values)
			}
			floats.AddConst(-m.ColOffsets[j], values)
			m.ColScales[j] = spread(values)
		}
	} else if !p.NoCenter {
		m.Center = median(p.residuals(&m, entries))
	}
	if p.Offsets {
		p.fitOffsets(&m, entries)
	}
	return m
}

func rowOf(e Entry) int32 { return e.Row }
func colOf(e Entry) int32 { return e.Col }

// grouped sorts the values of the entries into rows or columns.
func grouped(count int, entries []Entry, of func(Entry) int32, values []float64) [][]float64 {
	groups := make([][]float64, count)
	for k, e := range entries {
		groups[of(e)] = append(groups[of(e)], values[k])
	}
	return groups
}

// median sorts the values. That of none is 0.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// spread estimates the standard deviation of normal residuals from the median of their sizes.
// Where most are 0 it takes the mean size.
func spread(residuals []float64) float64 {
	const sample, perMedian, perMean = 10_000, 1.4826, 1.2533
	var sizes []float64
	for k := 0; k < len(residuals); k += len(residuals)/sample + 1 {
		sizes = append(sizes, math.Abs(residuals[k]))
	}
	return cmp.Or(perMedian*median(sizes), perMean*floats.Norm(residuals, 1)/float64(max(len(residuals), 1)))
}

// fitOffsets fits the columns and the rows in turn, as two crossed random effects. An effect is the robust mean of
// its n residuals, times n/(n + σ²/τ²). The variances σ² of the noise and τ² of the effects come from their moments.
func (p *Problem) fitOffsets(m *Model, entries []Entry) {
	const sweeps = 6
	residuals := p.residuals(m, entries)
	rows, cols := make([]float64, p.Rows), make([]float64, p.Cols)
	for range sweeps {
		refit(cols, entries, colOf, residuals)
		m.OffsetClip, m.OffsetPrior = refit(rows, entries, rowOf, residuals)
	}
	for j, effect := range cols {
		cols[j] = entryOr(m.ColOffsets, j, 0) + m.scale(j)*effect
	}
	m.RowOffsets, m.ColOffsets = rows, cols
}

// refit replaces the effects of one side, and updates the residuals.
func refit(effects []float64, entries []Entry, of func(Entry) int32, residuals []float64) (clip, prior float64) {
	const (
		huber    = 2     // standard deviations: only gross errors are clipped
		hugeSize = 1e100 // of a prior, under which the effects are 0
	)
	for k, e := range entries {
		residuals[k] += effects[of(e)]
	}
	groups := grouped(len(effects), entries, of, residuals)
	var within []float64 // the deviations from the medians, which would be 0 in groups of one
	for _, group := range groups {
		middle := median(group)
		for k, r := range group {
			if 2*k != len(group)-1 {
				within = append(within, r-middle)
			}
		}
	}
	clip = huber * spread(within)
	var noise, excess, used float64
	for _, r := range within {
		noise += min(r*r, clip*clip) / float64(len(within))
	}
	for g, group := range groups {
		effects[g] = huberMean(group, clip)
		if len(group) > 2 { // or one gross error would make the mean
			excess, used = excess+effects[g]*effects[g]-noise/float64(len(group)), used+1
		}
	}
	prior = hugeSize
	if excess > 0 {
		prior = min(noise*used/excess, hugeSize)
	}
	for g, group := range groups {
		effects[g] = shrunk(effects[g], len(group), prior)
	}
	for k, e := range entries {
		residuals[k] -= effects[of(e)]
	}
	return clip, prior
}

func shrunk(mean float64, count int, prior float64) float64 {
	if count == 0 {
		return 0
	}
	return mean * float64(count) / (float64(count) + prior)
}

// huberMean takes a few steps from the median towards Huber's estimate of location. It sorts the values.
func huberMean(values []float64, clip float64) float64 {
	const steps = 3
	mean := median(values)
	for range steps {
		var pull float64
		for _, v := range values {
			pull += min(max(v-mean, -clip), clip) / float64(len(values))
		}
		mean += pull
	}
	return mean
}
