package alm

import (
	"context"
	"math"

	"github.com/rsg/rsg/internal/solver/certificate"
	"github.com/rsg/rsg/internal/solver/rows"
)

// judge is the full pass's dealings with the certificate.
type judge struct {
	prover     *certificate.Prover
	source     *rows.Local
	evaluation *certificate.Evaluation // of the anchor, if the certificate made the pass
	bound      float64                 // from the anchor; it may be negative, or -Inf

	proof      certificate.Proof // the best of the run
	provenDual []float64         // its rows' dual variables, if they are to be kept
	keepDual   bool
}

// proven reports whether the anchor's own bound is within the tolerance.
func (f *fullPass) proven() bool { return f.bound >= (1-f.tol)*f.value }

// prove bounds the optimum by the pass's dual point.
func (f *fullPass) prove(ctx context.Context, effort certificate.Effort) {
	if f.evaluation == nil {
		f.evaluate(f.ToUser(f.point))
	}
	goal := certificate.Goal{Bound: (1 - f.tol) * f.value, Effort: effort}
	proof := f.prover.Prove(ctx, f.evaluation, certificate.Dual{Forms: f.formDual, Remainders: f.remainders}, goal)
	f.bound = proof.Raw
	if proof.Bound < f.proof.Bound {
		return
	}
	f.proof = proof
	if f.keepDual {
		f.provenDual = append(f.provenDual[:0], f.rowDual...)
		for i, u := range f.provenDual {
			if math.Abs(u) < proof.Cutoff {
				f.provenDual[i] = 0
			}
		}
	}
}
