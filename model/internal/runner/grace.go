package runner

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// grace is how long work that cannot be resumed may go on after a request to stop.
// With the save that follows, the request is still heeded within two seconds.
const grace = time.Second

// withGrace returns a context that ends that much later than ctx.
func withGrace(ctx context.Context) (context.Context, context.CancelFunc) {
	later, cancel := context.WithCancel(context.WithoutCancel(ctx))
	release := context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })
	return later, func() {
		release()
		cancel()
	}
}

// contexts carry a request to stop: the end of Run's context, or Quit.
type contexts struct {
	// urgent ends at once. It is for steps, which are made again on resuming.
	urgent context.Context
	// lenient ends a grace later. It is for the work that the run is better off finishing.
	lenient context.Context
}

func newContexts(ctx, quit context.Context) (c contexts, release func()) {
	urgent, cancel := context.WithCancel(ctx)
	unhook := context.AfterFunc(quit, cancel)
	lenient, releaseLenient := withGrace(urgent)
	return contexts{urgent, lenient}, func() {
		unhook()
		releaseLenient()
		cancel()
	}
}

// withinLimit returns a context that also ends when the time limit, if any, and then some extra time are used up.
func (r *Runner) withinLimit(ctx context.Context, extra time.Duration) (context.Context, context.CancelFunc) {
	if r.Options.TimeLimit <= 0 {
		return ctx, func() {}
	}
	return context.WithDeadline(ctx, time.Now().Add(max(r.Options.TimeLimit-r.spent, 0)).Add(extra))
}

func (r *Runner) timeLimitReached() string {
	return fmt.Sprintf("the time limit of %v was reached", r.Options.TimeLimit)
}

// isCut reports whether err comes from the end of a context, as ctx has ended.
func isCut(ctx context.Context, err error) bool {
	return ctx.Err() != nil && (errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded))
}
