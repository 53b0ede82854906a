package report

import (
	"bytes"
	"html/template"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/rsg/rsg/internal/format/text"
)

// chart is a plot with its title, caption and legend, which are HTML so that they wrap.
type chart struct {
	Title, Caption string
	Legend         []key
	plot           *plot.Plot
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

var dateTicks = plot.TimeTicks{Format: "2006-01-02", Time: text.TimeOf}

func newChart(caption, x, y string) *chart {
	c := &chart{Caption: caption, plot: plot.New()}
	c.plot.X.Label.Text, c.plot.Y.Label.Text = x, y
	for _, axis := range []*plot.Axis{&c.plot.X, &c.plot.Y} {
		axis.Label.TextStyle.Font.Variant, axis.Tick.Label.Font.Variant = "Sans", "Sans"
		axis.Label.TextStyle.Font.Size, axis.Color, axis.Tick.Color = 11, grey, grey
	}
	return c
}

// points pairs the values, and leaves out what cannot be drawn.
func points(x, y []float64) (xys plotter.XYs) {
	const most = 1e150
	for k := range x {
		if math.Abs(x[k])+math.Abs(y[k]) < most {
			xys = append(xys, plotter.XY{X: x[k], Y: y[k]})
		}
	}
	return xys
}

func (c *chart) line(name string, colour color.NRGBA, x, y []float64) {
	c.plot.Add(&plotter.Line{XYs: points(x, y), LineStyle: draw.LineStyle{Color: colour, Width: 1.5}})
	if name != "" {
		c.Legend = append(c.Legend, key{name, colour})
	}
}

func (c *chart) dots(colour color.NRGBA, x, y []float64) {
	style := draw.GlyphStyle{Color: colour, Radius: 1.7, Shape: draw.CircleGlyph{}}
	c.plot.Add(&plotter.Scatter{XYs: points(x, y), GlyphStyle: style})
}

func (c *chart) band(x, lo, hi []float64) {
	upper := points(x, hi)
	if slices.Reverse(upper); len(upper) > 1 {
		outline := append(points(x, lo), upper...)
		c.plot.Add(&plotter.Polygon{XYs: []plotter.XYs{outline}, Color: color.NRGBA{204, 227, 240, 255}})
	}
}

// SVG draws the chart. The plotting library escapes its text.
func (c *chart) SVG() (template.HTML, error) {
	for _, x := range c.marks {
		c.plot.Add(&plotter.Line{
			XYs:       points([]float64{x, x}, []float64{c.plot.Y.Min, c.plot.Y.Max}),
			LineStyle: draw.LineStyle{Color: grey, Width: 0.6, Dashes: []vg.Length{3, 3}},
		})
	}
	canvas := vgsvg.New(320, 210)
	c.plot.Draw(draw.Crop(draw.New(canvas), 2, -8, 2, -4))
	var out bytes.Buffer
	_, err := canvas.WriteTo(&out)
	return template.HTML(out.Bytes()[max(bytes.Index(out.Bytes(), []byte("<svg")), 0):]), err
}
