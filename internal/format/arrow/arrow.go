// Package arrow reads the flat columns of an Arrow IPC file or stream. Feather, from version 2, is such a file.
package arrow

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	arrowmemory "github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/rsg/rsg/internal/format/sheet"
	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/sys/memory"
)

const (
	fileKind    = "Arrow file"
	fileMagic   = "ARROW1\x00\x00"
	streamMagic = "\xff\xff\xff\xff"
	streamEnd   = streamMagic + "\x00\x00\x00\x00"
)

// Is reports whether a file starts as one of this format does.
func Is(start []byte) bool {
	return bytes.HasPrefix(start, []byte(fileMagic)) || bytes.HasPrefix(start, []byte(streamMagic))
}

type reader struct {
	*sheet.File
	next func() (arrow.RecordBatch, error) // until io.EOF

	batch       arrow.RecordBatch
	used, first int // rows of the batch, and of the file
	done        bool
}

// allocator panics, as the library expects, at a size that the file cannot unpack to or that there is no room for.
type allocator struct {
	arrowmemory.GoAllocator
	most int64
}

func limits(size int64) []ipc.Option {
	const bestRatio = 1 << 15 // of zstd, on a constant
	return []ipc.Option{
		ipc.WithAllocator(&allocator{most: bestRatio * size}), ipc.WithMetadataSizeLimit(size), ipc.WithBodySizeLimit(size),
	}
}

func (a *allocator) check(size int) {
	if _, lacks := memory.Lacks(float64(size)); lacks || int64(size) > a.most {
		panic(fmt.Sprintf("a batch of rows claims %d bytes, for which there is no room", size))
	}
}

func (a *allocator) Allocate(size int) []byte {
	a.check(size)
	return a.GoAllocator.Allocate(size)
}

func (a *allocator) Reallocate(size int, b []byte) []byte {
	a.check(size)
	return a.GoAllocator.Reallocate(size, b)
}

// Open reads the schema.
func Open(f *sheet.File, stream *text.Stream) (_ *sheet.Sheet, err error) {
	defer f.Guard(fileKind, &err)
	content, err := f.Content(stream)
	if err != nil {
		return nil, err
	}
	r := &reader{File: f}
	schema, err := r.start(content)
	if err != nil {
		return nil, f.Damaged(fileKind, err)
	}
	if schema.NumFields() == 0 {
		return nil, f.Errorf(0, "", "the table has no columns")
	}
	names := make([]string, schema.NumFields())
	for k := range names {
		names[k] = schema.Field(k).Name
	}
	f.Unit = "row"
	return &sheet.Sheet{Reader: r, Names: sheet.ColumnNames(names)}, f.CheckWidth(len(names))
}

func (r *reader) start(content *io.SectionReader) (*arrow.Schema, error) {
	holds := func(mark string, at int64) bool {
		found := make([]byte, len(mark))
		_, _ = content.ReadAt(found, at) // what is not there does not match
		return string(found) == mark
	}
	if holds(fileMagic, 0) {
		checkFile(content)
		file, err := ipc.NewFileReader(content, limits(content.Size())...)
		if err != nil {
			return nil, err
		}
		r.next = file.Read
		return file.Schema(), nil
	}
	if !holds(streamEnd, content.Size()-int64(len(streamEnd))) {
		r.Warnf("the Arrow stream has no mark at its end, so it may be cut short")
	}
	checkStream(content)
	stream, err := ipc.NewReader(content, limits(content.Size())...)
	if err != nil {
		return nil, err
	}
	r.next = stream.Read
	return stream.Schema(), nil
}

// Durations returns the units in a second of each such field of a schema's message. One that is damaged has none.
func Durations(message []byte) (units map[string]int64) {
	defer func() { _ = recover() }()
	checkStream(io.NewSectionReader(bytes.NewReader(message), 0, int64(len(message))))
	stream, err := ipc.NewReader(bytes.NewReader(message), limits(int64(len(message)))...)
	if err != nil {
		return nil
	}
	units = map[string]int64{}
	for _, field := range stream.Schema().Fields() {
		if duration, ok := field.Type.(*arrow.DurationType); ok {
			units[field.Name] = perSecond(duration.Unit)
		}
	}
	return units
}

func perSecond(unit arrow.TimeUnit) int64 { return int64(time.Second / unit.Multiplier()) }

func (r *reader) Done() bool { return r.done }

func (r *reader) Read(ctx context.Context, columns []*sheet.Column) (t *sheet.Table, err error) {
	defer r.Guard(fileKind, &err)
	t = &sheet.Table{Columns: columns, FirstLine: r.first + 1}
	for most := r.PartRows(math.MaxInt, len(columns)); len(t.Present) < most && ctx.Err() == nil; {
		if r.batch == nil || r.used == int(r.batch.NumRows()) {
			r.batch, err = r.next()
			r.used, r.done = 0, err == io.EOF //nolint:errorlint // the library wraps it for a file that is cut short
			if r.done {
				break
			}
			if err != nil {
				return nil, r.Damaged(fileKind, err)
			}
		}
		if err := r.add(t, min(int(r.batch.NumRows())-r.used, most-len(t.Present))); err != nil {
			return nil, err
		}
	}
	return t, ctx.Err()
}

// add appends so many rows of the batch.
func (r *reader) add(t *sheet.Table, count int) error {
	const rowsForEachByte = 1 << 18 // of truth values, at the best compression
	if count < 0 || int64(count) > rowsForEachByte*r.Source.Content().Size() {
		return r.Damaged(fileKind, "a batch has an impossible number of rows")
	}
	if err := r.ReserveMore(t, count); err != nil {
		return err
	}
	from := t.Extend(count, 0)
	for k, c := range t.Columns {
		convert, err := r.converter(c, r.batch.Column(c.Field))
		for i := 0; i < count && err == nil; i++ {
			t.Row(from + i)[k], err = convert(r.used+i, r.first+i+1)
		}
		if err != nil {
			return err
		}
	}
	r.used, r.first = r.used+count, r.first+count
	return nil
}
