package report

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rsg/rsg/internal/catalog"
	"github.com/rsg/rsg/internal/format/text"
)

//go:embed page.html
var layout string

type page struct {
	Title, Words, Formula string
	Sections              []section
}

type section struct {
	Heading, Note string
	Table         [][]string // with its header
	Charts        []*chart
}

// WriteHTML writes one page that needs no other file.
func (s *Study) WriteHTML(w io.Writer) error {
	// One fit stands for many: the middle quantile, or the end of a path.
	shown, of := s.Fits[len(s.Fits)-1], ""
	if s.Varied == "tau" {
		shown = s.Fits[(len(s.Fits)-1)/2]
	}
	if len(s.Fits) > 1 {
		of = ": " + s.title(shown)
	}
	p := page{Title: cmp.Or(s.Target, "The target"), Words: s.words(shown), Formula: s.formula(shown)}
	if s.File != "" {
		p.Title += " in " + filepath.Base(s.File)
	}

	curves, err := s.curves()
	if err != nil {
		return err
	}
	var charts []*chart
	switch {
	case s.Validation != nil:
		charts = append(charts, s.validation())
	case s.Varied == "tau":
		charts = append(charts, s.byQuantile()...)
	case s.Varied != "" && s.Varied != "trend":
		charts = append(charts, s.path())
	}
	diagnosis, err := s.diagnosis(shown, of)
	if err != nil {
		return err
	}
	proof := section{Heading: "Proof", Table: s.proofs(), Note: strings.Join(s.Reasons(), " ")}
	history := section{Heading: "Convergence" + of, Charts: convergence(shown.Stages)}
	p.Sections = []section{{Charts: append(curves, charts...)}, s.coefficients(shown, of), diagnosis, proof, history}
	t, err := template.New("").Parse(layout)
	if err != nil {
		return err
	}
	var content strings.Builder
	if err := t.Execute(&content, p); err != nil {
		return err
	}
	lines := strings.Split(content.String(), "\n")
	for k, line := range lines {
		body := strings.TrimLeft(line, "\t")
		lines[k] = line[:len(line)-len(body)] + text.Printable(body)
	}
	_, err = io.WriteString(w, strings.Join(lines, "\n"))
	return err
}

func (s *Study) title(fit Fit) string {
	if s.Varied != "" {
		return fmt.Sprintf("%s = %.4g", strings.Replace(s.Varied, "tau", "τ", 1), fit.Setting(s.Varied))
	}
	return cmp.Or(fit.Positive, "the fit")
}

func (s *Study) words(fit Fit) string {
	loss := fit.Problem.Loss.String()
	if s.Varied == "tau" {
		loss = "quantile"
	}
	words := fmt.Sprintf("A linear model minimises the mean %s loss over %d rows. Features: %d.", loss, s.Rows, len(s.Names))
	if f := s.Encoding.Formula; f != nil {
		words += " Formula: " + f.Formula + "."
	}
	if weights := s.weighting(); weights != "" {
		words += " Weights: " + weights + "."
	}
	if conditions := s.conditions(); conditions != nil {
		words += " Constraints: " + strings.ReplaceAll(strings.Join(conditions, "; "), "`", "") + "."
	}
	if len(fit.Penalties) > 0 {
		words += " Penalties and limits: " + strings.Join(slices.Sorted(maps.Keys(fit.Penalties)), ", ") + "."
	}
	if fit.Standardized {
		words += " Those apply to standardised features."
	}
	if s.Validation != nil {
		words += " Cross-validation chose " + s.title(fit) + "."
	} else if len(s.Fits) > 1 {
		words += fmt.Sprintf(" There are %d fits, from %s to %s.",
			len(s.Fits), s.title(s.Fits[0]), s.title(s.Fits[len(s.Fits)-1]))
	}
	return words
}

func (s *Study) formula(fit Fit) string {
	kind, _ := fit.Loss.Kind() // it was fitted, so it is known
	parts := []string{"minimise mean of ", kind.Formula}
	for _, term := range catalog.Penalties {
		if term.Name == s.Varied {
			parts = append(parts, " + λ·"+term.Formula)
		} else if strength, ok := fit.Penalties[term.Name]; ok {
			parts = append(parts, fmt.Sprintf(" + %v·%s", strength, term.Formula))
		}
	}
	if f := s.Encoding.Formula; f != nil {
		for _, jumps := range f.Jumps() {
			if jumps.Strength != nil {
				parts = append(parts, fmt.Sprintf(" + %v·Σ |jump|", *jumps.Strength))
			}
		}
	}
	for _, ball := range catalog.Balls {
		if radius, ok := fit.Penalties[ball.Name]; ok {
			parts = append(parts, fmt.Sprintf(", with %s ≤ %v", ball.Norm, radius))
		}
	}
	formula := strings.Join(parts, "") + ", where z = x·w"
	if !fit.Problem.NoIntercept {
		formula += " + b"
	}
	if fit.Positive != "" {
		return formula + " and y = ±1"
	}
	return formula + " and r = y − z"
}

