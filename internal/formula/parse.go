package formula

import (
	"errors"
	"unicode/utf8"

	"github.com/rsg/rsg/internal/format/text"
)

// precedence is R's, from its help page "Syntax".
var precedence = map[string]int{
	"~": 1, "|": 2, "&": 3, "<": 5, "<=": 5, ">": 5, ">=": 5, "==": 5, "!=": 5,
	"+": 6, "-": 6, "*": 7, "/": 7, "%in%": 8, "%%": 8, "%/%": 8, ":": 9, "^": 11,
}

var prefixPrecedence = map[string]int{"!": 4, "+": 10, "-": 10}

// parser climbs precedences.
type parser struct {
	tokens []token // that are left, of which the last is the end
	depth  int
}

func parse(source string) (*node, error) {
	if len(source) > maxLength || !utf8.ValidString(source) {
		return nil, errors.New("`formula` must be UTF-8 text of at most a megabyte")
	}
	tokens, err := tokenise(source)
	if err != nil {
		return nil, err
	}
	p := &parser{tokens: tokens}
	root, err := p.expression(0)
	if err == nil && p.tokens[0].kind != end {
		err = p.unexpected()
	}
	return root, err
}

func (p *parser) next() token {
	t := p.tokens[0]
	if t.kind != end {
		p.tokens = p.tokens[1:]
	}
	return t
}

func (p *parser) sees(symbol string) bool { return p.tokens[0].is(symbol) }

func (t token) is(symbol string) bool { return t.kind == operator && t.text == symbol }

// expression reads operands for as long as their operators bind more tightly than a precedence.
func (p *parser) expression(least int) (*node, error) {
	p.depth++
	defer func() { p.depth-- }()
	if p.depth > maxDepth {
		return nil, p.tokens[0].errorf("this is nested more than %d deep", maxDepth)
	}
	left, err := p.operand()
	for err == nil && p.tokens[0].kind == operator && precedence[p.tokens[0].text] > least {
		t := p.next()
		binds := precedence[t.text]
		if t.text == "^" { // it groups from the right
			binds--
		}
		var right *node
		right, err = p.expression(binds)
		if err == nil {
			left = &node{token: t, whole: left.whole.through(right.whole), args: []*node{left, right}}
		}
	}
	return left, err
}

func (p *parser) operand() (*node, error) {
	t := p.next()
	n := &node{token: t, whole: t.span}
	switch {
	case t.kind == name && p.sees("("):
		n.kind = call
		return n, p.arguments(n)
	case t.is("("), t.kind == operator && prefixPrecedence[t.text] > 0:
		inner, err := p.expression(prefixPrecedence[t.text])
		if err != nil {
			return nil, err
		}
		n.args, n.whole = []*node{inner}, t.through(inner.whole)
		if t.is("(") {
			return n, p.close(n, t)
		}
		return n, nil
	case t.is("~"):
		return nil, t.errorf("the target is missing before ~")
	case t.kind == end:
		return nil, t.errorf("it ends too early: a name or a number must follow")
	case t.kind == operator:
		return nil, t.errorf("a name or a number is missing before %s", t.text)
	}
	return n, nil
}

func (p *parser) arguments(n *node) error {
	opening := p.next()
	for more := !p.sees(")"); more; {
		var label token
		if p.tokens[0].kind == name && p.tokens[1].is("=") {
			label = p.next()
			p.next()
		}
		arg, err := p.expression(precedence["~"])
		if err != nil {
			return err
		}
		arg.label, n.args = label, append(n.args, arg)
		more = p.sees(",")
		if more {
			p.next()
		}
	}
	return p.close(n, opening)
}

func (p *parser) close(n *node, opening token) error {
	switch {
	case p.sees(")"):
		n.whole = n.whole.through(p.next().span)
		return nil
	case p.tokens[0].kind == end || p.sees("~"):
		return opening.errorf("this parenthesis is never closed")
	}
	return p.unexpected()
}

func (p *parser) unexpected() error {
	switch t := p.tokens[0]; {
	case t.is(")"):
		return t.errorf("this parenthesis was never opened")
	case t.is(","):
		return t.errorf("terms are joined by +, not by commas")
	case t.is("="):
		return t.errorf("write ~ after the target, and == to compare")
	default:
		return t.errorf("an operator such as + is missing before %s; a name that has a space, "+
			"or starts with a digit, goes in backquotes", text.Quote(t.source[t.from:t.to]))
	}
}
