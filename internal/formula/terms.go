package formula

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Terms is a formula whose operators have been multiplied out.
type Terms struct {
	formula   *Formula
	variables []*node
	places    map[string]int // of those, by their spelling
	others    []string       // the columns of the dot

	effects, terms []members
	intercept      bool
	work           int // counts the products that were formed
}

// members is a term: the places of its variables, rising.
type members []int

func (m members) key() string { return fmt.Sprint([]int(m)) }

func (m members) union(other members) members {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(m, other))))
}

// sum is terms in order, each once.
type sum struct {
	list []members
	has  map[string]bool
}

func (s *sum) add(terms ...members) *sum {
	if s.has == nil {
		s.has = map[string]bool{}
	}
	for _, term := range terms {
		if key := term.key(); !s.has[key] {
			s.has[key], s.list = true, append(s.list, term)
		}
	}
	return s
}

// joined returns the one term that has all the variables.
func (s *sum) joined() []members { return []members{members(nil).union(slices.Concat(s.list...))} }

// Expand follows [Formula.Resolve]. The dot stands for those of some columns that neither the left side
// nor the fixed effects use.
func (f *Formula) Expand(others []string) (*Terms, error) {
	t := &Terms{formula: f, places: map[string]int{}, intercept: true}
	taken := namesOf(f.left)
	if f.effects != nil {
		taken = append(taken, namesOf(f.effects)...)
	}
	t.others = slices.DeleteFunc(slices.Clone(others), func(name string) bool { return slices.Contains(taken, name) })
	right, err := t.expand(f.right, true)
	if err != nil {
		return nil, err
	}
	t.terms = right.list
	slices.SortStableFunc(t.terms, func(a, b members) int { return cmp.Compare(len(a), len(b)) })
	if f.effects != nil {
		err = t.expandEffects(f.effects)
	}
	return t, cmp.Or(err, checkSize(f.left), t.checkTarget())
}

func (t *Terms) checkTarget() error {
	for _, term := range slices.Concat(t.effects, t.terms) {
		for _, v := range term {
			for _, n := range t.variables[v].columns() {
				if n.text == t.formula.Target() {
					return n.errorf("the target is also on the right side")
				}
			}
		}
	}
	return nil
}

// expand returns the terms of a node. Kept says whether they are being added, and not removed.
func (t *Terms) expand(n *node, kept bool) (*sum, error) {
	switch {
	case n.kind == dot:
		all := &sum{}
		for _, column := range t.others {
			all.add(t.termOf(&node{token: token{span: n.span, kind: name, text: column}, whole: n.span}))
		}
		return all, nil
	case n.kind == name || n.kind == call:
		return new(sum).add(t.termOf(n)), checkSize(n)
	case n.kind == number && (n.number == 0 || n.number == 1):
		t.intercept = kept == (n.number == 1)
		return &sum{}, nil
	case n.kind == word:
		return nil, n.errorf("a column's name goes in backquotes, not in quotes")
	case n.kind != operator:
		return nil, n.errorf("only 0 and 1 can be terms: arithmetic goes in I(), as in I(2*x)")
	case len(n.args) == 1 && (n.is("(") || n.is("+")):
		return t.expand(n.args[0], kept)
	case len(n.args) == 1 && n.is("-"):
		_, err := t.expand(n.args[0], !kept)
		return &sum{}, err
	case n.is("|"):
		return nil, n.errorf("one | may come before the fixed effects, as in y ~ x | firm + year")
	case n.is("^"):
		return t.power(n, kept)
	case !slices.Contains([]string{"+", "-", ":", "*", "/", "%in%"}, n.text) || n.args[1].isCall("c"):
		return new(sum).add(t.termOf(n)), checkSize(n) // a comparison
	}
	left, err := t.expand(n.args[0], kept)
	if err != nil {
		return nil, err
	}
	right, err := t.expand(n.args[1], kept != n.is("-"))
	if err != nil {
		return nil, err
	}
	return t.combine(n, left, right)
}

func (t *Terms) combine(n *node, left, right *sum) (*sum, error) {
	if !n.is("+") && !n.is("-") {
		if k := slices.IndexFunc(n.args, func(m *node) bool { return m.unwrapped().kind == number }); k >= 0 {
			return nil, n.whole.errorf("%s joins terms here: for arithmetic, write I(%s)", n.text, n)
		}
	}
	switch n.text {
	case "+":
		return left.add(right.list...), t.spend(n, 0, len(left.list))
	case "-":
		err := t.spend(n, len(left.list), 0)
		left.list = slices.DeleteFunc(left.list, func(m members) bool { return right.has[m.key()] })
		for key := range right.has {
			delete(left.has, key)
		}
		return left, err
	case ":":
		return t.cross(n, &sum{}, left.list, right.list)
	case "*":
		return t.cross(n, new(sum).add(left.list...).add(right.list...), left.list, right.list)
	case "/":
		return t.cross(n, left, left.joined(), right.list)
	}
	return t.cross(n, &sum{}, left.list, right.joined()) // %in%
}

