package formula

import (
	"cmp"
	"errors"
	"slices"
	"strconv"

	"github.com/rsg/rsg/internal/format/text"
)

// Variable is an expression, and the basis that turns its value into features. With no basis it is one feature.
type Variable struct {
	// Name begins the names of its features.
	Name string `json:"name"`

	// Inputs has the expression, or several for the interaction of factors.
	Inputs []string `json:"inputs"`

	// Constants holds the summaries of the training rows that those use, by their spelling.
	Constants map[string][]float64 `json:"constants,omitempty"`

	// At most one of these is set.
	Factor     *Factor     `json:"factor,omitempty"`
	Polynomial *Polynomial `json:"poly,omitempty"`
	Spline     *Spline     `json:"spline,omitempty"`
	Trend      *Trend      `json:"trend,omitempty"`

	spelling string // in the formula, while it is learnt
}

// entry is a feature of one row.
type entry struct {
	column int
	value  float64
}

// expansion appends the features of a number that may not be 0, in rising order.
type expansion func(dst []entry, x float64) []entry

// basis is a set of functions of one number, or the levels of a factor.
type basis interface {
	width() int
	suffix(k int) string // of the name of feature k
	check() error        // of one that was read from a file

	// expansion also returns the most entries that it appends.
	expansion() (expansion, int)
}

var basisNames = []string{"poly", "bs", "ns", "trend"}

// identity is the basis of a plain number.
type identity struct{}

func (identity) width() int        { return 1 }
func (identity) suffix(int) string { return "" }
func (identity) check() error      { return nil }

func (identity) expansion() (expansion, int) {
	return func(dst []entry, x float64) []entry { return append(dst, entry{0, x}) }, 1
}

func counted(k int) string { return strconv.Itoa(k + 1) }

func (v *Variable) basis() basis {
	switch {
	case v.Factor != nil:
		return v.Factor
	case v.Polynomial != nil:
		return v.Polynomial
	case v.Spline != nil:
		return v.Spline
	case v.Trend != nil:
		return v.Trend
	}
	return identity{}
}

// hasLevels reports whether its features add up to 1, so that a term may leave out the first.
func (v *Variable) hasLevels() bool { return v.Factor != nil || v.Trend != nil }

// knots returns the rising points between which its features are polynomials, or nil.
func (v *Variable) knots() []float64 {
	switch {
	case v.Spline != nil:
		return distinct(slices.Concat(v.Spline.Boundary[:], v.Spline.Knots))
	case v.Trend != nil:
		return v.Trend.Points
	}
	return nil
}

func (v *Variable) parse() (inputs []*node, err error) {
	for _, source := range v.Inputs {
		n, err := parse(source)
		if err == nil {
			err = checkSize(n)
			n.walk(func(m *node) bool {
				err = cmp.Or(err, checkNode(m))
				return err == nil
			})
		}
		if err != nil {
			return nil, errors.New("the expression " + text.Quote(source) + " is not valid")
		}
		inputs = append(inputs, n)
	}
	if len(inputs) == 0 || len(inputs) > 1 && v.Factor == nil {
		return nil, errors.New("the variable " + text.Quote(v.Name) + " needs one input")
	}
	return inputs, nil
}

// Columns returns the names of those that it needs, sorted.
func (v *Variable) Columns() (names []string) {
	inputs, _ := v.parse() // it was learnt or validated
	for _, n := range inputs {
		names = append(names, namesOf(n)...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// learner makes one variable from the training rows.
type learner struct {
	*evaluator
	complete []bool // the rows that will be fitted
}

func learn(n *node, t Table, complete []bool) (v Variable, err error) {
	l := learner{&evaluator{Table: t, constants: map[string][]float64{}, learning: true}, complete}
	switch {
	case n.isCall(factorNames...):
		v, err = l.factor(n)
	case n.isCall("poly"):
		v, err = l.polynomial(n)
	case n.isCall("bs", "ns"):
		v, err = l.spline(n)
	case n.isCall("trend"):
		v, err = l.trend(n)
	default:
		v, err = l.plain(n)
	}
	v.spelling, v.Constants = n.title(), l.constants
	return v, err
}

// varying evaluates a node that must use a column.
func varying(n *node, evaluate func(*node) (value, error)) (value, error) {
	v, err := evaluate(n)
	if err == nil && v.constant {
		err = n.whole.errorf("this is the same in every row: it needs a column")
	}
	return v, err
}

// plain learns an expression, which is a factor if it gives words or truth values.
func (l learner) plain(n *node) (Variable, error) {
	v, err := varying(n, l.evaluate)
	if err == nil && (v.Words != nil || v.logical) {
		return l.factorOf([]*node{n})
	}
	return Variable{Name: n.title(), Inputs: []string{n.String()}}, err
}

// smooth starts the variable of a basis, and returns the arguments and the cells of the first.
func (l learner) smooth(n *node, parameters ...string) (Variable, map[string]*node, value, error) {
	args, err := n.match(1, parameters...)
	if err != nil {
		return Variable{}, nil, value{}, err
	}
	x, err := varying(args["x"], l.numeric)
	input := args["x"].String()
	return Variable{Name: n.text + "(" + input + ")", Inputs: []string{input}}, args, x, err
}

// fitted returns the cells of the rows that will be fitted.
func (l learner) fitted(cells []float64) (kept []float64) {
	kept = make([]float64, 0, len(cells))
	for i, cell := range cells {
		if l.complete[i] {
			kept = append(kept, cell)
		}
	}
	return kept
}
