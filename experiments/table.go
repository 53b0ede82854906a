package main

import (
	"fmt"
	"slices"
	"strings"
)

// tabulate adds how soon each curve, and the default method's, reaches some gaps.
func (l *lab) tabulate(t *task, note string, curves []curve, by measure, gaps ...float64) {
	out := &l.table
	fmt.Fprintf(out, "## %s: %s\n\nThe optimum is at least %.13g, and a gap under %.1e cannot be told. The %s to each gap:\n\n| method | first step |", t.name, note, t.bound, t.floor, by.name)
	for _, gap := range gaps {
		fmt.Fprintf(out, " %g |", gap)
	}
	fmt.Fprintf(out, " last gap | after |\n%s|\n", strings.Repeat("|---", len(gaps)+4))
	for _, c := range append(slices.Clip(curves), t.auto) {
		cells := []string{c.name, ""}
		if c.step > 0 {
			cells[1] = fmt.Sprintf("%.2g", c.step)
		}
		for _, gap := range gaps {
			cell := "-"
			if p, ok := c.reaches(gap); ok {
				cell = fmt.Sprintf(by.format, by.of(p))
			}
			cells = append(cells, cell)
		}
		fmt.Fprintf(out, "| %s | %.1e | "+by.format+" |\n", strings.Join(cells, " | "), c.last().gap, by.of(c.last()))
	}
	out.WriteString("\n")
}
