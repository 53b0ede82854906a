package formula

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Polynomial is those of degree 1, 2, ... from the three-term recurrence
//
//	q₀ = 1/Norms[0],   qₖ₊₁ = ((x - Centres[k])·qₖ - Norms[k]·qₖ₋₁)/Norms[k+1],
//
// which makes them orthonormal on the training rows (Forsythe, J. SIAM 5, 1957). Without Norms they are the powers of x.
type Polynomial struct {
	Degree  int       `json:"degree"`
	Centres []float64 `json:"centres,omitempty"`
	Norms   []float64 `json:"norms,omitempty"`
}

// maxDegree keeps the recurrence accurate. R fails at about 27.
const maxDegree = 25

func (p *Polynomial) width() int        { return p.Degree }
func (*Polynomial) suffix(k int) string { return counted(k) }

func (p *Polynomial) check() error {
	if p.Degree < 1 || p.Degree > maxDegree || p.Norms != nil && (len(p.Norms) != p.Degree+1 || len(p.Centres) != p.Degree) {
		return errors.New("a polynomial's degree, centres and norms disagree")
	}
	return nil
}

func (p *Polynomial) expansion() (expansion, int) {
	if p.Norms == nil {
		return func(dst []entry, x float64) []entry {
			for k, power := 0, x; k < p.Degree; k, power = k+1, power*x {
				dst = append(dst, entry{k, power})
			}
			return dst
		}, p.Degree
	}
	return func(dst []entry, x float64) []entry {
		before, q := 0.0, 1/p.Norms[0]
		for k, centre := range p.Centres {
			before, q = q, ((x-centre)*q-p.Norms[k]*before)/p.Norms[k+1]
			dst = append(dst, entry{k, q})
		}
		return dst
	}, p.Degree
}

func (l learner) polynomial(n *node) (Variable, error) {
	v, args, column, err := l.smooth(n, "x", "degree", "raw")
	if err != nil {
		return v, err
	}
	degree, errDegree := l.whole(args["degree"], 1, 1, maxDegree)
	raw, errRaw := l.flag(args["raw"], false)
	v.Polynomial = &Polynomial{Degree: degree}
	if err := cmp.Or(errDegree, errRaw); err != nil || raw {
		return v, err
	}
	x := usableOf(column.Cells)
	if count := countDistinct(x, degree+1); count <= degree {
		return v, n.whole.errorf("the degree must be less than the number of different values, which is %d", count)
	}
	v.Polynomial.orthogonalise(x)
	if slices.Min(v.Polynomial.Norms) == 0 || len(usableOf(v.Polynomial.Norms)) <= degree {
		return v, n.whole.errorf("the values are too close or too large for this degree")
	}
	return v, nil
}

// countDistinct stops at enough.
func countDistinct(x []float64, enough int) int {
	seen := map[float64]bool{}
	for k := 0; k < len(x) && len(seen) < enough; k++ {
		seen[x[k]] = true
	}
	return len(seen)
}

// orthogonalise is Stieltjes's procedure.
func (p *Polynomial) orthogonalise(x []float64) {
	mean := stat.Mean(x, nil)
	p.Norms = []float64{math.Sqrt(float64(len(x)))}
	before, q := make([]float64, len(x)), slices.Repeat([]float64{1 / p.Norms[0]}, len(x))
	for k := range p.Degree {
		var shift float64
		for i, v := range x {
			shift += (v - mean) * q[i] * q[i]
		}
		centre := mean + shift
		for i, v := range x {
			before[i] = (v-centre)*q[i] - p.Norms[k]*before[i]
		}
		before, q = q, before
		p.Centres, p.Norms = append(p.Centres, centre), append(p.Norms, floats.Norm(q, 2))
		floats.Scale(1/p.Norms[k+1], q)
	}
}
