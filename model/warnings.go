package model

import (
	"context"
	"fmt"
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/linear"
)

// warnOfFits says what the user may not expect of the finished fits.
func (j *job) warnOfFits(ctx context.Context) {
	fits, v := j.result.Fits, j.result.Validation
	if dependent := fits[0].Dependent; len(dependent) > 0 {
		j.warn("constant, or dependent on other columns, and so left at 0: " + j.listEntries(dependent))
	}
	if v != nil && v.Unproven > 0 {
		j.warn(text.Count(v.Unproven, "fit") + " in the folds did not prove the tolerance")
	}
	if v != nil && v.Best == len(v.Mean)-1 && v.Best > 0 {
		j.warn("the weakest strength is the best: a smaller `ratio` may do better")
	}
	j.warnOfParameters()
	j.warnOfThreshold()
	j.warnOfSeparation(ctx)
	j.warnOfInference()
}

func (j *job) warnOfParameters() {
	parameters := len(j.names) - len(j.result.Fits[0].Dependent)
	if !j.NoIntercept {
		parameters++
	}
	if parameters >= j.data.Rows && !j.isPenalised() {
		j.warn(fmt.Sprintf("the model has %s for %s, so it can fit any target: use fewer features, or `l1` or `l2`",
			text.Count(parameters, "parameter"), text.Count(j.data.Rows, "row")))
	}
}

// warnOfThreshold tells of a δ or an ε that no residual passes. Of a path it judges the first fit, whose are largest.
func (j *job) warnOfThreshold() {
	const rounding = 1 + 1e-9
	fit := j.result.Fits[0]
	for key, effect := range map[string]string{
		"delta":   "the fit is plain least squares",
		"epsilon": "the loss is 0, and many other fits are as good",
	} {
		threshold, ok := j.named.Parameters[key]
		if !ok || j.distributed {
			continue
		}
		sizes, err := residualSizes(j.tasks[0].problem, fit.Model)
		if err == nil && slices.Max(sizes) <= rounding*threshold {
			j.warn(fmt.Sprintf("no residual passes `%s` %.4g, so %s: `%[1]s` auto sets it from the data",
				key, threshold, effect))
		}
	}
}

func (j *job) warnOfSeparation(ctx context.Context) {
	if j.positives == nil || j.isPenalised() {
		return
	}
	for k, fit := range j.result.Fits {
		label := text.Quote(fit.Positive)
		if fit.Status == rsg.Optimal && fit.Bound == 0 {
			j.warn("the label " + label + " can be told from the rest without error, so the fit is not unique: consider `l2`")
			return
		}
		if j.distributed || fit.Status != rsg.Optimal && fit.Status != rsg.Converged {
			continue
		}
		entries, _ := linear.Separating(ctx, j.tasks[k].problem, fit.Result, j.options.Solver) // it fails only with ctx
		if len(entries) > 0 {
			j.warn("quasi-separation: there is no finite or well-determined estimate for " + j.listEntries(entries) +
				", by which some rows are placed in or out of the class " + label + " without error: consider `l2`")
		}
	}
}
