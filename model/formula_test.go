package model_test

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/sys/par"
	"github.com/rsg/rsg/model"
	"github.com/rsg/rsg/table"
)

var (
	trainingRows = table.Files(table.Options{}, "testdata/formulas/train.csv")
	newRows      = table.Files(table.Options{}, "testdata/formulas/new.csv")
)

// recorded is what testdata/formulas/record.R got from quantreg.
type recorded struct {
	Formula                   string
	Objective                 float64
	Coefficients, Predictions []float64
}

func TestFormulasGiveWhatRGives(t *testing.T) {
	var cases []recorded
	content, err := os.ReadFile("testdata/formulas/recorded.json")
	if err != nil || json.Unmarshal(content, &cases) != nil || len(cases) < 40 {
		t.Fatalf("%d cases were read (%v)", len(cases), err)
	}
	for _, c := range cases {
		t.Run(c.Formula, func(t *testing.T) {
			spec := model.Spec{Formula: c.Formula, Tau: []float64{0.3719}}
			result, err := model.Fit(t.Context(), trainingRows, spec, model.Options{Solver: rsg.Options{Tol: 1e-10}})
			if err != nil {
				t.Fatal(err)
			}
			fit := result.Fits[0]
			if fit.Status != rsg.Optimal || math.Abs(fit.Objective/c.Objective-1) > 1e-9 {
				t.Errorf("%s at %v, want %v", fit.Status, fit.Objective, c.Objective)
			}
			// Fixed effects are in another order, and interaction() has other references.
			coefficients := slices.Concat([]float64{fit.Intercept}, fit.Coef)
			comparable := !strings.ContainsAny(c.Formula, "|") && !strings.Contains(c.Formula, "interaction")
			if got := coefficients[max(len(coefficients)-len(c.Coefficients), 0):]; comparable && !floats.EqualApprox(got, c.Coefficients, 1e-6) {
				t.Errorf("the coefficients of %q are %v, want %v", result.Features(), got, c.Coefficients)
			}
			if got := predictSaved(t, result.Model).Values[0]; !floats.EqualApprox(got, c.Predictions, 1e-6) {
				t.Errorf("the predictions are %v, want %v", got, c.Predictions)
			}
		})
	}
}

