package sparse

import (
	"cmp"
	"context"
	"math/bits"
	"slices"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/sys/large"
)

const (
	// denseShare of the nodes that are left is the degree from which a node is cheaper in the tail. It is
	// about the root of 1/denseSpeed.
	denseShare = 0.28

	// A round takes nodes whose degree is near the least, and at least a share of all. A band
	// matrix, whose least degrees are at its two ends, would otherwise take a round for each pair.
	degreeSlack, leastRoundShare = 1.25, 1.0 / 32

	// With at most nodesPerDegree nodes for each neighbour of a mean one, rows of bits are faster than lists.
	nodesPerDegree = 128

	// Elimination keeps about the number of edges in a graph with small separators. Once that has grown
	// mostGrowth times, the graph is like a random one, and one in hopelessShare of its nodes would end in the tail.
	mostGrowth, hopelessShare = 2, 3
)

// graph is the elimination graph of AᵀA without its border. An eliminated node keeps the
// neighbours that it had then, which are the pattern of its row of the factor.
type graph struct {
	neighbours [][]int32
	eliminated []bool
	order      []int32 // the eliminated nodes
	left       []int32 // the others
	border     float64 // the number of columns that are not in the graph
	work       float64 // multiplications to factor the eliminated nodes

	mark  []int // the nodes marked with stamp are in the set that is being built
	stamp int
	list  []int32 // that set
	arena []int32 // room for lists, which saves an allocation for each
}

// newGraph joins the columns that share a row. The result is nil if ctx ends, or if
// a sample shows that the degrees are far too high for a limit on the work.
func newGraph(ctx context.Context, a *kernel.Sparse, border int, maxWork float64) *graph {
	const sampled = 64
	g := &graph{neighbours: make([][]int32, a.Cols), eliminated: make([]bool, a.Cols), mark: make([]int, a.Cols)}
	g.border, g.left = float64(border), make([]int32, a.Cols)
	columns := byColumn(a, a.Cols, 0)
	connect := func(j int) {
		g.begin(int32(j))
		for _, e := range columns.of(j) {
			g.join(indices(a, int(e.row)))
		}
		g.store(int32(j))
	}

	var degrees []float64
	for j := 0; j < a.Cols; j += a.Cols/sampled + 1 {
		connect(j)
		degrees = append(degrees, float64(len(g.neighbours[j])))
	}
	slices.Sort(degrees)
	for k, degree := range degrees[:len(degrees)*3/4] { // the highest may be those of a few common columns
		nodes := float64(a.Cols) * float64(len(degrees)-k) / float64(len(degrees))
		if nodes*degree*degree/6/denseSpeed > maxWork {
			return nil
		}
	}

	for j := range a.Cols {
		if j%sampled == 0 && ctx.Err() != nil {
			return nil
		}
		connect(j)
		g.left[j] = int32(j)
	}
	return g
}

// begin starts the set of a node's neighbours.
func (g *graph) begin(node int32) {
	g.stamp++
	g.mark[node], g.list = g.stamp, g.list[:0]
}

// join adds nodes to the set.
func (g *graph) join(others []int32) {
	mark, stamp := g.mark, g.stamp
	for _, other := range others {
		if mark[other] != stamp {
			mark[other] = stamp
			g.list = append(g.list, other)
		}
	}
}

// store makes the set the neighbours of a node. A list that has grown gets room to grow again.
func (g *graph) store(node int32) {
	const arenaSize = 1 << 14
	own, room := g.neighbours[node], len(g.list)
	if room > cap(own) {
		if own != nil {
			room += room / 2
		}
		if len(g.arena) < room {
			g.arena = make([]int32, max(room, arenaSize))
		}
		own, g.arena = g.arena[:0:room], g.arena[room:]
	}
	g.neighbours[node] = append(own[:0], g.list...)
}

func (g *graph) degree(node int32) int { return len(g.neighbours[node]) }

// minimumDegree eliminates nodes until the rest are about a clique, and reports whether the work
// stays within a limit. Each round takes many nodes that are not neighbours, and then updates the
// graph once (Liu, "Modification of the minimum-degree algorithm by multiple elimination", ACM
// Trans. Math. Softw. 11, 1985). So a column of high degree costs little, and comes last by itself.
func (g *graph) minimumDegree(ctx context.Context, maxWork float64) bool {
	for firstDegrees := 0; len(g.left) > 0 && ctx.Err() == nil; {
		count, degrees := len(g.left), g.sortByDegree()
		least := g.degree(g.left[0])
		firstDegrees = cmp.Or(firstDegrees, degrees)
		if degrees > mostGrowth*firstDegrees && DenseWork(count/hopelessShare) > maxWork {
			return false
		}
		if count*count <= nodesPerDegree*degrees {
			g.finishWithBits(ctx, maxWork)
			break
		}
		most := max(int(degreeSlack*float64(least)), g.degree(g.left[int(leastRoundShare*float64(count))]))
		touched := g.eliminateRound(most)
		if g.work > maxWork {
			return false
		}
		for _, node := range touched {
			g.update(node)
		}
		g.left = slices.DeleteFunc(g.left, func(node int32) bool { return g.eliminated[node] })
	}
	g.work += DenseWork(len(g.left) + int(g.border))
	return g.work <= maxWork && ctx.Err() == nil
}

