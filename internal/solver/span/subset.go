package span

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg/sparse"
)

// spanSubset analyses a few rows that seem to span what all do, and reports whether those are affordable.
// Any subset gives a valid H. It starts from a triangle, and adds rows for the directions that those miss.
func (s *sparseSearch) spanSubset(ctx context.Context) bool {
	const maxRounds, rowsEach, rowsSpare = 12, 4, 64 // a few rows for each direction keep H well conditioned
	list, rng := s.triangle(), rand.New(rand.NewPCG(1, 1))
	for range maxRounds {
		if !s.analyse(ctx, list, s.SubsetWork) {
			return false
		}
		omitted := s.factorise(sparse.Pivoting{Share: dependentPivot})
		if len(omitted) == 0 {
			return true
		}
		seeing := s.rowsThatSee(s.nullVector(rng))
		if len(seeing) == 0 {
			return true
		}
		rng.Shuffle(len(seeing), func(a, b int) { seeing[a], seeing[b] = seeing[b], seeing[a] })
		list = append(list, seeing[:min(len(seeing), rowsEach*min(len(omitted), rowsSpare)+rowsSpare)]...)
		slices.Sort(list)
		list = slices.Compact(list)
	}
	return false
}

// triangle returns rows of which each has one column that no earlier one has. Where no such row is left, it
// sets aside the commonest open column, as structured Gaussian elimination does. For two factors
// that makes a breadth-first spanning forest of the graph of their levels, which factors without fill.
func (s *sparseSearch) triangle() (list []int32) {
	source := s.source()
	open := make([]int32, s.rowCount()) // the number of a row's columns that are still open
	last := make([]int32, s.rowCount()) // their exclusive or, which names the last one
	start := make([]int, len(s.columns)+2)
	source.Each(func(i int, z *sparse.Row) {
		for _, place := range z.Index {
			open[i], last[i] = open[i]+1, last[i]^place
			start[place+2]++
		}
	})
	for k := 2; k < len(start); k++ {
		start[k] += start[k-1]
	}
	members := make([]int32, start[len(start)-1])
	var queue []int32
	source.Each(func(i int, z *sparse.Row) {
		for _, place := range z.Index {
			members[start[place+1]] = int32(i)
			start[place+1]++
		}
		if len(z.Index) == 1 {
			queue = append(queue, int32(i))
		}
	})
	s.Passes += 3

	closed := make([]bool, len(s.columns))
	closeColumn := func(place int32) {
		closed[place] = true
		for _, i := range members[start[place]:start[place+1]] {
			open[i], last[i] = open[i]-1, last[i]^place
			if open[i] == 1 {
				queue = append(queue, i)
			}
		}
	}
	commonest := make([]int32, len(s.columns))
	for place := range commonest {
		commonest[place] = int32(place)
	}
	slices.SortStableFunc(commonest, func(a, b int32) int { return cmp.Compare(start[b+1]-start[b], start[a+1]-start[a]) })
	list = []int32{}
	for _, place := range commonest {
		for ; len(queue) > 0; queue = queue[1:] {
			if i := queue[0]; open[i] == 1 {
				list = append(list, i)
				closeColumn(last[i])
			}
		}
		if !closed[place] {
			closeColumn(place)
		}
	}
	return list
}

// nullVector returns, by places, a random v - H⁺·H·v for the rows of the last factorisation.
func (s *sparseSearch) nullVector(rng *rand.Rand) []float64 {
	a := s.Sparse
	v, image, sums := make([]float64, len(s.columns)), make([]float64, len(s.columns)), a.NewSums()
	for k := range v {
		v[k] = 1 + rng.Float64()
	}
	for range 2 { // the second time refines it
		a.Sweep([]int{len(s.weights)}, func(b sparse.Block) {
			a.Mul(b.Scratch, b.Lo, v)
			floats.Mul(b.Scratch, s.weights[b.Lo:b.Hi])
			a.AddMulT(sums[b.Part], b.Lo, b.Scratch)
		})
		sums.Drain(image)
		a.Solve(image)
		floats.Sub(v, image)
	}
	for k, place := range a.Columns {
		image[place] = v[k]
	}
	return image
}

// rowsThatSee lists those whose products with a vector of entries near 1 are far above its errors.
func (s *sparseSearch) rowsThatSee(v []float64) (list []int32) {
	const noise = 1e-7
	s.Passes++
	s.source().Each(func(i int, z *sparse.Row) {
		var product, size float64
		for e, place := range z.Index {
			product += z.Value[e] * v[place]
			size += math.Abs(z.Value[e]) * (1 + math.Abs(v[place]))
		}
		if math.Abs(product) > noise*size {
			list = append(list, int32(i))
		}
	})
	return list
}
