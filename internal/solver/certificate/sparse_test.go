package certificate_test

import (
	"context"
	"flag"
	"testing"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/internal/solver/certificate"
	"github.com/rsg/rsg/internal/testkit/exact"
	"github.com/rsg/rsg/internal/testkit/hostile"
	"github.com/rsg/rsg/linear"
)

var exactCount = flag.Int("exact", 600, "how many hostile problems to judge; a tenth under -short")

func TestExactArithmeticFindsNoFaultWithASparseBasis(t *testing.T) {
	certificate.ForceSparse(t)
	count := *exactCount
	if testing.Short() {
		count /= 10
	}
	solve := func(ctx context.Context, seed hostile.Seed, o rsg.Options) (exact.Problem, *linear.Result, error) {
		p := seed.Problem()
		p.Sparse = true
		fit, err := linear.Fit(ctx, p.Linear(), o)
		return p, fit, err
	}
	hostile.Check(t, hostile.Seeds(count), solve)
}
