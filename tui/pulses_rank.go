package tui

import (
	"cmp"
	"context"
	"slices"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// ranking is pane 2's list of the controls by how much each matters.
type ranking struct {
	shown  bool
	cursor cursor
	job    job[*model.Setup, []rankedControl]
}

// rankedControl is a control with what J gains if it is held at its mean.
type rankedControl struct {
	control int
	gain    float64
}

func (w *workbench) rankingKeys() keyTable {
	ranked := &w.pulses.ranking.shown
	return grouped("Pulses", keyTable{{
		keys: "o", help: "rank the controls, or not", only: w.focused(pulsesPane),
		short: func() string {
			if *ranked {
				return "own order"
			}
			return "rank"
		},
		why: func() string { return unless(w.scorable(), "there is no pulse yet") },
		do:  func() { *ranked = !*ranked },
	}})
}

func (r *ranking) refresh(ctx context.Context, in *paneInput) tea.Cmd {
	setup, pulse := in.snap.Setup, in.snap.Pulse
	if !in.scorable() {
		return nil
	}
	return r.job.follow(ctx, setup, in.snap, func(ctx context.Context) (ranked []rankedControl, _ error) {
		gains, err := setup.HeldAtMean(ctx, pulse)
		for control, gain := range gains {
			ranked = append(ranked, rankedControl{control, gain})
		}
		slices.SortStableFunc(ranked, func(a, b rankedControl) int { return cmp.Compare(b.gain, a.gain) })
		return ranked, err
	})
}

// drawRanking lists the controls, and makes the one at the list's cursor the pane's selected control.
func (p *pulsesView) drawRanking(in *paneInput, a screen.Area, focused bool) {
	const valueWidth = 9
	r, gutter := &p.ranking, p.gutter(in)
	ranked := r.job.value
	switch {
	case r.job.err != nil:
		a.Centre(screen.Warn, cause(r.job.err).Error())
		return
	case len(ranked) != len(p.resampled.controls):
		a.Centre(screen.Faint, "Scoring the pulse with each control held at its mean…")
		return
	}
	a.Text(1, 0, screen.Faint, "held at its mean")
	a.Right(a.W, 0, screen.Accent, "↓J gains")
	from, to := r.cursor.window(len(ranked), a.H-1)
	p.cursor.at = ranked[r.cursor.at].control
	for i, c := range ranked[from:to] {
		row := a.Row(i + 1)
		row.Sub(1, 0, gutter-2, 1).Text(0, 0, screen.Plain, in.controlName(c.control))
		low, high := p.scale(in, c.control)
		chart.Signed(row.Sub(gutter, 0, a.W-gutter-valueWidth, 1), p.resampled.controls[c.control], low, high)
		row.Right(a.W, 0, screen.Plain, scientific(c.gain))
		if from+i == r.cursor.at && focused {
			markSelected(row.Sub(0, 0, gutter-1, 1), true)
		}
	}
}
