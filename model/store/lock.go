package store

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"github.com/liepulse/liepulse/model/problem"
)

// The lock is a file that names its holder. The holder has it under flock, which
// the kernel drops when the process dies, and touches it at each heartbeat. Across
// hosts flock proves nothing: many network file systems keep it to one host or
// lack it, and an NFSv3 server keeps a dead client's until that client restarts.
// So a holder elsewhere counts as alive while its heartbeat goes on. One that
// was only frozen finds out before its next save, and stops.

// holder is the content of the lock file.
type holder struct {
	Host  string    `json:"host"`
	PID   int       `json:"pid"`
	User  string    `json:"user,omitempty"`
	Job   string    `json:"slurm_job,omitempty"`
	Since time.Time `json:"since"`
	Token string    `json:"token"`
	// Requests is the format of the requests that it answers, and 0 for a release that answers none.
	Requests int `json:"requests,omitempty"`
}

func (h holder) String() string {
	if h.PID == 0 {
		return "another process"
	}
	s := fmt.Sprintf("process %d", h.PID)
	if h.User != "" {
		s += " of " + h.User
	}
	s += " on " + h.Host
	if h.Job != "" {
		s += " (Slurm job " + h.Job + ")"
	}
	return problem.Printable(s)
}

// LockedError says who is writing a run folder.
type LockedError struct {
	Dir string
	// Presumed is set if only a recent heartbeat speaks for the holder. If it
	// has died, the lock clears within LockTimeout.
	Presumed bool
	holder   holder
}

func (e *LockedError) Error() string {
	s := fmt.Sprintf("%s is locked: %s is writing it", problem.Printable(e.Dir), e.holder)
	if !e.holder.Since.IsZero() {
		s += ", since " + e.holder.Since.Local().Format(time.DateTime)
	}
	if e.Presumed {
		s += fmt.Sprintf("; if it has died, the lock clears within %.0f s", LockTimeout.Seconds())
	}
	return s
}

type lock struct {
	dir, path string
	file      *os.File
	token     string
	stop      chan struct{}
}

// acquire locks dir, or returns a *LockedError. It may first watch a heartbeat for up to leastWatch.
func acquire(dir string) (*lock, error) {
	// One refusal proves nothing: a reader holds flock for a moment when it looks,
	// and a new writer has it for a moment before it has written its name.
	const tries, pause = 10, 20 * time.Millisecond
	for isUnproven(dir) {
		time.Sleep(heartbeat / 8)
	}
	for try := 0; ; try++ {
		l, err := tryAcquire(dir)
		if _, locked := errors.AsType[*LockedError](err); !locked || try > tries {
			return l, err
		}
		if try == tries {
			removeAbandoned(dir)
		} else {
			time.Sleep(pause)
		}
	}
}

// removeAbandoned removes a lock file whose flock has outlived its holder. Nobody
// else can release that flock, but it stays with the old file.
func removeAbandoned(dir string) {
	// The folder's flock keeps one writer from removing the lock that another has just
	// made. Where it does not reach across hosts, lock.check stops the one that lost.
	folder, err := os.Open(dir)
	if err != nil {
		return
	}
	defer func() { _ = folder.Close() }()
	if isRefusal(unix.Flock(int(folder.Fd()), unix.LOCK_EX|unix.LOCK_NB)) {
		return
	}
	path := filepath.Join(dir, lockFile)
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return
	}
	defer func() { _ = f.Close() }()
	if _, state := probe(dir, f, unix.LOCK_EX); state == abandoned && isAt(f, path) {
		_ = os.Remove(path) // the next try reports a lock that is still there
	}
}

// isAt reports whether an open file is still the one at path.
func isAt(f *os.File, path string) bool {
	opened, _ := f.Stat()
	present, err := os.Stat(path)
	return err == nil && os.SameFile(opened, present)
}

func tryAcquire(dir string) (*lock, error) {
	l := &lock{dir: dir, path: filepath.Join(dir, lockFile), token: rand.Text(), stop: make(chan struct{})}
	var err error
	l.file, err = os.OpenFile(l.path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		if locked := whoHolds(dir); locked != nil {
			return nil, locked
		}
		return nil, err
	}
	if err := l.claim(); err != nil {
		_ = l.file.Close()
		return nil, err
	}
	go l.beat()
	return l, nil
}

