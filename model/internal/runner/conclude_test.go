package runner

import (
	"testing"

	"github.com/liepulse/liepulse/model/internal/engine"
	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/model/problem"
)

// A search keeps to the limits by itself. The verdict is the guard behind it, so the test breaks the report.
func TestARunThatMinimisesDoesNotConvergeWithAViolation(t *testing.T) {
	p, err := problem.Parse("spin", []byte(`qubits = 1
		system.drift = "Z1"
		control = [{ name = "x", operator = "X1" }]
		target = { kind = "energy", initial = "|0>", hamiltonian = "X1" }
		pulse = { duration = 3, bins = 10 }`), nil)
	if err != nil {
		t.Fatal(err)
	}
	o := Options{
		Options: setup.Options{Engine: engine.Auto}, Plan: PlanFast, Tolerance: DefaultTolerance, MaxEvaluations: -1,
	}
	r, err := New(p, o, nil, Saved{}, func() {})
	if err == nil {
		err = r.Run(t.Context())
	}
	if err != nil || r.Outcome.Status != Converged {
		t.Fatalf("the run is %s: %v", r.Outcome.Status, err)
	}
	broken := *r.Outcome.Report
	broken.Violations = []string{"x is too strong"}
	if o := r.judge(r.Search.Best(), &broken, ""); o.Status != Stopped || o.Reason != "the pulse breaks a constraint" {
		t.Errorf("with a violation the run is %s: %s", o.Status, o.Reason)
	}
}
