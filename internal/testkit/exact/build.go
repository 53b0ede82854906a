package exact

import (
	"slices"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
	"github.com/rsg/rsg/penalty"
	"github.com/rsg/rsg/set"
)

// Linear returns the problem as the solver takes it, on a copy of the data. It panics at an unknown name.
func (p Problem) Linear() linear.Problem {
	built := linear.Problem{
		Y: slices.Clone(p.Y), Weights: slices.Clone(p.Weights), Loss: p.Loss.build(),
		Balanced: p.Balanced, NoIntercept: p.NoIntercept, Standardize: p.Standardize, Start: p.Start,
	}
	if p.Sparse {
		built.X = p.compressedRows()
	} else {
		built.X = p.denseRows()
	}
	for _, term := range p.Penalties {
		built.Penalties = append(built.Penalties, term.build())
	}
	for _, box := range p.Boxes {
		built.Constraints = append(built.Constraints, set.Box{Lower: side(box.Lower), Upper: side(box.Upper)})
	}
	for _, radius := range p.L1Balls {
		built.Constraints = append(built.Constraints, set.L1Ball{Radius: radius})
	}
	for _, c := range p.Inequalities {
		var s set.Set = set.HalfSpace{Normal: c.Normal, Offset: c.Bound}
		if c.Equal {
			s, _ = set.Affine(linear.Rows{c.Normal}, []float64{c.Bound}) // one row that is not 0 has a solution
		}
		built.Constraints = append(built.Constraints, s)
	}
	return built
}

// Options returns the options of the fit. It panics at an unknown method.
func (p Problem) Options() rsg.Options {
	methods := map[string]rsg.Method{
		"": nil, "sg": rsg.SG{}, "rsg": rsg.RSG{}, "r2sg": rsg.R2SG{}, "freund-lu": rsg.FreundLu{},
	}
	method, known := methods[p.Method]
	if !known {
		panic("exact: unknown method " + p.Method)
	}
	return rsg.Options{Method: method, Tol: p.Tol, MaxIters: p.MaxIters}
}

func (p Problem) denseRows() linear.Rows {
	x := make(linear.Rows, len(p.X))
	for i, row := range p.X {
		x[i] = slices.Clone(row)
	}
	return x
}

func (p Problem) compressedRows() *linear.CSR {
	x := &linear.CSR{Cols: p.Columns(), Start: []int{0}}
	for _, row := range p.X {
		for j, v := range row {
			if v != 0 {
				x.Index = append(x.Index, int32(j))
				x.Value = append(x.Value, v)
			}
		}
		x.Start = append(x.Start, len(x.Index))
	}
	return x
}

func side(bounds []Bound) (values []float64) {
	for _, b := range bounds {
		values = append(values, float64(b))
	}
	return values
}

func (l Loss) build() loss.Loss {
	switch l.Name {
	case "absolute":
		return loss.Absolute()
	case "quantile":
		return loss.Quantile(l.Parameter)
	case "power":
		return loss.Power(l.Parameter)
	case "epsilon":
		return loss.Epsilon(l.Parameter)
	case "huber":
		return loss.Huber(l.Parameter)
	case "squared":
		return loss.Squared()
	case "hinge":
		return loss.Hinge()
	case "squared-hinge":
		return loss.SquaredHinge()
	case "logistic":
		return loss.Logistic()
	case "piecewise":
		return loss.Piecewise(l.Lines...)
	case "piecewise-margin":
		return loss.PiecewiseMargin(l.Lines...)
	}
	panic("exact: unknown loss " + l.Name)
}

func (p Penalty) build() penalty.Penalty {
	switch p.Name {
	case "l1":
		return penalty.L1{Strength: p.Strength, Weights: p.Weights}
	case "l2":
		return penalty.L2{Strength: p.Strength}
	case "linf":
		return penalty.LInf{Strength: p.Strength}
	case "group":
		return penalty.Group{Strength: p.Strength, Groups: p.Groups}
	case "fused":
		return penalty.Fused{Strength: p.Strength, Edges: p.Edges}
	case "generalized":
		return penalty.Generalized{Strength: p.Strength, F: p.F}
	}
	panic("exact: unknown penalty " + p.Name)
}
