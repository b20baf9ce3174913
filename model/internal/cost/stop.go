package cost

import (
	"context"
	"sync/atomic"
)

// Stoppable does work that heeds stop, and sets stop if ctx ends meanwhile. It
// returns the context's error if the work may have been cut short, and leaves stop clear.
func Stoppable(ctx context.Context, stop *atomic.Bool, work func()) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	stopped := make(chan struct{})
	release := context.AfterFunc(ctx, func() {
		stop.Store(true)
		close(stopped)
	})
	work()
	if release() {
		return nil
	}
	<-stopped
	stop.Store(false)
	return ctx.Err()
}

// Abandonable returns the result of work that cannot be stopped, or the context's
// error as soon as that ends. The work then runs out in the background, so it
// must change nothing that others see.
func Abandonable[T any](ctx context.Context, work func() (T, error)) (result T, err error) {
	if err := ctx.Err(); err != nil {
		return result, err
	}
	if ctx.Done() == nil {
		return work()
	}
	type outcome struct {
		result T
		err    error
	}
	done := make(chan outcome, 1)
	go func() {
		result, err := work()
		done <- outcome{result, err}
	}()
	select {
	case o := <-done:
		return o.result, o.err
	case <-ctx.Done():
		return result, ctx.Err()
	}
}
