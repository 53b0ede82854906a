package design

import (
	"context"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
)

// ReadParts reads training data in parts of about so many bytes, each with
// all its levels. The first part decides what the columns hold. A part whose
// rows were all left out has only its warnings.
func ReadParts(
	ctx context.Context, source *text.Source, o Options, roles Roles, bytes int, use func(*Data) error,
) error {
	r := newReader(source, o)
	defer r.Close()
	r.inParts, r.Quota, roles.Coding = true, bytes, AllLevels
	data, err := r.train(ctx, roles)
	for first := true; ; first = false {
		if err == nil {
			err = use(data)
		} else if IsEmpty(err) && !first {
			err = nil
		}
		if err != nil || r.done() {
			return err
		}
		r.Warnings = nil
		data, err = r.next(ctx)
	}
}

// nextPart reads more rows of a table, whose columns are like those of the first part.
func (r *reader) nextPart(
	ctx context.Context, s *sheet.Sheet, like []*column, features int, roles Roles,
) (*Data, error) {
	columns := make([]*column, len(like))
	for k, c := range like {
		columns[k] = newColumn(c.Name, c.Field, c.AsText)
		columns[k].trained = true
		columns[k].TakesDays, columns[k].Numeric = c.TakesDays, c.Numeric || k < features && !c.AsText && !c.Dated
	}
	t, err := r.readColumns(ctx, s, columns)
	for k := 0; k < features && err == nil; k++ {
		if like[k].Dated {
			err = r.convertDates(t, k, like[k].dateOrder)
		} else if !like[k].AsText {
			err = r.requireNumbers(t, k, ", but the start of the column is"+strayAdvice)
		}
	}
	if err != nil {
		return nil, err
	}
	return r.trainingData(t, features, roles)
}
