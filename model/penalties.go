package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"

	"github.com/rsg/rsg/internal/catalog"
	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/penalty"
	"github.com/rsg/rsg/set"
)

// read opens the list, which errors name by its key unless it is a file. One that is not given is not read.
func (l List) read(key string, use func(*text.Source) error) error {
	switch {
	case l.File != "" && len(l.Lines) > 0:
		return fmt.Errorf("`%s` takes lines or a file, not both", key)
	case len(l.Lines) > 0:
		return use(text.FromBytes("`"+key+"`", []byte(strings.Join(l.Lines, "\n"))))
	case l.File != "":
		_, err := design.Load(l.File, os.Stdin, func(source *text.Source) (any, error) { return nil, use(source) })
		return err
	}
	return nil
}

// setPenalties gives the problem one of each penalty in the catalog, at a strength that may be 0.
func (j *job) setPenalties(ctx context.Context, features *design.Features) error {
	var with catalog.Structure
	err := j.L1Weights.read("l1-weights", func(source *text.Source) error {
		numbers, err := features.Numbers(ctx, source, []float64{1}, checkWeight)
		if err == nil {
			with.L1Weights = numbers[0]
		}
		return err
	})
	if err != nil {
		return err
	}
	err = j.Groups.read("groups", func(source *text.Source) (err error) {
		with.Groups, err = features.Groups(ctx, source)
		return err
	})
	if err != nil {
		return err
	}
	with.Edges, err = j.edges(ctx, features)
	if err != nil {
		return err
	}
	own, err := j.takeTerms(&with)
	for _, kind := range catalog.Penalties {
		j.problem.Penalties = append(j.problem.Penalties, kind.Build(j.Penalties[kind.Name], with))
	}
	j.problem.Penalties = append(j.problem.Penalties, own...)
	return err
}

// takeTerms takes the groups and the jumps of any formula. It returns the penalties of the trends that have their own strength.
func (j *job) takeTerms(with *catalog.Structure) (own []penalty.Penalty, err error) {
	d := j.data.Encoding.Formula
	if d == nil {
		return nil, nil
	}
	for _, b := range d.Blocks() {
		if !j.Groups.given() && !b.Effect && !b.Trend && b.Width > 0 {
			with.Groups = append(with.Groups, b.Features())
		}
	}
	j.jumps = d.Jumps()
	for _, jumps := range j.jumps {
		rows := make([][]penalty.Entry, len(jumps.Forms))
		for k, form := range jumps.Forms {
			rows[k] = atMost(form, 0, 1, "").Entries
		}
		if jumps.Strength == nil {
			with.Jumps = append(with.Jumps, rows...)
		} else {
			own = append(own, penalty.Generalized{Strength: *jumps.Strength, F: rows})
		}
	}
	if j.Standardize && len(j.jumps) > 0 {
		return nil, errors.New("`standardize` would change the jumps of a trend: put scale() round the other terms instead")
	}
	return own, nil
}

func (j *job) edges(ctx context.Context, features *design.Features) (edges []penalty.Edge, err error) {
	switch j.GraphRule {
	case "chain":
		edges = penalty.Chain(len(j.names))
	case "auto":
		edges, err = linear.EstimateGraph(ctx, j.data.X, j.data.Weights, j.GraphAlpha)
		if err == nil && len(edges) == 0 {
			j.warn("the estimated graph has no edges: try a smaller `graph-alpha`")
		}
	default:
		err = j.Graph.read("graph", func(source *text.Source) (err error) {
			edges, err = design.ReadGraph[penalty.Edge](ctx, features, source)
			return err
		})
	}
	return edges, err
}

func (j *job) setConstraints(ctx context.Context, features *design.Features) error {
	var sets []set.Set
	for _, ball := range catalog.Balls {
		if radius, given := j.Penalties[ball.Name]; given {
			sets = append(sets, ball.Build(radius))
		}
	}
	if j.NonNegative {
		sets = append(sets, set.NonNegative())
	}
	err := j.Bounds.read("bounds", func(source *text.Source) error {
		sides, err := features.Numbers(ctx, source, []float64{math.Inf(-1), math.Inf(1)}, checkInterval)
		if err == nil {
			sets = append(sets, set.Box{Lower: sides[0], Upper: sides[1]})
		}
		return err
	})
	j.problem.Constraints = append(sets, set.Box{Lower: j.Lower, Upper: j.Upper})
	rows, linearErr := j.linearConstraints(ctx, features)
	if len(rows) > 0 {
		j.problem.Constraints = append(j.problem.Constraints, rows)
	}
	return cmp.Or(err, linearErr, j.checkSide("lower", j.Lower), j.checkSide("upper", j.Upper))
}

func (j *job) checkSide(key string, bounds []float64) error {
	if len(bounds) <= 1 || len(bounds) == len(j.names) {
		return nil
	}
	return fmt.Errorf("`%s` has %d numbers, for %s: give one number, or one for each variable, "+
		"where every level of a text column is one: `bounds` takes them by name",
		key, len(bounds), text.Count(len(j.names), "variable"))
}

func checkWeight(v []float64) error {
	if v[0] < 0 || math.IsInf(v[0], 0) {
		return fmt.Errorf("a weight must be finite and not negative, not %v", v[0])
	}
	return nil
}

func checkInterval(v []float64) error {
	if v[0] > v[1] || math.IsInf(v[0], 1) || math.IsInf(v[1], -1) {
		return fmt.Errorf("no number lies between %v and %v", v[0], v[1])
	}
	return nil
}
