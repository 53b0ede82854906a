// Package text turns a file, however it was compressed or encoded, into UTF-8
// lines, and splits those into fields and numbers.
package text

import (
	"bytes"
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Error is a fault in an input file, with as much of its place as is known.
type Error struct {
	File    string
	Line    int    // from 1; 0 if unknown
	Unit    string // what Line counts, if not lines
	Column  string // a name or a number; "" if unknown
	Message string

	cause error // if the system gave one
}

func (e *Error) Unwrap() error { return e.cause }

func (e *Error) Error() string {
	place := e.File
	if e.Line > 0 {
		place += ", " + Place(e.Unit, e.Line)
	}
	if e.Column != "" {
		place += ", column " + Quote(e.Column)
	}
	return place + ": " + e.Message
}

// Position is the unit of rows that their owner counts from 0.
const Position = "position"

// Place names a line, or another unit, given its number from 1.
func Place(unit string, line int) string {
	if unit == Position {
		line--
	}
	return cmp.Or(unit, "line") + " " + strconv.Itoa(line)
}

// Errorf returns an [Error] with a formatted message.
func Errorf(file string, line int, column, format string, args ...any) *Error {
	return &Error{File: file, Line: line, Column: column, Message: fmt.Sprintf(format, args...)}
}

// Quote returns users' text in quotes, escaped, and cut to a length that suits a message.
func Quote[T string | []byte](s T) string {
	const longest = 60
	if len(s) > longest {
		return strconv.Quote(strings.ToValidUTF8(string(s[:longest]), "")) + "..."
	}
	return strconv.Quote(string(s))
}

// Printable escapes the characters of s that a terminal would act on.
func Printable(s string) string {
	var out strings.Builder
	for _, r := range s {
		if isActive(r) {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

func isActive(r rune) bool {
	return unicode.IsControl(r) || r > unicode.MaxASCII && unicode.Is(unicode.Bidi_Control, r)
}

// EscapeJSON is [Printable] for JSON, whose encoder escapes only the controls below the space.
func EscapeJSON(content []byte) (escaped []byte) {
	for {
		k := bytes.IndexFunc(content, func(r rune) bool { return r > ' ' && isActive(r) })
		if k < 0 {
			return append(escaped, content...)
		}
		r, size := utf8.DecodeRune(content[k:])
		escaped, content = fmt.Appendf(append(escaped, content[:k]...), `\u%04x`, r), content[k+size:]
	}
}

// List joins the first few names for a message, and counts the rest.
func List(names []string) string {
	const shown = 8
	quoted := make([]string, 0, shown)
	for _, name := range names[:min(len(names), shown)] {
		quoted = append(quoted, Quote(name))
	}
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-shown)
	}
	return strings.Join(quoted, ", ")
}

// Count returns a number with its noun, as in "1 row" and "2 rows".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
