package formula

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/rsg/rsg/internal/format/text"
)

// value is the result of an expression.
type value struct {
	Column
	constant bool // it has one cell for all rows, or is a list such as c(1, 2)
	logical  bool // its cells are 0 and 1
}

func numbers(cells ...float64) value { return value{Column: Column{Cells: cells}, constant: true} }

// evaluator computes expressions on a table.
type evaluator struct {
	Table

	// constants holds the summaries of the training rows, such as mean(x), by their spelling.
	constants map[string][]float64
	learning  bool // so those that are absent are computed
}

func (e *evaluator) evaluate(n *node) (value, error) {
	switch {
	case n.kind == number:
		return numbers(n.number), nil
	case n.kind == truth || n.isShortTruth():
		return value{Column: Column{Cells: []float64{indicator(n.text[0] == 'T')}}, constant: true, logical: true}, nil
	case n.kind == word:
		return value{Column: Column{Cells: []float64{0}, Words: []string{n.text}}, constant: true}, nil
	case n.kind == name:
		c, ok := e.Columns[n.text]
		if !ok {
			return value{}, n.errorf("no column %s", text.Quote(n.text))
		}
		return value{Column: c}, nil
	case n.kind == dot:
		return value{}, n.errorf("the dot stands for the other columns only as a term of the right side")
	case n.kind == call:
		return e.call(n)
	case n.is("("):
		return e.evaluate(n.args[0])
	case n.is(":"):
		return e.sequence(n, map[string]*node{"from": n.args[0], "to": n.args[1]})
	case n.is("%in%"):
		return e.among(n)
	case len(n.args) == 1:
		out, err := e.apply(func(x []float64) float64 { return unary[n.text](x[0]) }, n.args...)
		out.logical = n.is("!")
		return out, err
	case comparisons[n.text] != nil:
		return e.compare(n)
	}
	operation := arithmetic[n.text]
	out, err := e.apply(func(x []float64) float64 { return operation(x[0], x[1]) }, n.args...)
	out.logical = n.is("&") || n.is("|")
	return out, err
}

var unary = map[string]func(float64) float64{
	"+": func(x float64) float64 { return x },
	"-": func(x float64) float64 { return -x },
	"!": func(x float64) float64 { return known(indicator(x == 0), x, x) },
}

var arithmetic = map[string]func(a, b float64) float64{
	"+":   func(a, b float64) float64 { return a + b },
	"-":   func(a, b float64) float64 { return a - b },
	"*":   func(a, b float64) float64 { return a * b },
	"/":   func(a, b float64) float64 { return a / b },
	"^":   math.Pow,
	"%/%": func(a, b float64) float64 { return math.Floor(a / b) },
	"%%":  func(a, b float64) float64 { return math.FMA(-math.Floor(a/b), b, a) },
	"&":   func(a, b float64) float64 { return decided(0, a, b) },
	"|":   func(a, b float64) float64 { return decided(1, a, b) },
}

// decided returns a truth value that either operand settles by having it, or else the other one.
func decided(by, a, b float64) float64 {
	if known(indicator(a != 0), a, a) == by || known(indicator(b != 0), b, b) == by {
		return by
	}
	return known(1-by, a, b)
}

var comparisons = map[string]func(a, b float64) bool{
	"<":  func(a, b float64) bool { return a < b },
	"<=": func(a, b float64) bool { return a <= b },
	">":  func(a, b float64) bool { return a > b },
	">=": func(a, b float64) bool { return a >= b },
	"==": func(a, b float64) bool { return a == b },
	"!=": func(a, b float64) bool { return a != b },
}

// known returns a result, or NaN if either operand is.
func known(result, a, b float64) float64 {
	if math.IsNaN(a) || math.IsNaN(b) {
		return math.NaN()
	}
	return result
}

// numeric evaluates a node that must give numbers. A column of TRUE and FALSE gives 1 and 0.
func (e *evaluator) numeric(n *node) (value, error) {
	v, err := e.evaluate(n)
	if err != nil || v.Words == nil {
		return v, err
	}
	truths := make([]float64, len(v.Words))
	for k, w := range v.Words {
		folded := text.Fold(w)
		if folded != "true" && folded != "false" {
			return v, n.whole.errorf("this must be numbers, but has the text %s", text.Quote(w))
		}
		truths[k] = indicator(folded == "true")
	}
	return value{Column: Column{Cells: v.recode(truths)}, constant: v.constant, logical: true}, nil
}

// recode returns the number that stands for the word of each cell.
func (c Column) recode(byWord []float64) []float64 {
	cells := slices.Clone(c.Cells)
	for i, cell := range cells {
		if !math.IsNaN(cell) {
			cells[i] = byWord[int(cell)]
		}
	}
	return cells
}

