// Package completer is the workflow of matrix completion, from entries with ids to a model file. The fronts share it.
package completer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/completion"
	"github.com/rsg/rsg/internal/catalog"
	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/modelfile"
)

// Spec says what to fit. Its keys are the flags of rsg complete.
type Spec struct {
	Loss        catalog.Loss `json:"loss"`
	Thresholds  []float64    `json:"thresholds"`
	Nuclear     *float64     `json:"nuclear"`  // nil to choose it
	MaxRank     *int         `json:"max-rank"` // nil for any
	NoIntercept bool         `json:"no-intercept"`
	Offsets     bool         `json:"offsets"`
	Standardize bool         `json:"standardize"`
}

// Result is a run and its model.
type Result struct {
	*completion.Result
	Saved    *modelfile.Matrix
	Warnings []string
}

// Validate reports a setting that is out of range, or would be ignored.
func (s Spec) Validate() error {
	_, err := s.problem()
	return err
}

// problem returns all that does not depend on the data. It completes the spec's loss.
func (s *Spec) problem() (p completion.Problem, err error) {
	s.Loss, err = s.Loss.Complete()
	if err != nil {
		return p, err
	}
	p.NoCenter, p.Offsets, p.Standardize = s.NoIntercept, s.Offsets, s.Standardize
	p.Loss, err = s.Loss.Build()
	switch {
	case err != nil:
	case s.Nuclear != nil && !(*s.Nuclear > 0):
		err = fmt.Errorf("`nuclear` must be positive, not %v", *s.Nuclear)
	case s.MaxRank != nil && *s.MaxRank < 1:
		err = fmt.Errorf("`max-rank` must be at least 1, not %d", *s.MaxRank)
	case s.Thresholds != nil && s.Loss.Name != "hinge":
		err = errors.New("`thresholds` is for `loss` hinge")
	}
	if s.Nuclear != nil {
		p.Nuclear = *s.Nuclear
	}
	if s.MaxRank != nil {
		p.MaxRank = *s.MaxRank
	}
	return p, err
}

// Fit completes the matrix.
func Fit(ctx context.Context, data *design.Ratings, s Spec, o rsg.Options) (*Result, error) {
	p, err := s.problem()
	if err != nil {
		return nil, err
	}
	p.Rows, p.Cols, p.Entries = len(data.Rows), len(data.Cols), design.EntriesAs[completion.Entry](data)
	ordinal := completion.Ordinal{Levels: levelsOf(p.Entries), Thresholds: s.Thresholds}
	if s.Loss.Name == "hinge" {
		if ordinal.Levels == nil {
			return nil, errors.New("`loss` hinge is for a few levels, such as ratings, and these values are too many: " +
				"try `loss` absolute")
		}
		for k := 0; s.Thresholds == nil && k < len(ordinal.Levels)-1; k++ { // the model file spells them out
			ordinal.Thresholds = append(ordinal.Thresholds, completion.Ordinal{}.Threshold(k))
		}
		p.Loss, p.Ordinal = nil, &ordinal
	}
	fit, err := completion.Fit(ctx, p, o)
	if err != nil {
		return nil, err
	}
	r := &Result{Result: fit, Saved: modelfile.NewMatrix(s.Loss, ordinal, data, fit)}
	if fit.Rank == p.MaxRank && fit.Rank > 0 && fit.Status != rsg.Optimal {
		r.Warnings = append(r.Warnings, "the rank is at `max-rank`, and the gap is to the optimum of any rank")
	}
	r.Warnings = append(r.Warnings, s.advise(fit)...)
	return r, nil
}

// advise warns of a fit that does worse than the columns' medians.
func (s Spec) advise(fit *completion.Result) []string {
	least := math.Inf(1)
	for _, trial := range fit.Path {
		least = min(least, trial.Loss)
	}
	var remedies []string
	if !s.Offsets {
		remedies = append(remedies, "`offsets`")
	}
	if !s.Standardize && s.Loss.Name != "hinge" {
		remedies = append(remedies, "`standardize` if the columns have unlike units")
	}
	if fit.Path == nil || least <= fit.MedianLoss || remedies == nil {
		return nil
	}
	return []string{fmt.Sprintf("the loss on held entries is %.4g, and the medians of the columns have %.4g: try %s",
		least, fit.MedianLoss, strings.Join(remedies, ", and "))}
}

// levelsOf returns the values that occur, or nil if they are too many for
// ratings. Whole numbers from 1 to 5 are five levels, even if some do not occur.
func levelsOf(entries []completion.Entry) (levels []float64) {
	const most, leastUses = 101, 2 // as in marks out of 100
	for _, e := range entries {
		if at, found := slices.BinarySearch(levels, e.Value); !found {
			levels = slices.Insert(levels, at, e.Value)
			if len(levels) > most {
				return nil
			}
		}
	}
	stars := []float64{1, 2, 3, 4, 5}
	switch {
	case !slices.ContainsFunc(levels, func(v float64) bool { return !slices.Contains(stars, v) }):
		return stars
	case len(entries) < leastUses*len(levels):
		return nil
	}
	return levels
}
