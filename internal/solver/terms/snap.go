package terms

import (
	"math"

	"github.com/rsg/rsg/internal/linalg/forest"
)

// Snapping says how far [Sum.Snap] may go. A change in coefficient j counts as
// that change times Scale[j].
type Snapping struct {
	Scale []float64

	// Negligible is the distance from a kink that counts as none, and Most is the
	// largest change to make.
	Negligible, Most float64
}

// Snap gives w exactly the structure that the forms' proximal points show: zeros,
// coefficients at their bounds, and equal neighbours. It then meets the constraints.
func (s *Sum) Snap(w, prox []float64, how Snapping) {
	d := len(s.Lower)
	w, t := w[:d], s.At(w)
	fused, pinned := forest.New(d), make([]bool, d)
	pin := func(j int, value float64) {
		if math.Abs(w[j]-value)*how.Scale[j] <= how.Most {
			pinned[j], w[j] = true, value
		}
	}
	for _, b := range s.Spans {
		isSeparable := b.Separable()
		for f := b.Lo; f < b.Hi; f++ {
			columns, values := s.A.Row(f)
			j, last := int(columns[0]), int(columns[len(columns)-1])
			scale := max(how.Scale[j], how.Scale[last])
			near := func(target float64) bool {
				return min(math.Abs(prox[f]-target), math.Abs(t[f]-target))/math.Abs(values[0])*scale <= how.Negligible
			}
			switch {
			case b.Linked:
				if len(values) == 2 && values[0] == -values[1] && s.Offset(f) == 0 && near(0) {
					fused.Join(j, last)
				}
			case prox[f] == 0, near(0) && b.Sublevel(f-b.Lo, 1).Kinked:
				pin(j, s.nearest(j, 0))
			case isSeparable && near(s.Lower[j]):
				pin(j, s.Lower[j])
			case isSeparable && near(s.Upper[j]):
				pin(j, s.Upper[j])
			}
		}
	}

	// Each fused set takes the value of its weightiest member, or of a pinned one.
	heaviest := make([]int, d)
	for j := range heaviest {
		if root := fused.Root(j); j == root || how.Scale[j] > how.Scale[heaviest[root]] {
			heaviest[root] = j
		}
	}
	for j, isPinned := range pinned {
		if k := heaviest[fused.Root(j)]; isPinned && !pinned[k] {
			pin(k, w[j])
		}
	}
	for j := range w {
		pin(j, w[heaviest[fused.Root(j)]])
	}
	s.project(w, func(j int) float64 {
		scale := min(max(how.Scale[heaviest[fused.Root(j)]], 1e-100), 1e100) // equal coefficients stay equal
		return 1 / (scale * scale)
	})
}