func predictSaved(t *testing.T, m *model.Model) *model.Predictions {
	t.Helper()
	path := filepath.Join(t.TempDir(), "model.json")
	if err := m.Save(path); err != nil {
		t.Fatal(err)
	}
	loaded, err := model.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	p, err := loaded.Predict(t.Context(), newRows, model.PredictOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestMistakesInAFormulaAreShownInTheirPlace(t *testing.T) {
	for _, c := range []struct{ formula, message, marked string }{
		{"y ~ x +", "", ""},
		{"y ~ (x + z", "", "("},
		{"y x", "", "x"},
		{"x + z", "needs a target", "x + z"},
		{"y ~ xx + z", `no column "xx"`, "xx"},
		{"y ~ body mass", "", "mass"},
		{"y ~ lgo(x)", `"log"`, "lgo"},
		{"y ~ s(x)", "write bs(", "s"},
		{"y ~ x^2", "I(", "x^2"},
		{"y ~ log(g)", "", "g"},
		{"y ~ bs(x, dff = 4)", "df", "dff"},
		{"y ~ bs(x, df = 2)", "from 3 to", "2"},
		{"y ~ bs(x, df = z)", "no column", "z"},
		{"y ~ poly(k, 3)", "", "poly(k, 3)"},
		{"y ~ trend(x, order = 3, strength = 1)", "from 0 to 2", "3"},
		{"y ~ relevel(g, ref = 'd')", `no row has the level "d"`, "'d'"},
		{"y ~ " + strings.Repeat("(", 200) + "x" + strings.Repeat(")", 200), "100", "("},
	} {
		_, err := model.Fit(t.Context(), trainingRows, model.Spec{Formula: c.formula}, model.Options{})
		if err == nil {
			t.Errorf("%s was fitted", c.formula)
			continue
		}
		parts := strings.Split(err.Error(), "\n")
		if len(parts) != 3 {
			t.Errorf("%s: got %v, with no excerpt", c.formula, err)
			continue
		}
		excerpt, carets := parts[1]+"  ", parts[2]
		marked := strings.TrimSpace(excerpt[strings.Index(carets, "^"):len(carets)])
		if !strings.Contains(parts[0], c.message) || marked != c.marked {
			t.Errorf("%s: got %v, want %q at %q", c.formula, err, c.message, c.marked)
		}
	}
}

func TestFormulasThatCannotBeEncodedAreRefused(t *testing.T) {
	var many []string
	for k := range 40 {
		many = append(many, "I(x + "+strings.Repeat("1", k+1)+")")
	}
	for formula, want := range map[string]string{
		"y ~ log(k - 2)": "line ",
		"y ~ (" + strings.Join(many, " + ") + ")^9":               "too many terms",
		"y ~ factor(x):factor(z):factor(`body mass`):factor(k):g": "features",
		"y ~ x" + strings.Repeat(" ", 1<<20):                      "a megabyte",
	} {
		_, err := model.Fit(t.Context(), trainingRows, model.Spec{Formula: formula}, model.Options{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want an error with %q", formula, err, want)
		}
	}
}

func TestATrendFollowsItsPolynomialBetweenAndBeyondItsPoints(t *testing.T) {
	points := []float64{0, 0.5, 2, 2.25, 5, 9}
	between := []float64{-1, 1, 2.25, 7, 11}
	for order, curve := range []func(float64) float64{
		func(float64) float64 { return 3 },
		func(x float64) float64 { return 3 - 2*x },
		func(x float64) float64 { return 3 - 2*x + x*x/4 },
	} {
		on := func(xs []float64) (ys []float64) {
			for _, x := range xs {
				ys = append(ys, curve(x))
			}
			return ys
		}
		rows, _ := table.New(table.Numbers("x", points), table.Numbers("y", on(points)))
		spec := model.Spec{Formula: "y ~ trend(x, strength = 5, order = " + "012"[order:order+1] + ")"}
		result, err := model.Fit(t.Context(), rows, spec, model.Options{})
		if err != nil {
			t.Fatal(err)
		}
		others, _ := table.New(table.Numbers("x", between))
		p, err := result.Predict(t.Context(), others, model.PredictOptions{})
		if err != nil || !floats.EqualApprox(p.Values[0], on(between), 1e-8) || !strings.Contains(p.Warnings[0], "extrapolated in 2 rows") {
			t.Errorf("order %d: got %+v (%v), want %v", order, p, err, on(between))
		}
	}
}

// The objective is convex and piecewise linear in a right side, so a small step shows its slope.
func TestAMultiplierIsTheRateOfTheObjective(t *testing.T) {
	with := func(constraints ...string) model.Solution {
		spec := model.Spec{Formula: "y ~ x + z + g", Constraints: lines(constraints...)}
		result, err := model.Fit(t.Context(), trainingRows, spec, model.Options{Solver: rsg.Options{Tol: 1e-11}})
		if err != nil {
			t.Fatal(err)
		}
		return result.Fits[0]
	}
	given := []string{"x + 2*z <= -1", "g=b - g=c >= 3", "g=c = x", "z <= 100"}
	base := with(given...)
	for k := range given {
		moved := slices.Clone(given)
		moved[k] += " + 1e-5"
		rate := (with(moved...).Objective - base.Objective) / 1e-5
		if math.Abs(rate-base.Multipliers[k]) > 1e-4 || (k < 3) != (math.Abs(rate) > 1e-3) {
			t.Errorf("%s has the multiplier %v, and the rate %v", given[k], base.Multipliers[k], rate)
		}
	}
}

// FuzzFormula requires an error or a model that can be saved and applied, and never a panic.
func FuzzFormula(f *testing.F) {
	for _, seed := range []string{
		"log(y) ~ (x + z)^2 * g - 1 | k", "y ~ bs(x, knots = quantile(x, seq(0.2, 0.8, by = 0.3))) + ns(z, 2):h",
		"y > 3 ~ trend(x, 0, 1) + C(g, Treatment('b')) + poly(`body mass`, 2)", "y ~ . + I(ifelse(!(x >= 2 & h == 'no'), 1, -z))",
	} {
		f.Add(seed, "x + 2*`z` <= 1/3")
	}
	f.Add("y ~ x * g", "x:g=b - 3 g=c = x # a comment")
	f.Fuzz(func(t *testing.T, formula, constraint string) {
		spec, o := model.Spec{Formula: formula}, model.Options{Solver: rsg.Options{MaxIters: 1}}
		if strings.Contains(constraint, "=") {
			spec.Constraints = lines(constraint)
		}
		result, err := model.Fit(t.Context(), newRows, spec, o)
		_, panicked := errors.AsType[*par.Panic](err)
		switch {
		case err == nil:
			predictSaved(t, result.Model)
		case panicked:
			t.Fatal(err)
		}
	})
}

// The nearest two of these points are about 1e-6 apart, so some jumps have weights of 1e9.
func TestATrendAtRandomPointsIsProvenInFewSteps(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	at, y := make([]float64, 3000), make([]float64, 3000)
	for i := range at {
		at[i] = 10 * rng.Float64()
		y[i] = math.Sin(at[i]) + 0.3*rng.NormFloat64()
	}
	data, err := table.New(table.Numbers("t", at), table.Numbers("y", y))
	if err != nil {
		t.Fatal(err)
	}
	for term, want := range map[string]rsg.Status{
		"order = 1, strength = 0.1": rsg.Optimal, "order = 1, strength = 1e-3": rsg.Optimal,
		"order = 2, strength = 1e-4": rsg.Optimal, "order = 2, strength = 10": rsg.Converged,
	} {
		spec := model.Spec{Formula: "y ~ trend(t, " + term + ")"}
		result, err := model.Fit(t.Context(), data, spec, model.Options{Solver: rsg.Options{MaxIters: 80}})
		if err != nil {
			t.Fatal(err)
		}
		fit := result.Fits[0]
		if fit.Status != want || fit.Gap > 0.01 || want == rsg.Converged && !strings.Contains(fit.Reason, "round its points") {
			t.Errorf("%s: %v at a gap of %v: %s", term, fit.Status, fit.Gap, fit.Reason)
		}
	}
}
