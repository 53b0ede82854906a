package text

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/mikelolasagasti/xz"
)

// Stream is one reading of a source, decompressed.
type Stream struct {
	*bufio.Reader
	Name string
	Size int64 // in bytes, or 0 if the source is compressed
}

const (
	// peekBytes is as far as a stream can be peeked at.
	peekBytes = 1 << 12

	maxDictionary = 1 << 28 // four times that of xz -9
	maxWindow     = 1 << 31 // that of zstd --long=31
)

// Stream starts at the beginning. The compression is told by the content.
func (s *Source) Stream() (*Stream, error) {
	if s.Folder {
		return nil, Errorf(s.Name, 0, "", "it is a directory")
	}
	raw := bufio.NewReaderSize(s.Content(), peekBytes)
	magic, _ := raw.Peek(10) // a short file is no archive, and a read error comes back
	var plain io.Reader
	var err error
	switch {
	case bytes.HasPrefix(magic, []byte{0x1f, 0x8b}):
		members := &gzipMembers{raw: raw}
		plain, err = members, members.next()
	case len(magic) == 10 && string(magic[:3]) == "BZh" && string(magic[4:]) == "1AY&SY":
		plain = bzip2.NewReader(raw)
	case bytes.HasPrefix(magic, []byte("\xfd7zXZ\x00")):
		var blocks *xz.Reader
		blocks, err = xz.NewReader(raw, maxDictionary)
		plain, err = xzStream{blocks}, xzError(err)
	case isZstd(magic):
		// On one thread the decoder holds no goroutine, and needs no closing.
		plain, err = zstd.NewReader(raw, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	default:
		return &Stream{raw, s.Name, s.size}, nil
	}
	if err != nil {
		return nil, Failure(s.Name, err)
	}
	return &Stream{Reader: bufio.NewReaderSize(&sticky{Reader: plain}, peekBytes), Name: s.Name}, nil
}

// isZstd knows a frame, and one that is to be skipped, as pzstd writes first.
func isZstd(magic []byte) bool {
	skippable := len(magic) >= 4 && magic[0]&0xf0 == 0x50 && string(magic[1:4]) == "\x2a\x4d\x18"
	return skippable || bytes.HasPrefix(magic, []byte("\x28\xb5\x2f\xfd"))
}

// sticky repeats its first error, which a peek would else use up.
type sticky struct {
	io.Reader
	err error
}

func (s *sticky) Read(p []byte) (n int, _ error) {
	if s.err == nil {
		n, s.err = s.Reader.Read(p)
	}
	return n, s.err
}

// gzipMembers reads them in turn. As gzip does, it passes over zeros after one.
type gzipMembers struct {
	gzip.Reader
	raw *bufio.Reader
}

func (g *gzipMembers) next() error {
	for {
		b, err := g.raw.ReadByte()
		if err != nil {
			return err
		}
		if b != 0 {
			_ = g.raw.UnreadByte() // it has just been read
			defer g.Multistream(false)
			return g.Reset(g.raw)
		}
	}
}

func (g *gzipMembers) Read(p []byte) (int, error) {
	n, err := g.Reader.Read(p)
	if errors.Is(err, io.EOF) {
		err = g.next()
	}
	return n, err
}

type xzStream struct{ blocks *xz.Reader }

func (x xzStream) Read(p []byte) (int, error) {
	n, err := x.blocks.Read(p)
	return n, xzError(err)
}

func xzError(err error) error {
	if errors.Is(err, xz.ErrBuf) {
		return io.ErrUnexpectedEOF
	}
	return err
}
