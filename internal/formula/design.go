package formula

import (
	"errors"
	"fmt"
	"slices"
)

// Design is a formula with all that was learnt from the training rows. It is part of the model file.
type Design struct {
	Formula string `json:"text"`

	// Response is the left side, unless that is a column.
	Response *Variable `json:"response,omitempty"`

	Variables []Variable `json:"variables"`

	// Terms is in the order of the features. Fixed effects come first, so that of two dependent features theirs stays.
	Terms []Term `json:"terms"`
}

// Term is the products of the features of some variables, of which those of the first vary fastest.
type Term struct {
	Parts  []Part `json:"parts"`
	Effect bool   `json:"effect,omitempty"` // it came after the bar
}

// Part is a variable in a term.
type Part struct {
	Variable int `json:"variable"`

	// Contrast leaves out its first feature, that of the reference level.
	Contrast bool `json:"contrast,omitempty"`
}

func (p Part) skipped() int { return int(indicator(p.Contrast)) }

// Coding says which levels get an indicator.
type Coding struct {
	AllLevels   bool // of each factor, as a penalty needs
	NoIntercept bool // whatever the formula says
}

// Learn takes levels and points from the complete rows. As in R, knots and summaries come from all that have a value.
func (t *Terms) Learn(table Table, complete []bool, coding Coding) (*Design, error) {
	d := &Design{Formula: t.formula.source}
	if left := t.formula.left; t.formula.Target() == "" {
		v, err := learn(left, table, complete)
		if err != nil {
			return nil, err
		}
		if left.isCall(basisNames...) || left.isCall(factorNames...) {
			return nil, left.errorf("the left side must be a column, or arithmetic on columns")
		}
		d.Response = &v
	}
	places := map[int]int{}
	for k, members := range slices.Concat(t.effects, t.terms) {
		term := Term{Effect: k < len(t.effects)}
		for _, member := range members {
			if _, learnt := places[member]; !learnt {
				v, err := learn(t.variables[member], table, complete)
				if err != nil {
					return nil, err
				}
				places[member], d.Variables = len(d.Variables), append(d.Variables, v)
			}
			term.Parts = append(term.Parts, Part{Variable: places[member]})
		}
		if term.Effect || !d.repeatsEffect(term, len(t.effects)) {
			d.Terms = append(d.Terms, term)
		}
	}
	d.separateNames()
	d.code(coding.AllLevels, t.intercept && !coding.NoIntercept)
	if err := d.checkWidth(); err != nil {
		return nil, t.formula.right.whole.errorf("%v", err)
	}
	return d, nil
}

// repeatsEffect reports whether a term is a factor that is also among the first terms.
func (d *Design) repeatsEffect(term Term, effects int) bool {
	v := d.Variables[term.Parts[0].Variable]
	return len(term.Parts) == 1 && v.Factor != nil && slices.ContainsFunc(d.Terms[:effects], func(effect Term) bool {
		return slices.Equal(d.Variables[effect.Parts[0].Variable].Inputs, v.Inputs)
	})
}

// separateNames gives its full spelling to each variable whose features could share a name with an earlier one's.
func (d *Design) separateNames() {
	type family struct {
		name   string
		levels bool
	}
	first := map[family]*Variable{}
	for k := range d.Variables {
		v := &d.Variables[k]
		key := family{v.Name, v.Factor != nil}
		other, taken := first[key]
		switch {
		case !taken:
			first[key] = v
		case v.Factor == nil:
			other.Name, v.Name = other.spelling, v.spelling
		case !slices.Equal(v.Factor.Levels, other.Factor.Levels):
			v.Name = v.spelling
		}
	}
}

// code follows R: a factor leaves out its reference level if the rest of its term is within an earlier term. Without an
// intercept, the first factor of all keeps it.
func (d *Design) code(allLevels, intercept bool) {
	holding := map[string][]Term{} // the earlier terms that have each variable
	for _, term := range d.Terms {
		for k := range term.Parts {
			part := &term.Parts[k]
			v := &d.Variables[part.Variable]
			if !v.hasLevels() || allLevels && v.Trend == nil {
				continue
			}
			rest := slices.Delete(slices.Clone(term.Parts), k, k+1)
			within := func(earlier Term) bool { return d.contains(earlier, rest) }
			part.Contrast = intercept && (len(rest) == 0 || slices.ContainsFunc(holding[d.key(rest[0])], within))
			intercept = true
		}
		for _, part := range term.Parts {
			holding[d.key(part)] = append(holding[d.key(part)], term)
		}
	}
}

// key is the same for two spellings of one factor, such as a text column and its fixed effect.
func (d *Design) key(p Part) string {
	v := &d.Variables[p.Variable]
	return fmt.Sprint(v.Factor != nil, v.Name)
}

func (d *Design) contains(term Term, parts []Part) bool {
	return !slices.ContainsFunc(parts, func(p Part) bool {
		return !slices.ContainsFunc(term.Parts, func(q Part) bool { return d.key(p) == d.key(q) })
	})
}

func (d *Design) partWidth(p Part) int { return d.Variables[p.Variable].basis().width() - p.skipped() }

func (d *Design) checkWidth() error {
	var total float64
	for _, term := range d.Terms {
		width := 1.0
		for _, p := range term.Parts {
			width *= float64(max(d.partWidth(p), 1))
		}
		total += width
		if total > maxFeatures {
			return fmt.Errorf("with %s there are more than %d features; after | an interaction has only the levels that occur",
				d.termName(term), maxFeatures)
		}
	}
	return nil
}

// Validate reports a design that no formula could have given. The table has the columns that it may use, and no rows.
func (d *Design) Validate(t Table) error {
	for k := range d.Variables {
		if err := d.Variables[k].basis().check(); err != nil {
			return err
		}
	}
	for _, term := range d.Terms {
		unknown := func(p Part) bool { return p.Variable < 0 || p.Variable >= len(d.Variables) }
		if len(term.Parts) == 0 || slices.ContainsFunc(term.Parts, unknown) {
			return errors.New("a term of its formula has no known variable")
		}
	}
	if err := d.checkWidth(); err != nil {
		return err
	}
	_, err := d.Encode(t, true)
	if mistake, ok := errors.AsType[*Error](err); ok {
		return errors.New(mistake.Message)
	}
	return err
}
