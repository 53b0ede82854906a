// Package format tells a data file's format by its content, and opens it with the package for that format.
// Those packages know nothing of models, and prefer an error that names the place to a guess.
package format

import (
	"context"

	"github.com/rsg/rsg/internal/format/arrow"
	"github.com/rsg/rsg/internal/format/csv"
	"github.com/rsg/rsg/internal/format/jsonl"
	"github.com/rsg/rsg/internal/format/libsvm"
	"github.com/rsg/rsg/internal/format/market"
	"github.com/rsg/rsg/internal/format/npy"
	"github.com/rsg/rsg/internal/format/parquet"
	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/stata"
	"github.com/rsg/rsg/internal/format/text"
)

// Open starts at the top of the file, and returns either a table or sparse rows.
// The wanted names help to tell a header from data.
func Open(ctx context.Context, f *sheet.File, wanted []string) (table *sheet.Sheet, sparse *libsvm.Reader, err error) {
	const longestMagic = 512
	f.Rewind()
	if f.Source.Folder {
		table, err = parquet.OpenFolder(ctx, f)
		return table, nil, err
	}
	stream, err := f.Source.Stream()
	if err != nil {
		return nil, nil, err
	}
	magic, _ := stream.Peek(longestMagic) // a read error comes back
	switch foreign := foreignFormat(magic); {
	case isZip(magic):
		if err := unzip(ctx, f, stream); err != nil {
			return nil, nil, err
		}
		return Open(ctx, f, wanted)
	case foreign != "":
		err = f.Errorf(0, "", "%s", foreign)
	case f.Sheet != "":
		err = f.Errorf(0, "", "`sheet` is for an xlsx workbook, and this is none")
	case npy.Is(magic):
		table, err = npy.Open(f, stream)
	case parquet.Is(magic):
		table, err = parquet.Open(f, stream, wanted)
	case arrow.Is(magic):
		table, err = arrow.Open(f, stream)
	case stata.Is(magic):
		table, err = stata.Open(f, stream)
	default:
		return openText(ctx, f, stream, wanted)
	}
	return table, nil, err
}

func openText(ctx context.Context, f *sheet.File, stream *text.Stream, wanted []string) (
	table *sheet.Sheet, sparse *libsvm.Reader, err error,
) {
	charset, err := text.Charset(f.Encoding)
	if err != nil {
		return nil, nil, err
	}
	lines := text.NewLines(stream, charset)
	lines.Quota = f.Quota
	head, err := lines.Peek(sheet.HeadLines)
	switch {
	case err != nil:
	case f.Wide && (market.Is(head) || f.Separator == 0 && libsvm.Is(head)):
		err = f.Errorf(0, "", "`wide` is for a table with holes, and this file lists its entries")
	case market.Is(head):
		table, err = market.Open(ctx, f)
	case f.Separator == 0 && jsonl.Is(head):
		table, err = jsonl.Open(ctx, f, lines)
	case f.Separator == 0 && foreignText(head) != "":
		err = f.Errorf(0, "", "%s", foreignText(head))
	case f.TripletHeader == nil && f.Separator == 0 && libsvm.Is(head):
		sparse = libsvm.NewReader(f, lines)
	default:
		table, err = csv.Open(f, lines, wanted)
	}
	return table, sparse, err
}
