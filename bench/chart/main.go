// Command chart draws docs/speed.png from the tables of docs/performance.md, so that the two cannot disagree.
// It takes each row that has a ratio and an exact peer. Run it from the root of the repository.
package main

import (
	"image/color"
	"log"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"github.com/rsg/rsg/internal/report"
)

// bar is a case, and the logarithm of its ratio.
type bar struct {
	label  string
	length float64
}

func readBars(page string) (bars []bar) {
	var header []string
	for line := range strings.Lines(page) {
		cells := strings.Split(strings.Trim(strings.ReplaceAll(line, "`", ""), "|\n"), "|")
		for k, cell := range cells {
			cells[k] = strings.TrimSpace(cell)
		}
		if cells[0] == "case" || !strings.HasPrefix(line, "|") {
			header = cells
		}
		peer, column := slices.Index(header, "fastest exact peer"), slices.Index(header, "ratio")
		if peer < 0 || column < 0 {
			continue
		}
		if ratio, err := strconv.ParseFloat(cells[column], 64); err == nil {
			name, _, _ := strings.Cut(cells[peer], ",")
			bars = append(bars, bar{cells[0] + " (" + name + ")", math.Log10(ratio)})
		}
	}
	return bars
}

func draw(bars []bar, path string) error {
	const rowHeight = 11
	p := plot.New()
	p.X.Label.Text = "the fastest exact peer's time, over rsg's"
	p.Add(&plotter.Grid{Vertical: plotter.DefaultGridLineStyle})
	var labels []string
	for _, b := range slices.Backward(bars) {
		chart, err := plotter.NewBarChart(plotter.Values{b.length}, rowHeight-3)
		if err != nil {
			return err
		}
		chart.Horizontal, chart.XMin, chart.LineStyle.Color = true, float64(len(labels)), color.Transparent
		chart.Color = report.Palette[0]
		if b.length < 0 {
			chart.Color = report.Palette[1]
		}
		p.Add(chart)
		labels = append(labels, b.label)
	}
	p.NominalY(labels...)
	var ticks plot.ConstantTicks
	for _, ratio := range []float64{0.2, 0.5, 1, 2, 5, 10, 20, 50, 100} {
		ticks = append(ticks, plot.Tick{Value: math.Log10(ratio), Label: strconv.FormatFloat(ratio, 'g', -1, 64)})
	}
	p.X.Tick.Marker, p.X.Min, p.X.Max = ticks, min(p.X.Min, ticks[0].Value), max(p.X.Max, 2)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font.Variant, axis.Tick.Label.Font.Variant, axis.Tick.Label.Font.Size = "Sans", "Sans", 9
	}
	return p.Save(660, vg.Length(rowHeight*len(bars)+50), path)
}

func main() {
	page, err := os.ReadFile("docs/performance.md")
	if err == nil {
		err = draw(readBars(string(page)), "docs/speed.png")
	}
	if err != nil {
		log.Fatal(err)
	}
}
