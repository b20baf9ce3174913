package optimize

import (
	"bytes"
	"encoding/gob"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize/functions"
)

func longest(step []float64) float64 { return floats.Norm(step, math.Inf(1)) }

// descend takes steps on the extended Rosenbrock function, scaled.
func descend(o *LBFGS, steps int, scale float64) {
	var f functions.ExtendedRosenbrock
	gradient := make([]float64, len(o.Next()))
	for range steps {
		f.Grad(gradient, o.Next())
		floats.Scale(scale, gradient)
		if o.Tell(scale*f.Func(o.Next()), gradient, longest) == Stuck {
			return
		}
	}
}

func TestFindsTheMinimumAtAnyScale(t *testing.T) {
	for _, scale := range []float64{1e-60, 1, 1e60} {
		o := NewLBFGS(slices.Repeat([]float64{-1.2, 1}, 10))
		descend(o, 400, scale)
		if x, value := o.Best(); value > 1e-20*scale || !floats.EqualApprox(x, slices.Repeat([]float64{1}, 20), 1e-9) {
			t.Errorf("scale %g: ended at %v with value %g", scale, x, value)
		}
	}
}

func TestNoStepPassesItsReachAndTheBestNeverRises(t *testing.T) {
	o := NewLBFGS([]float64{-30, 40, 25})
	descend(o, 1, 1)
	for range 100 {
		x, before := o.Best()
		if distance := floats.Distance(x, o.Next(), math.Inf(1)); distance > 1+1e-12 {
			t.Fatalf("a step of %g", distance)
		}
		descend(o, 1, 1)
		if _, after := o.Best(); after > before {
			t.Fatalf("the best value rose from %g to %g", before, after)
		}
	}
}

func TestIsStuckWithoutAWayDown(t *testing.T) {
	if got := NewLBFGS([]float64{0}).Tell(1, []float64{0}, longest); got != Stuck {
		t.Errorf("a zero gradient gives outcome %d", got)
	}
	for _, later := range []float64{1, math.NaN()} {
		o := NewLBFGS([]float64{0})
		outcome := o.Tell(1, []float64{1}, longest)
		for i := 0; outcome != Stuck && i < 50; i++ {
			outcome = o.Tell(later, []float64{1}, longest)
		}
		if x, value := o.Best(); outcome != Stuck || x[0] != 0 || value != 1 {
			t.Errorf("values of %g: outcome %d at %v with %g", later, outcome, x, value)
		}
	}
}

func TestStoringChangesNothing(t *testing.T) {
	start := slices.Repeat([]float64{-1.2, 1}, 20)
	whole, broken := NewLBFGS(start), NewLBFGS(start)
	descend(whole, 70, 1)
	for range 70 {
		var data bytes.Buffer
		err := broken.Encode(gob.NewEncoder(&data))
		if err == nil {
			broken, err = DecodeLBFGS(gob.NewDecoder(&data))
		}
		if err != nil {
			t.Fatal(err)
		}
		descend(broken, 1, 1)
	}
	if !slices.Equal(whole.Next(), broken.Next()) {
		t.Error("the stored minimiser took another path")
	}
}