// apply computes a function of numbers, row by row.
func (e *evaluator) apply(f func([]float64) float64, args ...*node) (out value, err error) {
	values := make([]value, len(args))
	for k, arg := range args {
		values[k], err = e.numeric(arg)
		if err != nil {
			return out, err
		}
	}
	return zip(f, args, values)
}

func zip(f func([]float64) float64, args []*node, values []value) (value, error) {
	out, longest := value{constant: true}, 0
	for _, v := range values {
		out.constant, longest = out.constant && v.constant, max(longest, len(v.Cells))
	}
	if k := slices.IndexFunc(values, func(v value) bool { return !v.constant }); k >= 0 {
		longest = len(values[k].Cells)
	}
	for k, v := range values {
		if v.constant && len(v.Cells) != 1 && (!out.constant || len(v.Cells) != longest) {
			return out, args[k].whole.errorf("this must be one value, and is %d", len(v.Cells))
		}
	}
	out.Cells = make([]float64, longest)
	x := make([]float64, len(values))
	for i := range out.Cells {
		for k := range values {
			cells := values[k].Cells
			x[k] = cells[min(i, len(cells)-1)]
		}
		out.Cells[i] = f(x)
	}
	return out, nil
}

func (e *evaluator) compare(n *node) (value, error) {
	values, err := e.comparable(n)
	if err != nil {
		return value{}, err
	}
	holds := comparisons[n.text]
	out, err := zip(func(x []float64) float64 { return known(indicator(holds(x[0], x[1])), x[0], x[1]) }, n.args, values)
	out.logical = true
	return out, err
}

func (e *evaluator) among(n *node) (value, error) {
	values, err := e.comparable(n)
	if err != nil {
		return value{}, err
	}
	if !values[1].constant {
		return value{}, n.args[1].whole.errorf("this must be a list, such as c(1, 2)")
	}
	member := func(x []float64) float64 { return known(indicator(slices.Contains(values[1].Cells, x[0])), x[0], x[0]) }
	out, err := zip(member, n.args, values[:1])
	out.logical = true
	return out, err
}

// comparable returns two operands as numbers. Words become their ranks, or beside a date the days that they spell.
func (e *evaluator) comparable(n *node) ([]value, error) {
	a, errA := e.evaluate(n.args[0])
	b, errB := e.evaluate(n.args[1])
	if err := cmp.Or(errA, errB); err != nil {
		return nil, err
	}
	values := []value{a, b}
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(a.Words, b.Words))))
	for k, v := range slices.Clone(values) {
		other := []value{b, a}[k]
		if v.Words == nil {
			continue
		}
		if err := e.checkSpelling(n.args[k], v, other); err != nil && !isOrdering(n) {
			return nil, err
		}
		byWord := make([]float64, len(v.Words))
		for at, w := range v.Words {
			var ok bool
			byWord[at], ok = other.numberOf(w, all)
			if !ok {
				return nil, n.whole.errorf("this compares the text %s with a number or a date", text.Quote(w))
			}
		}
		values[k].Cells = v.recode(byWord)
	}
	return values, nil
}

func isOrdering(n *node) bool { return n.text[0] == '<' || n.text[0] == '>' }

// checkSpelling refuses a word that no training row has, which would silently match none.
func (e *evaluator) checkSpelling(n *node, words, column value) error {
	if !e.learning || !words.constant || column.constant || column.Words == nil {
		return nil
	}
	for _, w := range words.Words {
		if !slices.Contains(column.Words, w) {
			return n.whole.errorf("no row has %s; %s", text.Quote(w), text.NewFinder(column.Words).Hint(w))
		}
	}
	return nil
}

// numberOf returns the number that a word stands for beside these cells.
func (v value) numberOf(w string, sorted []string) (float64, bool) {
	switch folded := text.Fold(w); {
	case v.Words != nil:
		rank, _ := slices.BinarySearch(sorted, w)
		return float64(rank), true
	case v.Date:
		return text.Date(w, text.YearFirst)
	case folded == "true" || folded == "false":
		return indicator(folded == "true"), true
	}
	return text.Plain([]byte(w), '.')
}

// explain says why a node has no usable value in a table of one row.
func (e *evaluator) explain(n *node) string {
	for _, arg := range n.args {
		if v, err := e.evaluate(arg); err == nil && len(v.Cells) == 1 && !usable(v.Cells[0]) && !n.isCall("ifelse") {
			return e.explain(arg)
		}
	}
	clauses := []string{n.String() + " is not a finite number"}
	for _, column := range slices.Compact(slices.Sorted(slices.Values(namesOf(n)))) {
		if c := e.Columns[column]; usable(c.Cells[0]) {
			clauses = append(clauses, "where "+backquoted(column)+" is "+c.spell(c.Cells[0]))
		}
	}
	return strings.Join(clauses, ", ")
}
