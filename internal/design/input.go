package design

import (
	"cmp"
	"context"
	"errors"
	"os"
	"reflect"

	"github.com/rsg/rsg/internal/format/libsvm"
	"github.com/rsg/rsg/internal/format/text"
)

// Source is the interface behind the public table.Source. Only a type that embeds a [Handle] has it.
type Source interface{ handle() Handle }

// Handle carries an [Input] through the public API, which shows nothing of it.
type Handle struct {
	input Input
	err   error
}

// NewHandle returns a handle for which [InputOf] returns these values.
func NewHandle(in Input, err error) Handle { return Handle{in, err} }

func (h Handle) handle() Handle { return h }

// InputOf returns what a source stands for, or the fault in its options.
func InputOf(source Source) (Input, error) {
	value := reflect.ValueOf(source)
	if source == nil || value.Kind() == reflect.Pointer && value.IsNil() {
		return Input{}, errors.New("the source of the rows is nil")
	}
	return source.handle().input, source.handle().err
}

// Input is rows that a model can read: those of some files, of a frame, or of an array.
type Input struct {
	Paths   []string // "-" is standard input
	Options Options
	Frame   *Frame
	Array   *Array
}

// Read reads training data, and learns its encoding.
func (in Input) Read(ctx context.Context, roles Roles) (*Data, error) {
	if in.Array != nil {
		return in.Array.train()
	}
	return in.with(ctx, func(r *reader) (*Data, error) { return r.train(ctx, roles) })
}

// EachFor reads rows to predict, in the encoding of a model, and keeps them all. It hands them over in order:
// a file at a time, and a converted one by its parts. With roles they have their target, whose absence makes a row incomplete.
func (in Input) EachFor(ctx context.Context, e Encoding, truth *Roles, use func(*Data) error) error {
	encode := func(r *reader) (*Data, error) {
		r.truth = truth
		return r.encode(ctx, e)
	}
	pass := func(data *Data, err error) error {
		if err != nil {
			return err
		}
		return use(data)
	}
	if in.Array != nil {
		return pass(in.Array.encode(ctx, e))
	}
	if len(in.Paths) == 0 {
		return pass(in.with(ctx, encode))
	}
	for _, path := range in.Paths {
		if !IsConverted(path) {
			if err := pass(Input{Paths: []string{path}, Options: in.Options}.with(ctx, encode)); err != nil {
				return err
			}
			continue
		}
		parts, err := OpenConverted(path)
		for k := 0; k < len(parts) && err == nil; k++ {
			r := newReader(text.FromBytes(path, nil), in.Options)
			r.truth, r.Unit = truth, "row"
			if len(parts[k].Encoding.Indices) > 0 {
				err = pass(r.encodeLIBSVM(func() (*libsvm.Rows, error) { return parts[k].asLIBSVM(), ctx.Err() }, e))
			} else {
				r.frame = parts[k].asFrame(path)
				err = pass(encode(r))
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// with streams a lone file. It joins several in memory: package cluster is the one to stream those.
func (in Input) with(ctx context.Context, read func(*reader) (*Data, error)) (*Data, error) {
	if len(in.Paths) == 1 {
		return Load(in.Paths[0], os.Stdin, func(source *text.Source) (*Data, error) {
			r := newReader(source, in.Options)
			defer r.Close()
			return read(r)
		})
	}
	frame, err := in.Load(ctx)
	if err != nil {
		return nil, err
	}
	r := newReader(text.FromBytes(frame.name, nil), in.Options)
	r.frame, r.Unit = frame, cmp.Or(frame.unit, "row")
	return read(r)
}

// Load returns all the rows and columns in memory.
func (in Input) Load(ctx context.Context) (*Frame, error) {
	all := in.Frame
	for _, path := range in.Paths {
		frame, err := text.Load(path, os.Stdin, func(source *text.Source) (*Frame, error) {
			return ReadFrame(ctx, source, in.Options)
		})
		if err != nil {
			return nil, err
		}
		if all == nil {
			all = frame
		} else if err := all.append(frame); err != nil {
			return nil, err
		}
	}
	if all == nil {
		return nil, errors.New("there are no files or columns to read")
	}
	return all, nil
}
