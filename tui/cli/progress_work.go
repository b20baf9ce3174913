package cli

import (
	"context"
	"fmt"
	"iter"
	"math"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/progress"
)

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
