package formula

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// span is a part of a formula, in bytes.
type span struct {
	source   string
	from, to int
}

func (s span) errorf(format string, args ...any) error {
	return &Error{Message: "`formula`: " + fmt.Sprintf(format, args...), at: s}
}

func (s span) through(last span) span { return span{s.source, s.from, last.to} }

// Error is a mistake at a place in a formula.
type Error struct {
	Message string
	at      span
}

func (e *Error) Error() string { return e.Message + "\n" + e.Excerpt() }

// Excerpt returns two lines: the formula around the mistake, and carets beneath that.
func (e *Error) Excerpt() string {
	const most = 40 // characters of each part
	s := e.at
	before, marked, after := visible(s.source[:s.from]), visible(s.source[s.from:s.to]), visible(s.source[s.to:])
	if len(before) > most {
		before = append([]rune("..."), before[len(before)-most:]...)
	}
	if len(marked) > most {
		marked, after = marked[:most], []rune("...")
	}
	if len(after) > most {
		after = append(after[:most], []rune("...")...)
	}
	line := strings.TrimRight("  "+string(before)+string(marked)+string(after), " ")
	return line + "\n  " + strings.Repeat(" ", cells(before)) + strings.Repeat("^", max(cells(marked), 1))
}

// visible replaces the characters that a terminal would act on.
func visible(s string) []rune {
	runes := []rune(s)
	for k, r := range runes {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			runes[k] = ' '
		}
	}
	return runes
}

// cells returns the width of some text on a terminal.
func cells(runes []rune) (n int) {
	for _, r := range runes {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.Is(unicode.Mn, r):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}
