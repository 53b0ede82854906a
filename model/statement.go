package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/rsg/rsg/internal/modelfile"
	"github.com/rsg/rsg/internal/report"
	"github.com/rsg/rsg/internal/solver/terms"
	"github.com/rsg/rsg/penalty"
	"github.com/rsg/rsg/set"
)

// statement describes the problem as it was posed, so that no file of the spec is needed to tell what that was.
func (j *job) statement() modelfile.Statement {
	s := modelfile.Statement{
		Weights: j.Weights, ClassWeights: j.ClassWeights, NoIntercept: j.NoIntercept, GraphRule: j.GraphRule,
		Increasing: j.Increasing, Decreasing: j.Decreasing, NonCrossing: j.NonCrossing,
	}
	for _, c := range j.constraints {
		s.Constraints = append(s.Constraints, c.Text)
	}
	for _, p := range j.problem.Penalties {
		j.statePenalty(&s, p)
	}
	j.stateBounds(&s)
	return s
}

func (j *job) statePenalty(s *modelfile.Statement, p penalty.Penalty) {
	switch p := p.(type) {
	case penalty.L1:
		s.L1Weights = map[string]float64{}
		for k, weight := range p.Weights {
			if weight != 1 {
				s.L1Weights[j.names[k]] = weight
			}
		}
	case penalty.Group:
		if p.Strength == 0 && j.varied != "group" { // every formula has groups
			return
		}
		for _, group := range p.Groups {
			s.Groups = append(s.Groups, terms.Pick(j.names, group))
		}
	case penalty.Fused:
		if j.GraphRule == "chain" {
			return
		}
		for _, e := range p.Edges {
			s.Graph = append(s.Graph, modelfile.Edge{From: j.names[e.From], To: j.names[e.To], Weight: cmp.Or(e.Weight, 1)})
		}
	}
}

// stateBounds gives the intersection of all boxes.
func (j *job) stateBounds(s *modelfile.Statement) {
	open := [2]float64{math.Inf(-1), math.Inf(1)}
	sides := slices.Repeat([][2]float64{open}, len(j.names))
	for _, constraint := range j.problem.Constraints {
		box, isBox := constraint.(set.Box)
		for k := 0; isBox && k < len(sides); k++ {
			lower, upper := box.At(k)
			sides[k] = [2]float64{max(sides[k][0], lower), min(sides[k][1], upper)}
		}
	}
	shared := !slices.ContainsFunc(sides, func(own [2]float64) bool { return own != sides[0] })
	s.Bounds = map[string]modelfile.Interval{}
	for k, own := range sides {
		if own == open {
			continue
		}
		interval := modelfile.Interval{Lower: report.Finite(own[0]), Upper: report.Finite(own[1])}
		if shared {
			s.AllBounds = &interval
			return
		}
		s.Bounds[j.names[k]] = interval
	}
}
