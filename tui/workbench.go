package tui

import (
	"context"
	"io"
	"sync"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// feed is the run that the workbench shows: a *session.Session.
type feed interface {
	model.Feed
	Dir() string
	// Owned reports whether this process is the one that writes the run.
	Owned() bool
}

// The panes, in the order of their keys.
const (
	infidelityPane = iota
	pulsesPane
	algebraPane
	targetPane
	paneCount
)

// pane is one of the numbered boxes. Its state is its own; the run's is the workbench's.
type pane interface {
	// title returns the name, and a detail for the other end of the frame.
	title() (name, detail string)
	draw(a screen.Area, focused bool)
	// refresh starts the background work that drawing last found lacking.
	refresh() tea.Cmd
}

// workbench is the Bubble Tea model of a run.
type workbench struct {
	display
	feed feed
	// listed says that the run was opened from a list, to which Esc can return.
	listed    bool
	ctx       context.Context
	clipboard io.Writer
	// subject is set, and feed is nil, when only an algebra is browsed.
	subject *Subject
	snap    *model.Snapshot
	// conditions and figures belong to snap.Setup. The figures may lag behind the pulse.
	conditions []pauli.Sum
	figures    job[*model.Setup, model.Figures]
	scans      job[*model.Setup, []model.Scan]

	infidelity infidelity
	pulses     pulses
	algebra    browser
	target     target
	focus      int
	zoomed     bool
	// shown says which panes the last frame held, and scanShown whether one wanted the scans.
	shown     [paneCount]bool
	scanShown bool
	// time is the cursor that Pulses and Algebra share, as a fraction of the duration.
	time float64
	// playing is the timer that moves the cursor, if one does.
	playing   *playMsg
	frameTime time.Duration

	// toggledAt is the snapshot at which Space was last pressed, and toggledOff says that it paused.
	toggledAt  *model.Snapshot
	toggledOff bool
	exports    sync.WaitGroup

	// owed counts the bytes drawn for the run's sake since the last snapshot was asked for.
	owed int
}

func newWorkbench(ctx context.Context, f feed, theme *screen.Theme, clipboard io.Writer) *workbench {
	w := &workbench{feed: f, ctx: ctx, clipboard: clipboard, time: 1, frameTime: 200 * time.Millisecond, snap: &model.Snapshot{}}
	w.theme = theme
	w.infidelity.w, w.pulses.w, w.algebra.w, w.target.w = w, w, w, w
	if f != nil {
		w.algebra.order = byTarget
		w.keys = w.runKeys()
		w.take(f.Latest())
	}
	return w
}

func newBrowser(ctx context.Context, s Subject, theme *screen.Theme, clipboard io.Writer) *workbench {
	w := newWorkbench(ctx, nil, theme, clipboard)
	w.subject, w.snap = &s, &model.Snapshot{Problem: s.Problem}
	w.focus, w.keys = algebraPane, w.browseKeys()
	return w
}

func (w *workbench) panes() [paneCount]pane {
	return [...]pane{&w.infidelity, &w.pulses, &w.algebra, &w.target}
}

// snapshotMsg brings the newest snapshot. It is the last if the feed has closed.
type snapshotMsg struct {
	snap *model.Snapshot
	last bool
}

func (w *workbench) Init() tea.Cmd {
	if w.feed == nil {
		return nil
	}
	return w.await()
}

func (w *workbench) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	var cmds []tea.Cmd
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		w.resize(msg)
	case tea.KeyMsg:
		for _, key := range keystrokes(msg) {
			cmds = append(cmds, w.press(key))
			w.render(w.draw) // The next key may depend on what this one brought into view.
		}
		return w, tea.Batch(append(cmds, w.refresh())...)
	case snapshotMsg:
		w.take(msg.snap)
		w.owed += w.render(w.draw)
		if !msg.last {
			cmds = append(cmds, w.await())
		}
		return w, tea.Batch(append(cmds, w.refresh())...)
	case doneMsg:
		msg()
	case *playMsg:
		cmds = append(cmds, w.advance(msg))
	default:
		return w, nil
	}
	w.owed += w.render(w.draw)
	return w, tea.Batch(append(cmds, w.refresh())...)
}

