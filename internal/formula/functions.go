package formula

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/rsg/rsg/internal/linalg/order"
)

// elementary holds the functions of one number.
var elementary = map[string]func(float64) float64{
	"I": unary["+"], "as.numeric": unary["+"],
	"log2": math.Log2, "log10": math.Log10, "log1p": math.Log1p, "exp": math.Exp, "expm1": math.Expm1,
	"sqrt": math.Sqrt, "abs": math.Abs, "floor": math.Floor, "ceiling": math.Ceil, "round": math.RoundToEven,
	"sin": math.Sin, "cos": math.Cos, "tanh": math.Tanh, "asinh": math.Asinh,
	"sinpi": func(x float64) float64 { return math.Sin(math.Pi * math.Mod(x, 2)) },
	"cospi": func(x float64) float64 { return math.Cos(math.Pi * math.Mod(x, 2)) },
}

// summaries holds the functions of a whole column. They may permute it.
var summaries = map[string]func([]float64) float64{
	"min": slices.Min[[]float64], "max": slices.Max[[]float64],
	"mean":   func(x []float64) float64 { return stat.Mean(x, nil) },
	"sd":     func(x []float64) float64 { return stat.StdDev(x, nil) },
	"median": func(x []float64) float64 { return order.Quantile(x, 0.5) },
}

func (e *evaluator) call(n *node) (value, error) {
	switch {
	case elementary[n.text] != nil:
		return e.elementary(n)
	case summaries[n.text] != nil, n.isCall("range", "quantile"):
		return e.summary(n)
	case n.isCall("log"):
		return e.logarithm(n)
	case n.isCall("pmin", "pmax"):
		if _, err := n.match(2, "a", "b", "c", "d"); err != nil {
			return value{}, err
		}
		return e.apply(summaries[n.text[1:]], n.args...)
	case n.isCall("ifelse"):
		return e.choice(n)
	case n.isCall("scale"):
		return e.scale(n)
	case n.isCall("c"):
		return e.list(n)
	case n.isCall("seq"):
		args, err := n.match(2, "from", "to", "by", "length.out")
		if err != nil {
			return value{}, err
		}
		return e.sequence(n, args)
	}
	return value{}, n.errorf("%s cannot stand inside an expression: multiply terms with : or *", n.text)
}

func (e *evaluator) elementary(n *node) (value, error) {
	args, err := n.match(1, "x")
	if err != nil {
		return value{}, err
	}
	if n.text == "I" {
		return e.evaluate(args["x"])
	}
	f := elementary[n.text]
	return e.apply(func(x []float64) float64 { return f(x[0]) }, args["x"])
}

func (e *evaluator) logarithm(n *node) (value, error) {
	args, err := n.match(1, "x", "base")
	switch {
	case err != nil:
		return value{}, err
	case args["base"] == nil:
		return e.apply(func(x []float64) float64 { return math.Log(x[0]) }, args["x"])
	}
	return e.apply(func(x []float64) float64 { return math.Log(x[0]) / math.Log(x[1]) }, args["x"], args["base"])
}

func (e *evaluator) choice(n *node) (value, error) {
	args, err := n.match(3, "test", "yes", "no")
	if err != nil {
		return value{}, err
	}
	return e.apply(func(x []float64) float64 {
		if x[0] == 0 {
			return x[2]
		}
		return known(x[1], x[0], x[0])
	}, args["test"], args["yes"], args["no"])
}

// learnt returns the constants of a node, which it computes from the usable cells of a training column.
func (e *evaluator) learnt(n, of *node, compute func(x []float64) []float64) ([]float64, error) {
	key := n.String()
	if constants, ok := e.constants[key]; ok {
		return constants, nil
	}
	if !e.learning {
		return nil, n.whole.errorf("the model has no value for this")
	}
	v, err := e.numeric(of)
	if err != nil {
		return nil, err
	}
	var constants []float64
	if x := usableOf(v.Cells); len(x) > 0 {
		constants = compute(x)
	}
	if constants == nil || len(usableOf(constants)) < len(constants) {
		return nil, n.whole.errorf("the rows have too few usable values for this")
	}
	e.constants[key] = constants
	return constants, nil
}

func (e *evaluator) summary(n *node) (value, error) {
	parameters := []string{"x"}
	if n.isCall("quantile") {
		parameters = append(parameters, "probs")
	}
	args, err := n.match(len(parameters), parameters...)
	if err != nil {
		return value{}, err
	}
	shares := []float64{0, 1}
	if args["probs"] != nil {
		shares, err = e.constantList(args["probs"])
		if err == nil && (slices.Min(shares) < 0 || slices.Max(shares) > 1) {
			err = args["probs"].whole.errorf("these must be from 0 to 1")
		}
	}
	if err != nil {
		return value{}, err
	}
	constants, err := e.learnt(n, args["x"], func(x []float64) []float64 {
		if f := summaries[n.text]; f != nil {
			return []float64{f(x)}
		}
		return order.Quantiles(x, shares)
	})
	return numbers(constants...), err
}

