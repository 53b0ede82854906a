package alm

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/solver/certificate"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/solver/simplex"
)

// vertices is the simplex stages, on all rows and on a working set of centred and scaled columns. Its
// coefficients are the point's, but that of the intercept is its move from the centre of the targets.
type vertices struct {
	solver    *simplex.Solver
	working   []bool
	strengths []float64 // of each column, and of the intercept

	point, multipliers []float64 // of the vertex, and c·u for each row
	objective          float64
	steps              int // in this fit

	feasible dualPoint // the best of this fit, for a run that is cut short
}

// dualPoint is multipliers of the rows, with their correlation with each column and their dual value.
type dualPoint struct {
	multipliers, correlation []float64
	value                    float64
}

// improve moves a feasible point to the best of a few mixtures with another, each scaled until no
// correlation exceeds its column's strength. The correlations of successive vertices largely cancel.
func (p *dualPoint) improve(other dualPoint, strengths []float64) {
	var own, others float64 // the best shares
	best := p.value
	for _, share := range []float64{1, 0.5, 0.25, 0.125} {
		scale := 1.0
		for j, correlation := range p.correlation {
			if size := math.Abs((1-share)*correlation + share*other.correlation[j]); size*scale > strengths[j] {
				scale = strengths[j] / size
			}
		}
		if value := scale * ((1-share)*p.value + share*other.value); value > best {
			best, own, others = value, scale*(1-share), scale*share
		}
	}
	if best > p.value {
		p.value = best
		floats.Scale(own, p.multipliers)
		floats.Scale(own, p.correlation)
		kernel.Axpy(p.multipliers, others, other.multipliers)
		kernel.Axpy(p.correlation, others, other.correlation)
	}
}

func (p Problem) suitsSimplex() bool {
	_, kinked := rows.KinkOf(p.Loss)
	return kinked && p.isShortLasso()
}

// startSimplex goes on from the tableau of the last fit, if it left one.
func (r *routine) startSimplex(ctx context.Context, out *rsg.Outcome) *vertices {
	r.startShort(ctx, out, r.tableau != nil)
	v := r.tableau
	r.tableau = nil
	if v == nil {
		v = r.newVertices()
	}
	strengths, _ := r.Terms.Lasso()
	for j, strength := range strengths {
		v.strengths[j] = strength / r.pre.Spread(j)
	}
	v.solver.Reweigh(func(j int) float64 { return v.strengths[j] })
	v.steps = 0
	v.feasible = dualPoint{multipliers: make([]float64, len(v.multipliers)), correlation: make([]float64, len(v.working))}
	return v
}

func (r *routine) newVertices() *vertices {
	n, d := r.Data.X.Dims()
	targets, weights, signs := r.shortRows()
	kink, _ := rows.KinkOf(r.Loss)
	v := &vertices{
		solver: simplex.New(targets, weights, kink, r.targets.spread), working: make([]bool, d),
		strengths: make([]float64, d+1), point: make([]float64, d+1), multipliers: make([]float64, n),
	}
	if r.Intercept {
		v.solver.Add(d, signs, 0)
	}
	return v
}

// stage takes steps until the vertex is optimal over the working columns, and then prices the others.
// It asks for a proof if none is missing.
func (v *vertices) stage(ctx context.Context, r *routine, step float64, iters int) (out rsg.Outcome, spent bool) {
	steps, optimal := v.solver.Run(ctx, iters)
	out = rsg.Outcome{Routine: "simplex", Iterations: steps, Rows: len(r.Data.Y), Restep: step}
	v.steps += steps + 1
	v.locate(r)
	spent = optimal && !v.admit(r) || v.steps > maxStepsPerRow*len(r.Data.Y)+leastPatience
	r.passes += v.solver.Work / float64(2*r.Data.X.Entries()+1)
	v.solver.Work = 0
	if !spent {
		r.reportEstimate(&out, v.point, v.objective)
		return out, false
	}

	v.judge(r, v.multipliers)
	r.full.prove(ctx, certificate.Solved)
	r.report(ctx, &out, true)
	if r.full.proven() {
		r.tableau = v
	}
	r.distance = barrierDistance
	return out, true
}

// locate finds the point and the multipliers of the vertex.
func (v *vertices) locate(r *routine) {
	d := len(v.working)
	clear(v.point)
	v.point[d] = r.targets.centre
	v.objective = v.solver.Vertex(v.multipliers, func(j int, w float64) {
		if j == d || math.Abs(w) > negligible*r.targets.spread {
			r.addScaled(v.point, j, w)
		}
	})
}

// admit exchanges the columns that are well held at 0 for those that most break the KKT conditions, or
// nearly do. It reports whether any does.
func (v *vertices) admit(r *routine) (missing bool) {
	correlation := r.correlations(v.multipliers)
	var waiting []int
	for j, working := range v.working {
		if working || r.pre.Spread(j) == 0 {
			continue
		}
		missing = missing || math.Abs(correlation[j]) > (1+gapShare*r.tol)*v.strengths[j]
		if math.Abs(correlation[j]) > (1-nearness)*v.strengths[j] {
			waiting = append(waiting, j)
		}
	}
	v.feasible.improve(dualPoint{v.multipliers, correlation, v.objective}, v.strengths)
	if !missing {
		return false
	}

	v.solver.Drop(1-2*nearness, func(j int) { v.working[j] = false })
	column := make([]float64, len(r.Data.Y))
	for _, j := range r.toAdmit(waiting, correlation, v.strengths) {
		v.solver.Add(j, r.scaledColumn(column, j), v.strengths[j])
		v.working[j] = true
	}
	return true
}

func (v *vertices) settle(_ context.Context, r *routine) {
	v.locate(r)
	v.judge(r, v.feasible.multipliers)
}

// judge has the certificate evaluate the vertex with some multipliers.
func (v *vertices) judge(r *routine, multipliers []float64) {
	if slices.ContainsFunc(v.point, func(w float64) bool { return !(math.Abs(w) < math.Inf(1)) }) {
		return
	}
	r.takeMultipliers(multipliers)
	r.judgeLasso(v.point)
}

// takeMultipliers sets the rows' dual variables u from c·u, under a loss with one kink.
func (r *routine) takeMultipliers(multipliers []float64) {
	kink, _ := rows.KinkOf(r.Loss)
	for i, multiplier := range multipliers {
		r.full.rowDual[i] = min(max(multiplier/r.Data.Weight(i), kink.Lo), kink.Hi)
	}
}