func (l *lock) claim() error {
	if h, state := probe(l.dir, l.file, unix.LOCK_EX); state != free {
		return &LockedError{Dir: l.dir, Presumed: state != held, holder: h}
	}
	// The last holder may have removed the file between our opening and our locking it.
	if !isAt(l.file, l.path) {
		return &LockedError{Dir: l.dir}
	}
	host, _ := os.Hostname()
	data, err := json.Marshal(holder{
		Host: host, PID: os.Getpid(), User: os.Getenv("USER"), Job: os.Getenv("SLURM_JOB_ID"),
		Since: time.Now().Truncate(time.Second), Token: l.token, Requests: requestFormat,
	})
	if err != nil {
		return err
	}
	if _, err := l.file.WriteAt(append(data, '\n'), 0); err != nil {
		return err
	}
	if err := l.file.Truncate(int64(len(data) + 1)); err != nil {
		return err
	}
	return l.file.Sync()
}

func (l *lock) beat() {
	tick := time.NewTicker(heartbeat)
	defer tick.Stop()
	for {
		select {
		case <-l.stop:
			return
		case <-tick.C:
			_ = unix.Utimes(l.path, nil) // nil takes the clock that the file system uses
		}
	}
}

// check returns an error if another writer has taken the folder over.
func (l *lock) check() error {
	var h holder
	if readJSON(l.dir, lockFile, &h) == nil && h.Token != l.token {
		return fmt.Errorf("%s has taken over %s", h, problem.Printable(l.dir))
	}
	return nil
}

func (l *lock) release() error {
	close(l.stop)
	if l.check() == nil {
		_ = os.Remove(l.path) // a lock left behind clears itself
	}
	return l.file.Close()
}

// whoHolds returns nil if dir has no live writer. It changes nothing and does not wait, so
// it goes by the age of a heartbeat until an earlier call lets it see a change.
func whoHolds(dir string) *LockedError {
	h, state := look(dir)
	if state == free || state == abandoned || state == behind {
		return nil
	}
	return &LockedError{Dir: dir, Presumed: state != held, holder: h}
}

// look opens the lock file afresh, which makes an NFS client ask the server for its stamp.
func look(dir string) (holder, lockState) {
	f, err := os.Open(filepath.Join(dir, lockFile))
	if err != nil {
		return holder{}, free
	}
	defer func() { _ = f.Close() }()
	return probe(dir, f, unix.LOCK_SH)
}

// lockState is what a lock file says of its holder.
type lockState int

const (
	free      lockState = iota
	held                // by a live process of this host
	beating             // only a recent heartbeat speaks for the holder
	behind              // the last heartbeat looks old, which a slow clock would explain too
	ahead               // the last heartbeat is in our future
	abandoned           // the holder is gone, but its flock is not
)

// isUnproven reports whether the heartbeat must be watched for longer.
func isUnproven(dir string) bool {
	_, state := look(dir)
	return state == behind || state == ahead
}

// probe tries to take flock on the lock file f, and judges the holder that f names.
func probe(dir string, f *os.File, how int) (holder, lockState) {
	flockErr := unix.Flock(int(f.Fd()), how|unix.LOCK_NB)
	var h holder
	data, _ := io.ReadAll(io.LimitReader(f, 1<<12))
	named := json.Unmarshal(data, &h) == nil && h.PID > 0
	host, _ := os.Hostname()
	here := named && h.Host == host
	alive := here && !errors.Is(unix.Kill(h.PID, 0), unix.ESRCH)
	refused := isRefusal(flockErr)
	switch {
	case refused && alive:
		return h, held
	case !refused && (!named || here && (flockErr == nil || !alive)):
		return h, free
	}
	info, err := f.Stat()
	if err != nil {
		return h, beating
	}
	state := sight(dir, h, info.ModTime())
	if state == free && refused {
		state = abandoned
	}
	return h, state
}

// isRefusal tells a flock that another holds from one that the file system lacks.
func isRefusal(flockErr error) bool { return errors.Is(flockErr, unix.EWOULDBLOCK) }
