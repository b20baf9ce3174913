package tui

import (
	"fmt"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/tui/internal/filter"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// conservedLines returns the strings with their values, on at most so many lines.
func conservedLines(conserved []model.Conserved, most int) (lines []string) {
	for _, c := range conserved[:min(len(conserved), most)] {
		lines = append(lines, filter.Short(c.String)+" = "+[...]string{"-1", "±1", "+1"}[c.Value+1])
	}
	if rest := len(conserved) - len(lines); rest > 0 {
		lines[len(lines)-1] += fmt.Sprintf(" and %d more", rest)
	}
	return lines
}

// structure returns the lines above the list of elements. There are none unless the run works in sectors.
func (d description) structure(lines int) (p page) {
	const most = 3
	name := "conserved"
	for _, text := range conservedLines(d.Conserved, min(max(lines, 1), most)) {
		p.add(figure(name, len("conserved "), screen.Plain, text))
		name = ""
	}
	return p
}

// conservedPage says what the run works in, and lists all the strings.
func (d description) conservedPage(width int) (p page) {
	text := "A run works in " + d.Space + "."
	if d.ShowsSector {
		text += " The list shows one sector, with +1 for ±1. Strings that differ by conserved ones are one " +
			"element there."
	}
	p.paragraph(width, screen.Strong, text)
	p.gap()
	for _, text := range conservedLines(d.Conserved, len(d.Conserved)) {
		p.paragraph(width, screen.Plain, text)
	}
	return p
}
