package export_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model/problem"
)

func TestFigureShowsMagnitudeAndPhaseOfPairsAlone(t *testing.T) {
	for preset, hasPair := range map[string]bool{"drag": true, "cnot": false} {
		_, svg := write(t, "f.svg", snapshot(t, preset))
		texts := svgText(t, svg)
		if slices.Contains(texts, "phase (rad)") != hasPair || !slices.Contains(texts, "control") {
			t.Errorf("the figure of %s has the texts %q", preset, texts)
		}
	}
}

func TestTheReplayHasTheParametersThatWereFound(t *testing.T) {
	run := python(t)
	s := snapshot(t, "cnot", "pulse.bins=4", "pulse.duration=2", "pulse.limit=5", "free.g=[0, 2]",
		"control.x.quadrature=g Z[j]")
	s.Result.Parameters = &problem.Values{{Param: "g", Numbers: []float64{0.3}}}
	path, _ := write(t, "replay.py", s)
	out, err := run(path)
	fixed := snapshot(t, "cnot", "pulse.bins=4", "pulse.duration=2", "pulse.limit=5", "g=0.3",
		"control.x.quadrature=g Z[j]")
	if got, want := lastNumber(t, out, err), *verified(t, fixed).ExactInfidelity; math.Abs(got-want) > 1e-9 {
		t.Errorf("liepulse has %.12g, and the script printed\n%s", want, out)
	}
}

const readParameters = `
import sys, numpy as np, scipy.io
d = np.load(sys.argv[1]) if sys.argv[1].endswith("npz") else scipy.io.loadmat(sys.argv[1], simplify_cells=True)
print("A + beta:")
found = dict(zip(d["parameter_names"], d["parameters"]))
print(found["A"] + found["beta"])
`

func TestTheArraysHaveTheParametersThatWereFound(t *testing.T) {
	s := snapshot(t, "drag")
	s.Result.Parameters = &problem.Values{
		{Param: "A", Numbers: []float64{0.25}}, {Param: "beta", Numbers: []float64{2}},
	}
	for _, name := range []string{"p.npz", "p.mat"} {
		path, data := write(t, name, s)
		if !strings.Contains(string(data), "parameter_names") {
			t.Errorf("%s lacks the parameters", name)
		}
		if toolsRequired() {
			out, err := python(t)("-c", readParameters, path)
			if sum := lastNumber(t, out, err); sum != 2.25 {
				t.Errorf("%s has %g, want 2.25", name, sum)
			}
		}
	}
}
