package model

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/rsg/rsg/internal/catalog"
	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/formula"
	"github.com/rsg/rsg/internal/solver/convex"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
)

// plan is a spec that has been checked, with its defaults filled in. It depends on no data.
type plan struct {
	Spec
	named     catalog.Loss // at the first of any quantiles
	loss      loss.Loss
	estimator linear.Estimator // nil for no standard errors

	openTrend bool // a trend of the formula has no strength of its own

	// varied is the key of the setting that runs along the fits: "tau", the penalty of a path, or "".
	varied string
}

func newPlan(spec Spec) (*plan, error) {
	p := &plan{Spec: spec}
	p.Penalties = map[string]float64{}
	maps.Copy(p.Penalties, spec.Penalties)
	for _, settle := range []func() error{
		p.settleFormula, p.settleCV, p.settlePath, p.settleLoss, p.settleErrors, p.checkPenalties,
	} {
		if err := settle(); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *plan) settleFormula() error {
	if p.Formula == "" {
		return nil
	}
	if p.Target != "" || p.Features != nil {
		return errors.New("`formula` takes the place of `target` and `features`")
	}
	f, err := formula.Parse(p.Formula)
	p.openTrend = err == nil && f.HasOpenTrend()
	return err
}

func (p *plan) settleErrors() error {
	if p.Cluster != "" && p.SE == "" {
		p.SE = "boot"
		if convex.HasSandwich(convex.Of(p.loss)) {
			p.SE = "ker"
		}
	}
	p.estimator = map[string]linear.Estimator{
		"nid": linear.NID{}, "ker": linear.Kernel{}, "sandwich": linear.Kernel{}, "iid": linear.IID{},
		"boot": linear.Bootstrap{Replicates: p.Replicates},
	}[p.SE]
	switch {
	case p.estimator == nil && p.SE != "":
		return fmt.Errorf("`se` must be nid, ker, iid or boot, not %s", text.Quote(p.SE))
	case p.Replicates != 0 && p.SE != "boot":
		return errors.New("`replicates` is for `se` boot")
	case p.Replicates != 0 && p.Replicates < 2:
		return errors.New("`replicates` must be at least 2")
	case p.SE != "" && (p.Path != nil || p.CV != nil):
		return errors.New("`se` and `cluster` are not for a path or cross-validation")
	case len(p.Tests) > 0 && p.SE == "":
		return errors.New("`test` needs `se` or `cluster`")
	case slices.ContainsFunc(p.Tests, func(names []string) bool { return len(names) == 0 }):
		return errors.New("`test` needs the names of some features")
	}
	return nil
}

func (p *plan) settleCV() error {
	switch {
	case p.CV == nil && p.Assigned != nil:
		return errors.New("`assigned` is for cross-validation")
	case p.CV == nil:
		return nil
	case !slices.Contains([]string{"", "min", "1se"}, p.CV.Rule):
		return fmt.Errorf("`rule` must be min or 1se, not %s", text.Quote(p.CV.Rule))
	case p.CV.Folds != 0 && p.CV.Folds < 2:
		return errors.New("`folds` must be at least 2")
	}
	p.Path = cmp.Or(p.Path, &Path{})
	return nil
}

func (p *plan) settlePath() error {
	switch {
	case p.Path == nil:
		return nil
	case p.Path.Penalty != "":
		p.varied = p.Path.Penalty
	case p.Groups.given() && !p.has("group"):
		p.varied = "group"
	case p.hasGraph() && !p.has("fused"):
		p.varied = "fused"
	case p.openTrend && !p.has("trend"):
		p.varied = "trend"
	default:
		p.varied = "l1"
	}
	_, fixed := p.Penalties[p.varied]
	switch names := catalog.PenaltyNames(); {
	case !slices.Contains(names, p.varied):
		return fmt.Errorf("`penalty` must be one of %s, not %s", strings.Join(names, ", "), text.Quote(p.varied))
	case fixed:
		return fmt.Errorf("`%s` is the strength that varies: see `strengths` and `penalty`", p.varied)
	case len(p.Path.Strengths) > 0 && (p.Path.Count != 0 || p.Path.Ratio != 0):
		return errors.New("`strengths` takes the place of `count` and `ratio`")
	}
	return nil
}

func (p *plan) settleLoss() (err error) {
	given := catalog.Loss{Name: p.Loss, Parameters: map[string]float64{}}
	maps.Copy(given.Parameters, p.Parameters)
	p.Tau = slices.Compact(slices.Sorted(slices.Values(p.Tau)))
	if len(p.Tau) > 0 {
		if _, twice := given.Parameters["tau"]; twice {
			return errors.New("`tau` is also among the parameters")
		}
		given.Parameters["tau"] = p.Tau[0]
	}
	if p.Auto != "" {
		if _, twice := given.Parameters[p.Auto]; twice || autoMultiples[p.Auto] == 0 {
			return errors.New("only `delta` or `epsilon` can be auto, in place of a number")
		}
		given.Parameters[p.Auto] = 1 // until the data has been read
	}
	if len(p.Tau) > 1 {
		if p.Path != nil {
			return errors.New("a path takes one `tau`")
		}
		p.varied = "tau"
	}
	if p.NonCrossing && len(p.Tau) < 2 {
		return errors.New("`non-crossing` needs several `tau`")
	}
	p.named, err = given.Complete()
	if err != nil {
		return err
	}
	p.loss, err = p.named.Build()
	switch {
	case err != nil || p.loss.Classifies():
		return err
	case p.Positive != "":
		return fmt.Errorf("`positive` is for a loss that classifies, not %v", p.loss)
	case len(p.ClassWeights) > 0:
		return fmt.Errorf("`class-weights` is for a loss that classifies, not %v", p.loss)
	}
	return nil
}

// has reports whether a penalty is given, even at 0, or is varied.
func (p *plan) has(name string) bool {
	_, given := p.Penalties[name]
	return given || name == p.varied
}

func (p *plan) hasGraph() bool { return p.Graph.given() || p.GraphRule != "" }

func isBall(name string) bool {
	return slices.ContainsFunc(catalog.Balls, func(ball catalog.BallKind) bool { return ball.Name == name })
}

// checkPenalties refuses a setting that is out of range, or would be ignored.
func (p *plan) checkPenalties() error {
	for _, name := range slices.Sorted(maps.Keys(p.Penalties)) {
		switch size := p.Penalties[name]; {
		case !slices.Contains(catalog.PenaltyNames(), name) && !isBall(name):
			return fmt.Errorf("there is no penalty %s", text.Quote(name))
		case !(size >= 0) || math.IsInf(size, 0):
			return fmt.Errorf("`%s` must be finite and not negative, not %v", name, size)
		}
	}
	switch {
	case p.has("trend") && !p.openTrend:
		return errors.New("`trend` needs a `formula` with a trend() that has no strength")
	case p.openTrend && !p.has("trend"):
		return errors.New("a trend needs a strength, as in trend(t, strength = 0.1), or else `trend`: cross-validation can choose it")
	case p.has("group") && !p.Groups.given() && p.Formula == "":
		return errors.New("`group` needs `groups`, or a `formula` whose terms are the groups")
	case p.Groups.given() && !p.has("group"):
		return errors.New("`groups` needs `group`")
	case p.has("fused") && !p.hasGraph():
		return errors.New("`fused` needs `graph`")
	case p.hasGraph() && !p.has("fused"):
		return errors.New("`graph` needs `fused`")
	case p.L1Weights.given() && !p.has("l1"):
		return errors.New("`l1-weights` needs `l1`")
	case !slices.Contains([]string{"", "chain", "auto"}, p.GraphRule) || p.GraphRule != "" && p.Graph.given():
		return errors.New("`graph-rule` must be chain or auto, and takes the place of `graph`")
	case p.GraphAlpha != 0 && p.GraphRule != "auto":
		return errors.New("`graph-alpha` needs `graph` auto")
	}
	p.GraphAlpha = cmp.Or(p.GraphAlpha, catalog.DefaultGraphAlpha)
	return nil
}

// sizes returns the fixed strengths and radii that have an effect.
func (p *plan) sizes() map[string]float64 {
	sizes := maps.Clone(p.Penalties)
	maps.DeleteFunc(sizes, func(name string, size float64) bool { return size == 0 && !isBall(name) })
	return sizes
}

// needsAllLevels reports whether a penalty or a bound would make the fit depend on the choice of reference levels.
func (p *plan) needsAllLevels() bool {
	sizes := p.sizes()
	delete(sizes, "trend")
	penalised := len(sizes) > 0 || p.Path != nil && p.varied != "trend" || p.Groups.given() || p.hasGraph() || p.L1Weights.given()
	return penalised || p.NonNegative || len(p.Lower) > 0 || len(p.Upper) > 0 || p.Bounds.given()
}

// roles says how to read the columns.
func (p *plan) roles() design.Roles {
	roles := design.Roles{
		Target: p.Target, Weights: p.Weights, Features: p.Features, Drop: p.Drop, Categorical: p.Categorical,
		Formula: p.Formula, Cluster: p.Cluster, Labels: p.loss.Classifies(), KeepMissing: p.KeepMissing,
	}
	switch {
	case p.needsAllLevels():
		roles.Coding = design.AllLevels
	case p.NoIntercept:
		roles.Coding = design.AgainstFirstColumn
	default:
		roles.Coding = design.AgainstIntercept
	}
	return roles
}
