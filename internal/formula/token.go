package formula

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rsg/rsg/internal/format/text"
)

// kind is that of a token, and of the node that it begins.
type kind int

const (
	end kind = iota
	name
	number
	word     // a string in quotes
	truth    // TRUE or FALSE
	dot      // all the other columns
	operator // or a parenthesis or a comma
	call
)

type token struct {
	span
	kind   kind
	text   string
	number float64
}

var (
	numberPattern = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?L?`)
	namePattern   = regexp.MustCompile(`^[\pL._][\pL\pM\pN._]*`)
)

// operators has each before any that it begins with. Those of the second line are typed by word processors.
var operators = [][2]string{
	{"%in%"}, {"%/%"}, {"%%"}, {"**", "^"}, {"<="}, {">="}, {"=="}, {"!="},
	{"−", "-"}, {"≤", "<="}, {"≥", ">="}, {"∼", "~"}, {"˜", "~"},
	{"~"}, {"+"}, {"-"}, {"*"}, {"/"}, {"^"}, {":"}, {"|"}, {"&"}, {"!"}, {"<"}, {">"}, {"="}, {"("}, {")"}, {","},
}

var closingQuotes = map[rune]rune{'`': '`', '"': '"', '\'': '\'', '“': '”', '‘': '’'}

const useBackquotes = "a name that has one goes in backquotes"

func tokenise(source string) (tokens []token, err error) {
	for at := 0; ; {
		at = len(source) - len(strings.TrimLeftFunc(source[at:], unicode.IsSpace))
		t, err := nextToken(source, at)
		if err != nil {
			return nil, err
		}
		tokens, at = append(tokens, t), t.to
		if t.kind == end {
			return tokens, nil
		}
	}
}

func nextToken(source string, at int) (token, error) {
	rest := source[at:]
	take := func(k kind, spelling string) token {
		return token{span: span{source, at, at + len(spelling)}, kind: k, text: spelling}
	}
	first, size := utf8.DecodeRuneInString(rest)
	if rest == "" {
		return take(end, ""), nil
	}
	if closingQuotes[first] != 0 {
		return quoted(source, at)
	}
	if digits := numberPattern.FindString(rest); digits != "" {
		t := take(number, digits)
		t.number, _ = strconv.ParseFloat(strings.TrimSuffix(digits, "L"), 64)
		if math.IsInf(t.number, 0) {
			return t, t.errorf("the number is too large")
		}
		return t, nil
	}
	switch letters := namePattern.FindString(rest); letters {
	case "":
	case ".":
		return take(dot, letters), nil
	case "TRUE", "FALSE":
		t := take(truth, letters)
		t.number = indicator(letters == "TRUE")
		return t, nil
	default:
		return take(name, letters), nil
	}
	for _, spellings := range operators {
		if strings.HasPrefix(rest, spellings[0]) {
			t := take(operator, spellings[0])
			if spellings[1] != "" {
				t.text = spellings[1]
			}
			return t, nil
		}
	}
	return token{}, take(end, rest[:size]).errorf("%s has no meaning here: %s", text.Quote(rest[:size]), useBackquotes)
}

// quoted reads a string or a backquoted name, in which a backslash escapes the next character.
func quoted(source string, at int) (token, error) {
	opening, size := utf8.DecodeRuneInString(source[at:])
	t := token{span: span{source, at, at + size}, kind: word}
	if opening == '`' {
		t.kind = name
	}
	var content strings.Builder
	escaped := false
	for k, r := range source[at+size:] {
		if r == closingQuotes[opening] && !escaped {
			t.text, t.to = content.String(), t.to+k+utf8.RuneLen(r)
			return t, nil
		}
		escaped = r == '\\' && !escaped
		if !escaped {
			content.WriteRune(r)
		}
	}
	return t, t.errorf("this quote is never closed")
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
