package main

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"path/filepath"

	"github.com/rsg/rsg"
	"github.com/rsg/rsg/linear"
	"github.com/rsg/rsg/loss"
	"github.com/rsg/rsg/penalty"
)

// newLinearTask certifies a problem to about the least gap that float64 can prove.
func newLinearTask(ctx context.Context, name string, p linear.Problem, budget int) (*task, error) {
	t := &task{name: name, budget: budget, tol: rsg.NoTol, guess: 1, reach: 3}
	t.solve = func(ctx context.Context, o rsg.Options) (rsg.Result, error) {
		fit, err := linear.Fit(ctx, p, o)
		if err != nil {
			return rsg.Result{}, err
		}
		return fit.Result, nil
	}
	return t, t.certify(ctx, 1e-12)
}

// regression is sections 8.1 and 8.4.
func (l *lab) regression(ctx context.Context, paths []string) error {
	var byStage, byMethod, byIteration, byTime []panel
	for _, path := range paths {
		data, err := readLIBSVM(ctx, path)
		if err != nil {
			return err
		}
		for _, c := range []struct{ p, growth float64 }{{1, 1.15}, {1.5, 1.5}} {
			problem := linear.Problem{X: data.X, Y: data.Y, Loss: loss.Power(c.p), NoIntercept: true}
			t, err := newLinearTask(ctx, fmt.Sprintf("%s, p = %v", filepath.Base(path), c.p), problem, l.iters)
			if err != nil {
				return err
			}
			tuned, err := l.tuneAll(ctx, t, sg(), r2sg(rsg.R2SG{RSG: rsg.RSG{Iters: 1000, Stages: 5}, Growth: c.growth}), restarted(10_000), restarted(1000))
			if err != nil {
				return err
			}
			// These run alone, since they are timed. As in the paper, the three lengths share a first step.
			lengths, lengthsErr := t.runEach(ctx, tuned[2].step, restarted(100), restarted(1000), restarted(10_000))
			rivals, rivalsErr := t.runEach(ctx, 0, freundLu(1e-2), freundLu(1e-4), freundLu(1e-6))
			if err := cmp.Or(lengthsErr, rivalsErr); err != nil {
				return err
			}
			rivals = append(rivals, lengths[2])
			byStage, byMethod = append(byStage, t.panel(stages, lengths)), append(byMethod, t.panel(iterations, tuned))
			byIteration, byTime = append(byIteration, t.panel(iterations, rivals)), append(byTime, t.panel(seconds, rivals))
			l.tabulate(t, "one first step", lengths, stages, 1e-2, 1e-4, 1e-6, 1e-8)
			l.tabulate(t, "each tuned", tuned, iterations, 1e-4, 1e-6, 1e-8, 1e-10)
			l.tabulate(t, "against reconstructed Freund-Lu", rivals, iterations, 1e-4, 1e-6, 1e-8, 1e-10)
			l.tabulate(t, "against reconstructed Freund-Lu", rivals, seconds, 1e-4, 1e-6, 1e-8, 1e-10)
		}
	}
	return cmp.Or(l.draw("stages", byStage), l.draw("regression", byMethod), l.draw("freund-lu", append(byIteration, byTime...)))
}

func freundLu(accuracy float64) entry {
	return entry{fmt.Sprintf("Freund-Lu (reconstruction), %.0e", accuracy), func(float64) rsg.Method { return rsg.FreundLu{Accuracy: accuracy} }}
}

func (t *task) runEach(ctx context.Context, step float64, entries ...entry) (curves []curve, err error) {
	curves = make([]curve, len(entries))
	for k := 0; k < len(entries) && err == nil; k++ {
		curves[k], err = t.run(ctx, entries[k], step)
	}
	return curves, err
}

// svm is section 8.2.
func (l *lab) svm(ctx context.Context, paths []string) error {
	const class, strength, graphAlpha = 3, 0.1, 0.15
	data, err := readLIBSVM(ctx, paths[0])
	if err != nil {
		return err
	}
	edges, err := linear.EstimateGraph(ctx, data.X, nil, graphAlpha)
	if err != nil {
		return err
	}
	problem := linear.Problem{X: data.X, Y: linear.Against(data.Y, class), Loss: loss.Hinge(), NoIntercept: true}
	problem.Penalties = []penalty.Penalty{penalty.Fused{Strength: strength, Edges: edges}}
	gaussian, rng := &linear.Model{Coef: make([]float64, data.Encoding.Width())}, rand.New(rand.NewPCG(1, 1))
	for j := range gaussian.Coef {
		gaussian.Coef[j] = rng.NormFloat64()
	}

	var panels []panel
	for k, start := range []*linear.Model{nil, gaussian} {
		problem.Start = start
		t, err := newLinearTask(ctx, "dna, from "+[]string{"zero", "a Gaussian start"}[k], problem, l.iters/3)
		if err != nil {
			return err
		}
		tuned, err := l.tuneAll(ctx, t, sg(), r2sg(rsg.R2SG{RSG: rsg.RSG{Iters: 1000, Stages: 10}, Growth: 1.15}), restarted(10_000), restarted(1000))
		if err != nil {
			return err
		}
		panels = append(panels, t.panel(iterations, tuned))
		l.tabulate(t, fmt.Sprint(len(edges), " edges"), tuned, iterations, 1e-2, 1e-3, 1e-4, 1e-5)
	}
	return l.draw("svm", panels)
}
