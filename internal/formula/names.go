package formula

import (
	"slices"
	"strings"
)

func (d *Design) termName(term Term) string {
	var names []string
	for _, p := range term.Parts {
		names = append(names, d.Variables[p.Variable].Name)
	}
	return strings.Join(names, ":")
}

// Block is the features of one term.
type Block struct {
	Name         string
	First, Width int
	Columns      []string // that it needs

	Levels    bool   // it has a factor or a trend
	Reference string // the name that the feature of a lone factor's reference level would have
	Effect    bool
	Trend     bool
}

// Features returns the position of each.
func (b Block) Features() []int {
	features := make([]int, b.Width)
	for k := range features {
		features[k] = b.First + k
	}
	return features
}

// Blocks describes the terms.
func (d *Design) Blocks() (blocks []Block) {
	columns := make([][]string, len(d.Variables))
	for k := range columns {
		columns[k] = d.Variables[k].Columns()
	}
	first := 0
	for _, term := range d.Terms {
		b := Block{Name: d.termName(term), First: first, Width: d.termWidth(term), Effect: term.Effect}
		for _, p := range term.Parts {
			v := &d.Variables[p.Variable]
			b.Columns = append(b.Columns, columns[p.Variable]...)
			b.Levels, b.Trend = b.Levels || v.hasLevels(), b.Trend || v.Trend != nil
			if p.Contrast && len(term.Parts) == 1 {
				b.Reference = v.Name + v.basis().suffix(0)
			}
		}
		b.Columns = slices.Compact(slices.Sorted(slices.Values(b.Columns)))
		blocks, first = append(blocks, b), first+b.Width
	}
	return blocks
}

func (d *Design) termWidth(term Term) int {
	width := 1
	for _, p := range term.Parts {
		width *= d.partWidth(p)
	}
	return width
}

// Width returns the number of features.
func (d *Design) Width() (width int) {
	for _, term := range d.Terms {
		width += d.termWidth(term)
	}
	return width
}

// Names returns that of each feature, such as age, region=west, bs(age)2 or age:region=west.
func (d *Design) Names() (all []string) {
	for _, term := range d.Terms {
		names := []string{""}
		for at, p := range term.Parts {
			v, before := &d.Variables[p.Variable], names
			names = nil
			for k := p.skipped(); k < v.basis().width(); k++ {
				own := strings.Repeat(":", min(at, 1)) + v.Name + v.basis().suffix(k)
				for _, start := range before {
					names = append(names, start+own)
				}
			}
		}
		all = append(all, names...)
	}
	return all
}
