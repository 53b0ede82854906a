package cluster

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rsg/rsg/internal/cluster/mpi"
	"github.com/rsg/rsg/internal/design"
	"github.com/rsg/rsg/internal/linalg/csr"
	"github.com/rsg/rsg/internal/solver/aggregate"
	"github.com/rsg/rsg/internal/solver/rows"
	"github.com/rsg/rsg/internal/sys/par"
)

// worker reads one rank's files, and passes the solver's requests on to their rows.
type worker struct {
	world mpi.World
	parts []part
	rows  aggregate.Worker // its parts are those above, once they are aligned
}

// alignment is the common encoding.
type alignment struct {
	Encoding      design.Encoding
	Names, Labels []string // of its features, and of the classes
	Dense         bool
	Heaviest      float64 // the largest weight
}

// part is the rows of one file, or some of them, in their own encoding.
type part struct {
	*design.Data
	x rows.Matrix
}

// answer fills in the request's sums too. A failure goes to rank 0, which would else wait for ever.
func (w *worker) answer(ctx context.Context, q request, sums []float64) (r reply) {
	if err := w.do(ctx, q, sums, &r); err != nil {
		r.Err = err.Error()
	}
	return r
}

func (w *worker) do(ctx context.Context, q request, sums []float64, r *reply) (err error) {
	defer par.Recover(&err)
	if q.Loss != nil {
		w.rows.Loss, err = q.Loss.Build()
		if err != nil {
			return err
		}
	}
	switch {
	case q.Open != nil:
		r.Files, err = w.open(ctx, *q.Open)
	case q.Align != nil:
		w.align(*q.Align)
	case q.Solver != nil:
		r.Solver, err = w.rows.Answer(ctx, *q.Solver, sums)
	}
	return err
}

func (w *worker) open(ctx context.Context, in Input) (files []opened, err error) {
	w.parts = nil
	w.rows = aggregate.Worker{Rank: w.world.Rank, Team: par.NewTeam(in.Options.Threads)}
	for k, path := range in.Paths {
		owner := k % (w.world.Others + 1)
		if path == "-" { // mpirun gives it to rank 0 alone
			owner = 0
		}
		if owner != w.world.Rank {
			continue
		}
		var parts []*design.Data
		checksum, err := in.Read(ctx, path, 0, func(part *design.Data) error {
			parts = append(parts, part)
			return nil
		})
		if err != nil {
			return nil, err
		}
		file := opened{Number: k, Mapped: design.IsConverted(path), Rereadable: Rereadable(path), Checksum: checksum}
		for _, data := range parts {
			file.Warnings = append(file.Warnings, data.Warnings...)
			if data.Rows == 0 {
				continue
			}
			if data.Weights == nil {
				file.Heaviest = max(file.Heaviest, 1)
			} else {
				file.Heaviest = max(file.Heaviest, floats.Max(data.Weights))
			}
			dense, _ := data.X.(*mat.Dense)
			p := part{Data: data, x: rows.ViewDense(dense, data.Rows)}
			if sparse, ok := data.X.(*csr.Matrix); ok {
				p.x = (*rows.CSR)(sparse)
			}
			w.parts = append(w.parts, p)
			file.Entries += p.x.Entries()
			file.Schemas = append(file.Schemas, data.Schema(path))
		}
		files = append(files, file)
	}
	return files, nil
}

func (w *worker) align(a alignment) {
	w.rows.Cols, w.rows.Dense, w.rows.Heaviest = len(a.Names), a.Dense, a.Heaviest
	for _, p := range w.parts {
		names := p.Encoding.SpeltAs(a.Encoding).Names()
		w.rows.Parts = append(w.rows.Parts, &aggregate.Part{
			X: p.x, Y: p.Y, Weights: p.Weights,
			Places:  design.Places(names, a.Names),
			Labels:  design.Places(p.Labels, a.Labels),
			Aligned: slices.Equal(names, a.Names),
		})
	}
}
