package certificate_test

import (
	"math"
	"slices"
	"testing"

	"github.com/rsg/rsg/internal/solver/certificate"
	"github.com/rsg/rsg/internal/solver/span"
	"github.com/rsg/rsg/internal/testkit/exact"
)

func TestTheUnitOfAnAdoptedBasisCancels(t *testing.T) {
	s := solve(t, 1, exact.Problem{Loss: exact.Loss{Name: "absolute"}})
	s.source.Dual = slices.Clone(s.optimal.rows)
	s.source.Dual[0] *= 0.999
	var falls []float64
	for _, unit := range []float64{1, 8} {
		space := span.Space{Rows: s.source, Weighting: span.Weighting{By: span.ByRoot, Unit: unit}, Standard: s.Standard}
		space.Generators = []span.Direction{span.Column(3), span.Column(0), span.Column(1), span.Column(2)}
		basis, err := space.Basis(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		prover := certificate.New(s.Problem)
		prover.Adopt(basis, unit, s.source.Data.LeastWeight())
		e, err := prover.Evaluate(t.Context(), s.optimal.point)
		if err != nil {
			t.Fatal(err)
		}
		falls = append(falls, e.Objective-prover.Prove(t.Context(), e, certificate.Dual{}, certificate.Goal{}).Bound)
	}
	if !(1e-5 < falls[0] && falls[0] < 0.1) || math.Abs(falls[1]/falls[0]-1) > 1e-6 {
		t.Errorf("the gaps are %v", falls)
	}
}
