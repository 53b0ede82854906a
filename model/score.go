package model

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/report"
	"github.com/rsg/rsg/internal/sys/par"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/metrics"
	"github.com/rsg/rsg/table"
)

// Scores measures a model against true values.
type Scores struct {
	// Fits has the metrics of each fit, or one entry for all the classes of a classifier. The keys are "rows";
	// "mae" and "rmse" for a regression; "pinball" and "coverage" for a quantile; "accuracy" and "auc" for a
	// classifier; and "tau" or the penalty that varies. A metric that these rows do not have is left out.
	Fits []map[string]float64

	// Warnings tells of missing values, and of levels and labels that the model never saw.
	Warnings []string
}

// Score compares the predictions with a column of true values, for which "" means the model's target, or
// the left side of its formula. Each row counts once, unless it has a missing value.
func (m *Model) Score(ctx context.Context, data table.Source, target string) (_ *Scores, err error) {
	defer par.Recover(&err)
	if m.empty() {
		return nil, errNoModel
	}
	in, err := design.InputOf(data)
	if err != nil {
		return nil, err
	}
	roles := design.Roles{Target: cmp.Or(target, m.file.Target), Labels: m.file.Labels != nil}
	if f := m.file.Encoding.Formula; f != nil && f.Response != nil && roles.Target == m.file.Target {
		roles.Target = "" // which stands for the expression on the left side
	}
	s := &Scores{}
	var columns [][]float64
	var truth []float64
	var labels []string
	err = in.EachFor(ctx, m.file.Encoding, &roles, func(rows *design.Data) error {
		own, err := m.apply(rows)
		if err != nil {
			return err
		}
		for k := range own {
			own[k] = complete(own[k], rows.Incomplete)
		}
		for k, label := range rows.Labels {
			rows.Labels[k] = design.SpellAs(m.file.Labels, label)
		}
		labels = appendNew(labels, rows.Labels...)
		y, places := complete(rows.Y, rows.Incomplete), design.Places(rows.Labels, labels)
		for i := 0; i < len(y) && roles.Labels; i++ {
			y[i] = float64(places[int(y[i])])
		}
		columns, truth, s.Warnings = extend(columns, own), append(truth, y...), appendNew(s.Warnings, rows.Warnings...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if len(truth) == 0 {
		return nil, report.ErrNothingToScore
	}
	if unseen := unseenLabels(m.file.Labels, labels, truth); len(unseen) > 0 {
		s.Warnings = append(s.Warnings, "the model never saw the labels "+text.List(unseen))
	}
	for _, each := range m.measure(columns, truth, labels) {
		s.Fits = append(s.Fits, each.Finite())
	}
	return s, nil
}

// measure takes the truth of a classifier as positions among the labels. Package metrics gives NaN with each error.
func (m *Model) measure(columns [][]float64, truth []float64, labels []string) (all []report.Metrics) {
	varied := m.file.Varied()
	for k, fit := range m.file.Fits {
		var s report.Metrics
		if m.file.Labels == nil {
			s = report.Errors(truth, columns[k])
		} else {
			s = classMetrics(linear.Against(truth, float64(slices.Index(labels, fit.Positive))), columns[k])
		}
		if len(m.file.Labels) == 2 { // the prediction is a label, and not "the rest"
			s["accuracy"] = accuracy(truth, labels, m.classify(columns[k:k+1]))
		}
		if tau, ok := fit.Loss.Parameters["tau"]; ok {
			s["tau"] = tau
			s["pinball"], _ = metrics.Pinball(truth, columns[k], tau)
			s["coverage"], _ = metrics.Coverage(truth, roundedUp(columns[k]))
		}
		if varied != "" {
			s[varied] = fit.Setting(varied)
		}
		all = append(all, s)
	}
	if varied != "" || len(all) == 1 || m.file.Labels == nil {
		return all
	}
	right := accuracy(truth, labels, m.classify(columns))
	return []report.Metrics{{"rows": float64(len(truth)), "accuracy": right, "auc": meanAUC(all)}}
}

// roundedUp raises predictions by their rounding, so that a target that a fit passes through counts as covered.
func roundedUp(predictions []float64) []float64 {
	const rounding = 1e-13
	raised := slices.Clone(predictions)
	for i, z := range raised {
		raised[i] = max(z*(1+rounding), z*(1-rounding))
	}
	return raised
}

func classMetrics(labels, z []float64) report.Metrics {
	signs := slices.Repeat([]float64{-1}, len(z))
	for i, score := range z {
		if score > 0 {
			signs[i] = 1
		}
	}
	s := report.Metrics{"rows": float64(len(z))}
	s["accuracy"], _ = metrics.Accuracy(labels, signs)
	s["auc"], _ = metrics.AUC(labels, z)
	return s
}

// accuracy compares the chosen labels with the true ones, which are positions among the data's labels.
func accuracy(truth []float64, labels, chosen []string) float64 {
	right := 0
	for i, label := range chosen {
		if labels[int(truth[i])] == label {
			right++
		}
	}
	return float64(right) / float64(len(truth))
}

// meanAUC is over the classes that occur.
func meanAUC(classes []report.Metrics) float64 {
	var aucs []float64
	for _, s := range classes {
		if !math.IsNaN(s["auc"]) {
			aucs = append(aucs, s["auc"])
		}
	}
	return floats.Sum(aucs) / float64(len(aucs))
}

func complete(values []float64, incomplete []bool) (kept []float64) {
	for i, v := range values {
		if !incomplete[i] {
			kept = append(kept, v)
		}
	}
	return kept
}

func unseenLabels(known, labels []string, truth []float64) (unseen []string) {
	for k, label := range labels {
		if !slices.Contains(known, label) && slices.Contains(truth, float64(k)) {
			unseen = append(unseen, label)
		}
	}
	return unseen
}
