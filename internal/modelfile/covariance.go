package modelfile

import (
	"errors"
	"math"
	"slices"

	"github.com/rsg/rsg/linear"
)

// MaxCovariance is the most entries whose covariance is stored or printed.
const MaxCovariance = 500

// Covariance is that of the entries of a fit that have standard errors. An entry is
// the position of a feature, or the number of features for the intercept.
type Covariance struct {
	Entries     []int       `json:"entries"`
	StdErrors   []float64   `json:"std_errors"`
	Correlation [][]float64 `json:"correlation"` // each row up to the diagonal

	// Fixed lists the entries that are held at 0: dependent columns, and an intercept that was not fitted.
	Fixed []int `json:"fixed,omitempty"`

	DegreesOfFreedom int      `json:"degrees_of_freedom"`
	Warnings         []string `json:"warnings,omitempty"` // of errors that may mislead
}

// NewCovariance returns the record of an inference, or nil if there is none or it has too many entries.
func NewCovariance(in *linear.Inference, dependent []int) *Covariance {
	if in == nil {
		return nil
	}
	c := &Covariance{Fixed: slices.Clone(dependent), DegreesOfFreedom: in.DegreesOfFreedom}
	for j, stdErr := range in.StdErrs {
		if stdErr == 0 {
			c.Fixed = append(c.Fixed, j)
		} else if !math.IsNaN(stdErr) {
			c.Entries, c.StdErrors = append(c.Entries, j), append(c.StdErrors, stdErr)
		}
	}
	if len(c.Entries) > MaxCovariance {
		return nil
	}
	for a, j := range c.Entries {
		row := make([]float64, a+1)
		for b := range row {
			row[b] = in.Correlation(j, c.Entries[b])
		}
		c.Correlation = append(c.Correlation, row)
	}
	return c
}

func (c *Covariance) validate(features int) error {
	if c == nil {
		return nil
	}
	outside := func(j int) bool { return j < 0 || j > features }
	sound := len(c.StdErrors) == len(c.Entries) && len(c.Correlation) == len(c.Entries) && c.DegreesOfFreedom > 0 &&
		!slices.ContainsFunc(c.Entries, outside) && !slices.ContainsFunc(c.Fixed, outside)
	for a, row := range c.Correlation {
		sound = sound && len(row) == a+1
	}
	if !sound {
		return errors.New("its covariance does not match its features")
	}
	return nil
}
