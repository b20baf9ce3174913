package tui

import (
	"context"
	"time"

	tea "github.com/charmbracelet/bubbletea"
)

// outbox collects the commands for Update to return, so that nothing which it calls need pass them back.
type outbox struct{ due []tea.Cmd }

func (o *outbox) post(cmd tea.Cmd) { o.due = append(o.due, cmd) }

func (o *outbox) takeDue() tea.Cmd {
	due := o.due
	o.due = nil
	return tea.Batch(due...)
}

// poll does some work in the background, and then what that returns in the foreground. It repeats both until ctx ends
// or work returns nil. In between it rests for a second, or for slowdown times as long as the work took.
func (o *outbox) poll(ctx context.Context, slowdown int, work func() (then func())) {
	var after func(rest time.Duration)
	after = func(rest time.Duration) {
		o.post(func() tea.Msg {
			select {
			case <-ctx.Done():
				return nil
			case <-time.After(rest):
			}
			began := time.Now()
			then := work()
			rest := max(time.Second, time.Duration(slowdown)*time.Since(began))
			return doneMsg(func() {
				if then != nil && ctx.Err() == nil {
					then()
					after(rest)
				}
			})
		})
	}
	after(0)
}

// folderSlowdown has run folders read less often where that is slow, as for a large sweep on a shared file system.
const folderSlowdown = 10

// queue runs work in the background, one piece at a time, in the order that it was added.
// Its methods belong to the goroutine that answers keys.
type queue struct {
	// last is closed when the newest piece has ended.
	last chan struct{}
}

// add starts work once all earlier work has ended, and returns the command that delivers its result.
// The work is done even if the program ends first and never runs that command.
func (q *queue) add(work func() doneMsg) tea.Cmd {
	previous, done := q.last, make(chan struct{})
	q.last = done
	var result doneMsg
	go func() {
		defer close(done)
		if previous != nil {
			<-previous
		}
		result = work()
	}()
	return func() tea.Msg {
		<-done
		return result
	}
}

// wait returns when all work has ended. Call it only after the program has.
func (q *queue) wait() {
	if q.last != nil {
		<-q.last
	}
}
