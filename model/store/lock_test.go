package store

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/liepulse/liepulse/model"
)

func TestASecondWriterIsToldWhoHoldsTheFolder(t *testing.T) {
	t.Setenv("SLURM_JOB_ID", "4711")
	dir := begun(t)
	first := must(Start(small(t), dir, limited(0)))(t)
	_, err := Start(small(t), dir, limited(0))
	locked, ok := errors.AsType[*LockedError](err)
	if !ok || locked.Presumed {
		t.Fatalf("got %v, want a lock that is certain", err)
	}
	for _, want := range []string{fmt.Sprint("process ", os.Getpid()), must(os.Hostname())(t), "Slurm job 4711"} {
		if !strings.Contains(err.Error(), want) {
			t.Errorf("%q does not name %s", err, want)
		}
	}
	if !must(Stat(dir))(t).Live {
		t.Error("the run is not shown as live")
	}
	check(t, first.Close())
	finish(t, small(t), dir, limited(9))
}

func TestOneOfManyWritersWins(t *testing.T) {
	p, dir := small(t), filepath.Join(t.TempDir(), "run")
	runs, errs := make([]*Run, 6), make([]error, 6)
	var group sync.WaitGroup
	for i := range runs {
		group.Go(func() { runs[i], errs[i] = Start(p, dir, limited(0)) })
	}
	group.Wait()
	winners := 0
	for i, err := range errs {
		if _, locked := errors.AsType[*LockedError](err); !locked {
			check(t, err)
			check(t, runs[i].Close())
			winners++
		}
	}
	if winners != 1 {
		t.Errorf("%d writers got the folder", winners)
	}
}

// A lock file without flock is what a dead writer leaves, and also all that one
// host may see of a live writer on another.
func TestALockWithoutFlock(t *testing.T) {
	here := must(os.Hostname())(t)
	for _, c := range []struct {
		name, host string
		age        time.Duration
		held       bool
	}{
		{"died here, and its number was reused", here, 0, false},
		{"beating elsewhere", "node17", heartbeat, true},
		{"silent elsewhere", "node17", LockTimeout + heartbeat, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			dir := t.TempDir()
			writeHolder(t, dir, holder{Host: c.host, PID: os.Getpid(), Token: "theirs"})
			then := time.Now().Add(-c.age)
			check(t, os.Chtimes(filepath.Join(dir, lockFile), then, then))
			if seen := whoHolds(dir); (seen != nil) != c.held {
				t.Errorf("a reader sees the holder %v", seen)
			}
			l, err := acquire(dir)
			if !c.held {
				check(t, err)
				check(t, l.release())
			} else if locked, ok := errors.AsType[*LockedError](err); !ok || !locked.Presumed || !strings.Contains(err.Error(), "node17") {
				t.Errorf("got %v, want a presumed lock that names node17", err)
			}
		})
	}
}

func TestTheHeartbeatKeepsALockFresh(t *testing.T) {
	t.Parallel()
	l := must(acquire(t.TempDir()))(t)
	defer func() { check(t, l.release()) }()
	old := time.Now().Add(-time.Hour)
	check(t, os.Chtimes(l.path, old, old))
	for deadline := time.Now().Add(LockTimeout); time.Since(must(os.Stat(l.path))(t).ModTime()) > LockTimeout; time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the lock was not touched")
		}
	}
}

func TestAWriterThatWasTakenOverWritesNothing(t *testing.T) {
	dir := begun(t)
	run := must(Start(small(t), dir, limited(model.NoLimit)))(t)
	writeHolder(t, dir, holder{Host: "node17", PID: 99, Token: "theirs"})
	before := contents(t, dir)
	if _, err := run.Run(t.Context()); err == nil || !strings.Contains(err.Error(), "node17 has taken over") {
		t.Errorf("got %v, want to be told of the new holder", err)
	}
	check(t, run.Close())
	if !maps.Equal(before, contents(t, dir)) {
		t.Error("the folder was changed")
	}
}