func (s *Study) proofs() [][]string {
	rows := [][]string{{"fit", "status", "objective", "lower bound", "gap"}}
	for _, fit := range s.Fits {
		rows = append(rows, []string{
			s.title(fit), string(fit.Status),
			fmt.Sprintf("%.8g", fit.Objective), fmt.Sprintf("%.8g", fit.Bound), fmt.Sprintf("%.1g", fit.Gap),
		})
	}
	return rows
}

func (s *Study) coefficients(fit Fit, of string) section {
	out, fits := section{Heading: "Coefficients" + of}, []Fit{fit}
	var omitted string
	if s.Varied == "tau" {
		out.Heading, fits = "Coefficients", s.Fits
		out.Table, omitted = s.sideBySide(fits)
	} else {
		out.Table, omitted = s.Coefficients(fit)
	}
	note := func(sentence string) {
		first, size := utf8.DecodeRuneInString(sentence)
		sentence = string(unicode.ToUpper(first)) + strings.ReplaceAll(sentence[size:], "`", "") + ". "
		if !strings.Contains(out.Note, sentence) {
			out.Note += sentence
		}
	}
	for _, fit := range fits {
		subject := ""
		if len(fits) > 1 {
			subject = "for " + s.title(fit) + ", "
		}
		if fit.Inference != nil {
			note("standard errors by " + s.Method(fit))
		} else if fit.NoInference != "" {
			note(subject + "no standard errors: " + fit.NoInference)
		}
		for _, caveat := range fit.Caveats {
			note(subject + caveat)
		}
	}
	if len(fits) == 1 && !math.IsNaN(fit.R1) {
		note(fmt.Sprintf("Koenker and Machado's R¹ is %.4g", fit.R1))
	}
	for _, line := range s.testLines() {
		note("test of " + line)
	}
	if omitted != "" {
		note("not shown: " + omitted)
	}
	return out
}

func (f Fit) scores() ([]float64, error) {
	if len(f.Coef) == 0 {
		return slices.Repeat([]float64{f.Intercept}, len(f.Problem.Y)), nil
	}
	return f.Predict(f.Problem.X)
}

// diagnosis shows the residuals, or counts the rows by their true and predicted class.
func (s *Study) diagnosis(shown Fit, of string) (section, error) {
	if shown.Positive == "" {
		z, err := shown.scores()
		if err != nil {
			return section{}, err
		}
		return section{Heading: "Residuals" + of, Charts: []*chart{residuals(shown.Problem.Y, z)}}, nil
	}
	fits, classes, n := s.Fits, []string{"true \\ predicted"}, len(shown.Problem.Y)
	if s.Varied != "" {
		fits = []Fit{shown}
	} else {
		of = ""
	}
	// A single fit competes with the rest, whose score is 0.
	truth, chosen, best := slices.Repeat([]int{1}, n), slices.Repeat([]int{1}, n), make([]float64, n)
	for k, fit := range fits {
		z, err := fit.scores()
		if err != nil {
			return section{}, err
		}
		for i, score := range z {
			if fit.Problem.Y[i] > 0 {
				truth[i] = k
			}
			if score > best[i] || k == 0 && len(fits) > 1 {
				chosen[i], best[i] = k, score
			}
		}
		classes = append(classes, fit.Positive)
	}
	if len(fits) == 1 {
		classes = append(classes, "not "+shown.Positive)
	}
	counts := confusion(classes, truth, chosen)
	return section{Heading: "Confusion matrix" + of, Note: "On the rows that were fitted.", Table: counts}, nil
}

func confusion(header []string, truth, chosen []int) [][]string {
	counts := map[[2]int]int{}
	for i := range truth {
		counts[[2]int{truth[i], chosen[i]}]++
	}
	rows := [][]string{header}
	for a, name := range header[1:] {
		row := []string{name}
		for b := range header[1:] {
			row = append(row, strconv.Itoa(counts[[2]int{a, b}]))
		}
		rows = append(rows, row)
	}
	return rows
}
