package tui

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// scores works out in the background what the verification would say of a pulse that it has yet to see.
type scores struct {
	figures job[*model.Setup, model.Figures]
	noisy   job[*model.Setup, model.NoisyFigures]
	scans   job[*model.Setup, []model.Scan]
}

// refresh starts the work that is due. Scans are made only if one is on show.
func (s *scores) refresh(ctx context.Context, o observation, scanShown bool) tea.Cmd {
	if !o.scorable() {
		return nil
	}
	setup, pulse := o.snap.Setup, o.snap.Pulse
	var figures, noisy, scans tea.Cmd
	// The figures cost several evaluations, which would slow a very short run. Its verification has them anyway.
	const veryShort = 1.5 // seconds
	if o.snap.Report == nil && (!o.computing() || o.snap.Result.Seconds > veryShort) {
		figures = s.figures.follow(ctx, setup, o.snap, func(context.Context) (model.Figures, error) {
			return setup.Figures(pulse), nil
		})
	}
	if o.hasNoise() && !hasBudget(o.snap) {
		noisy = s.noisy.follow(ctx, setup, o.snap, func(ctx context.Context) (model.NoisyFigures, error) {
			return setup.Noisy(ctx, pulse)
		})
	}
	if scanShown && len(o.verifiedScans()) == 0 {
		scans = s.scans.follow(ctx, setup, o.snap, o.scanAll)
	}
	return tea.Batch(figures, noisy, scans)
}

// lag says which scores are those of an earlier pulse than the J on show.
type lag struct{ figures, noisy, scans bool }

// fill gives a pane's input the verified scores of the pulse, or else the latest that have been worked out.
func (s *scores) fill(in *paneInput) {
	snap, pulse := in.snap, pulseIdentity(in.snap.Pulse)
	switch {
	case snap.Report != nil:
		in.figures = snap.Report.Figures
	case s.figures.has(snap.Setup):
		in.figures = s.figures.value
		// A watched folder may hold an older pulse than its J, so the numbers decide. J is shown to two digits.
		const share, rounding = 0.05, 1e-14
		scored, shown := in.figures.Infidelity, snap.Result.Infidelity
		in.old.figures = in.estimate() != nil ||
			scored != nil && shown != nil && math.Abs(*scored-*shown) > share*math.Abs(*shown)+rounding
	default:
		in.figures = snap.Result.Figures
	}
	pulseIsOld := in.old.figures && !s.figures.lags(pulse)
	if hasBudget(snap) {
		in.noisy = snap.Report.NoisyFigures
	} else {
		in.noisy, in.noisyErr, in.old.noisy = s.noisy.value, s.noisy.err, s.noisy.lags(pulse) || pulseIsOld
	}
	in.scans = in.verifiedScans()
	if len(in.scans) == 0 {
		// The scans before an error are still shown.
		in.scans, in.scanErr, in.old.scans = s.scans.value, s.scans.err, s.scans.lags(pulse) || pulseIsOld
	}
}

// estimate returns the search's own J while that is under half of the best pulse's, and otherwise nil.
func (o *observation) estimate() *float64 {
	s := o.snap
	best := cmp.Or(s.Result.WorstInfidelity, s.Result.Infidelity)
	if n := len(s.History); n > 0 && o.computing() && !s.LowersNoise && best != nil &&
		s.History[n-1].Infidelity < *best/2 {
		return &s.History[n-1].Infidelity
	}
	return nil
}

// scoreText writes a score. An old one is faint, and has one digit after the word "was".
func scoreText(v *float64, isOld bool, ink screen.Ink) (screen.Ink, string) {
	if v == nil || !isOld {
		return ink, optional(v, scientific)
	}
	return screen.Faint, "was " + strings.Replace(fmt.Sprintf("%.0e", *v), "e-0", "e-", 1)
}

func hasBudget(snap *model.Snapshot) bool { return snap.Report != nil && snap.Report.Budget != nil }

func (o *observation) scanAll(ctx context.Context) (scans []model.Scan, _ error) {
	const points = 41 // An odd number puts one in the middle of the range.
	for _, r := range o.ranges {
		scan, err := o.snap.Setup.Scan(ctx, o.snap.Pulse, r, points)
		if err != nil {
			return scans, err
		}
		scans = append(scans, scan)
	}
	return scans, nil
}
