package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"
	"math"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/spf13/cobra"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/progress"
)

// ticker writes lasting lines and, under them, the state of the moment. On a
// terminal that is one line, redrawn; in a log it is a line at growing intervals.
type ticker struct {
	w        io.Writer
	terminal bool
	began    time.Time
	last     time.Time
	drawn    bool
}

func newTicker(w io.Writer) *ticker {
	now := time.Now()
	return &ticker{w: w, terminal: isTerminal(w) && os.Getenv("TERM") != "dumb", began: now, last: now}
}

func (t *ticker) line(format string, args ...any) {
	t.clear()
	fmt.Fprintln(t.w, problem.Printable(strings.TrimRight(fmt.Sprintf(format, args...), " ")))
}

func (t *ticker) status(text string) {
	interval := min(max(t.last.Sub(t.began)/2, 5*time.Second), 5*time.Minute)
	if t.terminal {
		interval = 100 * time.Millisecond
	}
	if time.Since(t.last) < interval {
		return
	}
	t.last = time.Now()
	if !t.terminal {
		t.line("%s", text)
		return
	}
	// A line that wraps could not be redrawn.
	shown := []rune(problem.Printable(text))
	if width, _, err := term.GetSize(int(t.w.(*os.File).Fd())); err == nil && width > 0 {
		shown = shown[:min(len(shown), width-1)]
	}
	fmt.Fprintf(t.w, "\r%s\x1b[K", string(shown))
	t.drawn = true
}

func (t *ticker) clear() {
	if t.drawn {
		fmt.Fprint(t.w, "\r\x1b[K")
		t.drawn = false
	}
}

// follow calls show in the background, after a wait and then a few times a second. stop waits for the last call, clears
// the state of the moment, and may be repeated.
func (t *ticker) follow(wait time.Duration, show func()) (stop func()) {
	ended := make(chan struct{})
	var showing sync.WaitGroup
	showing.Go(func() {
		for ; ; wait = tickerPeriod {
			select {
			case <-ended:
				return
			case <-time.After(wait):
				show()
			}
		}
	})
	return sync.OnceFunc(func() {
		close(ended)
		showing.Wait()
		t.clear()
	})
}

const tickerPeriod = 250 * time.Millisecond

// showProgress reports a run until it ends. work follows its context. If a summary will follow on
// the same screen or in the same log, the notes of a short run are left to that.
func showProgress(w io.Writer, run *store.Run, work *progress.Watcher, summaryFollows bool) {
	t := newTicker(w)
	defer t.clear()
	s := run.Latest()
	verb := "running"
	if run.Resumed() {
		verb = "resuming"
	}
	t.line("%s %s on %s in %s", verb, s.Problem.Name, s.Problem.Size(), run.Dir())

	told, paused := map[string]bool{}, false
	var verifying time.Time
	tick := time.NewTicker(tickerPeriod)
	defer tick.Stop()
	for open := true; open; {
		select {
		case _, open = <-run.Changed():
		case <-tick.C:
		}
		s = run.Latest()
		for _, stage := range s.Stages {
			if ended := stage.State == model.Done || stage.State == model.Skipped; ended && !told[stage.Name] {
				told[stage.Name] = true
				t.line("  %-9s%9s  %s", stage.Name, spanText(stage.Seconds), stageOutcome(s, stage))
			}
		}
		for _, note := range s.Notes {
			if !told[note] && (!summaryFollows || open && time.Since(t.began) > 2*time.Second) {
				told[note] = true
				t.line("%s", noteText(note))
			}
		}
		// Only a request from a workbench pauses such a run, and its log must show why nothing moves.
		if s.Paused != paused && s.Result.Status == model.Running {
			paused = s.Paused
			t.line("  %s on request", map[bool]string{true: "paused", false: "resumed"}[paused])
		}
		// The run is verified when it ends, for whatever cause, and publishes nothing meanwhile.
		if doing, _, _ := work.State(); doing != "" && open {
			verifying = cmp.Or(verifying, time.Now())
			t.status(fmt.Sprintf("  %-9s%9s  %s", "verify", spanText(time.Since(verifying).Seconds()), workText(work)))
			continue
		}
		for _, stage := range s.Stages {
			if stage.State == model.Active && open && !paused {
				t.status(
					fmt.Sprintf("  %-9s%9s  %s", stage.Name, spanText(stage.Seconds), stageProgress(s, stage)),
				)
			}
		}
	}
}

