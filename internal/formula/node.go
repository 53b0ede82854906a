package formula

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rsg/rsg/internal/format/text"
)

// node is a part of the syntax tree. Its token is the name, the literal, the operator or the function.
type node struct {
	token
	whole span
	args  []*node
	label token // of an argument that has one
}

func (n *node) isCall(names ...string) bool { return n.kind == call && slices.Contains(names, n.text) }

// unwrapped returns what is inside any parentheses.
func (n *node) unwrapped() *node {
	for n.is("(") {
		n = n.args[0]
	}
	return n
}

// walk visits the node and all below it, but for those that visit turns down.
func (n *node) walk(visit func(*node) bool) {
	if visit(n) {
		for _, arg := range n.args {
			arg.walk(visit)
		}
	}
}

// columns returns the nodes that name one. As in R, T and F are TRUE and FALSE, here only as labelled arguments.
func (n *node) columns() (names []*node) {
	n.walk(func(m *node) bool {
		if m.kind == name && !m.isShortTruth() {
			names = append(names, m)
		}
		return true
	})
	return names
}

func (n *node) isShortTruth() bool {
	isSwitch := n.label.text == "raw" || n.label.text == "intercept" || n.label.text == "center" || n.label.text == "scale"
	return isSwitch && n.kind == name && slices.Contains([]string{"T", "F", "True", "False"}, n.text)
}

// String spells the node as R does, in a way that parses to the same tree.
func (n *node) String() string {
	var out strings.Builder
	n.write(&out)
	return out.String()
}

func (n *node) write(out *strings.Builder) {
	switch {
	case n.kind == name:
		out.WriteString(backquoted(n.text))
	case n.kind == number:
		out.WriteString(spellNumber(n.number))
	case n.kind == word:
		out.WriteString(inQuotes(n.text, `"`))
	case n.kind == call, n.is("("):
		if n.kind == call {
			out.WriteString(backquoted(n.text))
		}
		out.WriteByte('(')
		for k, arg := range n.args {
			if k > 0 {
				out.WriteString(", ")
			}
			if arg.label.text != "" {
				out.WriteString(backquoted(arg.label.text) + " = ")
			}
			arg.write(out)
		}
		out.WriteByte(')')
	case len(n.args) == 2:
		n.args[0].write(out)
		if n.text == "^" || n.text == ":" || n.text == "/" {
			out.WriteString(n.text)
		} else {
			out.WriteString(" " + n.text + " ")
		}
		n.args[1].write(out)
	default:
		out.WriteString(n.text)
		for _, arg := range n.args {
			arg.write(out)
		}
	}
}

// title names the node in a table, where a column needs no backquotes.
func (n *node) title() string {
	if n.kind == name {
		return n.text
	}
	return n.String()
}

func backquoted(s string) string {
	if t, err := nextToken(s, 0); err == nil && t.kind == name && t.text == s {
		return s
	}
	return inQuotes(s, "`")
}

func inQuotes(s, quote string) string {
	return quote + strings.NewReplacer(`\`, `\\`, quote, `\`+quote).Replace(s) + quote
}

// spellNumber is exact, and has no exponent at ordinary sizes. Adding 0 turns -0 into 0.
func spellNumber(v float64) string {
	if size := math.Abs(v); v != 0 && (size < 1e-7 || size >= 1e21) {
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	return strconv.FormatFloat(v+0, 'f', -1, 64)
}

// match pairs the arguments of a call with its parameters as R does: by their labels, which may be cut short, and the
// rest in order. The first few are required.
func (n *node) match(required int, parameters ...string) (map[string]*node, error) {
	given := map[string]*node{}
	for _, arg := range n.args {
		label := arg.label
		if label.text == "" {
			continue
		}
		others := func(p string) bool { return !strings.HasPrefix(p, label.text) }
		matches := slices.DeleteFunc(slices.Clone(parameters), others)
		if slices.Contains(matches, label.text) {
			matches = []string{label.text}
		}
		if len(matches) != 1 {
			hint := text.NewFinder(parameters).Hint(label.text)
			return nil, label.errorf("%s has no argument %s; %s", n.text, text.Quote(label.text), hint)
		}
		if given[matches[0]] != nil {
			return nil, label.errorf("the argument %s is given twice", matches[0])
		}
		given[matches[0]] = arg
	}
	isFree := func(p string) bool { return given[p] == nil }
	for _, arg := range n.args {
		if arg.label.text != "" {
			continue
		}
		k := slices.IndexFunc(parameters, isFree)
		if k < 0 {
			return nil, arg.whole.errorf("%s takes at most %s", n.text, text.Count(len(parameters), "argument"))
		}
		given[parameters[k]] = arg
	}
	if k := slices.IndexFunc(parameters[:required], isFree); k >= 0 {
		return nil, n.whole.errorf("%s needs its argument %s", n.text, parameters[k])
	}
	return given, nil
}
