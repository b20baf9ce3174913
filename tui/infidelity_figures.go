package tui

import (
	"fmt"

	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

func timeLeftText(in *paneInput) string {
	switch s := in.snap; {
	case in.ended() || s.Rate == 0:
		return absent
	case s.Remaining == 0:
		return "unknown"
	default:
		return clock(s.Remaining)
	}
}

func gradientText(in *paneInput) string {
	if in.snap.GradientNorm == 0 {
		return absent
	}
	return scientific(in.snap.GradientNorm)
}

func rateText(in *paneInput) string {
	if in.snap.Rate == 0 {
		return absent
	}
	if in.snap.Rate >= 1000 {
		return chart.Number(in.snap.Rate/1000, 2) + "k/s"
	}
	return chart.Number(in.snap.Rate, 2) + "/s"
}

// currentJ returns the best pulse's J. While the search's estimate is under half of that, it returns the
// estimate after a ~. Once the search lowers the noisy J, it returns that.
func currentJ(in *paneInput) string {
	s := in.snap
	if n := len(s.History); s.LowersNoise && n > 0 && in.computing() {
		return "~" + scientific(s.History[n-1].Infidelity)
	} else if s.LowersNoise {
		_, text := scoreText(in.noisy.NoisyInfidelity, in.old.noisy, screen.Plain)
		return text
	}
	if estimate := in.estimate(); estimate != nil {
		return "~" + scientific(*estimate)
	}
	return optional(s.Result.Infidelity, scientific)
}

// drawRunFigures fits the figures in two lines of a narrow pane.
func drawRunFigures(in *paneInput, a screen.Area) {
	s := in.snap
	x := [3]int{0, a.W * 11 / 36, a.W * 24 / 36}
	put := func(column, y int, name string, ink screen.Ink, value string) {
		a.Text(a.Text(x[column], y, screen.Faint, name)+1, y, ink, value)
	}
	put(0, 0, "J", screen.Strong, currentJ(in))
	ink, exact := scoreText(in.figures.ExactInfidelity, in.old.figures, screen.Plain)
	if s.LowersNoise {
		ink, exact = scoreText(in.noisy.NoisyExactInfidelity, in.old.noisy, screen.Plain)
	}
	put(1, 0, "1-F", ink, exact)
	put(2, 0, "grad", screen.Plain, gradientText(in))
	put(0, 1, "eval", screen.Plain, fmt.Sprint(s.Result.Evaluations))
	put(1, 1, "rate", screen.Plain, rateText(in))
	put(2, 1, "left", screen.Plain, timeLeftText(in))
}

// runFiguresPage has the figures, the key to the starts, and the stages if there is room.
func runFiguresPage(in *paneInput, height int) page {
	const column = 13
	s := in.snap
	side := page{figure("best J", column, screen.Strong, optional(s.Result.Infidelity, scientific))}
	if worst := s.Result.WorstInfidelity; worst != nil {
		side.add(figure("worst case", column, screen.Strong, scientific(*worst)))
	}
	ink, exact := scoreText(in.figures.ExactInfidelity, in.old.figures, screen.Plain)
	side.add(figure("exact 1-F", column, ink, exact))
	if in.hasNoise() {
		ink, noisy := scoreText(in.noisy.NoisyInfidelity, in.old.noisy, screen.Strong)
		side.add(figure("noisy J", column, ink, noisy))
	}
	side.add(
		figure("gradient", column, screen.Plain, gradientText(in)),
		figure("evaluations", column, screen.Plain, fmt.Sprint(s.Result.Evaluations)),
		figure("rate", column, screen.Plain, rateText(in)),
		figure("time left", column, screen.Plain, timeLeftText(in)),
		figure("seed", column, screen.Plain, fmt.Sprint(s.Result.Seed)),
	)
	if len(s.Starts) > 0 {
		side.gap()
		side.add(line(screen.Strong, "Starts"))
	}
	for i, name := range s.Starts {
		side.add(func(a screen.Area) { a.Text(a.Text(0, 0, startInk(in, i), startTag(i))+1, 0, screen.Plain, name) })
	}
	stages := page{line(screen.Strong, "J after each stage")}
	for _, stage := range s.Stages {
		if stage.Infidelity != nil {
			stages.add(figure(stage.Name, column, screen.Plain, scientific(*stage.Infidelity)))
		}
	}
	if len(stages) > 1 && len(side)+len(stages) < height {
		side.gap()
		side.add(stages...)
	}
	return side
}
