package bound

import (
	"math"
	"slices"

	"github.com/rsg/rsg/internal/forest"
	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/terms"
)

// limit is what keeps one form from moving far from its value at the anchor.
type limit struct {
	terms.Limit
	value, dual float64

	// wall means that the form is a coefficient against a bound, and may run off
	// on the other side. Its multiplier then pays for any move, and value is
	// its distance from the bound.
	wall bool
}

// limits is a largest independent set of limited forms. With the columns that
// they leave free, they are coordinates for w.
type limits struct {
	factors
	of []limit // by pivot
}

// wallForce, beside the pull of a column, tells a multiplier from rounding.
const wallForce = 1e-9

// findLimits chooses the forms. It sets to 0 the multipliers of bounds that do
// not hold their coefficient, since that is then free.
func (p *Prover) findLimits(v *View, loose float64) *limits {
	d := len(v.Point) - 1
	usable := func(l terms.Limit, j int32, coefficient float64) bool {
		return !math.IsInf(l.Size, 1) && (loose == 0 || l.Size*p.metric.Spread(int(j)) <= loose*p.spread*math.Abs(coefficient))
	}
	own := slices.Repeat([]limit{{Limit: terms.Limit{Size: math.Inf(1)}}}, d)
	var links, halfBounded []int
	heavy := make([]bool, d) // columns that links must not limit, though they may lead others
	var linkForce float64
	linkLimits := map[int]limit{}
	for _, b := range p.Terms.Spans {
		for f := b.Lo; f < b.Hi; f++ {
			columns, values := p.Terms.Forms.Row(f)
			l, j := limit{Limit: b.Limit(f-b.Lo, v.Value), value: v.Forms[f], dual: v.Dual[f]}, int(columns[0])
			switch {
			case b.Linked:
				slope, _ := b.Steepest(f-b.Lo, v.Value)
				linkForce = max(linkForce, math.Abs(slope*values[0]))
				if !math.IsInf(l.Size, 1) {
					links, linkLimits[f] = append(links, f), l
				}
				for k, column := range columns {
					heavy[column] = heavy[column] || !usable(l.Limit, column, values[k])
				}
			case usable(l.Limit, columns[0], 1):
				curvature := own[j].Curvature + l.Curvature
				if l.Size < own[j].Size {
					own[j] = l
				}
				own[j].Curvature = curvature
			case math.IsInf(l.Size, 1):
				halfBounded = append(halfBounded, f)
			}
		}
	}
	for _, f := range halfBounded {
		j, dual := int(p.Terms.Forms.Index[p.Terms.Forms.Start[f]]), v.Dual[f]
		switch {
		case !math.IsInf(own[j].Size, 1):
		case math.Abs(dual) > wallForce*max(v.Pull*p.metric.Spread(j), linkForce):
			own[j].wall, own[j].dual, own[j].value = true, dual, min(v.Forms[f]-p.Terms.Lower[j], p.Terms.Upper[j]-v.Forms[f])
		default:
			v.Imbalance[j], v.Dual[f] = v.Imbalance[j]-dual, 0
		}
	}

	var roots, leaders []int
	for j, l := range own {
		if l.wall || !math.IsInf(l.Size, 1) {
			roots = append(roots, j)
		} else if heavy[j] {
			leaders = append(leaders, j)
		}
	}
	ls := &limits{factors: newFactors(d)}
	general := ls.addTrees(p.Terms, links, slices.Concat(roots, leaders), linkLimits)
	for _, j := range roots {
		ls.addTriangular(j, []entry{{j, 1}})
		ls.of = append(ls.of, own[j])
	}
	for _, f := range general {
		if ls.reduceAndAdd(formEntries(p.Terms, f), heavy) {
			ls.of = append(ls.of, linkLimits[f])
		}
	}
	return ls
}

// addTrees adds a spanning forest of the links that are differences, leaves first.
// Those need no elimination. It returns the other links.
func (ls *limits) addTrees(sum *terms.Sum, links, roots []int, linkLimits map[int]limit) (general []int) {
	var edges [][2]int32
	var forms []int
	for _, f := range links {
		if columns, values := sum.Forms.Row(f); len(values) == 2 && values[0] == -values[1] {
			edges, forms = append(edges, [2]int32(columns)), append(forms, f)
		} else {
			general = append(general, f)
		}
	}
	if len(edges) == 0 {
		return general
	}
	for _, step := range slices.Backward(forest.Span(sum.Forms.Cols, edges, roots)) {
		ls.addTriangular(step.Node, formEntries(sum, forms[step.Link]))
		ls.of = append(ls.of, linkLimits[forms[step.Link]])
	}
	return general
}

func formEntries(sum *terms.Sum, f int) []entry {
	columns, values := sum.Forms.Row(f)
	row := make([]entry, len(columns))
	for k, j := range columns {
		row[k] = entry{int(j), values[k]}
	}
	return row
}

// charge returns the most that moves·(t(w) - t(anchor)) can fall within the
// limits, if the imbalance of each column j is uncertain by doubt(j).
func (ls *limits) charge(moves []float64, doubt func(j int) float64) float64 {
	var sum, shared float64
	for k, uncertain := range ls.spread(doubt) {
		l := ls.of[k]
		force := math.Abs(moves[k]) + uncertain + 4*linalg.Eps*math.Abs(l.dual)
		switch reach := force * (l.Size + math.Abs(l.value)); {
		case force == 0:
		case l.wall:
			if !(force <= math.Abs(l.dual)) {
				return math.Inf(1)
			}
			sum += force * l.value
		case l.Curvature > 0 && force*force < 2*l.Curvature*reach:
			sum += force * force / (2 * l.Curvature)
		case l.Shared:
			sum, shared = sum+force*math.Abs(l.value), max(shared, force*l.Size)
		default:
			sum += reach
		}
	}
	return sum + shared
}
