package lowrank

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/sys/par"
)

// Factored is the matrix Left·Rightᵀ, held as a singular value decomposition with
// the values in Left. Its columns beyond the rank are 0 in Left, and in Right
// they follow the directions that are nearest to entering.
type Factored struct {
	Left, Right linalg.Matrix
	Values      []float64 // those that are positive, falling

	// Crowded means that the last step had to leave directions out.
	Crowded bool

	team         *par.Team
	rng          *rand.Rand
	basis, image linalg.Matrix
	tall, small  linalg.Matrix
}

// NewFactored returns a matrix of zeros.
func NewFactored(team *par.Team, rng *rand.Rand, rows, cols int) *Factored {
	return &Factored{team: team, rng: rng, Left: linalg.New(rows, 0), Right: linalg.New(cols, 0)}
}

// Resize leaves some columns to spare beyond the rank, and more if the last step was crowded.
func (x *Factored) Resize() {
	rank := len(x.Values)
	spare := max(kernel.TileCols, rank/16)
	if x.Crowded {
		spare += rank / 2
	}
	width := min((rank+spare+kernel.TileCols-1)&^(kernel.TileCols-1), x.Left.Rows, x.Right.Rows)
	old := x.Left.Cols
	if width == old {
		return
	}
	x.Left, x.Right = withCols(x.Left, width), withCols(x.Right, width)
	for j := old; j < width; j++ {
		x.seed(j)
	}
}

func withCols(m linalg.Matrix, cols int) linalg.Matrix {
	resized := linalg.New(m.Rows, cols)
	for i := range m.Rows {
		copy(resized.Row(i), m.Row(i))
	}
	return resized
}

func (x *Factored) seed(j int) {
	for i := range x.Right.Rows {
		*x.Right.At(i, j) = x.rng.NormFloat64() / math.Sqrt(float64(x.Right.Rows))
	}
}

// Shrink moves x to W = x + step·u, lowers the singular values by cut, and keeps
// at most maxRank of them. It returns the inner product of the result with W. This is the
// prox of the nuclear norm, U·max(Σ - cut, 0)·Vᵀ for W = U·Σ·Vᵀ (Cai, Candès and Shen, "A singular
// value thresholding algorithm for matrix completion", SIAM J. Optim. 20, 2010).
//
// The decomposition is partial, and is one step of subspace iteration from the
// last one. It thus becomes exact as the iterates settle.
func (x *Factored) Shrink(u *Sparse, step, cut float64, maxRank int) (overlap float64) {
	x.tall.Reset(x.Left.Rows, x.Left.Cols)
	copy(x.tall.Data, x.Left.Data)
	u.ByRow.addMul(x.tall, step, x.Right)
	x.orthonormalise()

	x.small.Inner(x.team, x.Left, x.basis)
	x.image.Product(x.team, x.Right, x.small)
	u.byCol.addMul(x.image, step, x.basis)

	x.small.Gram(x.team, x.image)
	squares, vectors := x.small.Eigen()
	kept, inverses := make([]float64, len(squares)), make([]float64, len(squares))
	x.Values = x.Values[:0]
	for j, square := range squares {
		if square <= gramResolution*gramResolution*squares[0] {
			break
		}
		value := math.Sqrt(square)
		inverses[j] = 1 / value
		if value > cut && j < maxRank {
			kept[j] = value - cut
			x.Values = append(x.Values, kept[j])
			overlap += kept[j] * value
		}
	}
	x.Left.Product(x.team, x.basis, x.scaled(vectors, kept))
	x.Right.Product(x.team, x.image, x.scaled(vectors, inverses))
	for j, inverse := range inverses {
		if inverse == 0 {
			x.seed(j)
		}
	}
	x.Crowded = len(x.Values) > len(squares)-kernel.TileRows && len(squares) < min(x.Left.Rows, x.Right.Rows)
	return overlap
}

// orthonormalise sets basis from the columns of tall, which are nearly orthogonal
// already. One that depends on the others comes out short. It is a shifted Cholesky QR:
// basis = tall·U⁻¹, where UᵀU = tallᵀ·tall with its diagonal raised until U exists.
func (x *Factored) orthonormalise() {
	for shift := 1e-14; ; shift *= 100 {
		x.small.Gram(x.team, x.tall)
		for j := range x.small.Rows {
			*x.small.At(j, j) = max(*x.small.At(j, j)*(1+shift), tiny)
		}
		if x.small.Cholesky(nil) || shift > float64(x.small.Rows) {
			break
		}
	}
	x.basis.Product(x.team, x.tall, x.small.InvertUpper())
}

// scaled returns m with each column times its factor, in scratch space.
func (x *Factored) scaled(m linalg.Matrix, factors []float64) linalg.Matrix {
	x.small.Reset(m.Rows, m.Cols)
	for i := range m.Rows {
		floats.MulTo(x.small.Row(i), m.Row(i), factors)
	}
	return x.small
}

// NuclearNorm returns the sum of |left|·|right| over the columns. That is never
// below the nuclear norm, and equals it to rounding.
func (x *Factored) NuclearNorm() (sum float64) {
	left, right := columnSquares(x.Left), columnSquares(x.Right)
	for j := range x.Values {
		sum += math.Sqrt(left[j] * right[j])
	}
	return sum
}

func columnSquares(m linalg.Matrix) []float64 {
	squares := make([]float64, m.Cols)
	for i := range m.Rows {
		for j, v := range m.Row(i) {
			squares[j] += v * v
		}
	}
	return squares
}

// Pack appends the rows of Left and then those of Right, each as long as the rank.
func (x *Factored) Pack(dst []float64) []float64 {
	for _, m := range []linalg.Matrix{x.Left, x.Right} {
		for i := range m.Rows {
			dst = append(dst, m.Row(i)[:len(x.Values)]...)
		}
	}
	return dst
}

// Unpack sets x from the two halves of what [Factored.Pack] wrote.
func (x *Factored) Unpack(rank int, left, right []float64) {
	for m, values := range map[*linalg.Matrix][]float64{&x.Left: left, &x.Right: right} {
		m.Reset(m.Rows, rank)
		for i := range m.Rows {
			copy(m.Row(i), values[i*rank:])
		}
	}
	x.Values = columnSquares(x.Left)
	for j, square := range x.Values {
		x.Values[j] = math.Sqrt(square)
	}
}
