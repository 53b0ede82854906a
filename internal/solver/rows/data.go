package rows

import (
	"slices"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/sys/par"
)

const (
	// BlockRows is how many rows a pass handles between kernel calls: few enough
	// to stay in cache from the residuals to the subgradient.
	BlockRows = 256

	// PartEntries is the least work, some 20 µs, that is worth a goroutine.
	PartEntries = 1 << 16

	// maxParts is enough to balance any team and to keep each running sum short.
	maxParts = 1024
)

// Data is a matrix with a target and a weight for each row.
type Data struct {
	X    Matrix
	Y    []float64
	Team *par.Team

	// Signed means that the targets are labels ±1, by which each residual is multiplied.
	Signed bool

	weights []float64 // nil if all are equal
	equal   []float64 // one block of the common weight
}

// NewData joins rows to their targets and weights, and changes none of them.
// The weights are used as given; nil stands for 1/n each.
func NewData(x Matrix, y, weights []float64, team *par.Team) *Data {
	data := &Data{X: x, Y: y, Team: team, weights: weights}
	if weights == nil {
		data.equal = slices.Repeat([]float64{1 / float64(len(y))}, min(BlockRows, len(y)))
	}
	return data
}

// WithTargets returns the same weighted rows with other targets, which are not labels.
func (data *Data) WithTargets(y []float64) *Data {
	other := *data
	other.Y, other.Signed = y, false
	return &other
}

// WithRows returns the same targets and weights with another matrix.
func (data *Data) WithRows(x Matrix) *Data {
	other := *data
	other.X = x
	return &other
}

// AddRow adds factor times the signed row (x, 1) to a vector of d+1 entries.
func (data *Data) AddRow(g []float64, i int, factor float64) {
	factor *= data.Sign(i)
	AddRow(g, data.X, i, factor)
	g[len(g)-1] += factor
}

// Residuals returns those at a point.
func (data *Data) Residuals(point []float64) []float64 {
	r, d := make([]float64, len(data.Y)), len(point)-1
	data.X.Mul(r, 0, point[:d])
	for i, y := range data.Y {
		r[i] = data.Sign(i) * (y - r[i] - point[d])
	}
	return r
}

// Sign returns the factor of row i's residual.
func (data *Data) Sign(i int) float64 {
	if data.Signed {
		return data.Y[i]
	}
	return 1
}

// Weight returns the weight of row i.
func (data *Data) Weight(i int) float64 {
	if data.weights == nil {
		return data.equal[0]
	}
	return data.weights[i]
}

// LeastWeight returns that of the lightest row.
func (data *Data) LeastWeight() float64 {
	if data.weights == nil {
		return data.equal[0]
	}
	return slices.Min(data.weights)
}

// GreatestWeight returns that of the heaviest row.
func (data *Data) GreatestWeight() float64 {
	if data.weights == nil {
		return data.equal[0]
	}
	return slices.Max(data.weights)
}

// Blocks calls visit on short runs of the rows from lo up to hi, with their weights.
func (data *Data) Blocks(lo, hi int, visit func(lo, hi int, weights []float64)) {
	for ; lo < hi; lo += BlockRows {
		end := min(lo+BlockRows, hi)
		visit(lo, end, data.weightsOf(lo, end))
	}
}

func (data *Data) weightsOf(lo, hi int) []float64 {
	if data.weights == nil {
		return data.equal[:hi-lo]
	}
	return data.weights[lo:hi]
}

// Split cuts the rows into parts, each of which will keep partial numbers of
// its own. Those stay a small fraction of the data, in memory and in time.
func (data *Data) Split(partial int) par.Split {
	const dataPerPartial = 16
	n := len(data.Y)
	work := data.X.Entries() + n
	return par.Split{N: n, Parts: max(1, min(work/max(PartEntries, dataPerPartial*partial), maxParts))}
}

// partials holds one vector for each part, on cache lines of its own.
type partials struct {
	values        []float64
	width, stride int
}

func newPartials(parts, width int) partials {
	const line = 8
	stride := (width + 2*line - 1) &^ (line - 1)
	return partials{make([]float64, parts*stride), width, stride}
}

func (p partials) of(part int) []float64 { return p.values[part*p.stride:][:p.width] }

// total adds all parts, in order, to the first, and returns that.
func (p partials) total() []float64 {
	sum := p.of(0)
	for part := 1; part*p.stride < len(p.values); part++ {
		kernel.Axpy(sum, 1, p.of(part))
	}
	return sum
}
