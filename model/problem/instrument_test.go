package problem_test

import (
	"encoding/json"
	"fmt"
	"reflect"
	"testing"

	"github.com/liepulse/liepulse/model/problem"
)

const instrument = `qubits = "n"
[params]
n = 2
g = 0.5
h = "2g"
A = [1, 2]
T = 4
[free]
g = [0, "2g"]
A = [-3, 3]
[system]
drift = "h Z1 Z2"
[[control]]
name = "d"
each = "j=1..n"
operator = "X[j]"
quadrature = "Y[j]"
slew = "j"
[[control]]
name = "f"
operator = "Z1"
shape = "A[1] + A[2] sin(pi t/T)"
bandwidth = inf
[target]
kind = "gate"
gate = "CZ"
[pulse]
duration = "T"
bins = 10
limit = 5
slew = 7
bandwidth = 9
`

func TestPairsAndTheLimitsOfEachControl(t *testing.T) {
	p := mustParse(t, instrument, "control.d.bounds=[1, 2]")
	got := fmt.Sprint(p.ControlNames(), p.System.Controls, p.LimitsOf(3), p.LimitsOf(4), p.Controls[1].Least, p.Notes)
	if want := "[d1_i d1_q d2_i d2_q f] [X1 Y1 X2 Y2 Z1] {9 2 false} {0 7 false} 1 []"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	if again := mustParse(t, string(p.TOML())); !again.Same(p) {
		t.Errorf("the problem reads back as another:\n%s", p.TOML())
	}
	for _, change := range []string{"control.f.shape=A[1] t", "free.g=[0, 2]", "A=[1, 1]", "control.d.slew=1"} {
		if mustParse(t, instrument, change).Same(mustParse(t, instrument)) {
			t.Errorf("%s leaves the problem the same", change)
		}
	}
}

func TestAPairHasOneGainError(t *testing.T) {
	for control, want := range map[string]string{
		"d": "[{0 0.1 1 0} {2 0.1 1 0}]", "d2": "[{2 0.1 1 0}]", "d1_q": "[{1 0.1 0 0}]",
	} {
		p := mustParse(t, instrument, "noise.gain.control="+control, "noise.gain.sigma=0.1")
		if got := fmt.Sprint(p.Noise[0].Gains); got != want {
			t.Errorf("%s has the gains %s, want %s", control, got, want)
		}
	}
}

func TestAProblemAtOtherValues(t *testing.T) {
	const stored = `{"g":0.25,"gone":1,"A":[3,-1e-7]}`
	var values problem.Values
	if err := json.Unmarshal([]byte(stored), &values); err != nil {
		t.Fatal(err)
	}
	p := mustParse(t, instrument)
	at, err := p.At(values)
	if err != nil || !at.Same(mustParse(t, instrument, "g=0.25", "A=[3, -1e-7]", "free.g=[0, 1]")) ||
		p.Values()[0].Numbers[0] != 0.5 {
		t.Errorf("got the drift %v, and %v", at.System.Drift, err)
	}
	var again problem.Values
	if data, _ := json.Marshal(values); json.Unmarshal(data, &again) != nil || !reflect.DeepEqual(again, values) {
		t.Errorf("%v is written as %s", values, data)
	}
	if kept := mustParse(t, instrument, "g=0.1").Inherited(values); len(kept) != 1 || kept[0].Param != "A" {
		t.Errorf("an override of g leaves %v", kept)
	}
	_, err = p.At(problem.Values{{Param: "A", Numbers: []float64{1}, IsList: true}})
	wantError(t, err, "it has 2 numbers, and the run has 1")
}

func TestErrorsOfTheInstrument(t *testing.T) {
	for want, overrides := range map[string][]string{
		"the shape of f is not finite at t = 1":               {"control.f.shape=A[1]/(t - 1)"},
		"the shape is complex, and the control f has no":      {"control.f.shape=A[1] exp(i t)"},
		"is complex, and the control f has no quadrature":     {"control.f.shape=1 + i (A[1] - 1)"},
		"a control with a shape has no use for a guess":       {"control.f.shape=A[1]", "control.f.guess=1"},
		"q is free but unused":                                {"params.q=1", "free.q=[0, 2]", "params.r=q"},
		"did you mean T?":                                     {"free.TT=[0, 1]"},
		"g cannot be free while g has a range under [robust]": {"robust.g=[0.4, 0.6]"},
		"g cannot be free while h has a range under [robust]": {"robust.h=[0.9, 1.1]"},
		"n cannot be free, as it sets a size":                 {"free.n=[1, 3]"},
		"T cannot be free, as it sets a size: pulse.bins":     {"free.T=[1, 5]", "pulse.bins=3T"},
		"g cannot be free, as pulse.limit depends on it":      {"pulse.limit=h"},
		"g = 2 lies outside its range [0, 1]":                 {"g=2", "free.g=[0, 1]"},
		"g = 2 MHz lies outside its range [0 MHz, 1 MHz]":     {"time_unit=ns", "g=2 MHz", `free.g=[0, "1 MHz"]`},
		"the time t stands only in a control's shape":         {"system.drift=g t Z1 Z2"},
		"the range [1, 1] is empty":                           {"free.g=[1, 1]"},
		"the free parameter T sets the duration already":      {"free.T=[1, 5]", "pulse.free_duration=true"},
		"at other values of the free parameters":              {"system.drift=Z1 Z2 + i (g - 0.5) X1"},
		"a magnitude that is fixed at 1 contradicts":          {"control.d.bounds=[1, 1]", "pulse.zero_ends=true"},
		"hold for its magnitude, which is never -1":           {"control.d.bounds=[-1, 1]"},
		"the control d1_q does nothing":                       {"control.d.quadrature=0 Y1"},
	} {
		_, err := problem.Parse("instrument", []byte(instrument), overrides)
		wantError(t, err, want)
	}
}
