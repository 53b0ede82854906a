package model

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/linalg"
	"github.com/rsg/rsg/internal/modelfile"
)

func (m *Model) checkBands(o PredictOptions) error {
	switch {
	case o.Confidence == 0:
		return nil
	case !(0 < o.Confidence && o.Confidence < 1):
		return errors.New("`confidence` must be between 0 and 1, such as 0.95")
	case m.file.Labels != nil && !o.Scores:
		return errors.New("`confidence` needs `scores` for a classifier")
	case !slices.ContainsFunc(m.file.Fits, func(f modelfile.Fit) bool { return f.Covariance != nil }):
		return errors.New("`confidence` needs a model that has standard errors, for at most 500 coefficients: fit it with `se`")
	}
	return nil
}

// limits returns the ends of the confidence interval of each fitted value. They are NaN where there is none.
func (m *Model) limits(rows *design.Data, values [][]float64, chance float64) (lower, upper [][]float64) {
	for k, fit := range m.file.Fits {
		lo := slices.Repeat([]float64{math.NaN()}, rows.Rows)
		hi := slices.Clone(lo)
		lower, upper = append(lower, lo), append(upper, hi)
		if fit.Covariance == nil {
			continue
		}
		t := distuv.StudentsT{Sigma: 1, Nu: float64(fit.Covariance.DegreesOfFreedom)}.Quantile((1 + chance) / 2)
		for i, stdErr := range stdErrors(fit.Covariance, rows) {
			lo[i], hi[i] = values[k][i]-t*stdErr, values[k][i]+t*stdErr
		}
	}
	return lower, upper
}

// stdErrors returns √(x·V·x) for each row. It is NaN if the row needs an entry that V lacks, or if the sum cancels.
func stdErrors(c *modelfile.Covariance, rows *design.Data) []float64 {
	const (
		lacking, fixed = -1, -2
		rounding       = 1000 * linalg.Eps // of the terms, which leaves the result two digits at least
	)
	intercept := rows.Encoding.Width()
	places := slices.Repeat([]int{lacking}, intercept+1)
	for _, j := range c.Fixed {
		places[j] = fixed
	}
	for place, j := range c.Entries {
		places[j] = place
	}

	stdErrs := make([]float64, rows.Rows)
	var used []int
	var terms []float64
	for i := range stdErrs {
		var variance, size float64
		used, terms = used[:0], terms[:0]
		add := func(j int, x float64) {
			a := places[j]
			if a == lacking {
				variance = math.NaN()
			}
			if a < 0 {
				return
			}
			term := x * c.StdErrors[a]
			for k, b := range used {
				variance += 2 * term * terms[k] * c.Correlation[max(a, b)][min(a, b)]
			}
			variance, size = variance+term*term, size+math.Abs(term)
			used, terms = append(used, a), append(terms, term)
		}
		rows.EachNonZero(i, add)
		add(intercept, 1)
		stdErrs[i] = math.Sqrt(variance)
		if variance < rounding*size*size || rows.Unseen != nil && rows.Unseen[i] {
			stdErrs[i] = math.NaN()
		}
	}
	return stdErrs
}

// addBands puts the lower and upper limits after each column of values.
func (p *Predictions) addBands(m *Model, lower, upper [][]float64) {
	names, values := p.Names, p.Values
	p.Names, p.Values = nil, nil
	without := 0
	for k, name := range names {
		prefix := name + ":"
		if len(names) == 1 {
			prefix = ""
		}
		p.Names = append(p.Names, name, prefix+"lower", prefix+"upper")
		p.Values = append(p.Values, values[k], lower[k], upper[k])
		for i, value := range values[k] {
			if math.IsNaN(lower[k][i]) && !math.IsNaN(value) {
				without++
			}
		}
		if c := m.file.Fits[k].Covariance; c != nil {
			p.Warnings = appendNew(p.Warnings, c.Warnings...)
		}
	}
	if without > 0 {
		p.Warnings = append(p.Warnings, "no limits for "+text.Count(without, "prediction")+
			": they need a coefficient that has no standard error, a level that the model never saw, or columns that are nearly dependent")
	}
}

// appendNew appends the items that the list does not yet have.
func appendNew(list []string, items ...string) []string {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}
