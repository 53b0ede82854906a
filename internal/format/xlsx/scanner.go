package xlsx

import (
	"bufio"
	"bytes"
	"errors"
	"html"
	"io"

	"github.com/rsg/rsg/internal/format/text"
)

// scanner reads the tags of a large XML part, some five times as fast as encoding/xml.
// It drops the prefixes of names, and checks only that the elements nest to the end.
type scanner struct {
	r *bufio.Reader

	text       []byte // before the tag, with its entities as written
	name       []byte
	attributes []byte
	opens      bool // both are true of an empty element
	closes     bool

	tag    []byte
	depth  int
	rooted bool
	err    error
}

func newScanner(r io.Reader) *scanner { return &scanner{r: bufio.NewReaderSize(r, 1<<16)} }

// until appends up to the next such byte, which it leaves out.
func (s *scanner) until(dst []byte, end byte) []byte {
	for s.err == nil {
		piece, err := s.r.ReadSlice(end)
		dst = append(dst, piece...)
		switch {
		case err == nil:
			return dst[:len(dst)-1]
		case !errors.Is(err, bufio.ErrBufferFull):
			s.err = err
		case len(dst) > text.MaxLine:
			s.err = errors.New("an element is too long")
		}
	}
	return dst
}

// next moves to the next tag, and reports whether there is one.
func (s *scanner) next() bool {
	s.text = s.text[:0]
	for {
		s.text = s.until(s.text, '<')
		if errors.Is(s.err, io.EOF) && s.rooted && s.depth == 0 {
			s.err = nil
			return false
		}
		s.tag = s.until(s.tag[:0], '>')
		for s.err == nil && !isWhole(s.tag) {
			s.tag = s.until(append(s.tag, '>'), '>')
		}
		if errors.Is(s.err, io.EOF) {
			s.err = io.ErrUnexpectedEOF
		}
		if s.err != nil {
			return false
		}
		if literal, ok := bytes.CutPrefix(s.tag, []byte("![CDATA[")); ok {
			s.text = append(s.text, html.EscapeString(string(literal[:len(literal)-2]))...)
		} else if len(s.tag) > 0 && s.tag[0] != '!' && s.tag[0] != '?' {
			s.split()
			return true
		}
	}
}

// isWhole reports whether a comment or a literal has ended.
func isWhole(tag []byte) bool {
	switch {
	case len(tag) == 0 || tag[0] != '!':
		return true
	case bytes.HasPrefix(tag, []byte("![CDATA[")):
		return len(tag) >= len("![CDATA[]]") && bytes.HasSuffix(tag, []byte("]]"))
	}
	return !bytes.HasPrefix(tag, []byte("!--")) || bytes.HasSuffix(tag, []byte("--"))
}

func (s *scanner) split() {
	tag := s.tag
	for s.err == nil && endsInQuotes(tag) {
		s.tag = s.until(append(s.tag, '>'), '>')
		tag = s.tag
	}
	s.opens, s.closes = tag[0] != '/', tag[0] == '/' || tag[len(tag)-1] == '/'
	start, end := 0, 0
	if !s.opens {
		start, end = 1, 1
	}
	for ; end < len(tag) && tag[end] > ' ' && tag[end] != '/'; end++ {
		if tag[end] == ':' {
			start = end + 1
		}
	}
	s.name, s.attributes, s.rooted = tag[start:end], tag[end:], true
	if s.opens {
		s.depth++
	}
	if s.closes {
		s.depth--
	}
}

// endsInQuotes reports whether a tag was cut at a > within the value of an attribute.
func endsInQuotes(tag []byte) bool {
	var quote byte
	for _, b := range tag {
		if b == quote {
			quote = 0
		} else if quote == 0 && (b == '"' || b == '\'') {
			quote = b
		}
	}
	return quote != 0 && len(tag) < 1<<16
}

// each visits the attributes of the tag.
func (s *scanner) each(visit func(key, value []byte)) {
	for rest := s.attributes; ; {
		key, after, _ := bytes.Cut(rest, []byte{'='})
		after = bytes.TrimSpace(after)
		if len(after) == 0 {
			return
		}
		var value []byte
		value, rest, _ = bytes.Cut(after[1:], after[:1])
		visit(bytes.TrimSpace(key), value)
	}
}

// appendText appends the text before the tag, as it was meant.
func (s *scanner) appendText(dst []byte) []byte {
	if bytes.IndexByte(s.text, '&') < 0 {
		return append(dst, s.text...)
	}
	return append(dst, html.UnescapeString(string(s.text))...)
}

// appendRich appends the text of the element that has just opened, without its phonetic runs.
func (s *scanner) appendRich(dst []byte) []byte {
	start, phonetic := len(dst), false
	for depth, empty := s.depth, s.closes; !empty && s.depth >= depth && s.next(); {
		if string(s.name) == "rPh" {
			phonetic = !s.closes
		} else if string(s.name) == "t" && !s.opens && !phonetic {
			dst = s.appendText(dst)
		}
	}
	return append(dst[:start], unescape(dst[start:])...)
}
