package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rsg/rsg/internal/design"
)

// Intercept is the name of the last entry of a fit.
const Intercept = "(intercept)"

func (s *Study) name(entry int) string {
	if entry == len(s.Names) {
		return Intercept
	}
	return s.Names[entry]
}

// largest returns the positions of the n values of greatest size, in rising order.
func largest(values []float64, n int) []int {
	order := make([]int, len(values))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(math.Abs(values[j]), math.Abs(values[i])) })
	return slices.Sorted(slices.Values(order[:min(n, len(order))]))
}

// shown lists the entries of a table, with any intercept first, and says what it leaves out. It leaves out
// a formula's fixed effects and trends. Of many coefficients it leaves out other long factors, and then all but the largest.
func (s *Study) shown(fits ...Fit) (entries []int, omitted string) {
	const maxShown = 100 // more would push the summary off the screen
	var parts []string
	limit := maxShown
	if len(fits[0].Penalties) > 0 { // the levels that a penalty keeps are of interest
		limit = len(s.Names)
	}
	blocks, features := s.Encoding.Effects(limit, func(b design.Block) bool { return b.Effect || b.Trend })
	var effects []string
	for _, b := range blocks {
		effects = append(effects, b.Name)
	}
	if effects != nil {
		parts = append(parts, fmt.Sprintf("%d levels of %s", len(s.Names)-len(features), strings.Join(effects, " and ")))
	}
	sizes, zeros := make([]float64, len(features)), 0
	for k, j := range features {
		for _, fit := range fits {
			sizes[k] = max(sizes[k], math.Abs(fit.Coef[j]))
		}
		if sizes[k] == 0 {
			zeros++
		}
	}
	count := len(features)
	if count > maxShown {
		count = min(count-zeros, maxShown)
		if hidden := len(features) - zeros - count; hidden > 0 {
			parts = append(parts, fmt.Sprintf("%d smaller ones", hidden))
		}
	}
	if parts != nil {
		parts = []string{strings.Join(parts, " and ") + ", which `json` prints"}
	}
	if zeros > 0 && count < len(features) {
		parts = append(parts, fmt.Sprintf("%d at 0", zeros))
	}

	if !fits[0].Problem.NoIntercept {
		entries = append(entries, len(s.Names))
	}
	for _, k := range largest(sizes, count) {
		entries = append(entries, features[k])
	}
	return entries, strings.Join(parts, ", and ")
}

// Coefficients returns a header and a row for each coefficient that is shown, and says what it leaves out.
func (s *Study) Coefficients(fit Fit) (rows [][]string, omitted string) {
	rows = [][]string{{"feature", " coefficient"}}
	if fit.Inference != nil {
		rows[0] = append(rows[0], "std. error", " 95% from", " to", "p-value")
	}
	entries, omitted := s.shown(fit)
	for _, j := range entries {
		row := []string{s.name(j), fit.coefficient(j, "% .7g")}
		if in := fit.Inference; in != nil {
			lo, hi := in.Interval(j, Confidence)
			row = append(row, format("%.5g", in.StdErrs[j]), format("% .5g", lo), format("% .5g", hi), formatP(in.PValue(j)))
		}
		rows = append(rows, row)
	}
	return rows, omitted
}

func (f Fit) coefficient(j int, verb string) string {
	if _, found := slices.BinarySearch(f.Dependent, j); found {
		return fmt.Sprintf(verb+" (dependent)", f.X[j])
	}
	return fmt.Sprintf(verb, f.X[j])
}

// sideBySide returns a column for each of some quantiles, with each standard error in parentheses beneath.
func (s *Study) sideBySide(fits []Fit) (rows [][]string, omitted string) {
	add := func(name string, cell func(Fit) string) {
		row := []string{name}
		for _, fit := range fits {
			row = append(row, cell(fit))
		}
		rows = append(rows, row)
	}
	add("feature", func(f Fit) string { return fmt.Sprintf(" tau %.6g", f.Setting("tau")) })
	entries, omitted := s.shown(s.Fits...)
	for _, j := range entries {
		add(s.name(j), func(f Fit) string { return f.coefficient(j, "% .6g") })
		if s.Estimator != "" {
			add("", func(f Fit) string {
				if f.Inference == nil {
					return "(" + withheld + ")"
				}
				return "(" + format("%.4g", f.Inference.StdErrs[j]) + ")"
			})
		}
	}
	if slices.ContainsFunc(fits, func(f Fit) bool { return !math.IsNaN(f.R1) }) {
		add("R1", func(f Fit) string { return format("% .4g", f.R1) })
	}
	return rows, omitted
}
