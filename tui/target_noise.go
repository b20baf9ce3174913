package tui

import (
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// meanText writes a figure with its standard error, if it has one and that shows in its digits.
func meanText(mean float64, stderr *float64) string {
	const hidden = 0.005
	if stderr == nil || *stderr < hidden*mean {
		return scientific(mean)
	}
	return scientific(mean) + " ± " + chart.Number(*stderr, 1)
}

// noisePage has J under the problem's noise, and a bar for what each table adds to it.
func noisePage(in *paneInput, width int) page {
	f := in.noisy
	switch {
	case !in.hasNoise() || !in.scorable() && f.Budget == nil:
		return nil
	case in.noisyErr != nil:
		return page{line(screen.Warn, "! "+cause(in.noisyErr).Error())}
	case f.Budget == nil:
		return page{line(screen.Faint, "Working out the noise budget…")}
	}
	total := "noisy J " + meanText(*f.NoisyInfidelity, f.NoisyInfidelityStderr)
	switch {
	case in.old.noisy && f.IsEstimated():
		total = "estimated for an earlier pulse: " + scientific(*f.NoisyInfidelity)
	case in.old.noisy:
		total = "of an earlier pulse: " + scientific(*f.NoisyInfidelity)
	case f.IsEstimated():
		total = "estimated 1-F " + scientific(*f.NoisyInfidelity)
	}
	rows := page{func(a screen.Area) { a.Text(a.Text(0, 0, screen.Strong, "Budget")+2, 0, screen.Plain, total) }}
	names, figures, largest := 0, 0, 0.0
	for _, entry := range *f.Budget {
		names = max(names, screen.Width(entry.Name))
		figures = max(figures, screen.Width(meanText(entry.Infidelity, entry.Stderr)))
		largest = max(largest, entry.Infidelity)
	}
	const longestBar = 40
	names = min(names, width/3)
	for _, entry := range *f.Budget {
		rows.add(func(a screen.Area) {
			a.Sub(0, 0, names, 1).Text(0, 0, screen.Faint, entry.Name)
			a.Text(names+1, 0, screen.Plain, meanText(entry.Infidelity, entry.Stderr))
			bar := a.Sub(names+figures+2, 0, longestBar, 1)
			chart.Progress(bar, 0)
			if largest > 0 {
				chart.Progress(bar, entry.Infidelity/largest)
			}
		})
	}
	return rows
}
