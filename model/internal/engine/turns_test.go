package engine

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
)

func TestTheGradientUpToZIsThatOfTheLeastOverTheAngles(t *testing.T) {
	p := must(problem.Parse("test", []byte(`qubits = 3
system.drift = "X1 X2 + 0.7 X2 X3"
control = [{name = "z", each = "j=1..3", operator = "Z[j]"}, {name = "x", operator = "X1"}]
target = {kind = "gate", hamiltonian = "X1 X2 + X2 X3 + Z3", angle = 0.8, up_to = "z"}
pulse = {duration = 1, bins = 4}
noise = [{name = "decay", operator = "a[1]", rate = 0.05}]`), nil))
	wave := func(duration float64, bins int, shift float64) physics.Pulse {
		pulse := physics.NewPulse(duration, bins, 4)
		for i := range pulse.Amplitudes {
			pulse.Amplitudes[i] = 0.5*math.Sin(float64(i)) + shift*math.Cos(float64(3*i))
		}
		return pulse
	}
	pulse, direction := wave(1, 4, 0), wave(1, 4, 1).Amplitudes
	floats.Sub(direction, pulse.Amplitudes)
	for _, name := range []string{rotationName, adjointName, statesName} {
		r := Request{Problem: p, Goal: must(goal.New(p, goal.Options{})), Engine: name}
		closed, _, err := must(must(Choose(r)).Open()).Aim(1)
		for _, jumps := range [][]dynamics.Jump{nil, r.jumps()} {
			c := must(CostOn(t.Context(), must(closed, err), Device{System: p.System, Jumps: jumps, Typical: pulse}))
			m := must(c.Model(cost.Options{Literal: jumps != nil}))
			at := func(q physics.Pulse) float64 { return must(m.Evaluate(t.Context(), q, nil)).Cost }
			gradient := dynamics.Gradient{Amplitudes: make([]float64, len(direction))}
			must(m.Evaluate(t.Context(), pulse, &gradient))
			// On operators the angles leave a millionth of the cost, and so a thousandth of the gradient.
			step := 1e-2
			if name == statesName {
				step = 1e-5
			}
			want := (at(wave(1+step, 4, step)) - at(wave(1-step, 4, -step))) / (2 * step)
			if got := floats.Dot(gradient.Amplitudes, direction) + gradient.Duration; math.Abs(got/want-1) > 3e-3 {
				t.Errorf("%s with %d jumps: the slope is %v, not %v", name, len(jumps), got, want)
			}
			exact := must(c.Judge(t.Context(), pulse, 1)).Worst
			m = must(c.Model(cost.Options{Literal: true}))
			got := must(m.(cost.Calibrator).Calibrate(t.Context(), wave(1, 2, 0), pulse))
			if math.Abs(got/exact-1) > 0.05 {
				t.Errorf("%s with %d jumps: the calibration gives %v, not about %v", name, len(jumps), got, exact)
			}
		}
	}
}
