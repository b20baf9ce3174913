package cli

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// onSignals returns a context that SIGINT and SIGTERM cancel. SIGUSR1 calls save,
// which may be nil. A closed pipe does no harm from now on, nor does a hang-up,
// so a run outlives its terminal.
func onSignals(parent context.Context, save func()) (ctx context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(parent)
	signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP, syscall.SIGPIPE)
	signals := make(chan os.Signal, 8)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM, syscall.SIGUSR1)
	go func() {
		var first time.Time
		for s := range signals {
			switch status := exitSignal + exitStatus(s.(syscall.Signal)); {
			case s == syscall.SIGUSR1:
				if save != nil {
					save()
				}
			case first.IsZero():
				first = time.Now()
				cancel(status)
			case s == syscall.SIGINT && time.Since(first) > time.Second:
				// The user will not wait. Repeats that come sooner are one
				// signal, sent to both the process and its group.
				os.Exit(int(status))
			}
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		close(signals)
		cancel(nil)
	}
}

// interruption returns the exit status of the signal that cancelled ctx, or nil if none has.
func interruption(ctx context.Context) error {
	if status, ok := errors.AsType[exitStatus](context.Cause(ctx)); ok {
		return status
	}
	return nil
}
