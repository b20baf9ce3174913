package tui

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem"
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

// score is a figure of the pulse with its name, as pane 1 shows it.
type score struct {
	name string
	ink  screen.Ink
	text string
}

// addScore appends a figure, unless it is not known.
func addScore(scores []score, name string, v *float64, isOld bool) []score {
	if v == nil {
		return scores
	}
	ink, text := scoreText(v, isOld, screen.Plain)
	return append(scores, score{name, ink, text})
}

// hasNominal reports whether a problem has noise or ranges, so that a figure without them must be called nominal.
func hasNominal(p *problem.Problem) bool { return p != nil && len(p.Noise)+len(p.Robust) > 0 }

// scores returns the pulse's J and its exact infidelity in each of their forms. The first of each is the one that the
// search lowers or the tolerance applies to, and neither list is empty.
func (in *paneInput) scores() (j, exact []score) {
	s, noisy := in.snap, in.noisy
	noisyName := "noisy J"
	if noisy.IsEstimated() || s.LowersEstimate && in.computing() {
		noisyName = "estimated J"
	}
	noisyJ := addScore(nil, "worst "+noisyName, noisy.WorstNoisyInfidelity, in.old.noisy)
	noisyJ = addScore(noisyJ, noisyName, noisy.NoisyInfidelity, in.old.noisy)
	noisyExact := addScore(nil, "noisy 1-F", noisy.NoisyExactInfidelity, in.old.noisy)
	if noisyExact == nil && !noisy.IsEstimated() {
		noisyExact = addScore(nil, "est. 1-F", noisy.EstimatedInfidelity, in.old.noisy)
	}

	nominal := ""
	if hasNominal(s.Problem) {
		nominal = "nominal "
	}
	j = addScore(nil, "worst J", s.Result.WorstInfidelity, false)
	j = append(j, score{nominal + "J", screen.Plain, optional(s.Result.Infidelity, scientific)})
	exact = addScore(nil, "worst 1-F", in.figures.WorstExactInfidelity, in.old.figures)
	ink, text := scoreText(in.figures.ExactInfidelity, in.old.figures, screen.Plain)
	exact = append(exact, score{nominal + "1-F", ink, text})

	switch n := len(s.History); {
	case !s.LowersNoise && in.computing():
		j, exact = append(j, noisyJ...), append(exact, noisyExact...)
	case s.LowersNoise && in.computing() && n > 0:
		j = append([]score{{noisyName, screen.Plain, "~" + scientific(s.History[n-1].Infidelity)}}, j...)
		exact = append(noisyExact, exact...)
	default:
		j, exact = append(noisyJ, j...), append(noisyExact, exact...)
	}
	if estimate := in.estimate(); estimate != nil {
		j[0].text = "~" + scientific(*estimate)
	}
	if j[0].ink == screen.Plain {
		j[0].ink = screen.Strong
	}
	return j, exact
}

// drawRunFigures fits the figures in two lines of a narrow pane.
func drawRunFigures(in *paneInput, a screen.Area) {
	s := in.snap
	x := [3]int{0, a.W * 11 / 36, a.W * 24 / 36}
	put := func(column, y int, name string, ink screen.Ink, value string) {
		a.Figure(x[column], y, name, ink, value)
	}
	js, exacts := in.scores()
	j, exact := js[0], exacts[0]
	if j.name == "J" {
		put(0, 0, j.name, j.ink, j.text)
		put(1, 0, exact.name, exact.ink, exact.text)
		put(2, 0, "grad", screen.Plain, gradientText(in))
	} else {
		end := a.Figure(0, 0, j.name, j.ink, j.text) + 2
		if end+len(exact.name)+1+len(exact.text) > a.W {
			exact.name = strings.Replace(exact.name, "nominal", "nom.", 1)
		}
		if end+len(exact.name)+1+len(exact.text) <= a.W {
			a.Figure(end, 0, exact.name, exact.ink, exact.text)
		}
	}
	put(0, 1, "eval", screen.Plain, fmt.Sprint(s.Result.Evaluations))
	put(1, 1, "rate", screen.Plain, rateText(in))
	put(2, 1, "left", screen.Plain, timeLeftText(in))
}

// sideNames are the names that differ in the column of figures, which has 12 cells for them.
var sideNames = map[string]string{
	"1-F":               "exact 1-F",
	"worst noisy J":     "worst noisy",
	"worst estimated J": "worst est. J",
}

// runFiguresPage has the figures, the key to the starts, and the stages if there is room.
func runFiguresPage(in *paneInput, height int) page {
	const column = 13
	s := in.snap
	var side page
	j, exact := in.scores()
	for _, f := range slices.Concat(j, exact) {
		side.add(figure(cmp.Or(sideNames[f.name], f.name), column, f.ink, f.text))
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
