package store

import (
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/liepulse/liepulse/model"
)

func await(t *testing.T, feed model.Feed, what string, holds func(*model.Snapshot) bool) *model.Snapshot {
	t.Helper()
	for timeout := time.After(time.Minute); ; {
		if s := feed.Latest(); holds(s) {
			return s
		}
		select {
		case <-feed.Changed():
		case <-timeout:
			t.Fatalf("never saw %s; the last result is %+v", what, feed.Latest().Result)
		}
	}
}

func TestWatchFollowsAWriter(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	run := must(Start(small(t), dir, limited(model.NoLimit)))(t)
	feed := must(Watch(t.Context(), dir))(t)
	if s := feed.Latest(); s.Result.Status != model.Running || s.Pulse.Bins() > 0 {
		t.Errorf("before the first step the watcher sees %+v", s.Result)
	}
	if err := feed.Send(model.Command{Action: model.Pause}); err == nil || !strings.Contains(err.Error(), "process") {
		t.Errorf("got %v, want to be told who has the run", err)
	}
	want := must(run.Run(t.Context()))(t)
	check(t, run.Close())
	before := contents(t, dir)

	got := await(t, feed, "the end, with a target", func(s *model.Snapshot) bool {
		return s.Result.Status == model.Converged && s.Setup != nil && s.Setup.HasTarget()
	})
	if !slices.Equal(got.Pulse.Amplitudes, want.Pulse.Amplitudes) || len(got.History) != len(want.History) ||
		got.Report == nil {
		t.Error("the watcher's last snapshot is not the runner's")
	}
	check(t, feed.Send(model.Command{Action: model.Quit}))
	for open := true; open; {
		_, open = <-feed.Changed()
	}
	if !maps.Equal(before, contents(t, dir)) {
		t.Error("watching changed the folder")
	}
}

func TestWatchSeesAWriterGo(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	run := must(Start(small(t), dir, limited(model.NoLimit)))(t)
	feed := must(Watch(t.Context(), dir))(t)
	check(t, run.Close())
	await(t, feed, "an interrupted run", func(s *model.Snapshot) bool { return s.Result.Status == model.Interrupted })
}
