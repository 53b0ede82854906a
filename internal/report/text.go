package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Text returns the fits as tables.
func (s *Study) Text() string {
	var t Table
	s.listValidation(&t)
	switch {
	case s.Varied == "tau" && (len(s.Fits) <= maxColumns || s.Estimator != ""):
		s.listQuantiles(&t)
	case s.Varied != "" && s.Validation == nil:
		s.overview(&t)
	default:
		s.listInFull(&t)
	}
	return t.String()
}

// maxColumns is the most quantiles that are side by side on a screen.
const maxColumns = 7

func (s *Study) listInFull(t *Table) {
	for k, fit := range s.Fits {
		if k > 0 {
			t.Add()
		}
		rows, omitted := s.Coefficients(fit)
		t.addRows(rows, omitted)
		t.Add()
		t.Add("loss", fit.Problem.Loss.String())
		s.describe(t, fit)
		if len(fit.Penalties) > 0 {
			t.Add("non-zero", fmt.Sprintf("%d of %d", fit.NonZero(), len(fit.Coef)))
		}
		if !math.IsNaN(fit.R1) {
			t.Add("R1", fmt.Sprintf("%.4g", fit.R1))
		}
		for _, test := range fit.Tests {
			t.Add("test", test.hypothesis()+": "+test.outcome())
		}
		s.summary(fit).Describe(t)
	}
}

// listQuantiles sets the fits side by side, as a paper would.
func (s *Study) listQuantiles(t *Table) {
	blocks := (len(s.Fits) + maxColumns - 1) / maxColumns
	for fits := range slices.Chunk(s.Fits, (len(s.Fits)+blocks-1)/blocks) {
		rows, omitted := s.sideBySide(fits)
		proofs := [][]string{{"status"}, {"objective"}, {"proven gap"}}
		for _, fit := range fits {
			proofs[0] = append(proofs[0], " "+string(fit.Status))
			proofs[1] = append(proofs[1], fmt.Sprintf("% .8g", fit.Objective))
			proofs[2] = append(proofs[2], fmt.Sprintf("% .1g", fit.Gap))
		}
		t.addRows(append(rows, proofs...), omitted)
		t.Add()
	}
	s.describe(t, s.Fits[max(slices.IndexFunc(s.Fits, func(f Fit) bool { return f.Inference != nil }), 0)])
	for _, line := range s.testLines() {
		t.Add("test", line)
	}
	for _, reason := range s.Reasons() {
		t.Add("reason", reason)
	}
	t.Add("time", s.Seconds.String())
}

// testLines gives the tests of all the fits.
func (s *Study) testLines() (lines []string) {
	for _, fit := range s.Fits {
		for _, test := range fit.Tests {
			lines = append(lines, test.hypothesis()+" for "+s.title(fit)+": "+test.outcome())
		}
	}
	if test := s.EqualSlopes; test != nil {
		lines = append(lines, test.hypothesis()+": "+test.outcome())
	}
	return lines
}

// overview gives each fit a line, with its coefficients if they are few.
func (s *Study) overview(t *Table) {
	const maxShown = 5
	names := s.Names
	if len(names) > maxShown {
		names = nil
	}
	t.Add(append([]string{s.Varied, "status", "objective", "gap", "non-zero", Intercept}, names...)...)
	for _, fit := range s.Fits {
		cells := []string{
			fmt.Sprintf("%.4g", fit.Setting(s.Varied)), string(fit.Status),
			fmt.Sprintf("%.8g", fit.Objective), fmt.Sprintf("%.1g", fit.Gap), strconv.Itoa(fit.NonZero()),
		}
		for _, w := range append([]float64{fit.Intercept}, fit.Coef[:len(names)]...) {
			cells = append(cells, fmt.Sprintf("% .6g", w))
		}
		t.Add(cells...)
	}
	t.Add()
	for _, reason := range s.Reasons() {
		t.Add(reason)
	}
	t.Add(fmt.Sprintf("%d rows, solved in %.3f s; `json` prints all coefficients", s.Rows, s.Seconds.Solve))
}

func (s *Study) listValidation(t *Table) {
	v := s.Validation
	if v == nil {
		return
	}
	t.Add(s.Varied, "held-out loss", "std. error")
	for k, strength := range v.Strengths {
		note := fmt.Sprintf("%.2g", v.StdErr[k])
		if k == v.OneStdErr {
			note += "  <- 1se"
		}
		if k == v.Best {
			note += "  <- min"
		}
		t.Add(fmt.Sprintf("%.4g", strength), fmt.Sprintf("%.6g", v.Mean[k]), note)
	}
	t.Add()
}

// describe says what was fitted.
func (s *Study) describe(t *Table, fit Fit) {
	if f := s.Encoding.Formula; f != nil {
		t.Add("formula", strings.Join(strings.Fields(f.Formula), " "))
	}
	if fit.Positive != "" {
		t.Add("positive", fit.Positive)
	}
	if weights := s.weighting(); weights != "" {
		t.Add("weights", weights)
	}
	if len(fit.Penalties) > 0 {
		var parts []string
		for _, name := range slices.Sorted(maps.Keys(fit.Penalties)) {
			parts = append(parts, fmt.Sprint(name, " ", fit.Penalties[name]))
		}
		if fit.Standardized {
			parts = append(parts, "on standardised features")
		}
		t.Add("penalties", strings.Join(parts, ", "))
	}
	fits := []Fit{fit}
	if s.Varied == "tau" {
		fits = s.Fits
	}
	for _, condition := range s.conditions(fits...) {
		t.Add("constraint", condition)
	}
	if fit.Inference != nil {
		t.Add("std. errors", s.Method(fit))
	}
	t.Add("rows used", strconv.Itoa(s.Rows))
	for _, b := range s.Encoding.Blocks() {
		if b.Reference != "" && !b.Effect && !b.Trend {
			t.Add("reference", b.Reference)
		}
	}
}

// addRows adds a table of coefficients, and says what it leaves out.
func (t *Table) addRows(rows [][]string, omitted string) {
	for _, row := range rows {
		t.Add(row...)
	}
	if omitted != "" {
		t.Add("... and " + omitted)
	}
}
