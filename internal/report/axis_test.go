package report

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestEachTickSaysWhereItIs(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		a, size := newAxis(""), math.Pow(10, 40*rng.Float64()-20)
		centre := size * rng.NormFloat64()
		a.cover(centre)
		a.cover(centre + size*math.Pow(10, 2-14*rng.Float64()))
		a = a.padded()
		ticks := a.ticks(7)
		if len(ticks) < 2 || len(ticks) > 8 {
			t.Fatalf("%+v has the ticks %v", a, ticks)
		}
		for _, tick := range ticks {
			said, err := strconv.ParseFloat(tick.label, 64)
			if err != nil || math.Abs(a.share(said)-a.share(tick.at)) > 1e-3 || math.Abs(a.share(said)-0.5) > 0.501 {
				t.Fatalf("%+v has the ticks %v", a, ticks)
			}
		}
	}
}

func TestAChartOfNothingIsStillDrawn(t *testing.T) {
	c := newChart("", "<x>", "")
	c.line("", grey, []float64{1, 2}, []float64{math.NaN(), math.Inf(1)})
	if svg := string(c.SVG()); strings.Contains(svg, "NaN") || !strings.Contains(svg, "&lt;x&gt;") {
		t.Error(svg)
	}
}
