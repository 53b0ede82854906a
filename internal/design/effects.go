package design

import (
	"cmp"
	"slices"

	"github.com/rsg/rsg/internal/formula"
)

// Block is the features of one column, or of one term of a formula.
type Block = formula.Block

// Blocks returns none for a LIBSVM file.
func (e Encoding) Blocks() (blocks []Block) {
	if e.Formula != nil {
		return e.Formula.Blocks()
	}
	first := 0
	for _, c := range e.Columns {
		b := Block{Name: c.Name, First: first, Width: c.width(), Columns: []string{c.Name}, Levels: c.Kind == Text}
		if c.Reference != "" {
			b.Reference = c.Name + "=" + c.Reference
		}
		blocks, first = append(blocks, b), first+b.Width
	}
	return blocks
}

// Effects picks the blocks that count as fixed effects. First come all for which always holds, if that is not nil. Then
// come those after a formula's bar and those with many levels, the largest first, until at most limit features are left.
// It also returns those features.
func (e Encoding) Effects(limit int, always func(Block) bool) (effects []Block, others []int) {
	const manyLevels = 50
	bySize, taken := e.Blocks(), make([]bool, e.Width())
	slices.SortStableFunc(bySize, func(a, b Block) int { return cmp.Compare(b.Width, a.Width) })
	left := len(taken)
	isMany := func(b Block) bool { return left > limit && (b.Effect || b.Levels && b.Width > manyLevels) }
	for _, wanted := range []func(Block) bool{always, isMany} {
		for _, b := range bySize {
			if wanted == nil || b.Width == 0 || taken[b.First] || !wanted(b) {
				continue
			}
			effects, left = append(effects, b), left-b.Width
			for _, j := range b.Features() {
				taken[j] = true
			}
		}
	}
	others = make([]int, 0, left)
	for j := range taken {
		if !taken[j] {
			others = append(others, j)
		}
	}
	return effects, others
}
