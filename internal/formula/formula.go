// Package formula reads model formulas in R's grammar (Chambers and Hastie, Statistical Models in S, 1992, chapter 2),
// and expands them into design matrices. docs/formulas.md is the reference.
//
// [Parse] checks the syntax. [Formula.Expand] finds the terms among the columns of a table. [Terms.Learn] takes
// levels and knots from the training rows, and returns a [Design], which a model file stores and which encodes any rows.
//
// A variable is an expression that the operators of a formula do not look into, such as x, log(x) or bs(x, df = 6).
// A term is a set of variables, and its features are the products of theirs.
package formula

import (
	"maps"
	"slices"

	"github.com/rsg/rsg/internal/format/text"
)

// The limits, which docs/formulas.md states.
const (
	maxLength   = 1 << 20 // bytes
	maxDepth    = 100
	maxNodes    = 1000 // of one variable
	maxTerms    = 100_000
	maxFeatures = 1 << 22
	maxEntries  = 1 << 28 // of the matrix, unless that is no more than maxGrowth times the table
	maxGrowth   = 16
)

// Formula is one whose syntax is right.
type Formula struct {
	source               string
	left, right, effects *node // the last may be nil
}

// Parse returns an [*Error] for a mistake that has a place.
func Parse(source string) (*Formula, error) {
	root, err := parse(source)
	if err != nil {
		return nil, err
	}
	if !root.is("~") {
		return nil, root.whole.errorf("it needs a target and a ~, as in y ~ a + b")
	}
	f := &Formula{source: source, left: root.args[0].unwrapped(), right: root.args[1]}
	if f.right.is("|") {
		f.right, f.effects = f.right.args[0], f.right.args[1]
	}
	for _, side := range root.args {
		side.walk(func(n *node) bool {
			if err == nil {
				err = checkNode(n)
			}
			return err == nil
		})
	}
	return f, err
}

// advice is for the functions of other tools that have another spelling here.
var advice = map[string]string{
	"s":      "write bs(x, df = 6), ns(x, df = 6) or trend(x) for a smooth term",
	"qss":    "write trend(x, order = 1, strength = ...)",
	"offset": "take it from the target instead, as in I(y - x) ~ ...",
	"ln":     "write log",
	"np.log": "write log",
	"i":      "write factor(x)",
	"Q":      "put the name in backquotes",
	"cbind":  "fit one target at a time",
}

func checkNode(n *node) error {
	switch {
	case n.is("~"):
		return n.errorf("a formula has only one ~")
	case n.kind != call || slices.Contains(functionNames(), n.text):
		return nil
	case advice[n.text] != "":
		return n.errorf("there is no function %s: %s", n.text, advice[n.text])
	}
	return n.errorf("there is no function %s; %s", text.Quote(n.text), text.NewFinder(functionNames()).Hint(n.text))
}

func functionNames() []string {
	return slices.Concat(basisNames, factorNames, slices.Sorted(maps.Keys(elementary)), slices.Sorted(maps.Keys(summaries)),
		[]string{"log", "pmin", "pmax", "ifelse", "scale", "c", "seq", "quantile", "range", "Treatment"})
}

// Names returns those of the columns that it mentions, as they were typed.
func (f *Formula) Names() (names []string) {
	for _, side := range []*node{f.left, f.right, f.effects} {
		if side != nil {
			names = append(names, namesOf(side)...)
		}
	}
	return names
}

func namesOf(n *node) (names []string) {
	for _, column := range n.columns() {
		names = append(names, column.text)
	}
	return names
}

// Resolve spells each name as the table does, or reports the first that it lacks.
func (f *Formula) Resolve(names []string) (err error) {
	finder := text.NewFinder(names)
	for _, side := range []*node{f.left, f.right, f.effects} {
		if side == nil {
			continue
		}
		for _, n := range side.columns() {
			k := finder.Find(n.text)
			if k < 0 {
				return n.errorf("no column %s; %s", text.Quote(n.text), hintFor(n, names, finder))
			}
			n.text = names[k]
		}
	}
	return nil
}

// hintFor notices a name such as body-mass, of which only the start was taken for one.
func hintFor(n *node, names []string, finder *text.Finder) string {
	rest := n.source[n.from:]
	for _, known := range names {
		if len(known) > len(n.text) && len(known) <= len(rest) && rest[:len(known)] == known {
			return "write " + backquoted(known) + ", with the backquotes"
		}
	}
	if n.text == "pi" {
		return "write 3.141592653589793 for the number"
	}
	return finder.Hint(n.text)
}

// Target returns the left side if that is a column, or the factor of one, and else "".
func (f *Formula) Target() string {
	n := f.left
	if n.isCall("factor", "as.factor", "C") && len(n.args) == 1 {
		n = n.args[0]
	}
	if n.kind != name {
		return ""
	}
	return n.text
}

// HasDot reports whether the right side stands for the other columns anywhere.
func (f *Formula) HasDot() (found bool) {
	f.right.walk(func(n *node) bool {
		found = found || n.kind == dot
		return !found
	})
	return found
}

// HasOpenTrend reports whether a trend has no strength of its own.
func (f *Formula) HasOpenTrend() (found bool) {
	f.right.walk(func(n *node) bool {
		if n.isCall("trend") {
			args, err := n.match(1, trendParameters...)
			found = found || err == nil && args["strength"] == nil
		}
		return !found
	})
	return found
}
