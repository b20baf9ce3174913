package search

import (
	"math"
	"slices"
	"testing"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/control"
)

func searchOn(t *testing.T, drift string, controls ...string) *Search {
	t.Helper()
	text := "qubits = 2\nsystem.drift = '" + drift + "'\npulse = { duration = 50, bins = 400 }\n" +
		"target = { kind = 'state', initial = '|00>', state = '|11>' }\n"
	var bounds []control.Bounds
	for k, operator := range controls {
		text += "[[control]]\nname = '" + string(rune('u'+k)) + "'\noperator = '" + operator + "'\n"
		bounds = append(bounds, control.Bounds{Lower: -50, Upper: 50})
	}
	p, err := problem.Parse("test", []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	task := taskOf(quartic, func(task *Task) {
		task.System, task.Constraints.Bounds, task.Bins = p.System, bounds, p.Pulse.Bins
	})
	return New(task, p.Pulse.Duration, Tolerance{J: 1e-6}, 1)
}

func TestTheSurveyFindsTheResonancesInAnyBasis(t *testing.T) {
	for _, c := range []struct {
		drift, control string
		want           []float64
	}{
		{"Z1 + 4 Z2 + 0.1 X1 X2", "Z1", []float64{-5, 3}},
		{"X1 + 4 X2 + 0.1 Y1 Y2", "X1", []float64{-5, 3}},
		{"Z1 + 4 Z2 + 0.1 (X1 X2 + Y1 Y2)", "Z1/2", []float64{6}},
		{"Y1 + 4 Y2 + 0.1 (X1 X2 - Z1 Z2)", "Y1", []float64{-5}},
		{"Z1 + 400 Z2 + 0.1 X1 X2", "Z1", nil},
	} {
		isNear := func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }
		r := searchOn(t, c.drift, c.control).survey()[0]
		if got := slices.CompactFunc(r.resonances, isNear); !slices.EqualFunc(got, c.want, isNear) ||
			r.tunes != (c.want != nil) {
			t.Errorf("%s: %v, %t", c.drift, got, r.tunes)
		}
	}
}

func TestTheFirstStartFollowsTheGaps(t *testing.T) {
	for drift, want := range map[string]kind{"Z1 Z2": strong, "Z1 Z2 + 20 (Z1 + Z2)": broad} {
		r := searchOn(t, drift, "X1 + X2", "Y1 + Y2").repertoire()
		if r.kinds[0] != want || r.racers != 2 || slices.Contains(r.kinds, bridge) != (want == broad) {
			t.Errorf("%s: %+v", drift, r)
		}
		if apart := r.responses[1].phase - r.responses[0].phase; apart != math.Pi/2 {
			t.Errorf("%s: the quadratures are %g apart", drift, apart)
		}
	}
}
