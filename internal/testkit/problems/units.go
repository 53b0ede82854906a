package problems

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// InUnits returns f((x - offsets)/scales), with its start.
func (f Function) InUnits(scales, offsets []float64) Function {
	inner, z := f.Oracle, make([]float64, len(scales))
	f.Start = floats.MulTo(slices.Clone(f.Start), f.Start, scales)
	floats.Add(f.Start, offsets)
	f.Oracle = func(grad, x []float64) (float64, error) {
		floats.Div(floats.SubTo(z, x, offsets), scales)
		value, err := inner(grad, z)
		floats.Div(grad, scales)
		return value, err
	}
	return f
}

// Units draws a scale from 1e-6 to 1e6 for each variable, and an offset of up to some thousand times that.
func Units(d int, rng *rand.Rand) (scales, offsets []float64) {
	for range d {
		scale := math.Pow(10, 12*rng.Float64()-6)
		scales, offsets = append(scales, scale), append(offsets, scale*rng.NormFloat64()*math.Pow(10, 3*rng.Float64()))
	}
	return scales, offsets
}

// Goffin is 1 + d·max xⱼ - Σ xⱼ. It and the two that follow are standard problems, raised by 1 so that errors are relative.
func Goffin(d int) Function {
	start := make([]float64, d)
	for j := range start {
		start[j] = float64(j) - float64(d-1)/2
	}
	return Function{"Goffin", func(grad, x []float64) (float64, error) {
		top, sum := floats.MaxIdx(x), 1.0
		for j, v := range x {
			sum, grad[j] = sum+(x[top]-v), -1
		}
		grad[top] += float64(d)
		return sum, nil
	}, start, 1}
}

// MaxQ is 1 + max xⱼ².
func MaxQ(d int) Function {
	start := make([]float64, d)
	for j := range start {
		start[j] = math.Copysign(float64(j+1), float64(d/2-j)-0.5)
	}
	return Function{"MAXQ", func(grad, x []float64) (float64, error) {
		top := floats.MaxIdx(x)
		if least := floats.MinIdx(x); -x[least] > x[top] {
			top = least
		}
		grad[top] = 2 * x[top]
		return 1 + x[top]*x[top], nil
	}, start, 1}
}

// MxHilb is 1 + ‖H·x‖∞, for the Hilbert matrix H.
func MxHilb(d int) Function {
	diagonals := make([]float64, 2*d)
	for k := range diagonals {
		diagonals[k] = 1 / float64(k+1)
	}
	return Function{"MXHILB", func(grad, x []float64) (float64, error) {
		top, most := 0, 0.0
		for i := range d {
			if product := floats.Dot(diagonals[i:i+d], x); math.Abs(product) > math.Abs(most) {
				top, most = i, product
			}
		}
		floats.ScaleTo(grad, math.Copysign(1, most), diagonals[top:top+d])
		return 1 + math.Abs(most), nil
	}, slices.Repeat([]float64{1}, d), 1}
}

// Barrier is Σ (cⱼ·xⱼ - log xⱼ), which is +Inf unless x is positive.
func Barrier(c []float64) Function {
	var optimum float64
	for _, cost := range c {
		optimum += 1 + math.Log(cost)
	}
	return Function{"barrier", func(grad, x []float64) (sum float64, _ error) {
		if floats.Min(x) <= 0 {
			return math.Inf(1), nil
		}
		for j, v := range x {
			sum, grad[j] = sum+c[j]*v-math.Log(v), c[j]-1/v
		}
		return sum, nil
	}, slices.Repeat([]float64{1}, len(c)), optimum}
}

// Entropy is Σ xⱼ·(cⱼ + log xⱼ), whose slope is -Inf at 0, and whose value is +Inf below. It is least at xⱼ = exp(-1 - cⱼ).
func Entropy(c []float64) Function {
	var optimum float64
	for _, cost := range c {
		optimum -= math.Exp(-1 - cost)
	}
	return Function{"entropy", func(grad, x []float64) (sum float64, _ error) {
		if floats.Min(x) < 0 {
			return math.Inf(1), nil
		}
		for j, v := range x {
			sum, grad[j] = sum+v*(c[j]+math.Log(max(v, math.SmallestNonzeroFloat64))), c[j]+1+math.Log(v)
		}
		return sum, nil
	}, slices.Repeat([]float64{0.5}, len(c)), optimum}
}
