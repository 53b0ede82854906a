package linear_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
)

// effects has two numbers, and an indicator for each person but the first. The rows are in no order.
func effects(people, years int, l loss.Loss) (p linear.Problem, groups []int) {
	rng := rand.New(rand.NewPCG(7, 18))
	x := &linear.CSR{Cols: people + 1, Start: []int{0}}
	for _, i := range rng.Perm(people * years) {
		person := i / years
		a, b := rng.NormFloat64()+math.Sin(float64(person)), 50+rng.NormFloat64()
		x.Index, x.Value = append(x.Index, 0, 1), append(x.Value, a, b)
		if person > 0 {
			x.Index, x.Value = append(x.Index, int32(person+1)), append(x.Value, 1)
		}
		x.Start = append(x.Start, len(x.Index))
		y := a/2 + math.Cos(float64(person))/2 + (1+math.Abs(a))*rng.NormFloat64()
		if l.Classifies() {
			y = math.Copysign(1, y)
		}
		p.Y, p.Weights, groups = append(p.Y, y), append(p.Weights, float64(rng.IntN(4))), append(groups, -3*person)
	}
	p.X, p.Loss = x, l
	return p, groups
}

// plainSandwich is the formula with a dense inverse, and no correction for small samples.
func plainSandwich(t *testing.T, p linear.Problem, m linear.Model, groups []int) *mat.Dense {
	t.Helper()
	const step = 1e-6
	d := len(m.Coef) + 1
	z, _ := m.Predict(p.X)
	h, sums := mat.NewDense(d, d, nil), map[int]*mat.VecDense{}
	for i, y := range p.Y {
		r, sign := y-z[i], 1.0
		if p.Loss.Classifies() {
			r, sign = 1-y*z[i], y
		}
		x := mat.NewVecDense(d, append(mat.Row(nil, i, p.X), 1))
		h.RankOne(h, p.Weights[i]*(p.Loss.Slope(r+step)-p.Loss.Slope(r-step))/(2*step), x, x)
		if sums[groups[i]] == nil {
			sums[groups[i]] = mat.NewVecDense(d, nil)
		}
		sums[groups[i]].AddScaledVec(sums[groups[i]], p.Weights[i]*sign*p.Loss.Slope(r), x)
	}
	meat := mat.NewDense(d, d, nil)
	for _, sum := range sums {
		meat.RankOne(meat, 1, sum, sum)
	}
	if err := h.Inverse(h); err != nil {
		t.Fatal(err)
	}
	var v mat.Dense
	v.Product(h, meat, h)
	return &v
}

func TestSmoothSandwichesAreTheFormula(t *testing.T) {
	for _, c := range []struct {
		loss          loss.Loss
		people, years int
	}{
		{loss.Squared(), 420, 16}, {loss.Huber(1.5), 70, 60}, {loss.Logistic(), 10, 60}, {loss.SquaredHinge(), 10, 60},
	} {
		if testing.Short() && c.people > 100 {
			continue
		}
		p, groups := effects(c.people, c.years, c.loss)
		result, rows, n := fit(t, p, rsg.Options{Tol: 1e-11}), make([]int, len(p.Y)), 0.0
		for i, weight := range p.Weights {
			rows[i], n = i, n+min(weight, 1)
		}
		g, subset := float64(c.people), linear.Subset{Estimator: linear.Kernel{}, Columns: []int{1, 0}}
		for _, e := range []struct {
			linear.Estimator
			groups []int
			factor float64
		}{
			{subset, rows, n / (n - g - 2)},
			{linear.Clustered{Estimator: subset, Groups: groups}, groups, g / (g - 1) * (n - 1) / (n - 3)},
		} {
			in, err := linear.Infer(t.Context(), p, result, e.Estimator, rsg.Options{})
			if err != nil {
				t.Fatal(c.loss, err)
			}
			want := plainSandwich(t, p, result.Model, e.groups)
			for _, at := range [][2]int{{0, 0}, {0, 1}, {1, 1}} {
				got, want := in.Covariance(at[0], at[1]), e.factor*want.At(at[0], at[1])
				if !(math.Abs(got/want-1) < 1e-5) || !math.IsNaN(in.StdErrs[2]) {
					t.Errorf("%v, %T: the covariance at %v is %v, want %v", c.loss, e.Estimator, at, got, want)
				}
			}
		}
	}
}

