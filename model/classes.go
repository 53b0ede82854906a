package model

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rsg/rsg/internal/format/text"
)

// setClasses weighs the classes, and chooses the labels to fit against the rest.
func (j *job) setClasses() error {
	labels := j.data.Labels
	if len(labels) < 2 {
		return fmt.Errorf("every row in use has the label %s: classification needs two", text.Quote(labels[0]))
	}
	if err := j.weighClasses(); err != nil {
		return fmt.Errorf("`class-weights`: %w", err)
	}
	switch {
	case j.Positive != "":
		k, err := j.data.FindLabel(j.Positive)
		if err != nil {
			return fmt.Errorf("`positive`: %w", err)
		}
		j.positives = []int{k}
	case len(labels) == 2:
		j.positives = []int{1}
	case 2*len(labels) > j.data.Rows && len(labels) > 20:
		return fmt.Errorf("the target has %d labels in %d rows: is this a regression? To fit one label, pass `positive`",
			len(labels), j.data.Rows)
	default:
		for k := range labels {
			j.positives = append(j.positives, k)
		}
	}
	return nil
}

func (j *job) weighClasses() error {
	p := &j.problem
	p.Balanced = slices.Equal(j.ClassWeights, []string{"balanced"})
	if p.Balanced || len(j.ClassWeights) == 0 {
		return nil
	}
	j.factors = slices.Repeat([]float64{1}, len(j.data.Labels))
	for _, item := range j.ClassWeights {
		at := strings.LastIndexAny(item, "=:")
		weight, ok := text.Plain([]byte(item[at+1:]), '.')
		if at < 0 || !ok || weight < 0 || math.IsInf(weight, 0) {
			return fmt.Errorf("want balanced, or label=weight with a weight of at least 0, not %s", text.Quote(item))
		}
		k, err := j.data.FindLabel(item[:at])
		if err != nil {
			return err
		}
		j.factors[k] = weight
	}
	if p.Weights == nil {
		p.Weights = slices.Repeat([]float64{1}, len(j.data.Y))
	}
	for i, k := range j.data.Y {
		p.Weights[i] *= j.factors[int(k)]
	}
	return nil
}
