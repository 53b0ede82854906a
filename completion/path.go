package completion

import (
	"context"
	"math"
	"slices"

	"github.com/rsg/rsg"
)

// Trial is one strength on the path along which λ is chosen.
type Trial struct {
	Nuclear float64 // as it would be for all the entries
	Rank    int
	Loss    float64 // the mean on the entries that were held out
}

const (
	heldOneIn = 10   // leaves the fits close to those of all the entries
	pathRatio = 0.75 // between strengths: near enough for a warm start
	pathTol   = 1e-2 // the held loss needs no more
	maxTrials = 40   // by then λ has fallen by 10⁵

	leastGain    = 1e-3 // in the held loss, beside the loss at X = 0; less is noise
	pathPatience = 2    // trials without such a gain, as one may be chance
)

// validated chooses λ on a random split, and then fits all the entries.
func (s *setting) validated(ctx context.Context, all *observed, o rsg.Options) (*Result, error) {
	var kept, held []Entry
	kept = make([]Entry, 0, len(s.Entries))
	for k, e := range s.Entries {
		if s.rng.IntN(len(s.Entries)-k) < len(s.Entries)/heldOneIn-len(held) {
			held = append(held, e)
		} else {
			kept = append(kept, e)
		}
	}
	split := *s
	if s.Offsets || s.Standardize { // which would fit the held entries too
		split.baseline = s.fitBaseline(kept)
	}
	path, best, work, err := split.walk(ctx, split.newSolver(split.observe(kept)), held, o)
	if err != nil {
		return nil, err
	}

	v := s.newSolver(all)
	if ctx.Err() != nil { // there is no time to fit again
		v.adopt(best.Model)
	}
	result, err := v.solve(ctx, best.Nuclear, o)
	result.Path, result.Passes = path, result.Passes+work
	result.MedianLoss = split.medianLoss(kept, held)
	return result, err
}

// walk lowers λ from where X is 0, each fit starting from the last, until the held
// entries stop gaining. It returns the best fit, with the λ for all the entries.
func (s *setting) walk(
	ctx context.Context, v *solver, held []Entry, o rsg.Options,
) (path []Trial, best *Result, work float64, err error) {
	n := float64(len(v.residuals))
	nuclear := max(v.seen.duals.Norm(ctx, s.rng, func(float64) float64 { return 0.1 })/n, 1/maxValue)
	o = rsg.Options{Tol: max(o.Tol, pathTol), MaxIters: o.MaxIters, Progress: o.Progress}
	least, idle, typical := math.Inf(1), 0, v.report(0).Objective
	for len(path) < maxTrials && idle < pathPatience && (best == nil || ctx.Err() == nil) {
		fit, err := v.run(ctx, nuclear, o)
		if err != nil {
			return nil, nil, 0, err
		}
		// The spectral norm of noise grows as the root of the number of entries.
		fit.Nuclear *= math.Sqrt(n / float64(len(s.Entries)))
		trial := Trial{fit.Nuclear, fit.Rank, s.meanLoss(fit.Model, held)}
		idle++
		if fit.Rank == 0 || trial.Loss < least-leastGain*typical {
			idle = 0
		}
		if trial.Loss < least {
			best, least = fit, trial.Loss
		}
		path = append(path, trial)
		work += fit.Passes
		nuclear *= pathRatio
	}
	return path, best, work, nil
}

func (s *setting) meanLoss(m Model, entries []Entry) (mean float64) {
	for _, e := range entries {
		target, kind := s.target(e)
		mean += s.losses[kind].Value(target-m.product(int(e.Row), int(e.Col))) / float64(len(entries))
	}
	return mean
}

// medianLoss returns the mean loss of the held entries, at the medians of the kept ones in their columns.
func (s *setting) medianLoss(kept, held []Entry) (mean float64) {
	scores := s.residuals(&Model{}, kept)
	columns, medians := grouped(s.Cols, kept, colOf, scores), slices.Repeat([]float64{median(scores)}, s.Cols)
	for j, column := range columns {
		if len(column) > 0 {
			medians[j] = median(column)
		}
	}
	for _, e := range held {
		score, kind := s.score(e.Value)
		mean += s.losses[kind].Value(s.baseline.inUnits(e, score-medians[e.Col])) / float64(len(held))
	}
	return mean
}

// adopt moves the solver to a model.
func (v *solver) adopt(m Model) {
	v.x.Unpack(m.Rank, m.Left, m.Right)
	v.dualStep(v.step)
}
