package text

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
)

// Source is an input that can be read more than once.
type Source struct {
	Name string // for messages
	Path string // "" for a stream

	// Folder means that the path is one, which has no content of its own.
	Folder bool

	content io.ReaderAt
	size    int64
	file    io.Closer
}

// Open opens a file. A pipe is kept as by [FromReader], since it cannot be read twice.
func Open(path string) (*Source, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, Failure(path, err)
	}
	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() {
		return &Source{Name: path, Path: path, content: file, size: info.Size(), file: file}, nil
	}
	defer file.Close()
	if err == nil && info.IsDir() {
		return &Source{Name: path, Path: path, Folder: true, content: bytes.NewReader(nil)}, nil
	}
	return FromReader(path, file)
}

// Load opens a file, or stdin for the path "-", and closes it once read has returned.
func Load[T any](path string, stdin io.Reader, read func(*Source) (T, error)) (result T, err error) {
	var source *Source
	if path == "-" {
		source, err = FromReader("standard input", stdin)
	} else {
		source, err = Open(path)
	}
	if err != nil {
		return result, err
	}
	defer source.Close()
	return read(source)
}

// maxInMemory is the most of a stream that is not worth a temporary file.
const maxInMemory = 32 << 20

// FromReader keeps all of r: in memory if it is short, and else in a temporary file.
func FromReader(name string, r io.Reader) (*Source, error) {
	return Capture(name, func(w *bufio.Writer) error {
		_, err := io.Copy(w, r)
		return err
	})
}

// Capture is [FromReader] for what a function writes, which need not check its writes.
func Capture(name string, write func(*bufio.Writer) error) (*Source, error) {
	kept := &overflow{name: name}
	w := bufio.NewWriterSize(kept, 1<<16)
	err := cmp.Or(write(w), w.Flush())
	source := FromBytes(name, kept.head)
	if kept.spool != nil {
		source = &Source{Name: name, content: kept.spool, size: kept.size, file: kept.spool}
	}
	if err != nil {
		source.Close()
		return nil, Failure(name, err)
	}
	return source, nil
}

// overflow moves what is written from memory to a spool, once it is long.
type overflow struct {
	name  string
	head  []byte
	spool *Spool
	size  int64
}

func (o *overflow) Write(p []byte) (n int, err error) {
	o.size += int64(len(p))
	if o.size < maxInMemory {
		o.head = append(o.head, p...)
		return len(p), nil
	}
	if o.spool == nil {
		o.spool, err = NewSpool(o.name)
		if err == nil {
			_, err = o.spool.Write(o.head)
		}
		o.head = nil
	}
	if err != nil {
		return 0, err
	}
	return o.spool.Write(p)
}

// FromBytes returns a source that reads memory.
func FromBytes(name string, content []byte) *Source {
	return &Source{Name: name, content: bytes.NewReader(content), size: int64(len(content))}
}

// Content returns the bytes as they are stored.
func (s *Source) Content() *io.SectionReader { return io.NewSectionReader(s.content, 0, s.size) }

// Close releases the file.
func (s *Source) Close() {
	if s.file != nil {
		_ = s.file.Close() // it was only read
	}
}

// Failure words an error from reading a file as an [Error].
func Failure(name string, err error) error {
	if _, worded := errors.AsType[*Error](err); worded || errors.Is(err, context.Canceled) {
		return err
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return Errorf(name, 0, "", "the file is cut short")
	}
	return &Error{File: name, Message: err.Error(), cause: err}
}