func TestDependentColumnsLeaveTheOtherErrors(t *testing.T) {
	p := independent(120, 0.5)(rand.New(rand.NewPCG(1, 1))).Problem
	more := p
	var x linear.Rows
	for _, row := range p.X.(linear.Rows) {
		x = append(x, []float64{row[0], 7, row[1], 2*row[0] - row[1]})
	}
	more.X = x
	for _, e := range []linear.Estimator{linear.IID{}, linear.NID{}, linear.Kernel{}, linear.Bootstrap{Replicates: 30}} {
		want, _ := infer(t, p, e)
		got, err := infer(t, more, e)
		if err != nil {
			t.Fatal(err)
		}
		test, err := got.Wald(2, 3)
		if math.Abs(got.StdErrs[0]/want.StdErrs[0]-1) > 1e-2 || !math.IsNaN(got.StdErrs[1]) || !math.IsNaN(got.PValue(3)) ||
			err != nil || math.Abs(test.PValue-got.PValue(2)) > 1e-12 {
			t.Errorf("%T: got %v and %+v (%v), want %v", e, got.StdErrs, test, err, want.StdErrs)
		}
	}
}

func TestErrorsFollowTheUnits(t *testing.T) {
	sample := clustered(30, loss.Quantile(0.35))(rand.New(rand.NewPCG(2, 2)))
	for _, e := range []linear.Estimator{
		linear.IID{}, linear.NID{}, linear.Kernel{}, linear.Clustered{Estimator: linear.Kernel{}, Groups: sample.groups},
	} {
		want, _ := infer(t, sample.Problem, e)
		for _, unit := range [][2]float64{{1e-140, 1e140}, {1e100, 1e-100}, {1e200, 1e200}} {
			p, x := sample.Problem, linear.Rows{}
			p.Y = slices.Clone(p.Y)
			for i, row := range p.X.(linear.Rows) {
				x, p.Y[i] = append(x, []float64{unit[0] * row[0], row[1]}), unit[1]*p.Y[i]
			}
			p.X = x
			got, err := infer(t, p, e)
			if err != nil || !(math.Abs(got.StdErrs[0]/unit[1]*unit[0]/want.StdErrs[0]-1) < 1e-5) {
				t.Errorf("%T in the units %v: got %+v (%v), want %v", e, unit, got, err, want.StdErrs)
			}
		}
	}
}

// A replicate that loses the reference level measures the others from a new one, which must not count.
func TestTheBootstrapKeepsItsReferenceLevel(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	p := simulate(200, 1, loss.Squared(), nil, func(i int) ([]float64, float64) {
		x := make([]float64, 2)
		if i >= 2 {
			x[i%2] = 1
		}
		return x, 1000*x[0] + 2000*x[1] + rng.NormFloat64()
	}).Problem
	in, err := infer(t, p, linear.Bootstrap{})
	if err != nil || !(slices.Max(in.StdErrs) < 3) || len(in.Caveats) == 0 {
		t.Errorf("got %+v (%v)", in, err)
	}
}

func TestEqualSlopesHasItsSizeAndPower(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes many fits")
	}
	const trials = 40
	taus := []float64{0.25, 0.5, 0.75}
	rejections := func(draw func(*rand.Rand) trial, inner linear.Estimator) (count int) {
		for k := range trials {
			s := draw(rand.New(rand.NewPCG(4, uint64(k))))
			fits, _ := linear.FitQuantiles(t.Context(), s.Problem, taus, rsg.Options{})
			e := linear.Clustered{Estimator: inner, Groups: s.groups}
			joint, err := linear.InferQuantiles(t.Context(), s.Problem, taus, fits, e, rsg.Options{})
			if err != nil || joint.NoTest != nil {
				t.Fatal(err, joint)
			}
			if joint.EqualSlopes.PValue < 0.05 {
				count++
			}
		}
		return count
	}
	for _, e := range []linear.Estimator{linear.Kernel{}, linear.Bootstrap{Replicates: 30}} {
		size, power := rejections(clustered(50, loss.Absolute()), e), rejections(heteroscedastic(loss.Absolute(), 0.5), e)
		if size > trials/6 || power < trials*3/4 {
			t.Errorf("%T rejects %d true and %d false hypotheses of %d", e, size, power, trials)
		}
	}
}

func TestSeparatingFindsAPureReferenceLevel(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for _, pure := range []int{-1, 0, 2} {
		p := simulate(300, 1, loss.Logistic(), nil, func(i int) ([]float64, float64) {
			x := []float64{rng.NormFloat64(), 0, 0}
			if i%3 > 0 {
				x[i%3] = 1
			}
			if i%3 == pure {
				return x, 1
			}
			return x, x[0] + rng.NormFloat64()
		}).Problem
		got, err := linear.Separating(t.Context(), p, fit(t, p, rsg.Options{}), rsg.Options{})
		if want := map[int][]int{0: {1, 2, 3}, 2: {2}}[pure]; err != nil || !slices.Equal(got, want) {
			t.Errorf("with the level %d pure, got %v (%v), want %v", pure, got, err, want)
		}
	}
}

