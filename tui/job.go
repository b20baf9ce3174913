package tui

import (
	"context"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/physics"
)

// restFactor is how many times its own duration a job rests while a run is
// computing. At most five jobs follow a run, so together they take about 5% of one core.
const restFactor = 100

// doneMsg carries the end of background work to the goroutine that owns the model.
type doneMsg func()

// job keeps the answer to one slow question up to date in the background. One
// computation runs at a time, and the newest question is the next to be taken.
type job[Q comparable, V any] struct {
	// If ok, value and err are the last answer and answered is its question. They stay until the next answer.
	value    V
	err      error
	answered Q
	ok       bool

	// data identifies the numbers that the answer was drawn from.
	data *float64
	// asking is the question being worked on, while cancel is set.
	asking Q
	cancel context.CancelFunc
	// restEnd is the earliest that new data alone may start the job again while a run computes.
	restEnd time.Time
}

// want starts work unless the answer is at hand. Data identifies the numbers
// that the answer is drawn from: while a run is computing, a change in those alone
// waits for the end of the rest, but a new question is taken at once.
func (j *job[Q, V]) want(ctx context.Context, question Q, data *float64, computing bool,
	work func(context.Context) (V, error),
) tea.Cmd {
	if j.busy() {
		if question != j.asking {
			j.cancel()
		}
		return nil
	}
	if j.has(question) && (data == j.data || computing && time.Now().Before(j.restEnd)) {
		return nil
	}
	ctx, cancel := context.WithCancel(ctx)
	j.asking, j.cancel = question, cancel
	return func() tea.Msg {
		defer cancel()
		began := time.Now()
		value, err := work(ctx)
		abandoned := err != nil && ctx.Err() != nil
		restEnd := time.Now().Add(restFactor * time.Since(began))
		return doneMsg(func() {
			j.cancel = nil
			if !abandoned {
				j.value, j.err, j.answered, j.ok, j.data, j.restEnd = value, err, question, true, data, restEnd
			}
		})
	}
}

// follow is want for an answer that is drawn from a run's best pulse.
func (j *job[Q, V]) follow(
	ctx context.Context, question Q, s *model.Snapshot, work func(context.Context) (V, error),
) tea.Cmd {
	return j.want(ctx, question, pulseIdentity(s.Pulse), computing(s), work)
}

func (j *job[Q, V]) busy() bool { return j.cancel != nil }

func (j *job[Q, V]) has(question Q) bool { return j.ok && j.answered == question }

// lags reports whether the answer at hand was drawn from other numbers than these.
func (j *job[Q, V]) lags(data *float64) bool { return j.ok && j.data != data }

// identity returns the address of an immutable slice, which is a cheap stand-in for its contents.
func identity(values []float64) *float64 {
	if len(values) == 0 {
		return nil
	}
	return &values[0]
}

func pulseIdentity(p physics.Pulse) *float64 { return identity(p.Amplitudes) }
