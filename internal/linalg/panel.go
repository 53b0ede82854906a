package linalg

import (
	"sync"

	"github.com/rsg/rsg/internal/linalg/kernel"
	"github.com/rsg/rsg/internal/sys/par"
)

const (
	// panelRows is the depth of one product: deep enough to amortise the stores of each tile, and shallow
	// enough that a panel of a thousand columns stays in the second-level cache.
	panelRows = 64

	// bandRows of the result are one piece of work. Their part of a panel stays in the first-level cache.
	bandRows = 32

	// leastPacked is the order from which rows are too long for a product to read them in place.
	leastPacked = 256

	// leastShared is the order from which a product with one panel repays the waking of a thread.
	leastShared = 400
)

// worthwhile returns the team for a product of an order, which is nil if that is small.
func worthwhile(team *par.Team, order int) *par.Team {
	if order < leastShared {
		return nil
	}
	return team
}

// panel is a copy of at most panelRows rows, cut into strips as wide as a tile. Each strip is
// contiguous (Goto and van de Geijn, "Anatomy of high-performance matrix multiplication", 2008).
type panel struct{ data []float64 }

var panels = sync.Pool{New: func() any { return new(panel) }}

// newPanel returns room for rows of a stride. The caller puts it back in panels.
func newPanel(stride int) *panel {
	p := panels.Get().(*panel)
	if len(p.data) < panelRows*stride {
		p.data = make([]float64, panelRows*stride)
	}
	return p
}

// from returns the panel from column j of its first row on. The next row lies kernel.TileCols further.
func (p *panel) from(j int) []float64 {
	return p.data[j/kernel.TileCols*kernel.TileCols*panelRows+j%kernel.TileCols:]
}

// tileRow is one row of a strip.
type tileRow = [kernel.TileCols]float64

// pack copies so many rows of a, from row first on.
func (p *panel) pack(a Matrix, first, count int) {
	for j := 0; j < a.Cols; j += kernel.TileCols {
		strip, source := p.from(j), a.Data[first*a.Stride+j:]
		for l := range count {
			row := tileRow(source[l*a.Stride:])
			*(*tileRow)(strip[l*kernel.TileCols:]) = row
		}
	}
}

// addGram adds sign·pᵀ·p, over so many rows of p, to the upper triangle of m from row first on.
func (p *panel) addGram(team *par.Team, m Matrix, first, count int, sign float64) {
	worthwhile(team, m.Rows-first).For((m.Rows-first+bandRows-1)/bandRows, func(_, band int) {
		top := first + band*bandRows
		for j := top; j < m.Cols; j += kernel.TileCols {
			right := p.from(j)
			for i := top; i < min(top+bandRows, m.Rows, j+kernel.TileCols); i += kernel.TileRows {
				out := m.Data[i*m.Stride+j:]
				kernel.Tile(out, m.Stride, p.from(i), 1, kernel.TileCols, right, kernel.TileCols, count, sign)
			}
		}
	})
}

// AddGram adds sign·aᵀ·a, over the first count rows of a, to the upper triangle of
// m. It leaves entries below the diagonal undefined.
func (m Matrix) AddGram(team *par.Team, a Matrix, count int, sign float64) {
	if m.Rows < leastPacked {
		for i := 0; i < m.Rows; i += kernel.TileRows {
			for j := i &^ (kernel.TileCols - 1); j < m.Cols; j += kernel.TileCols {
				kernel.Tile(m.Data[i*m.Stride+j:], m.Stride, a.Data[i:], 1, a.Stride, a.Data[j:], a.Stride, count, sign)
			}
		}
		return
	}
	p := newPanel(m.Stride)
	defer panels.Put(p)
	for first := 0; first < count; first += panelRows {
		depth := min(panelRows, count-first)
		p.pack(a, first, depth)
		p.addGram(team, m, 0, depth, sign)
	}
}
