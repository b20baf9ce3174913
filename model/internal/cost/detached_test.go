package cost

import (
	"context"
	"errors"
	"testing"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
)

// deaf is a model that heeds no context once it has begun, and works until it is released.
type deaf struct{ begun, released chan struct{} }

func (m deaf) Evaluate(_ context.Context, p physics.Pulse, gradient *dynamics.Gradient) (dynamics.Score, error) {
	m.begun <- struct{}{}
	<-m.released
	copy(gradient.Amplitudes, p.Amplitudes)
	return dynamics.Score{Cost: p.Amplitudes[0]}, nil
}

func TestADetachedModelReturnsAtOnceAndServesAgain(t *testing.T) {
	inner := deaf{make(chan struct{}, 1), make(chan struct{})}
	m := &detachedModel{model: inner}
	p := physics.NewPulse(1, 1, 1)
	gradient := dynamics.Gradient{Amplitudes: []float64{0}}
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		<-inner.begun
		cancel()
	}()
	if _, err := m.Evaluate(ctx, p, &gradient); !errors.Is(err, context.Canceled) {
		t.Fatalf("the error is %v", err)
	}
	p.Amplitudes[0] = 2
	close(inner.released)
	if score, err := m.Evaluate(t.Context(), p, &gradient); err != nil || score.Cost != 2 ||
		gradient.Amplitudes[0] != 2 {
		t.Errorf("the next evaluation gives %v, %v and %v", score, gradient, err)
	}
}
