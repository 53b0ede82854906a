package report

import (
	"math"
	"strconv"
	"time"

	"github.com/rsg/rsg/internal/format/text"
)

// axis is the range of a chart's values in one direction.
type axis struct {
	label  string
	dates  bool // the values are days
	lo, hi float64
}

func newAxis(label string) axis { return axis{label: label, lo: math.Inf(1), hi: math.Inf(-1)} }

func (a *axis) cover(v float64) { a.lo, a.hi = min(a.lo, v), max(a.hi, v) }

// padded returns the axis with a margin at each end, and with room about values that are all but equal.
func (a *axis) padded() axis {
	const margin, finest, least = 0.03, 1e-9, 1e-150
	b := *a
	if b.lo > b.hi {
		b.lo, b.hi = 0, 0
	}
	room, size := margin*(b.hi-b.lo), max(-b.lo, b.hi)
	switch {
	case size < least:
		room = 1
	case b.hi-b.lo < finest*size:
		room = margin * size
	}
	b.lo, b.hi = b.lo-room, b.hi+room
	return b
}

// share returns how far along the axis a value lies.
func (a *axis) share(v float64) float64 { return (v - a.lo) / (a.hi - a.lo) }

type tick struct {
	at    float64
	label string
}

// ticks returns from two to at most so many round values, which are 1, 2 or 5 times a power of ten apart.
func (a *axis) ticks(most int) (ticks []tick) {
	least := (a.hi - a.lo) / float64(most)
	unit := math.Pow(10, math.Floor(math.Log10(least)))
	step := 10 * unit
	for _, multiple := range []float64{5, 2, 1} {
		if multiple*unit >= least {
			step = multiple * unit
		}
	}
	size := max(-a.lo, a.hi)
	decimals := -int(math.Floor(math.Log10(step) + 1e-9))
	for k := math.Ceil(a.lo / step); k*step <= a.hi; k++ {
		t := tick{at: k*step + 0} // adding 0 turns -0 into 0
		switch {
		case a.dates && step >= 1:
			t.label = text.TimeOf(t.at).Format(time.DateOnly)
		case a.dates:
			t.label = text.TimeOf(t.at).Format(time.TimeOnly)
		case 1e-3 <= size && size < 1e7 || t.at == 0 && decimals <= 0:
			t.label = strconv.FormatFloat(t.at, 'f', max(decimals, 0), 64)
		default:
			t.label = strconv.FormatFloat(t.at, 'g', decimals+int(math.Floor(math.Log10(size)))+1, 64)
		}
		ticks = append(ticks, t)
	}
	return ticks
}
