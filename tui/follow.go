package tui

import (
	"time"

	tea "github.com/charmbracelet/bubbletea"
)

// snapshotMsg brings the newest snapshot. It is the last if the feed has closed.
type snapshotMsg struct {
	observation
	last bool
	to   *workbench
}

// await waits for the next snapshot worth drawing. Frames of a computing run
// are spaced so that they fit a slow link; a pause or an end shows at once.
func (w *workbench) await() tea.Cmd {
	const (
		leastGap      = 100 * time.Millisecond // Figures that change faster cannot be read.
		longestGap    = 2 * time.Second        // A screen that changes more slowly looks stuck.
		bytesPerCell  = 3.5                    // each second: 17 kB/s at 120×40
		smallestCells = 120 * 40
	)
	budget := bytesPerCell * float64(max(w.width*w.height, smallestCells))
	gap := min(max(leastGap, time.Duration(float64(w.bytesDrawn)/budget*float64(time.Second))), longestGap)
	w.bytesDrawn = 0
	ctx, feed, previous := w.ctx, w.feed, w.observation
	return func() tea.Msg {
		due, changed := time.After(gap), false
		for !changed || due != nil {
			select {
			case <-ctx.Done():
				return nil
			case <-due:
				due = nil
			case _, open := <-feed.Changed():
				if s := feed.Latest(); !open || !previous.computing() || !computing(s) {
					return snapshotMsg{observe(s, previous), !open, w}
				}
				changed = true
			}
		}
		return snapshotMsg{observation: observe(feed.Latest(), previous), to: w}
	}
}

// take shows a new snapshot. A reply that would hide the run's end, or its pause, is cleared.
func (w *workbench) take(o observation) {
	moved := o.snap.Result.Status != w.snap.Result.Status || o.snap.Result.Evaluations != w.snap.Result.Evaluations
	if moved && o.ended() || o.snap.Paused && w.reply.untilPaused {
		w.clearReply()
	}
	if o.about.algebra == nil {
		w.algebra.opened = nil
	}
	w.observation = o
}
