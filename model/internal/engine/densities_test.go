package engine

import (
	"math"
	"testing"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A small problem is given the work of larger ones. Its pulse makes the target, so all of J is the decay's.
func TestSlowDensitiesAreDescendedToFirstOrderAndJudgedExactly(t *testing.T) {
	p := must(problem.Parse("test", []byte(`qubits = 1
control = [{name = "x", operator = "X1"}]
target = {kind = "gate", gate = "X", up_to = "z"}
pulse = {duration = "pi/2", bins = 1}
noise = [{name = "decay", operator = "a[1]", rate = 0.02}]`), nil))
	r := Request{Problem: p, Goal: must(goal.New(p, goal.Options{})), Engine: statesName}
	closed, _, err := must(must(Choose(r)).Open()).Aim(1)
	pulse := physics.Pulse{Times: []float64{0, math.Pi / 2}, Amplitudes: []float64{1}}
	s := must(must(closed, err).For(t.Context(), Device{System: p.System, Jumps: r.jumps(), Typical: pulse}))
	exact, firstOrder := must(s.Measure(t.Context(), pulse, WantJ, 1)).J, -math.Expm1(-0.02*math.Pi/4)
	if math.Abs(exact/firstOrder-1) > 0.01 || math.Abs(exact-firstOrder) < 1e-6 {
		t.Fatalf("J is %v, and to first order %v", exact, firstOrder)
	}
	for _, c := range []struct{ seconds, rough, precise float64 }{
		{quickSeconds / 2, exact, exact}, {slowSeconds / 2.0, firstOrder, exact},
		{2 * slowSeconds, firstOrder, firstOrder},
	} {
		s.(*densitySolver).work.Gradient = c.seconds
		descended := must(s.Cost())
		score := func(rough bool) float64 {
			return must(must(descended.Model(cost.Options{Rough: rough})).Evaluate(t.Context(), pulse, nil)).Cost
		}
		judged := must(descended.Judge(t.Context(), pulse, 1)).Worst
		if math.Abs(score(true)-c.rough) > 1e-7 || math.Abs(score(false)-c.precise) > 1e-12 || judged != exact {
			t.Errorf("%+v: the models give %v and %v, and the judge %v", c, score(true), score(false), judged)
		}
	}
}
