package tui

import (
	"context"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// The panes, in the order of their keys.
const (
	infidelityPane = iota
	pulsesPane
	algebraPane
	targetPane
	// dynamicsPane is no part of the main screen, and those before it are.
	dynamicsPane
	paneCount
)

// pane is one of the numbered boxes. It keeps only its own state, such as a
// cursor, and learns all else from the paneInput of each call.
type pane interface {
	// title returns the name, and a detail for the other end of the frame.
	title(in *paneInput) (name, detail string)
	draw(in *paneInput, a screen.Area, focused bool)
	// refresh starts the background work for whatever the last draw lacked.
	refresh(ctx context.Context, in *paneInput) tea.Cmd
	// move obeys one of moveKeys.
	move(key string)
}

// paneInput is what a pane is given to draw. Panes do not change it.
type paneInput struct {
	observation
	// figures, noisy and scans score the pulse, and may lag behind it while the run computes.
	figures  model.Figures
	noisy    model.NoisyFigures
	noisyErr error
	scans    []model.Scan
	scanErr  error
	// old says which of them do.
	old lag
	// timeCursor is a fraction of the pulse's duration.
	timeCursor float64
	// browsing says that there is only an algebra, and no run.
	browsing    bool
	screenWidth int
	// singlePane says that the focused pane has the screen to itself.
	singlePane bool
	coloured   bool
}

// cursorTime returns the time at the cursor.
func (in *paneInput) cursorTime() float64 {
	return timeAt(in.snap, in.timeCursor)
}

// timeAt returns the time at a fraction of the way through a snapshot's pulse, with its padding.
func timeAt(s *model.Snapshot, fraction float64) float64 {
	if s.Pulse.Bins() == 0 {
		return 0
	}
	from, to := s.Pulse.Times[0], s.Pulse.Times[s.Pulse.Bins()]
	if s.Problem != nil {
		from, to = s.Problem.Line().Span(s.Pulse)
	}
	if fraction == 1 {
		return to
	}
	return from + fraction*(to-from)
}
