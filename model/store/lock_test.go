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

	"golang.org/x/sys/unix"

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
	t.Run("a new folder", func(t *testing.T) { wantOneWinner(t, filepath.Join(t.TempDir(), "run")) })
	t.Run("a stale flock", func(t *testing.T) {
		dir := begun(t)
		leaveLock(t, dir, holder{Host: "node17", PID: 99, Token: "theirs"}, LockTimeout+heartbeat, true)
		wantOneWinner(t, dir)
	})
}

func wantOneWinner(t *testing.T, dir string) {
	p := small(t)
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

// leaveLock writes a lock whose last heartbeat has the given age, and may keep its flock until the test ends.
func leaveLock(t *testing.T, dir string, h holder, age time.Duration, flocked bool) {
	t.Helper()
	writeHolder(t, dir, h)
	path, then := filepath.Join(dir, lockFile), time.Now().Add(-age)
	check(t, os.Chtimes(path, then, then))
	// The stamp has been watched for long enough, which spares the test the wait.
	sightings.Lock()
	sightings.of[[2]string{dir, h.Token}] = sighting{
		stamp: must(os.Stat(path))(t).ModTime(), since: time.Now().Add(-leastWatch),
	}
	sightings.Unlock()
	if flocked {
		f := must(os.OpenFile(path, os.O_RDWR, 0))(t)
		t.Cleanup(func() { check(t, f.Close()) })
		check(t, unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB))
	}
}

// A lock file without flock is what a dead writer leaves, and also all that one host
// may see of a live writer on another. An NFSv3 server keeps a dead writer's flock.
func TestWhoseLockClears(t *testing.T) {
	const silent, noProcess = LockTimeout + heartbeat, 1 << 30
	here, me := must(os.Hostname())(t), os.Getpid()
	for _, c := range []struct {
		name, host string
		pid        int
		age        time.Duration
		flocked    bool
		held       bool
		presumed   bool
	}{
		{name: "died here, and its number was reused", host: here, pid: me},
		{name: "beating elsewhere", host: "node17", pid: me, age: heartbeat, held: true, presumed: true},
		{name: "silent elsewhere", host: "node17", pid: me, age: silent},
		{name: "beating elsewhere with flock", host: "node17", pid: me, age: heartbeat, flocked: true, held: true,
			presumed: true},
		{name: "silent elsewhere with flock", host: "node17", pid: me, age: silent, flocked: true},
		{name: "died here with flock, before a reboot", host: here, pid: noProcess, age: silent, flocked: true},
		{name: "died with flock, before it wrote its name", age: silent, flocked: true},
		{name: "frozen here", host: here, pid: me, age: silent, flocked: true, held: true},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			leaveLock(t, dir, holder{Host: c.host, PID: c.pid, Token: "theirs"}, c.age, c.flocked)
			if seen := whoHolds(dir); (seen != nil) != c.held {
				t.Errorf("a reader sees the holder %v", seen)
			}
			l, err := acquire(dir)
			if c.held {
				if locked, ok := errors.AsType[*LockedError](err); !ok || locked.Presumed != c.presumed ||
					!strings.Contains(err.Error(), c.host) {
					t.Errorf("got %v, want a lock that names %s, with Presumed %v", err, c.host, c.presumed)
				}
				return
			}
			check(t, err)
			if seen := whoHolds(dir); seen == nil || seen.Presumed || seen.holder.Token != l.token {
				t.Errorf("after the takeover a reader sees the holder %v", seen)
			}
			check(t, l.release())
		})
	}
}

func TestALiveWriterKeepsItsLockWhateverItsClock(t *testing.T) {
	t.Parallel()
	for _, skew := range []time.Duration{-time.Hour, time.Hour} {
		dir := t.TempDir()
		writeHolder(t, dir, holder{Host: "node17", PID: 99, Token: "theirs"})
		beat := func() {
			stamp := time.Now().Add(skew)
			_ = os.Chtimes(filepath.Join(dir, lockFile), stamp, stamp) // a failure lets the lock be taken
		}
		beat()
		look(dir)
		next := time.AfterFunc(heartbeat/10, beat)
		_, err := acquire(dir)
		next.Stop()
		if locked, ok := errors.AsType[*LockedError](err); !ok || !locked.Presumed || whoHolds(dir) == nil {
			t.Errorf("with a clock that is off by %v, got %v", skew, err)
		}
	}
}

func TestOnlyAStampThatStandsStillClearsALock(t *testing.T) {
	now := time.Now()
	for _, c := range []struct {
		age, still time.Duration
		changed    bool
		want       lockState
	}{
		{age: time.Hour, want: behind},
		{age: -time.Hour, want: ahead},
		{age: time.Hour, still: leastWatch, want: free},
		{age: -time.Hour, still: leastWatch, want: free},
		{age: LockTimeout, still: leastWatch, want: beating},
		{age: time.Hour, still: LockTimeout, changed: true, want: beating},
		{age: time.Hour, still: LockTimeout + heartbeat, changed: true, want: free},
		{age: heartbeat, still: LockTimeout + heartbeat, changed: true, want: free},
	} {
		s := sighting{stamp: now.Add(-c.age), since: now.Add(-c.still), changed: c.changed}
		if got := s.state(now); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestTheHeartbeatKeepsALockFresh(t *testing.T) {
	t.Parallel()
	l := must(acquire(t.TempDir()))(t)
	defer func() { check(t, l.release()) }()
	old := time.Now().Add(-time.Hour)
	check(t, os.Chtimes(l.path, old, old))
	for deadline := time.Now().Add(LockTimeout); time.Since(must(os.Stat(l.path))(t).ModTime()) >
		LockTimeout; time.Sleep(50 * time.Millisecond) {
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
