// Package progress lets long work say through its context how far it is. Without a Watcher that costs nothing.
package progress

import (
	"context"
	"fmt"
	"sync"
	"time"
)

// Watcher follows the work of one context. It is safe for concurrent use.
type Watcher struct {
	mu    sync.Mutex
	doing string
	// whole is the work that Plan last announced, which began then and is to take about so long.
	whole    *part
	began    time.Time
	expected time.Duration
	// reported is when some work was last done.
	reported time.Time
}

// part is a share of its parent's work.
type part struct {
	watcher     *Watcher
	parent      *part
	share, done float64
}

type key struct{}

func partOf(ctx context.Context) *part {
	p, _ := ctx.Value(key{}).(*part)
	return p
}

// Watch returns a context whose work the Watcher follows.
func Watch(ctx context.Context) (context.Context, *Watcher) {
	w := &Watcher{}
	return context.WithValue(ctx, key{}, &part{watcher: w}), w
}

// IsWatched reports whether anyone follows the work of a context.
func IsWatched(ctx context.Context) bool { return partOf(ctx) != nil }

// Plan returns the context of new work, which begins now. Its seconds are a first guess, or 0 if there is none.
func Plan(ctx context.Context, doing string, seconds float64) context.Context {
	p := partOf(ctx)
	if p == nil {
		return ctx
	}
	w, whole := p.watcher, &part{watcher: p.watcher}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.doing, w.whole, w.began, w.expected = doing, whole, time.Now(), time.Duration(seconds*float64(time.Second))
	return context.WithValue(ctx, key{}, whole)
}

// Part returns the context of a share of a context's work. doing names it, unless that is empty.
func Part(ctx context.Context, doing string, share float64) context.Context {
	p := partOf(ctx)
	if p == nil {
		return ctx
	}
	if doing != "" {
		Say(ctx, "%s", doing)
	}
	return context.WithValue(ctx, key{}, &part{watcher: p.watcher, parent: p, share: share})
}

// Say tells what is being done. Work whose total cannot be known tells its count so far in this way.
func Say(ctx context.Context, format string, args ...any) {
	if p := partOf(ctx); p != nil {
		p.watcher.mu.Lock()
		defer p.watcher.mu.Unlock()
		p.watcher.doing = fmt.Sprintf(format, args...)
	}
}

// Report says that so much of a context's work is done, from 0 to 1. Progress never goes back.
func Report(ctx context.Context, done float64) {
	p := partOf(ctx)
	if p == nil {
		return
	}
	w := p.watcher
	w.mu.Lock()
	defer w.mu.Unlock()
	for gain := done - p.done; p != nil && gain > 0; p = p.parent {
		gain = min(gain, 1-p.done)
		p.done += gain
		gain *= p.share
		w.reported = time.Now()
	}
}

// State returns what is being done, the share that is done, and about the time left, which is 0 if that is unknown.
func (w *Watcher) State() (doing string, done float64, left time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.whole == nil {
		return w.doing, 0, 0
	}
	// The pace of less than this share says too little.
	const telling = 0.002
	total := w.expected
	if w.whole.done >= telling {
		total = time.Duration(float64(w.reported.Sub(w.began)) / w.whole.done)
	}
	return w.doing, w.whole.done, max(total-time.Since(w.began), 0)
}