// cross adds the product of each pair of terms.
func (t *Terms) cross(n *node, into *sum, left, right []members) (*sum, error) {
	for _, a := range left {
		for _, b := range right {
			into.add(a.union(b))
			if err := t.spend(n, len(a)+len(b), len(into.list)); err != nil {
				return nil, err
			}
		}
	}
	return into, nil
}

// spend refuses a formula that has too many terms, or takes too long to multiply out.
func (t *Terms) spend(n *node, work, terms int) error {
	const maxWork = 40 * maxTerms
	t.work += work
	if terms > maxTerms || t.work > maxWork {
		return n.whole.errorf("this makes too many terms: the limit is %d", maxTerms)
	}
	return nil
}

// power crosses a sum with itself.
func (t *Terms) power(n *node, kept bool) (*sum, error) {
	exponent := n.args[1].unwrapped()
	if exponent.kind != number || exponent.number < 1 || exponent.number != math.Floor(exponent.number) {
		return nil, n.whole.errorf("^ gives interactions up to a whole order here: for a power, write I(%s)", n)
	}
	base, err := t.expand(n.args[0], kept)
	if err != nil {
		return nil, err
	}
	if inner := n.args[0].unwrapped(); exponent.number > 1 && (inner.kind == name || inner.kind == call) {
		return nil, n.whole.errorf("^ gives interactions here, so this would be %s alone: write I(%s)", inner, n)
	}
	all := base
	for range int(min(exponent.number, float64(len(base.list)))) - 1 {
		all, err = t.cross(n, &sum{}, base.list, all.list)
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// termOf returns the term of one variable.
func (t *Terms) termOf(n *node) members {
	spelling := n.String()
	place, seen := t.places[spelling]
	if !seen {
		place = len(t.variables)
		t.places[spelling], t.variables = place, append(t.variables, n)
	}
	return members{place}
}

func checkSize(n *node) error {
	count := 0
	n.walk(func(*node) bool {
		count++
		return count <= maxNodes
	})
	if count > maxNodes {
		return n.whole.errorf("this expression has more than %d parts", maxNodes)
	}
	return nil
}

// expandEffects makes a factor of each term after the bar. That of a:b has a level for each pair that occurs.
func (t *Terms) expandEffects(n *node) error {
	n = n.unwrapped()
	if n.is("+") && len(n.args) == 2 {
		return cmp.Or(t.expandEffects(n.args[0]), t.expandEffects(n.args[1]))
	}
	factor := &node{token: token{span: n.whole, kind: call, text: "interaction"}, whole: n.whole}
	var err error
	n.walk(func(m *node) bool {
		if m.kind == name || m.kind == call {
			factor.args = append(factor.args, m)
			return false
		}
		if !m.is(":") && !m.is("^") && !m.is("(") {
			err = m.errorf("after | come fixed effects, joined by +, as in firm + year or state:year")
		}
		return err == nil
	})
	if err == nil && len(factor.args) == 1 {
		factor.text = "factor"
	}
	t.effects = new(sum).add(append(t.effects, t.termOf(factor))...).list
	return cmp.Or(err, checkSize(n))
}

// HasIntercept reports whether the formula keeps it.
func (t *Terms) HasIntercept() bool { return t.intercept }

// Use is how a formula uses a column.
type Use struct {
	Name     string
	Named    bool // and is not there only by the dot
	AsLevels bool // only ever as a factor
}

// Uses returns the columns of the right side, and the further ones that an expression on the left needs.
func (t *Terms) Uses() (right, left []Use) {
	var all []Use
	places := map[string]int{}
	note := func(n *node) {
		for _, column := range n.columns() {
			k, seen := places[column.text]
			if !seen {
				k, places[column.text] = len(all), len(all)
				all = append(all, Use{Name: column.text, AsLevels: true})
			}
			all[k].Named = all[k].Named || column.source[column.from:column.to] != "."
			all[k].AsLevels = all[k].AsLevels && n.isCall(factorNames...) && slices.Contains(n.args, column)
		}
	}
	for _, term := range slices.Concat(t.effects, t.terms) {
		for _, v := range term {
			note(t.variables[v])
		}
	}
	count := len(all)
	if t.formula.Target() == "" {
		note(t.formula.left)
	}
	return all[:count:count], all[count:]
}
