package catalog

import (
	"github.com/rsg/rsg/penalty"
	"github.com/rsg/rsg/set"
)

// DefaultGraphAlpha is the strength of the graphical lasso that estimates the edges of the
// fused penalty. It keeps the correlations that stand out in a few hundred rows.
const DefaultGraphAlpha = 0.15

// Structure is what a penalty may need besides its strength.
type Structure struct {
	L1Weights []float64
	Groups    [][]int
	Edges     []penalty.Edge
	Jumps     [][]penalty.Entry
}

// PenaltyKind is a penalty that has a strength.
type PenaltyKind struct {
	Name    string
	Formula string
	Effect  string // on the coefficients, for the help
	Build   func(strength float64, with Structure) penalty.Penalty
}

// Penalties is in the order of a problem's penalties. Add new ones at the end.
var Penalties = []PenaltyKind{
	{"l1", "‖w‖₁", "sets coefficients to 0", func(s float64, with Structure) penalty.Penalty {
		return penalty.L1{Strength: s, Weights: with.L1Weights}
	}},
	{"l2", "‖w‖₂²/2", "", func(s float64, _ Structure) penalty.Penalty { return penalty.L2{Strength: s} }},
	{"linf", "‖w‖∞", "", func(s float64, _ Structure) penalty.Penalty { return penalty.LInf{Strength: s} }},
	{"group", "Σ √|g|·‖w_g‖₂", "sets groups to 0", func(s float64, with Structure) penalty.Penalty {
		return penalty.Group{Strength: s, Groups: with.Groups}
	}},
	{"fused", "Σ s·|wᵢ − wⱼ|", "makes neighbours equal", func(s float64, with Structure) penalty.Penalty {
		return penalty.Fused{Strength: s, Edges: with.Edges}
	}},
	{"trend", "Σ |jump|", "smooths each trend() that has no strength", func(s float64, with Structure) penalty.Penalty {
		return penalty.Generalized{Strength: s, F: with.Jumps}
	}},
}

// PenaltyNames returns the name of each of [Penalties].
func PenaltyNames() (names []string) {
	for _, kind := range Penalties {
		names = append(names, kind.Name)
	}
	return names
}

// BallKind is a constraint that limits a norm to a radius.
type BallKind struct {
	Name  string
	Norm  string
	Build func(radius float64) set.Set
}

// Balls is in the order of a problem's constraints.
var Balls = []BallKind{
	{"l1-ball", "‖w‖₁", func(radius float64) set.Set { return set.L1Ball{Radius: radius} }},
	{"linf-ball", "‖w‖∞", func(radius float64) set.Set { return set.LInfBall(radius) }},
}