// scale centres a column, and divides it by its standard deviation.
func (e *evaluator) scale(n *node) (value, error) {
	args, err := n.match(1, "x", "center", "scale")
	if err != nil {
		return value{}, err
	}
	centred, errA := e.flag(args["center"], true)
	scaled, errB := e.flag(args["scale"], true)
	if err := cmp.Or(errA, errB); err != nil {
		return value{}, err
	}
	constants, err := e.learnt(n, args["x"], func(x []float64) []float64 {
		centre, squares := indicator(centred)*stat.Mean(x, nil), 0.0
		for _, v := range x {
			squares += (v - centre) * (v - centre)
		}
		if !scaled {
			return []float64{centre, 1}
		}
		return []float64{centre, math.Sqrt(squares / float64(len(x)-1))}
	})
	if err != nil || len(constants) != 2 {
		return value{}, cmp.Or(err, n.whole.errorf("the model has no centre and scale for this"))
	}
	return e.apply(func(x []float64) float64 { return (x[0] - constants[0]) / constants[1] }, args["x"])
}

// list joins numbers, or else words.
func (e *evaluator) list(n *node) (value, error) {
	out := value{constant: true}
	for k, arg := range n.args {
		v, err := e.evaluate(arg)
		switch {
		case err != nil:
			return out, err
		case !v.constant || k > 0 && (v.Words == nil) != (out.Words == nil) || len(out.Cells) > maxListed:
			return out, arg.whole.errorf("c() lists up to %d numbers, or else words, and no columns", maxListed)
		}
		for _, cell := range v.Cells {
			out.Cells = append(out.Cells, cell+float64(len(out.Words)))
		}
		out.Words = append(out.Words, v.Words...)
	}
	if len(n.args) == 0 {
		return out, n.whole.errorf("the list is empty")
	}
	return out, nil
}

const maxListed = 10_000

func (e *evaluator) sequence(n *node, args map[string]*node) (value, error) {
	const rounding = 1e-10 // of a step, as in R
	from, errFrom := e.constant(args["from"], 0)
	to, errTo := e.constant(args["to"], 0)
	step, errStep := e.constant(args["by"], math.Copysign(1, to-from))
	count, errCount := e.constant(args["length.out"], math.Floor((to-from)/step+rounding)+1)
	if err := cmp.Or(errFrom, errTo, errStep, errCount); err != nil {
		return value{}, err
	}
	if !(count >= 1 && count <= maxListed) {
		return value{}, n.whole.errorf("a sequence must have from 1 to %d numbers", maxListed)
	}
	if args["length.out"] != nil {
		count = math.Ceil(count)
		step = (to - from) / max(count-1, 1)
	}
	out := numbers()
	for k := range int(count) {
		out.Cells = append(out.Cells, from+float64(k)*step)
	}
	return out, nil
}

// constantList evaluates an argument that must not vary with the row.
func (e *evaluator) constantList(n *node) ([]float64, error) {
	v, err := e.numeric(n)
	if err == nil && (!v.constant || len(v.Cells) == 0 || len(usableOf(v.Cells)) < len(v.Cells)) {
		err = n.whole.errorf("this must be finite numbers, and no column")
	}
	return v.Cells, err
}

// constant evaluates an argument of one number, which may be absent.
func (e *evaluator) constant(n *node, absent float64) (float64, error) {
	if n == nil {
		return absent, nil
	}
	list, err := e.constantList(n)
	if err != nil || len(list) != 1 {
		return 0, cmp.Or(err, n.whole.errorf("this must be one number"))
	}
	return list[0], nil
}

func (e *evaluator) whole(n *node, absent, least, most int) (int, error) {
	v, err := e.constant(n, float64(absent))
	if n != nil && err == nil && (v != math.Floor(v) || v < float64(least) || v > float64(most)) {
		return 0, n.whole.errorf("this must be a whole number from %d to %d", least, most)
	}
	return int(v), err
}

func (e *evaluator) flag(n *node, absent bool) (bool, error) {
	if n == nil {
		return absent, nil
	}
	v, err := e.evaluate(n)
	if err != nil || !v.constant || !v.logical || len(v.Cells) != 1 {
		return false, cmp.Or(err, n.whole.errorf("this must be TRUE or FALSE"))
	}
	return v.Cells[0] != 0, nil
}
