package tui

import (
	"context"
	"io"
	"sync"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// feed is the run that the workbench shows: a *session.Session. Send may block,
// so only the command queue calls it. The other methods return at once, and take no lock.
type feed interface {
	model.Feed
	Dir() string
	// Writer returns the other process that has the run, or nil.
	Writer() *store.Writer
	// Ended is closed when this process has stopped computing the run.
	Ended() <-chan struct{}
}

// workbench is the Bubble Tea model of a run.
type workbench struct {
	display
	observation
	feed feed
	// subject is set, and feed is nil, when only an algebra is browsed.
	subject *Subject
	// attempt numbers the run among those of the sitting, as in 2/3, if there are several.
	attempt string
	// origin says where its pulse began, if that is worth saying.
	origin    string
	ctx       context.Context
	clipboard io.Writer
	scores    scores

	infidelity infidelityView
	pulses     pulsesView
	algebra    algebraView
	target     targetView
	dynamics   dynamicsView
	focus      int
	zoomed     bool
	// shown says which panes the last frame held.
	shown [paneCount]bool

	// timeCursor is shared by Pulses, Algebra and Dynamics, and is a fraction of the duration.
	timeCursor float64
	// playing is the timer that moves the cursor, if one does.
	playing   *playMsg
	frameTime time.Duration

	commands    *queue
	pauseToggle pauseToggle
	exports     *sync.WaitGroup

	// bytesDrawn counts the output since the last snapshot was asked for, except that which answered keys.
	bytesDrawn int
}

func newWorkbench(ctx context.Context, f feed, theme *screen.Theme, clipboard io.Writer) *workbench {
	// An animation of timeSteps frames then takes eight seconds.
	const frameTime = 200 * time.Millisecond
	w := &workbench{feed: f, ctx: ctx, clipboard: clipboard, timeCursor: 1, frameTime: frameTime}
	w.observation, w.commands, w.exports = observe(f.Latest(), observation{}), new(queue), new(sync.WaitGroup)
	w.theme, w.keys, w.algebra.order = theme, w.runKeys(), byTarget
	return w
}

func newAlgebraBrowser(ctx context.Context, s Subject, theme *screen.Theme, clipboard io.Writer) *workbench {
	w := &workbench{subject: &s, ctx: ctx, clipboard: clipboard, focus: algebraPane}
	w.observation = observe(&model.Snapshot{Problem: s.Problem}, observation{})
	w.about.algebra = s.Algebra
	if s.Sector != nil {
		w.about.Space, w.about.Conserved, w.about.ShowsSector = s.Sector.Space, s.Sector.Conserved, true
	}
	w.theme, w.keys = theme, w.browseKeys()
	return w
}

func (w *workbench) panes() [paneCount]pane {
	return [...]pane{&w.infidelity, &w.pulses, &w.algebra, &w.target, &w.dynamics}
}

func (w *workbench) begin(ctx context.Context) { w.ctx = ctx }

func (w *workbench) Init() tea.Cmd {
	if w.feed == nil {
		return nil
	}
	return w.await()
}

func (w *workbench) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.KeyMsg:
		for _, key := range keystrokes(msg) {
			w.press(key)
			w.render(w.draw) // The next key may depend on what this one brought into view.
		}
	case snapshotMsg:
		if msg.to != w {
			return w, nil // it was on its way when its view was left
		}
		w.take(msg.observation)
		w.bytesDrawn += w.render(w.draw)
		if !msg.last {
			w.post(w.await())
		}
	case *playMsg:
		if msg == w.playing {
			w.advance()
		}
		w.bytesDrawn += w.render(w.draw)
	case tea.WindowSizeMsg, doneMsg:
		w.receive(msg, w.press)
		w.bytesDrawn += w.render(w.draw)
	default:
		return w, nil
	}
	w.refresh()
	return w, w.takeDue()
}

// watching reports whether another process has the run.
func (w *workbench) watching() bool { return w.feed != nil && w.feed.Writer() != nil }

// input returns what the panes are to draw now.
func (w *workbench) input() *paneInput {
	in := &paneInput{
		observation: w.observation, timeCursor: w.timeCursor, browsing: w.subject != nil,
		screenWidth: w.width, singlePane: w.singlePane(), coloured: w.theme.Colours > 0,
	}
	w.scores.fill(in)
	return in
}

// refresh starts background work for what is on the screen, and for nothing else.
func (w *workbench) refresh() {
	if w.ctx.Err() != nil {
		return
	}
	in := w.input()
	for i, p := range w.panes() {
		if w.shown[i] {
			w.post(p.refresh(w.ctx, in))
		}
	}
	if !w.shown[dynamicsPane] {
		w.dynamics.rest()
	}
	scanShown := w.shown[infidelityPane] && w.infidelity.scanShown || w.shown[targetPane] && w.target.scanShown
	w.post(w.scores.refresh(w.ctx, w.observation, scanShown))
}
