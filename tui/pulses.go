package tui

import (
	"context"
	"math"
	"strings"

	tea "github.com/charmbracelet/bubbletea"
	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// pulsesView is pane 2: the best pulse so far, or the one that is being smoothed.
type pulsesView struct {
	cursor    cursor
	drawn     drawnPulse
	resampled resampledPulse
	polar     polarPulse
	ranking   ranking
	spectrum  job[int, []chart.Point]
	// spectrumShown says that the last frame held the spectrum.
	spectrumShown bool
}

// draft returns the pulse that is being smoothed, or nil. A watched run has its slew, but not its bins.
func (in *paneInput) draft() *model.Draft {
	if d := in.snap.Draft; d != nil && d.Pulse.Bins() > 0 {
		return d
	}
	return nil
}

// shownPulse returns the pulse that is being smoothed, or else the best.
func (in *paneInput) shownPulse() physics.Pulse {
	if d := in.draft(); d != nil {
		return d.Pulse
	}
	return in.snap.Pulse
}

// drawnPulse is a pulse as Problem.Drawn gives it.
type drawnPulse struct {
	of                 *float64
	played, programmed physics.Pulse
}

// played returns the shownPulse as the system feels it.
func (p *pulsesView) played(in *paneInput) physics.Pulse {
	pulse := in.shownPulse()
	if p.drawn.of != pulseIdentity(pulse) {
		p.drawn = drawnPulse{pulseIdentity(pulse), pulse, pulse}
		if given := in.snap.Problem; given != nil && pulse.Controls() == len(given.Controls) {
			p.drawn.played, p.drawn.programmed = given.Drawn(pulse)
		}
	}
	return p.drawn.played
}

// gutter returns the width of the pointer and the names.
func (p *pulsesView) gutter(in *paneInput) int {
	width := 0
	for k := range p.resampled.controls {
		width = max(width, screen.Width(in.controlName(k)))
	}
	if p.polar.Bins() > 0 {
		width = max(width, len(p.polar.names[1]))
	}
	return min(width, 10) + 2
}

func (p *pulsesView) title(in *paneInput) (name, detail string) {
	pulse := p.played(in)
	if pulse.Controls() == 0 {
		return "Pulses", ""
	}
	p.resampled.fit(pulse, 2*in.screenWidth, in.snap.Problem)
	low, high := p.scale(in, p.cursor.at)
	end := func(v float64) string {
		if math.Abs(v) < (high-low)/1000 || low > high {
			v = 0
		}
		return chart.Number(in.units().Amplitude.Of(v), 3)
	}
	if d := in.snap.Draft; d != nil {
		return "Pulses", "smoothing, rms slew " + quantity(in.units().Slew(), 3, d.RMSSlew)
	}
	scale := strings.TrimSpace("from " + end(low) + " to " + end(high) + " " + in.units().Amplitude.Name)
	if p.resampled.hasOwnScales {
		scale = in.controlName(p.cursor.at) + " " + scale
	}
	if in.singlePane && in.screenWidth >= 70 || in.screenWidth >= 120 {
		bins := in.shownPulse().Bins()
		if given := in.snap.Problem; given != nil && !given.IsPlayedAsProgrammed() {
			bins, scale = given.BinsOf(in.shownPulse()), "played "+scale
		}
		return "Pulses", count(pulse.Controls(), "control") + ", " + count(bins, "bin") + ", " + scale
	}
	return "Pulses", scale
}

func (p *pulsesView) move(key string) {
	if p.ranking.shown {
		p.ranking.cursor.move(key)
	} else {
		p.cursor.move(key)
	}
}

func (p *pulsesView) refresh(ctx context.Context, in *paneInput) tea.Cmd {
	if p.ranking.shown {
		return p.ranking.refresh(ctx, in)
	}
	pulse, control := in.shownPulse(), p.cursor.at
	if !p.spectrumShown || control >= pulse.Controls() {
		return nil
	}
	return p.spectrum.want(ctx, control, pulseIdentity(pulse), in.computing(),
		func(context.Context) ([]chart.Point, error) { return points(model.Spectrum(pulse, control)), nil })
}

func (p *pulsesView) draw(in *paneInput, a screen.Area, focused bool) {
	pulse := p.played(in)
	p.spectrumShown = in.singlePane && a.W >= 56 && a.H >= 14
	if pulse.Controls() == 0 {
		a.Centre(screen.Faint, "The best pulse so far is drawn here.")
		return
	}
	p.resampled.fit(pulse, 2*in.screenWidth, in.snap.Problem)
	if p.ranking.shown {
		p.drawRanking(in, a, focused)
		return
	}
	if !p.spectrumShown {
		p.drawSparklines(in, a, focused)
		return
	}
	p.cursor.fit(pulse.Controls(), a.H/2)
	rows := min(a.H-max(a.H/3, 8)-2, 3*pulse.Controls())
	heat, below := a.SplitY(rows+2, 0)
	p.drawHeat(in, heat)
	if a.H >= 24 {
		_, below = below.SplitY(0, 1)
	}
	shape, spectrum := below.SplitX(a.W*3/5, 2)
	p.drawControl(in, shape)
	p.drawSpectrum(in, spectrum)
}

// drawHeat shows every control. Families with scales of their own are each divided by their peak.
func (p *pulsesView) drawHeat(in *paneInput, a screen.Area) {
	m := heatMap{rows: p.resampled.controls, name: in.controlName, selected: p.cursor.at, gutter: p.gutter(in)}
	if p.resampled.hasOwnScales {
		m.rows, m.unit = nil, " of its peak"
		for k, values := range p.resampled.controls {
			peak := max(p.resampled.scales[k].high, -p.resampled.scales[k].low, math.SmallestNonzeroFloat32)
			m.rows = append(m.rows, floats.ScaleTo(make([]float64, len(values)), 1/peak, values))
		}
	} else if unit := in.units().Amplitude; unit.Name != "" {
		m.rows, m.unit = nil, " "+unit.Name
		for _, values := range p.resampled.controls {
			m.rows = append(m.rows, floats.ScaleTo(make([]float64, len(values)), unit.Of(1), values))
		}
	}
	drawPulseFigures(in, m.draw(in, a.Sub(0, 0, a.W, a.H-1), a.Row(a.H-1)))
}

// cursorColumn returns where the time cursor lies in a strip of the given width.
func cursorColumn(in *paneInput, width int) int {
	return min(int(in.timeCursor*float64(width)), width-1)
}

// drawTimeCursor draws it across a strip, unless it rests at the end.
func drawTimeCursor(in *paneInput, strip screen.Area) {
	if in.timeCursor < 1 {
		strip.Sub(cursorColumn(in, strip.W), 0, 1, strip.H).Fill(screen.Strong, '│')
	}
}

// drawTimeAxis marks the cursor under a strip, and the ends where the mark leaves room.
func drawTimeAxis(in *paneInput, a screen.Area, width int) {
	unit := in.units().Time
	x, label := cursorColumn(in, width), "t="+quantity(unit, 4, in.cursorTime())
	a.Set(x, 0, screen.Title, '▲')
	from, to := x, x+1
	if x < width/2 {
		to = a.Text(x+2, 0, screen.Accent, label)
	} else {
		from = a.Right(x-1, 0, screen.Accent, label)
	}
	if first := number(unit.Of(timeAt(in.snap, 0))); len(first) < from {
		a.Text(0, 0, screen.Faint, first)
	}
	if last := quantity(unit, 4, timeAt(in.snap, 1)); to < width-len(last) {
		a.Right(width, 0, screen.Faint, last)
	}
}

// drawPulseFigures writes the peak amplitude, the slews and the bandwidth, as far as they fit.
func drawPulseFigures(in *paneInput, a screen.Area) {
	f := in.figures
	if in.draft() != nil {
		return // they are the best pulse's, which is not the one shown
	}
	x, units := 1, in.units()
	for _, d := range []struct {
		name  string
		value *float64
		unit  problem.Unit
	}{
		{"peak", f.PeakAmplitude, units.Amplitude}, {"rms slew", f.RMSSlew, units.Slew()},
		{"bandwidth", f.BandwidthUsed, units.Frequency}, {"steepest", f.SteepestChange, units.Slew()},
	} {
		text := optional(d.value, func(v float64) string { return quantity(d.unit, 3, v) })
		if x+len(d.name)+1+len(text) <= a.W {
			x = a.Figure(x, 0, d.name, screen.Plain, text) + 2
		}
	}
}