// sortByDegree is a stable counting sort of the nodes that are left. It returns the sum of their degrees.
func (g *graph) sortByDegree() (sum int) {
	next := make([]int32, len(g.left)+1)
	for _, node := range g.left {
		next[g.degree(node)+1]++
		sum += g.degree(node)
	}
	for k := range len(g.left) {
		next[k+1] += next[k]
	}
	g.list = append(g.list[:0], g.left...)
	for _, node := range g.list {
		g.left[next[g.degree(node)]] = node
		next[g.degree(node)]++
	}
	return sum
}

func (g *graph) eliminate(node int32) {
	g.eliminated[node], g.order = true, append(g.order, node)
	degree := float64(g.degree(node))
	g.work += degree * (degree/2 + g.border)
}

// eliminateRound takes an independent set of nodes of at most a degree, and returns their neighbours.
func (g *graph) eliminateRound(most int) (touched []int32) {
	g.stamp++
	g.list = g.list[:0]
	for _, node := range g.left {
		if g.degree(node) > most {
			break
		}
		if g.mark[node] != g.stamp {
			g.eliminate(node)
			g.join(g.neighbours[node])
		}
	}
	return slices.Clone(g.list)
}

// update replaces a node's eliminated neighbours by theirs, which is the fill.
func (g *graph) update(node int32) {
	g.begin(node)
	own, gone := g.neighbours[node], 0
	for _, other := range own {
		if g.eliminated[other] {
			own[gone] = other
			gone++
			continue
		}
		g.mark[other], g.list = g.stamp, append(g.list, other)
	}
	for _, other := range own[:gone] {
		g.join(g.neighbours[other])
	}
	g.store(node)
}

// finishWithBits goes on one node at a time, with a row of bits for each that includes the node itself.
func (g *graph) finishWithBits(ctx context.Context, maxWork float64) {
	nodes, words := g.left, (len(g.left)+63)/64
	matrix, degrees := make([]uint64, len(nodes)*words), make([]int32, len(nodes))
	row := func(k int) []uint64 { return matrix[k*words:][:words] }
	place := g.mark // no set is built from here on
	for k, node := range nodes {
		place[node] = k
	}
	for k, node := range nodes {
		own := row(k)
		own[k/64] |= 1 << (k % 64)
		for _, other := range g.neighbours[node] {
			own[place[other]/64] |= 1 << (place[other] % 64)
		}
		degrees[k] = int32(g.degree(node))
	}

	for count := len(nodes); count > 0 && g.work <= maxWork && ctx.Err() == nil; count-- {
		least := slices.Min(degrees)
		if float64(least) >= denseShare*float64(count) {
			break
		}
		pivot := slices.Index(degrees, least)
		clique := row(pivot)
		clique[pivot/64] &^= 1 << (pivot % 64)
		g.list = g.list[:0]
		for w, word := range clique {
			for ; word != 0; word &= word - 1 {
				k := 64*w + bits.TrailingZeros64(word)
				g.list = append(g.list, nodes[k])
				row(k)[pivot/64] &^= 1 << (pivot % 64)
				degrees[k] = unite(row(k), clique) - 1
			}
		}
		degrees[pivot] = int32(len(nodes))
		g.store(nodes[pivot])
		g.eliminate(nodes[pivot])
	}
	g.left = slices.DeleteFunc(nodes, func(node int32) bool { return g.eliminated[node] })
}

// unite adds a set to dst, and returns the size of the union.
func unite(dst, set []uint64) (size int32) {
	for w, word := range set[:len(dst)] {
		dst[w] |= word
		size += int32(bits.OnesCount64(dst[w]))
	}
	return size
}

// factorPattern returns that of the eliminated nodes' rows, with each node at a position.
func (g *graph) factorPattern(position []int32) kernel.Sparse {
	total := 0
	for _, node := range g.order {
		total += g.degree(node)
	}
	u := kernel.Sparse{Cols: len(position), Start: make([]int, 1, len(g.order)+1), Index: large.Make[int32](0, total)}
	for _, node := range g.order {
		first := len(u.Index)
		for _, other := range g.neighbours[node] {
			u.Index = append(u.Index, position[other])
		}
		slices.Sort(u.Index[first:])
		u.Start = append(u.Start, len(u.Index))
	}
	return u
}
