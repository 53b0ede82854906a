package formula

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/rsg/rsg/internal/format/text"
)

// Factor has an indicator for each level. The first is the reference.
type Factor struct {
	Levels []string `json:"levels"`

	order []string // the levels from low to high, if they have an order; only while it is fitted
}

var factorNames = []string{"factor", "as.factor", "C", "relevel", "interaction"}

func (f *Factor) width() int          { return len(f.Levels) }
func (f *Factor) suffix(k int) string { return "=" + f.Levels[k] }

func (f *Factor) check() error {
	if len(f.Levels) == 0 {
		return errors.New("a factor has no levels")
	}
	return nil
}

// expansion takes the position of a level, or -1 for one that is not among them.
func (f *Factor) expansion() (expansion, int) {
	return func(dst []entry, place float64) []entry {
		if place < 0 {
			return dst
		}
		return append(dst, entry{int(place), 1})
	}, 1
}

// levelsOf returns a value as words, in their natural order: numbers and dates by size, and text by its bytes.
func levelsOf(v value) Column {
	if v.logical {
		return Column{Cells: v.Cells, Words: []string{"FALSE", "TRUE"}}
	}
	if v.Words != nil {
		sorted := slices.SortedFunc(slices.Values(v.Words), InOrder(v.Order, wordOrder(v.Words)))
		return Column{Cells: v.recode(placesOf(v.Words, sorted)), Words: sorted}
	}
	places := map[float64]float64{}
	for _, cell := range v.Cells {
		if usable(cell) {
			places[cell] = 0
		}
	}
	sorted := make([]float64, 0, len(places))
	for cell := range places {
		sorted = append(sorted, cell)
	}
	slices.Sort(sorted)
	out := Column{Cells: slices.Repeat([]float64{math.NaN()}, len(v.Cells)), Words: []string{}}
	for k, cell := range sorted {
		places[cell], out.Words = float64(k), append(out.Words, v.spell(cell))
	}
	for i, cell := range v.Cells {
		if usable(cell) {
			out.Cells[i] = places[cell]
		}
	}
	return out
}

func areNumbers(words []string) bool {
	return !slices.ContainsFunc(words, func(w string) bool {
		_, ok := text.Plain([]byte(w), '.')
		return !ok
	})
}

func wordOrder(words []string) func(a, b string) int {
	if !areNumbers(words) {
		return strings.Compare
	}
	return func(a, b string) int {
		x, _ := text.Plain([]byte(a), '.')
		y, _ := text.Plain([]byte(b), '.')
		return cmp.Or(cmp.Compare(x, y), strings.Compare(a, b))
	}
}

// placesOf returns the position of each word among all, or -1.
func placesOf(words, all []string) []float64 {
	index, places := make(map[string]float64, len(all)), make([]float64, len(words))
	for k, w := range all {
		index[w] = float64(k + 1)
	}
	for k, w := range words {
		places[k] = index[w] - 1
	}
	return places
}

// levels evaluates the inputs of a factor. With several, it has a level for each combination that occurs.
func (e *evaluator) levels(inputs []*node) (all Column, ordered bool, err error) {
	for k, n := range inputs {
		v, err := varying(n, e.evaluate)
		if err != nil {
			return all, false, err
		}
		own := levelsOf(v)
		if k == 0 {
			all, ordered = own, len(inputs) == 1 && (v.Words == nil || v.Ranked || v.Order == nil && areNumbers(v.Words))
			continue
		}
		count, codes := float64(len(own.Words)), make([]float64, len(own.Cells))
		for i := range codes {
			codes[i] = all.Cells[i]*count + own.Cells[i]
		}
		pairs := levelsOf(value{Column: Column{Cells: codes}})
		for i, code := range codes {
			if usable(code) && !strings.Contains(pairs.Words[int(pairs.Cells[i])], ":") {
				pairs.Words[int(pairs.Cells[i])] = all.spell(all.Cells[i]) + ":" + own.spell(own.Cells[i])
			}
		}
		all = pairs
	}
	return all, ordered, nil
}