func TestWrappersAreChecked(t *testing.T) {
	p := independent(40, 0.5)(rand.New(rand.NewPCG(6, 6))).Problem
	for want, e := range map[string]linear.Estimator{
		"no estimator":        linear.Clustered{Groups: make([]int, 40)},
		"0 entries of Groups": linear.Clustered{Estimator: linear.IID{}},
		"at least 3 clusters": linear.Clustered{Estimator: linear.IID{}, Groups: make([]int, 40)},
		"not among the 2":     linear.Subset{Estimator: linear.IID{}, Columns: []int{2}},
	} {
		if _, err := infer(t, p, e); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAPredictionThatCancelsIsZero(t *testing.T) {
	z, err := linear.Model{Coef: []float64{0.1, 0.2}, Intercept: -0.3}.Predict(linear.Rows{{1, 1}, {1, 1 + 1e-12}})
	if err != nil || z[0] != 0 || z[1] == 0 {
		t.Errorf("got %v (%v)", z, err)
	}
}

func TestHugeTargetsChangeNeitherTheFitNorItsErrors(t *testing.T) {
	p := independent(500, 0.7)(rand.New(rand.NewPCG(7, 7))).Problem
	withOutliers := func(size float64) linear.Problem {
		q := p
		q.Y = slices.Clone(p.Y)
		for i := 0; i < len(q.Y); i += 50 {
			q.Y[i] = size
		}
		return q
	}
	for _, e := range []linear.Estimator{linear.IID{}, linear.NID{}, linear.Kernel{}} {
		want, _ := infer(t, withOutliers(100), e)
		for _, size := range []float64{999999999, 1e15, 9.97e36} {
			got, err := infer(t, withOutliers(size), e)
			if err != nil || !floats.EqualApprox(got.Estimates, want.Estimates, 1e-6) || !floats.EqualApprox(got.StdErrs, want.StdErrs, 1e-6) {
				t.Errorf("%T with outliers of %v: got %+v (%v), want %v and %v", e, size, got, err, want.Estimates, want.StdErrs)
			}
		}
	}
}

// The intercept is then that of one cluster, although a far origin spreads its influence over all.
func TestAnInterceptAmongNestedEffectsHasNoError(t *testing.T) {
	p, groups := effects(40, 20, loss.Squared())
	in, err := infer(t, p, linear.Clustered{Estimator: linear.Subset{Estimator: linear.Kernel{}, Columns: []int{0, 1}}, Groups: groups})
	if err != nil || !math.IsNaN(in.StdErrs[len(in.StdErrs)-1]) || !(in.StdErrs[1] > 0) {
		t.Errorf("got %+v (%v)", in, err)
	}
}

func TestReplicatesThatSeparateGiveNoErrors(t *testing.T) {
	p := simulate(30, 1, loss.Logistic(), nil, func(i int) ([]float64, float64) {
		if i == 12 || i == 17 {
			return []float64{float64(i)}, 14.5 - float64(i)
		}
		return []float64{float64(i)}, float64(i) - 14.5
	}).Problem
	if in, err := infer(t, p, linear.Bootstrap{}); err == nil || !strings.Contains(err.Error(), "separate") {
		t.Errorf("got %+v (%v)", in, err)
	}
}

// The coefficients of levels with one label must not run so far that their rounding swamps the others.
func TestSeparatingLevelsLeaveTheOtherErrors(t *testing.T) {
	const levels = 80
	for seed := range uint64(12) {
		rng, p := rand.New(rand.NewPCG(seed, 7)), linear.Problem{Loss: loss.Logistic()}
		x := &linear.CSR{Cols: 3 + levels, Start: []int{0}}
		for level := range int32(levels) {
			covariate := rng.NormFloat64()
			for range 1 + int(math.Exp(1.5+1.2*rng.NormFloat64())) {
				v := rng.NormFloat64()
				x.Index, x.Value = append(x.Index, 0, 1, 2, 3+level), append(x.Value, v, covariate, float64(level), 1)
				x.Start, p.Y = append(x.Start, len(x.Index)), append(p.Y, math.Copysign(1, v+2*rng.NormFloat64()-2))
			}
		}
		p.X = x
		in, err := infer(t, p, linear.Kernel{})
		if err != nil || !(in.StdErrs[0] < 1) || floats.Norm(in.Estimates, math.Inf(1)) > 1e5 {
			t.Errorf("seed %d: %+v (%v)", seed, in, err)
		}
	}
}
