package report

import (
	"fmt"
	"html"
	"html/template"
	"image/color"
	"strings"
)

// A plotting library would parse its fonts at every start of the program, which takes longer than a small fit.

// The measures of a chart, in the units of its view box.
const (
	chartWidth, chartHeight = 320, 210
	fontSize, digitWidth    = 10, 6.2
	tickLength, edge        = 4, 6
)

// canvas draws in a frame, between the axes.
type canvas struct {
	strings.Builder
	x, y                     axis
	left, right, top, bottom float64
}

func (c *canvas) across(x float64) float64 { return c.left + c.x.share(x)*(c.right-c.left) }

func (c *canvas) down(y float64) float64 { return c.bottom - c.y.share(y)*(c.bottom-c.top) }

func (c *canvas) write(x, y float64, attributes, words string) {
	fmt.Fprintf(c, `<text x="%.1f" y="%.1f" %s>%s</text>`, x, y, attributes, html.EscapeString(words))
}

func (c *canvas) rule(x, y, width, height float64) {
	fmt.Fprintf(c, `<path d="M%.1f %.1fl%.1f %.1f" stroke="%s" stroke-width="0.6"/>`, x, y, width, height, paint(grey))
}

func paint(c color.NRGBA) string { return fmt.Sprintf("#%02x%02x%02x%02x", c.R, c.G, c.B, c.A) }

func widest(ticks []tick) (width float64) {
	for _, t := range ticks {
		width = max(width, digitWidth*float64(len(t.label)))
	}
	return width
}

// drawAxes sets the frame, which leaves room for their labels.
func (c *canvas) drawAxes() {
	const mostTicks, fewestTicks, line = 7, 3, fontSize + 4
	upright, level := c.y.ticks(mostTicks), c.x.ticks(mostTicks)
	c.top, c.bottom, c.left = edge, chartHeight-2*line-tickLength, widest(upright)+tickLength+edge
	if c.y.label != "" {
		c.left += line
		c.write(-(c.top+c.bottom)/2, fontSize, `text-anchor="middle" transform="rotate(-90)"`, c.y.label)
	}
	for most := mostTicks - 1; most >= fewestTicks && float64(most+1)*(widest(level)+edge) > chartWidth-c.left; most-- {
		level = c.x.ticks(most)
	}
	c.right = chartWidth - max(widest(level)/2, edge)

	c.rule(c.left, c.top, 0, c.bottom-c.top)
	for _, t := range upright {
		c.rule(c.left, c.down(t.at), -tickLength, 0)
		c.write(c.left-tickLength-2, c.down(t.at), `text-anchor="end" dy="0.35em"`, t.label)
	}
	c.rule(c.left, c.bottom, c.right-c.left, 0)
	for _, t := range level {
		c.rule(c.across(t.at), c.bottom, 0, tickLength)
		c.write(c.across(t.at), c.bottom+line, `text-anchor="middle"`, t.label)
	}
	c.write((c.left+c.right)/2, c.bottom+2*line, `text-anchor="middle"`, c.x.label)
}

func (c *canvas) draw(s shape) {
	if s.style == dotted {
		fmt.Fprintf(c, `<g fill="%s">`, paint(s.colour))
		for _, p := range s.points {
			fmt.Fprintf(c, `<circle cx="%.1f" cy="%.1f" r="1.7"/>`, c.across(p.x), c.down(p.y))
		}
		c.WriteString("</g>")
		return
	}
	c.WriteString(`<path d="`)
	for k, p := range s.points {
		command := 'L'
		if k == 0 {
			command = 'M'
		}
		fmt.Fprintf(c, "%c%.1f %.1f", command, c.across(p.x), c.down(p.y))
	}
	fmt.Fprintf(c, [...]string{
		joined: `" fill="none" stroke="%s" stroke-width="1.5" stroke-linejoin="round"/>`,
		dashed: `" stroke="%s" stroke-width="0.6" stroke-dasharray="3"/>`,
		filled: `" fill="%s"/>`,
	}[s.style], paint(s.colour))
}

// SVG draws the chart.
func (c *chart) SVG() template.HTML {
	out := &canvas{x: c.x.padded(), y: c.y.padded()}
	fmt.Fprintf(out, `<svg viewBox="0 0 %d %d" font-size="%d">`, chartWidth, chartHeight, fontSize)
	out.drawAxes()
	for _, s := range c.shapes {
		out.draw(s)
	}
	for _, x := range c.marks {
		out.draw(shape{dashed, grey, points([]float64{x, x}, []float64{out.y.lo, out.y.hi})})
	}
	out.WriteString("</svg>")
	return template.HTML(out.String())
}