// factorOf learns the levels that the fitted rows have.
func (l learner) factorOf(inputs []*node) (Variable, error) {
	c, ordered, err := l.levels(inputs)
	if err != nil {
		return Variable{}, err
	}
	v, present := Variable{Factor: &Factor{}}, make([]bool, len(c.Words))
	var names []string
	for _, n := range inputs {
		names, v.Inputs = append(names, n.title()), append(v.Inputs, n.String())
	}
	v.Name = strings.Join(names, ":")
	for i, cell := range c.Cells {
		if l.complete[i] && usable(cell) {
			present[int(cell)] = true
		}
	}
	for k, w := range c.Words {
		if present[k] {
			v.Factor.Levels = append(v.Factor.Levels, w)
		}
	}
	if ordered {
		v.Factor.order = slices.Clone(v.Factor.Levels)
	}
	if len(v.Factor.Levels) == 0 {
		return v, inputs[0].whole.errorf("this has no value in any row")
	}
	return v, nil
}

// factor learns one of the calls that make a factor or choose its reference.
func (l learner) factor(n *node) (v Variable, err error) {
	if n.isCall("interaction") && len(n.args) > 0 {
		return l.factorOf(n.args)
	}
	parameters, required := []string{"x", "levels", "ref", "base"}, 1
	if n.isCall("relevel", "C") {
		parameters = []string{"x", "ref", "base", "levels"}
		required += int(indicator(n.isCall("relevel")))
	}
	args, err := n.match(required, parameters...)
	if err != nil {
		return v, err
	}
	if x := args["x"].unwrapped(); x.isCall(factorNames...) {
		v, err = l.factor(x)
	} else {
		v, err = l.factorOf([]*node{x})
	}
	if err == nil && args["levels"] != nil {
		err = l.arrange(v.Factor, args["levels"])
	}
	if reference := cmp.Or(args["ref"], args["base"]); err == nil && reference != nil {
		err = l.refer(v.Factor, reference, args["ref"] == nil || n.isCall("relevel"))
	}
	return v, err
}

// spellings evaluates an argument that lists levels.
func (l learner) spellings(n *node) (words []string, v value, err error) {
	v, err = l.evaluate(n)
	if err != nil || !v.constant {
		return nil, v, cmp.Or(err, n.whole.errorf("this must be levels, with any text in quotes"))
	}
	if v.logical {
		v.Column = levelsOf(v)
	}
	for _, cell := range v.Cells {
		words = append(words, v.spell(cell))
	}
	return words, v, nil
}

// arrange puts the levels in the order of a list, which must have them all.
func (l learner) arrange(f *Factor, list *node) error {
	listed, _, err := l.spellings(list)
	if err != nil {
		return err
	}
	if k := slices.Index(placesOf(f.Levels, listed), -1); k >= 0 {
		return list.whole.errorf("the rows also have the level %s", text.Quote(f.Levels[k]))
	}
	slices.SortFunc(f.Levels, func(a, b string) int { return slices.Index(listed, a) - slices.Index(listed, b) })
	f.order = slices.Clone(f.Levels)
	return nil
}

// refer moves a level to the front. R's own functions take a number for its position.
func (l learner) refer(f *Factor, n *node, byPosition bool) error {
	if n.isCall("Treatment") { // as patsy spells it
		args, err := n.match(1, "reference")
		if err != nil {
			return err
		}
		n = args["reference"]
	}
	words, v, err := l.spellings(n)
	if err != nil || len(words) != 1 {
		return cmp.Or(err, n.whole.errorf("the reference is one level"))
	}
	finder := text.NewFinder(f.Levels)
	k := finder.Find(words[0])
	if byPosition && v.Words == nil {
		k, err = l.whole(n, 1, 1, len(f.Levels))
		if err != nil {
			return n.whole.errorf("a number here counts the levels, of which there are %d: put a level in quotes", len(f.Levels))
		}
		k--
	}
	if k < 0 {
		return n.whole.errorf("no row has the level %s; %s", text.Quote(words[0]), finder.Hint(words[0]))
	}
	f.Levels = slices.Concat(f.Levels[k:k+1], f.Levels[:k], f.Levels[k+1:])
	return nil
}
