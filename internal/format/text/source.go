package text

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// Source is an input that can be read more than once.
type Source struct {
	Name string // for messages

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
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		return &Source{Name: path, content: file, size: info.Size(), file: file}, nil
	}
	defer file.Close()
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
	head, err := io.ReadAll(io.LimitReader(r, maxInMemory))
	if err != nil {
		return nil, Failure(name, err)
	}
	if len(head) < maxInMemory {
		return FromBytes(name, head), nil
	}
	spool, err := NewSpool(name)
	if err != nil {
		return nil, err
	}
	size, err := io.Copy(spool, io.MultiReader(bytes.NewReader(head), r))
	if err != nil {
		_ = spool.Close() // it is of no more use
		return nil, Failure(name, err)
	}
	return &Source{Name: name, content: spool, size: size, file: spool}, nil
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
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return Errorf(name, 0, "", "the file is cut short")
	}
	return &Error{File: name, Message: err.Error(), cause: err}
}

// Stream is one reading of a source, decompressed.
type Stream struct {
	*bufio.Reader
	Name string
	Size int64 // in bytes, or 0 if the source is compressed
}

// peekBytes is as far as a stream can be peeked at.
const peekBytes = 1 << 12

// Stream starts at the beginning. The compression is told by the content.
func (s *Source) Stream() (*Stream, error) {
	raw := bufio.NewReaderSize(s.Content(), peekBytes)
	magic, _ := raw.Peek(10) // a short file is no archive, and a read error comes back
	var plain io.Reader
	var err error
	switch {
	case bytes.HasPrefix(magic, []byte{0x1f, 0x8b}):
		plain, err = gzip.NewReader(raw)
	case len(magic) == 10 && string(magic[:3]) == "BZh" && string(magic[4:]) == "1AY&SY":
		plain = bzip2.NewReader(raw)
	case bytes.HasPrefix(magic, []byte("\xfd7zXZ\x00")):
		plain, err = xz.NewReader(raw)
	case bytes.HasPrefix(magic, []byte("\x28\xb5\x2f\xfd")):
		// On one thread the decoder holds no goroutine, and needs no closing.
		plain, err = zstd.NewReader(raw, zstd.WithDecoderConcurrency(1))
	default:
		return &Stream{raw, s.Name, s.size}, nil
	}
	if err != nil {
		return nil, Failure(s.Name, err)
	}
	return &Stream{Reader: bufio.NewReaderSize(plain, peekBytes), Name: s.Name}, nil
}