func stageOutcome(s *model.Snapshot, stage model.Stage) string {
	var parts []string
	switch {
	case stage.State == model.Skipped:
		parts = append(parts, "skipped")
	case stage.Name == "algebra":
		parts = append(parts, algebraText(s.Result))
	case stage.Name == "target":
		parts = append(parts, s.Target.Method)
	case stage.Infidelity != nil:
		parts = append(parts, fmt.Sprintf("J %.2e", *stage.Infidelity))
	}
	if stage.Note != "" {
		parts = append(parts, stage.Note)
	}
	return strings.Join(parts, ": ")
}

func stageProgress(s *model.Snapshot, stage model.Stage) string {
	if stage.Name == "target" && s.Target.Method != "" {
		return fmt.Sprintf("%s, %.0f%%", s.Target.Method, 100*s.Target.Progress)
	}
	if len(s.History) == 0 || stage.Name == "algebra" || stage.Name == "verify" {
		return "..."
	}
	last := s.History[len(s.History)-1]
	j := last.Infidelity
	name := "J"
	if s.LowersEstimate {
		name = "estimate"
	} else if s.LowersNoise {
		name = "noisy J"
	} else if best, _ := s.Result.Judged(); best != nil && stage.Name != "shortest" {
		j = min(j, *best) // a robust pulse's J at the nominal point may be far below what the tolerance judges
	}
	text := fmt.Sprintf("%s %.2e, evaluation %d", name, j, last.Evaluation)
	if stage.Name == "shortest" {
		return fmt.Sprintf("trial %d, shortest %s, %s", len(s.Trials)+1,
			s.Problem.Units.Time.Text("%.4g", s.Result.Duration), text)
	}
	if s.Remaining >= 1 {
		text += fmt.Sprintf(", about %v left", time.Duration(s.Remaining)*time.Second)
	} else if s.Remaining == 0 {
		text += ", time left unknown"
	}
	return text
}

// quietWork is how long a command may work without a word.
const quietWork = 2 * time.Second

// showWork returns the context for a command's long work, and shows its progress until stop is first called.
// The command must write nothing before that.
func showWork(ctx context.Context, cmd *cobra.Command, doing string) (_ context.Context, stop func()) {
	ctx, watcher := progress.Watch(ctx)
	ctx = progress.Plan(ctx, doing, 0)
	t := newTicker(cmd.ErrOrStderr())
	t.last = time.Time{} // the first line of a log is due at once
	return ctx, t.follow(quietWork, func() {
		t.status(fmt.Sprintf("  %-9s%9s  %s", cmd.Name(), spanText(time.Since(t.began).Seconds()), workText(watcher)))
	})
}

func workText(w *progress.Watcher) string {
	text, done, left := w.State()
	if done > 0 {
		text += fmt.Sprintf(", %.0f%%", 100*min(done, 0.99))
	}
	if left == 0 {
		return text + ", time left unknown"
	}
	return fmt.Sprintf("%s, about %v left", text, left.Truncate(time.Second)+time.Second)
}

// showOutput is showWork for work that writes to stdout. It shows nothing where that would spoil the output: if both
// streams lead to one place, or if a pager may be drawing on the terminal.
func showOutput(cmd *cobra.Command, doing string) (ctx context.Context, stop func()) {
	stdout, stderr := cmd.OutOrStdout(), cmd.ErrOrStderr()
	if info := statOf(stdout); sameFile(stdout, stderr) || isTerminal(stderr) && info != nil &&
		info.Mode()&(os.ModeNamedPipe|os.ModeSocket) != 0 {
		return cmd.Context(), func() {}
	}
	return showWork(cmd.Context(), cmd, doing)
}

// watchedBasis reports how far its elements, and then its structure constants, have been written.
type watchedBasis struct {
	algebra.Basis
	ctx context.Context
}

func (b watchedBasis) Operator(i int) pauli.Sum {
	progress.Report(b.ctx, float64(i+1)/float64(b.Dim()))
	return b.Basis.Operator(i)
}

func (b watchedBasis) Structure() iter.Seq[algebra.Constant] {
	return func(yield func(algebra.Constant) bool) {
		ctx, first := progress.Plan(b.ctx, "the structure constants", 0), 0
		for c := range b.Basis.Structure() {
			if c.A > first {
				// The pairs that are left are those among the later elements.
				first = c.A
				progress.Report(ctx, 1-math.Pow(1-float64(first)/float64(b.Dim()), 2))
			}
			if !yield(c) {
				return
			}
		}
	}
}
