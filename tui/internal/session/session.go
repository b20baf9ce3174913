// Package session holds the run that the workbench shows. A folder is only
// watched until a command steers it, so that looking at a run neither writes to
// it nor keeps a sweep or another login out of it. While another process has the
// run, commands go to that process.
package session

import (
	"cmp"
	"context"
	"sync/atomic"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
)

// Options returns the options for a run of p in dir.
type Options func(p *problem.Problem, dir string) (model.Options, error)

// Session is a model.Feed for a run folder, whoever is computing it. Only Send, Save
// and Close can block. Calls of Send and Close must not overlap.
type Session struct {
	ctx     context.Context
	options Options
	dir     string
	changed chan struct{}
	// ended is closed, after err is set, when our own runner has returned and let go of the folder.
	ended chan struct{}
	err   error

	source atomic.Pointer[source]
	// writer is the other process that has the run, if one does.
	writer atomic.Pointer[store.Writer]
}

// source is where the snapshots come from: a watcher, or our own runner.
type source struct {
	feed  model.Feed
	owned bool
	// watched is the last snapshot from before the run was taken over, until the runner has caught up with it.
	watched atomic.Pointer[model.Snapshot]
}

func newSession(ctx context.Context, dir string) *Session {
	return &Session{ctx: ctx, dir: dir, changed: make(chan struct{}, 1), ended: make(chan struct{})}
}

// Start runs p in dir, or in a new folder if dir is empty. The run saves and ends when ctx does.
func Start(ctx context.Context, p *problem.Problem, dir string, o model.Options) (*Session, error) {
	o.Stay = true
	run, err := store.Start(p, dir, o)
	if err != nil {
		return nil, err
	}
	s := newSession(ctx, run.Dir())
	s.own(run, nil)
	return s, nil
}

// Watch follows dir. Options is called if a command makes the session take the run over.
func Watch(ctx context.Context, dir string, options Options) (*Session, error) {
	feed, err := store.Watch(ctx, dir)
	if err != nil {
		return nil, err
	}
	s := newSession(ctx, dir)
	s.options = options
	s.source.Store(&source{feed: feed})
	s.writer.Store(store.WriterOf(dir))
	go s.relay(feed)
	return s, nil
}

func (s *Session) own(run *store.Run, watched *model.Snapshot) {
	ours := &source{feed: run, owned: true}
	ours.watched.Store(watched)
	s.source.Store(ours)
	go s.relay(run)
	go func() {
		_, err := run.Run(s.ctx)
		s.err = cmp.Or(err, run.Close())
		close(s.ended)
	}()
}

func (s *Session) relay(feed model.Feed) {
	for open := true; open; {
		_, open = <-feed.Changed()
		if !s.Owned() {
			s.writer.Store(store.WriterOf(s.dir))
		}
		select {
		case s.changed <- struct{}{}:
		default:
		}
	}
}

func (s *Session) current() (feed model.Feed, owned bool) {
	now := s.source.Load()
	return now.feed, now.owned
}

// Dir returns the run folder.
func (s *Session) Dir() string { return s.dir }

// Owned reports whether this process is the folder's writer.
func (s *Session) Owned() bool { return s.source.Load().owned }

// Writer returns the other process that has the run, or nil.
func (s *Session) Writer() *store.Writer {
	if s.Owned() {
		return nil
	}
	return s.writer.Load()
}

// Latest returns the newest snapshot. While a run that was taken over is restored, that is the last one watched.
func (s *Session) Latest() *model.Snapshot {
	now := s.source.Load()
	watched, latest := now.watched.Load(), now.feed.Latest()
	if watched != nil && len(latest.History) < len(watched.History) && latest.Pulse.Bins() == 0 &&
		latest.Result.Status == model.Running {
		return watched
	}
	now.watched.Store(nil)
	return latest
}

// Changed receives when Latest has moved on. It is never closed.
func (s *Session) Changed() <-chan struct{} { return s.changed }

// Ended is closed when this process's runner has returned, which before Close means that it failed or was cancelled.
func (s *Session) Ended() <-chan struct{} { return s.ended }

// Save asks our own runner, if there is one, to save now. Any goroutine may call it.
func (s *Session) Save() {
	if feed, owned := s.current(); owned {
		_ = feed.Send(model.Command{Action: model.Save}) // a run that has returned has saved
	}
}

// Send steers the run: through the process that has it, or else by taking it over. Quit saves and ends it.
func (s *Session) Send(c model.Command) error {
	feed, owned := s.current()
	switch {
	case owned:
		return feed.Send(c)
	case c.Action == model.Quit || store.WriterOf(s.dir) != nil:
		return store.Ask(s.ctx, s.dir, c)
	}
	if err := feed.Latest().Refusal(c); err != nil {
		return err
	}
	p, _, err := store.Options(s.dir)
	if err != nil {
		return err
	}
	o, err := s.options(p, s.dir)
	if err != nil {
		return err
	}
	o.Stay, o.Paused = true, false
	run, err := store.Start(p, s.dir, o)
	if err != nil {
		return err
	}
	_ = feed.Send(model.Command{Action: model.Quit})
	err = run.Send(c) // before the run's first step
	s.own(run, feed.Latest())
	return err
}

// Close ends the session with Quit or Detach, waits for our own runner to return, and gives its error.
func (s *Session) Close(how model.Action) error {
	feed, owned := s.current()
	_ = feed.Send(model.Command{Action: how}) // it may have returned already
	if !owned {
		return nil
	}
	<-s.ended
	return s.err
}
