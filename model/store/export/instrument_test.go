package export_test

import (
	"math"
	"slices"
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
