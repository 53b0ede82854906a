package report

import (
	"image/color"
	"math"
	"slices"
)

// chart is a plot with its title, caption and legend, which are HTML so that they wrap.
type chart struct {
	Title, Caption string
	Legend         []key
	x, y           axis
	shapes         []shape
	marks          []float64 // places of vertical lines
}

type key struct {
	Name   string
	Colour color.NRGBA
}

// Palette is Okabe and Ito's, which colour-blind readers can tell apart.
var Palette = []color.NRGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
}

var grey = color.NRGBA{150, 150, 150, 255}

// shape is some points, and how they are drawn.
type shape struct {
	style  style
	colour color.NRGBA
	points []point
}

type point struct{ x, y float64 }

type style int

const (
	joined style = iota
	dashed
	dotted
	filled
)

func newChart(caption, x, y string) *chart {
	return &chart{Caption: caption, x: newAxis(x), y: newAxis(y)}
}

// points pairs the values, and leaves out what cannot be drawn.
func points(x, y []float64) (list []point) {
	const most = 1e150
	for k := range x {
		if math.Abs(x[k])+math.Abs(y[k]) < most {
			list = append(list, point{x[k], y[k]})
		}
	}
	return list
}

func (c *chart) add(s shape) {
	c.shapes = append(c.shapes, s)
	for _, p := range s.points {
		c.x.cover(p.x)
		c.y.cover(p.y)
	}
}

func (c *chart) line(name string, colour color.NRGBA, x, y []float64) {
	c.add(shape{joined, colour, points(x, y)})
	if name != "" {
		c.Legend = append(c.Legend, key{name, colour})
	}
}

func (c *chart) dots(colour color.NRGBA, x, y []float64) { c.add(shape{dotted, colour, points(x, y)}) }

func (c *chart) band(x, lo, hi []float64) {
	upper := points(x, hi)
	slices.Reverse(upper)
	if len(upper) > 1 {
		c.add(shape{filled, color.NRGBA{204, 227, 240, 255}, append(points(x, lo), upper...)})
	}
}
