package design

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rsg/rsg/internal/format/text"
	"github.com/rsg/rsg/internal/formula"
)

// Constraint is Σ value·w ≤ Bound, = Bound or ≥ Bound, as its Sense is -1, 0 or 1.
type Constraint struct {
	Entries []formula.Entry
	Bound   float64
	Sense   int
	Text    string
	Line    int
}

// Constraints reads one a line, such as "a + 2*b <= 1". Both sides may have features and numbers.
func (f *Features) Constraints(ctx context.Context, source *text.Source) (all []Constraint, err error) {
	err = text.EachLine(ctx, source, f.options.Encoding, func(number int, line []byte) error {
		c, err := f.constraint(strings.TrimSpace(string(line)))
		if err != nil {
			return text.Errorf(source.Name, number, "", "%v", err)
		}
		c.Line = number
		all = append(all, c)
		return nil
	})
	if err == nil && len(all) == 0 {
		err = text.Errorf(source.Name, 0, "", "there are no constraints")
	}
	return all, err
}

type relation struct {
	spelling string
	sense    int
}

var (
	relations = []relation{{"<=", -1}, {">=", 1}, {"=<", -1}, {"=>", 1}, {"==", 0}, {"=", 0}, {"≤", -1}, {"≥", 1}}

	leadingNumber = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)
)

// inequality is a line that is being read.
type inequality struct {
	*Features
	rest string
}

func (f *Features) constraint(line string) (Constraint, error) {
	c, q := Constraint{Text: line}, &inequality{f, strings.ReplaceAll(line, "−", "-")}
	if err := q.side(&c, 1); err != nil {
		return c, err
	}
	k := slices.IndexFunc(relations, func(r relation) bool { return q.take(r.spelling) })
	switch {
	case k < 0 && (q.take("<") || q.take(">")):
		return c, errors.New("write <= or >=: a strict inequality has no optimum")
	case k < 0 && q.rest == "":
		return c, errors.New("a constraint needs <=, >= or =, as in a + 2*b <= 1")
	case k < 0:
		return c, fmt.Errorf("+, -, <=, >= or = is missing before %s", text.Quote(q.rest))
	}
	c.Sense = relations[k].sense
	if err := q.side(&c, -1); err != nil {
		return c, err
	}
	switch {
	case q.rest != "" && !q.take("#"):
		return c, fmt.Errorf("a line has one constraint, which cannot go on with %s", text.Quote(q.rest))
	case len(c.Entries) == 0:
		return c, errors.New("the constraint names no feature that is fitted")
	case !(math.Abs(c.Bound) <= 1e300):
		return c, errors.New("a number is too large")
	}
	return c, nil
}

func (q *inequality) take(prefix string) (found bool) {
	q.rest, found = strings.CutPrefix(strings.TrimSpace(q.rest), prefix)
	q.rest = strings.TrimSpace(q.rest)
	return found
}

// side adds a sum of products, times a sign, to the left side.
func (q *inequality) side(c *Constraint, sign float64) error {
	for first := true; ; first = false {
		factor, signed := sign, first
		for minus := q.take("-"); minus || q.take("+"); minus = q.take("-") {
			signed = true
			if minus {
				factor = -factor
			}
		}
		if !signed {
			return nil
		}
		if err := q.product(c, factor); err != nil {
			return err
		}
	}
}

// The results of [inequality.operand] that are no feature's position.
const (
	aNumber    = -1
	aReference = -2 // whose coefficient is 0
)

// product reads numbers and at most one feature, joined by * or /, or by nothing after a number.
func (q *inequality) product(c *Constraint, factor float64) error {
	feature, dividing := aNumber, false
	for {
		j, number, err := q.operand()
		switch {
		case err != nil:
			return err
		case j != aNumber && (feature != aNumber || dividing):
			return errors.New("a constraint must be linear: a feature can only be multiplied by numbers")
		case j != aNumber:
			feature = j
		case dividing:
			factor /= number
		default:
			factor *= number
		}
		nameFollows := j == aNumber && q.rest != "" && !isBreak(q.rest) && !leadingNumber.MatchString(q.rest)
		dividing = q.take("/")
		if !dividing && !q.take("*") && !nameFollows {
			break
		}
	}
	switch {
	case !(math.Abs(factor) <= 1e300):
		return errors.New("a number is too large, or divided by 0")
	case feature == aNumber:
		c.Bound -= factor
	case feature != aReference:
		c.Entries = append(c.Entries, formula.Entry{Col: feature, Value: factor})
	}
	return nil
}

// operand reads a name in quotes, a number, or else the longest name of a feature that the rest begins with.
// So a feature that is named by a number needs quotes.
func (q *inequality) operand() (j int, number float64, err error) {
	const longest = 400
	if q.rest == "" {
		return 0, 0, errors.New("the line ends too early")
	}
	if quote := q.rest[:1]; quote == "`" || quote == `"` || quote == "'" {
		name, rest, closed := strings.Cut(q.rest[1:], quote)
		if !closed {
			return 0, 0, text.ErrOpenQuote
		}
		q.rest = strings.TrimSpace(rest)
		j, err = q.single(name)
		return j, 0, err
	}
	digits := leadingNumber.FindString(q.rest)
	endsAt := func(end int) bool { return end == len(q.rest) || isBreak(q.rest[end:]) }
	for end := min(len(q.rest), longest); end > len(digits); end-- {
		if j, known := q.known(q.rest[:end]); known && endsAt(end) {
			q.rest = strings.TrimSpace(q.rest[end:])
			return j, 0, nil
		}
	}
	if digits != "" {
		q.rest = strings.TrimSpace(q.rest[len(digits):])
		number, _ = strconv.ParseFloat(digits, 64)
		return aNumber, number, nil
	}
	name := q.rest
	if end := strings.IndexFunc(name, func(r rune) bool { return r != '=' && isBreak(string(r)) }); end >= 0 {
		name = name[:end]
	}
	if name == "" || name[0] == '=' {
		return 0, 0, fmt.Errorf("a feature or a number is missing before %s", text.Quote(q.rest))
	}
	q.rest = q.rest[len(name):]
	j, err = q.single(name)
	return j, 0, err
}

func isBreak(rest string) bool {
	r, _ := utf8.DecodeRuneInString(rest)
	return unicode.IsSpace(r) || strings.ContainsRune("+-*/<>=#≤≥", r)
}

// known looks up a feature or a reference level.
func (f *Features) known(name string) (int, bool) {
	if j := f.finder.Find(name); j >= 0 {
		return j, true
	}
	return aReference, f.references.Find(name) >= 0
}

func (f *Features) single(name string) (int, error) {
	if j, known := f.known(name); known {
		return j, nil
	}
	members, err := f.find(name)
	switch {
	case err != nil && strings.Contains(text.Fold(name), "intercept"):
		return 0, errors.New("the intercept is free, and takes no constraint")
	case err != nil:
		return 0, err
	case len(members) == 0:
		return 0, fmt.Errorf("%s has no feature", text.Quote(name))
	}
	return 0, fmt.Errorf("%s stands for %s: name one, such as %s",
		text.Quote(name), text.Count(len(members), "feature"), text.Quote(f.names[members[0]]))
}
