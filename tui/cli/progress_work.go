package cli

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/liepulse/liepulse/physics/progress"
)

// quietWork is how long a command may work without a word.
const quietWork = 2 * time.Second

// showWork returns the context for a command's long work, and shows its progress until stop is first called.
// The command must write nothing before that.
func showWork(cmd *cobra.Command, doing string) (ctx context.Context, stop func()) {
	ctx, watcher := progress.Watch(cmd.Context())
	ctx = progress.Plan(ctx, doing, 0)
	t, ended := newTicker(cmd.ErrOrStderr()), make(chan struct{})
	var showing sync.WaitGroup
	showing.Go(func() {
		defer t.clear()
		for wait := quietWork; ; wait = 250 * time.Millisecond {
			select {
			case <-ended:
				return
			case <-time.After(wait):
			}
			if wait == quietWork {
				t.last = time.Time{} // the first line of a log is due at once
			}
			t.status(
				fmt.Sprintf("  %-9s%9s  %s", cmd.Name(), spanText(time.Since(t.began).Seconds()), workText(watcher)),
			)
		}
	})
	return ctx, sync.OnceFunc(func() {
		close(ended)
		showing.Wait()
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
