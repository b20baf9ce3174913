package algebra_test

import (
	"context"
	"errors"
	"regexp"
	"testing"

	"github.com/liepulse/liepulse/physics/algebra"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/progress"
)

func TestClosuresTellTheirCountAndCanBeStopped(t *testing.T) {
	sums := []pauli.Sum{pt.Total(pt.Repeated(5, "ZZ")), pt.Total(pt.Repeated(5, "X")), pt.Total(pt.Repeated(5, "Z"))}
	terms := pauli.Strings(sums...)
	for want, find := range map[string]func(context.Context) error{
		`closing: \d{3,} strings of at most 1048576, \d{3} tried`: func(ctx context.Context) error {
			_, err := algebra.CloseContext(ctx, terms)
			return err
		},
		`closing: \d+ strings of at most 1048576`: func(ctx context.Context) error {
			_, err := algebra.SpanContext(ctx, terms[:1], terms)
			return err
		},
		`closing.*: \d+ elements`: func(ctx context.Context) error {
			_, err := algebra.CloseSumsContext(ctx, sums)
			return err
		},
	} {
		ctx, watcher := progress.Watch(t.Context())
		if err := find(ctx); err != nil {
			t.Fatal(err)
		}
		if doing, _, _ := watcher.State(); !regexp.MustCompile(want).MatchString(doing) {
			t.Errorf("it says %q, want %s", doing, want)
		}
		ctx, cancel := context.WithCancel(ctx)
		cancel()
		if err := find(ctx); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: a stopped closure gives %v", want, err)
		}
	}
}
