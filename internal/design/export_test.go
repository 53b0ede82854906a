package design

import (
	"context"

	"github.com/rsg/rsg/internal/format/text"
)

// ReadFor is [Input.EachFor] for content that has no path.
func ReadFor(ctx context.Context, source *text.Source, o Options, e Encoding) (*Data, error) {
	return newReader(source, o).encode(ctx, e)
}
