package problem

import (
	"slices"
	"testing"
)

const settingsFile = `qubits = "n"
[params]
n = 2
g = 1.0
[system]
drift = "g X1 X2"
[[control]]
name = "f"
each = "j=1..n"
operator = "Z[j]"
bounds = [0, 1.5]
[target]
kind = "state"
initial = "Z1 + Z2"
hamiltonian = "Z1 - Z2"
[pulse]
duration = "pi/g"
bins = 10
`

func TestEachSettingIsAnOverrideThatChangesNothing(t *testing.T) {
	p, err := Parse("p", []byte(settingsFile), nil)
	if err != nil {
		t.Fatal(err)
	}
	settings, err := Settings(p.TOML())
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []Setting{
		{"g", "1"}, {"control.f.bounds", "[0, 1.5]"}, {"pulse.duration", "pi/g"}, {"pulse.limit", ""},
		{"target.adiabatic.duration", ""},
	} {
		if !slices.Contains(settings, want) {
			t.Errorf("%v is not among %v", want, settings)
		}
	}
	for _, s := range settings {
		if q, err := p.With(s.Key + "=" + s.Value); err != nil || !q.Same(p) {
			t.Errorf("%s=%s changes the problem (%v)", s.Key, s.Value, err)
		}
	}
	if _, err := Settings([]byte("[pulse")); err == nil {
		t.Error("a broken file has settings")
	}
}

func TestAnErrorKeepsItsAdviceInOrder(t *testing.T) {
	advice := new(Error).WithAdvice("first", "a=1", "b=2").WithAdvice("second", "--engine=states").Advice()
	if len(advice) != 2 || !slices.Equal(advice[0].Settings, []string{"a=1", "b=2"}) || advice[1].Does != "second" {
		t.Errorf("the advice is %v", advice)
	}
}
