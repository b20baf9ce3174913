package progress_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/liepulse/liepulse/physics/progress"
)

func TestPartsAddUpAndGiveTheTimeLeft(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, watcher := progress.Watch(t.Context())
		want := func(doing string, done float64, left time.Duration) {
			t.Helper()
			if a, b, c := watcher.State(); a != doing || b != done || c != left {
				t.Errorf("the state is %q, %g, %v, want %q, %g, %v", a, b, c, doing, done, left)
			}
		}
		ctx = progress.Plan(ctx, "scoring", 10)
		time.Sleep(4 * time.Second)
		want("scoring", 0, 6*time.Second)

		first := progress.Part(ctx, "the check", 0.25)
		progress.Report(progress.Part(first, "", 0.5), 1)
		want("the check", 0.125, 28*time.Second)
		progress.Report(first, 0.25)
		progress.Report(progress.Part(first, "", 5), 1)
		progress.Report(first, 1)
		want("the check", 0.25, 12*time.Second)
	})
}
