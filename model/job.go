package model

import (
	"context"

	"github.com/rsg/rsg/internal/cluster"
	"github.com/rsg/rsg/internal/cluster/mpi"
	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/formula"
	"github.com/rsg/rsg/internal/modelfile"
	"github.com/rsg/rsg/internal/report"
	"github.com/rsg/rsg/linear"
)

// job is a plan at work on some data.
type job struct {
	*plan
	options Options

	// Reading sets these.
	file        string // the first, if any
	data        *design.Data
	names       []string         // of the features
	cluster     *cluster.Cluster // nil for a table, or one plain file
	distributed bool             // the rows stay in the cluster, and data has none

	// Posing sets these.
	problem     linear.Problem // its Y is the data's
	positives   []int          // the labels to fit against the rest
	factors     []float64      // of the weights of each label's rows, or nil
	tested      [][]int        // the features of each test
	constraints []design.Constraint
	jumps       []formula.Jumps // of each trend

	// Solving sets these. Each task gets its entry in the result's fits.
	tasks   []task
	result  Result
	crossed bool // the free fits did, where they must not
	seconds report.Seconds
	stated  modelfile.Statement
}

// task is one problem to fit, and its description.
type task struct {
	modelfile.Setup
	problem linear.Problem
}

func (j *job) warn(messages ...string) {
	j.result.Warnings = append(j.result.Warnings, messages...)
	if j.options.Warn != nil {
		for _, message := range messages {
			j.options.Warn(message)
		}
	}
}

// read brings the rows into memory, unless the fits can be made where they lie.
func (j *job) read(ctx context.Context, in design.Input) (err error) {
	in.Options.Threads = j.options.Solver.Threads
	checkpointed := j.options.Checkpoint != ""
	if len(in.Paths) > 0 {
		j.file = in.Paths[0]
	}
	if len(in.Paths) == 0 || j.needsColumns() || len(in.Paths) == 1 && !checkpointed && !design.IsConverted(j.file) {
		j.data, err = in.Read(ctx, j.roles())
		if err == nil {
			j.warn(j.data.Warnings...)
		}
		return err
	}

	world := mpi.WorldOf(ctx)
	files := cluster.Input{Paths: in.Paths, Options: in.Options, Roles: j.roles(), Checksum: checkpointed}
	j.cluster, err = cluster.Open(ctx, world, files)
	if err != nil {
		return err
	}
	j.data = j.cluster.Data
	j.warn(j.data.Warnings...)
	j.distributed = (j.cluster.Mapped || world.Others > 0) && !j.needsRows() && j.cluster.Serves(j.loss)
	if j.distributed {
		return nil
	}
	if world.Others > 0 {
		j.warn("rank 0 gathers all the rows: they are few or very wide, or these flags need them in one place")
	}
	return j.cluster.Gather(ctx)
}

// needsColumns reports whether the plan needs more of a table than the features that a converted file keeps.
func (p *plan) needsColumns() bool { return p.Cluster != "" || p.Formula != "" }

// isPenalised reports whether the problem that was posed has any penalty or constraint.
func (j *job) isPenalised() bool { return j.needsAllLevels() || j.hasLinear() || len(j.jumps) > 0 }

func (j *job) needsRows() bool {
	o := j.options
	return o.KeepRows || o.Solver.Method != nil ||
		j.Path != nil || j.estimator != nil || j.Auto != "" || j.GraphRule == "auto" || j.hasLinear() || j.NonCrossing
}

// pose sets the problem that all tasks start from. The dialect is that of the spec's lists.
func (j *job) pose(ctx context.Context, dialect design.Options) error {
	j.names, j.NoIntercept = j.data.Encoding.Names(), j.NoIntercept || j.data.NoIntercept
	j.problem = linear.Problem{
		X: j.data.X, Y: j.data.Y, Weights: j.data.Weights, Names: j.names,
		Loss: j.loss, NoIntercept: j.NoIntercept, Standardize: j.Standardize,
		NoDual: !j.options.KeepDual && j.Cluster == "" && !j.Constraints.given(),
	}
	features := design.NewFeatures(j.data.Encoding, dialect)
	if err := j.setPenalties(ctx, features); err != nil {
		return err
	}
	if err := j.setConstraints(ctx, features); err != nil {
		return err
	}
	if err := j.findTested(features); err != nil {
		return err
	}
	if !j.loss.Classifies() {
		return nil
	}
	return j.setClasses()
}

// against returns the task of the kth positive label against the rest, or else of the regression.
func (j *job) against(k int) task {
	t := task{modelfile.Setup{Loss: j.named, Penalties: j.sizes(), Standardized: j.Standardize}, j.problem}
	if j.positives != nil {
		t.Positive = j.data.Labels[j.positives[k]]
		t.problem.Y = linear.Against(j.problem.Y, float64(j.positives[k]))
	}
	return t
}
