package store

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/liepulse/liepulse/model"
)

// pausedRun returns a run that has its lock and has not begun.
func pausedRun(t *testing.T) *Run {
	o := limited(model.NoLimit)
	o.Paused = true
	run := must(Start(small(t), filepath.Join(t.TempDir(), "run"), o))(t)
	t.Cleanup(func() { check(t, run.Close()) })
	return run
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an error with %q", err, text)
	}
}

func wantNoMail(t *testing.T, dir string) {
	t.Helper()
	for name := range contents(t, dir) {
		if strings.HasPrefix(name, requestPrefix) || strings.HasPrefix(name, answerPrefix) {
			t.Errorf("%s was left behind", name)
		}
	}
}

func TestRequestsSteerARunAndAreAnswered(t *testing.T) {
	t.Setenv("SLURM_JOB_ID", "77")
	run := pausedRun(t)
	ended := make(chan *model.Snapshot)
	go func() {
		s, _ := run.Run(context.Background())
		ended <- s
	}()
	if w := WriterOf(run.Dir()); w == nil || w.PID != os.Getpid() || w.Job != "77" {
		t.Errorf("the writer is %v", w)
	}
	ask := func(c model.Command) error { return Ask(t.Context(), run.Dir(), c) }
	check(t, ask(model.Command{Action: model.SetTolerance, Value: 1e-3}))
	for run.Latest().Tolerance != 1e-3 {
		<-run.Changed()
	}
	wantError(t, ask(model.Command{Action: model.SetTolerance, Value: 2}), "between 0 and 1")
	wantError(t, ask(model.Command{Action: model.Detach}), "nothing that this liepulse knows")
	check(t, ask(model.Command{Action: model.Quit}))
	if s := <-ended; s.Result.Status != model.Interrupted {
		t.Errorf("the run is %s", s.Result.Status)
	}
	wantNoMail(t, run.Dir())
}

func TestABadRequestIsAnsweredAndDoesNothing(t *testing.T) {
	run := pausedRun(t)
	dir, now := run.Dir(), time.Now()
	l := &listener{run: run, looked: now}
	good := fmt.Sprintf(`{"format": 1, "to": %q, "action": "tolerance", "value": 0.5}`, run.lock.token)
	wantAnswer := func(text string) {
		t.Helper()
		l.look(now)
		if got := read(t, dir, answerPrefix+"1"); !strings.Contains(got, text) || exists(dir, requestPrefix+"1") {
			t.Errorf("the answer is %s, want %q", got, text)
		}
	}
	for _, c := range [][2]string{
		{"", "malformed"},
		{good[:30], "malformed"},
		{good + good, "malformed"},
		{strings.Repeat(" ", largestRequest) + good, "malformed"},
		{strings.Replace(good, "value", "other", 1), "malformed"},
		{strings.Replace(good, ": 1", ": 2", 1), "newer"},
		{strings.Replace(good, run.lock.token, "another", 1), "stale"},
		{strings.Replace(good, "tolerance", "export", 1), "nothing that"},
	} {
		write(t, dir, requestPrefix+"1", c[0])
		wantAnswer(c[1])
	}
	check(t, unix.Mkfifo(filepath.Join(dir, requestPrefix+"1"), 0o600))
	wantAnswer("malformed")
	write(t, dir, "request-notes.txt", good)
	check(t, os.Symlink("request-notes.txt", filepath.Join(dir, requestPrefix+"1")))
	wantAnswer("malformed")
	write(t, dir, requestPrefix+"1", good)
	now = now.Add(2 * answerLife)
	wantAnswer("suspended")
}

func TestAnAnswerThatNobodyCollectsIsRemoved(t *testing.T) {
	run := pausedRun(t)
	l := &listener{run: run}
	write(t, run.Dir(), answerPrefix+"1", "{}")
	l.look(time.Now())
	l.look(time.Now().Add(2 * answerLife))
	wantNoMail(t, run.Dir())
}

func TestARequestThatCannotBeAnsweredIsReported(t *testing.T) {
	pause := model.Command{Action: model.Pause}
	silent := pausedRun(t).Dir()
	impatient, cancel := context.WithCancel(t.Context())
	cancel()
	wantError(t, Ask(impatient, silent, pause), "nothing was done, as no answer came")
	wantNoMail(t, silent)

	dir := begun(t)
	wantError(t, Ask(t.Context(), dir, pause), "no process")
	writeHolder(t, dir, holder{Host: "elsewhere", PID: 7, Token: "old"})
	wantError(t, Ask(t.Context(), dir, pause), "older liepulse")
	wantNoMail(t, dir)
}
