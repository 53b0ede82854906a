// Package submodular minimises set functions with diminishing returns: those for
// which an element adds no more to a set than to any of its subsets.
//
// On many elements it runs restarted subgradient stages on the Lovász extension. A subgradient is
// the marginal gains of one sweep, which also gives the value of every level set.
// A mean of such gains lies in the base polytope, and its negative entries add up
// to a lower bound. A minimum-norm finish takes over as soon as it is the cheaper way.
//
// In formulas, for F(∅) = 0: with the elements in falling order of x, and S_k the first k of them,
// Edmonds's greedy algorithm gives the gains s_k = F(S_k) - F(S_k-1), and the extension is s·x.
// Every base s has Σ min(s_e, 0) ≤ min F, with equality for the base of least norm. See Bach,
// "Learning with submodular functions: a convex optimization perspective" (2013).
package submodular

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/rsg/rsg"
)

// Problem is a submodular function of the subsets of 0, ..., Size-1.
type Problem struct {
	Size int
	F    Function

	// Integer promises that all values are whole numbers. A gap under 1 then proves
	// a set optimal. The built-in functions and their sums know this themselves.
	Integer bool
}

// Result is the best set that a run found. The run's X is its indicator, and its Passes are sweeps.
type Result struct {
	rsg.Result
	Set []int // in rising order
}

// Minimize finds a set of least value. By default it proves a gap of 0 for
// whole values, and of [rsg.DefaultTol] for others.
//
// The error is for invalid arguments only. The default method starts with a short [Check] of any function of the caller's,
// and ends as [rsg.NotConvex] if it finds that the function is not submodular.
func Minimize(ctx context.Context, p Problem, o rsg.Options) (*Result, error) {
	whole, err := p.inspect()
	if err != nil {
		return nil, err
	}
	p.Integer = p.Integer || whole
	if p.Integer {
		o.Tol = cmp.Or(o.Tol, math.SmallestNonzeroFloat64)
	}
	if o.TimeLimit == 0 {
		const defaultSweeps = 100_000 // as for any method that might never end
		o.MaxIters = cmp.Or(o.MaxIters, defaultSweeps)
	}
	var run rsg.Result
	if o.Method != nil && p.Size > 0 {
		run, err = newLovasz(p).published(ctx, o)
	} else {
		run, err = rsg.Restart(ctx, newDescent(p, o.Seed), schedule, o)
	}
	if err != nil {
		return nil, err
	}
	result := &Result{Result: run, Set: []int{}}
	for e, in := range run.X {
		if in == 1 {
			result.Set = append(result.Set, e)
		}
	}
	return result, nil
}

func (p Problem) inspect() (whole bool, err error) {
	if p.Size < 0 || p.Size > math.MaxInt32 {
		return false, fmt.Errorf("the number of elements must be from 0 to 2³¹ - 1, not %d", p.Size)
	}
	return inspect(p.F, p.Size)
}