func (w *workbench) take(s *model.Snapshot) {
	moved := s.Result.Status != w.snap.Result.Status || s.Result.Evaluations != w.snap.Result.Evaluations
	if moved && s.Result.Status != model.Running || s.Paused && w.flash == pausing {
		w.flash = ""
	}
	if s.Setup != w.snap.Setup {
		if w.conditions = nil; s.Setup != nil {
			w.conditions = s.Setup.Conditions()
		} else {
			w.algebra.trail = nil
		}
	}
	w.snap = s
}

// await waits for the next snapshot worth drawing. Frames of a computing run
// are spaced so that they fit a slow link; a pause or an end shows at once.
func (w *workbench) await() tea.Cmd {
	const (
		leastGap      = 100 * time.Millisecond
		bytesPerCell  = 3.5 // each second: 17 kB/s at 120×40
		smallestCells = 120 * 40
	)
	budget := bytesPerCell * float64(max(w.width*w.height, smallestCells))
	gap := min(max(leastGap, time.Duration(float64(w.owed)/budget*float64(time.Second))), 2*time.Second)
	w.owed = 0
	ctx, feed, wasComputing := w.ctx, w.feed, w.computing()
	return func() tea.Msg {
		due, changed := time.After(gap), false
		for !changed || due != nil {
			select {
			case <-ctx.Done():
				return nil
			case <-due:
				due = nil
			case _, open := <-feed.Changed():
				if s := feed.Latest(); !open || !wasComputing || !computing(s) {
					return snapshotMsg{s, !open}
				}
				changed = true
			}
		}
		return snapshotMsg{snap: feed.Latest()}
	}
}

func computing(s *model.Snapshot) bool { return s.Result.Status == model.Running && !s.Paused }

func (w *workbench) computing() bool { return computing(w.snap) }

func (w *workbench) ended() bool { return w.snap.Result.Status != model.Running }

// watching reports whether another process is computing the run.
func (w *workbench) watching() bool { return w.feed != nil && !w.feed.Owned() && !w.ended() }

// scorable reports whether there is a pulse, and a target to score it against.
func (w *workbench) scorable() bool {
	return w.snap.Setup != nil && w.snap.Setup.HasTarget() && w.snap.Pulse.Bins() > 0
}

// refresh starts background work for what is on the screen, and for nothing else.
func (w *workbench) refresh() tea.Cmd {
	if w.ctx.Err() != nil {
		return nil
	}
	var cmds []tea.Cmd
	for i, p := range w.panes() {
		if w.shown[i] {
			cmds = append(cmds, p.refresh())
		}
	}
	if !w.scorable() {
		return tea.Batch(cmds...)
	}
	setup, pulse := w.snap.Setup, w.snap.Pulse
	// The figures cost several evaluations, which a very short run would feel. Its verification has them anyway.
	const veryShort = 1.5 // seconds
	if w.snap.Report == nil && (!w.computing() || w.snap.Result.Seconds > veryShort) {
		cmds = append(cmds, w.figures.want(w.ctx, setup, pulseIdentity(pulse), w.computing(),
			func(context.Context) (model.Figures, error) { return setup.Figures(pulse), nil }))
	}
	if w.scanShown && (w.snap.Report == nil || len(w.snap.Report.Scans) == 0) {
		cmds = append(cmds, w.scans.want(w.ctx, setup, pulseIdentity(pulse), w.computing(),
			func(ctx context.Context) ([]model.Scan, error) { return scanAll(ctx, setup, pulse) }))
	}
	return tea.Batch(cmds...)
}

// scores returns the verified figures of the pulse, or else the latest that we have worked out.
func (w *workbench) scores() model.Figures {
	if w.snap.Report != nil {
		return w.snap.Report.Figures
	}
	if w.figures.has(w.snap.Setup) {
		return w.figures.value
	}
	return w.snap.Result.Figures
}
