package model_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

func TestOperatorsRunFromTheConditionToItsTarget(t *testing.T) {
	for _, name := range []string{"ghz", "ising-gate"} {
		p := load(t, name, "n=4")
		pulse := run(t, p, atMost(12)).Pulse
		for _, engine := range []model.Engine{model.EngineRotation, model.EngineAdjoint} {
			setup, outside := aimedSetup(t, p, engine), 0
			for c, want := range setup.Errors(pulse) {
				initial, start, target := setup.Operators(pulse, c, 0)
				if initial == nil {
					outside++
					continue
				}
				_, end, _ := setup.Operators(pulse, c, pulse.Duration())
				if got := 1 - floats.Dot(end, target)/floats.Dot(target, target); !floats.EqualApprox(initial, start,
					1e-14) || math.Abs(got-want) > 1e-12 {
					t.Errorf("%s, %s engine, condition %d: the operators give J = %g, want %g",
						name, engine, c, got, want)
				}
			}
			if (outside == 1) != (name == "ising-gate") {
				t.Errorf("%s, %s engine: %d conditions lie outside the algebra", name, engine, outside)
			}
		}
	}
}

func TestScanFollowsTheClosedForm(t *testing.T) {
	s := run(t, load(t, "flip", "params.gain=0", "control.u.operator=(1+gain) X1"), tolerance(1e-14))
	ranges := s.Setup.Ranges()
	if len(ranges) != 1 || ranges[0].Low >= 0 || ranges[0].High != -ranges[0].Low {
		t.Fatalf("the ranges are %v", ranges)
	}
	scan, err := s.Setup.Scan(t.Context(), s.Pulse, ranges[0], 5)
	if err != nil || len(scan.Values) != 5 {
		t.Fatalf("got %v, %v", scan, err)
	}
	area := floats.Sum(s.Pulse.Amplitudes) * s.Pulse.Width(0)
	for i, gain := range scan.Values {
		if want := 1 + math.Cos(2*area*(1+gain)); math.Abs(scan.Infidelities[i]-want) > 1e-12 {
			t.Errorf("gain %g: J = %g, want %g", gain, scan.Infidelities[i], want)
		}
	}
}

func TestAnUnreachableStateNeverConverges(t *testing.T) {
	// Without end drives the chain keeps Π Z, in which these ground states differ.
	s := run(t, load(t, "xy", "n=4", "target.hamiltonian=Z1 + Z2 + Z3 - Z4"))
	wantStatus(t, s, model.Stopped)
	if !s.Report.OutOfReach || math.Abs(*s.Result.DenseInfidelity-1) > 1e-12 {
		t.Errorf("out of reach %t, dense infidelity %g", s.Report.OutOfReach, *s.Result.DenseInfidelity)
	}
}

func TestAStartOnAnotherGridIsAdapted(t *testing.T) {
	p := load(t, "ghz", "n=5")
	other := run(t, load(t, "ghz", "n=5", "pulse.bins=100", "pulse.limit=4")).Pulse
	s := run(t, p, from(other), atMost(0))
	wantNote(t, s, "averaged onto the problem's 50")
	if s.Pulse.Bins() != 50 || *s.Result.Infidelity > 0.05 || slices.Max(s.Pulse.Amplitudes) > 2 {
		t.Errorf("%d bins, J = %g, up to %g", s.Pulse.Bins(), *s.Result.Infidelity, slices.Max(s.Pulse.Amplitudes))
	}
}

// The pulse flips a qubit and then turns it about Z. Held at its mean, that turn detunes the flip.
func TestHeldAtMeanGivesWhatEachControlLoses(t *testing.T) {
	p, err := problem.Parse("p", []byte(`qubits = 1
control = [{name = "u", operator = "X1/2"}, {name = "v", operator = "Z1/2"}, {name = "idle", operator = "Y1"}]
target = {kind = "state", initial = "|0>", state = "|1>"}
pulse = {duration = 2, bins = 2}`), nil)
	if err != nil {
		t.Fatal(err)
	}
	pulse := physics.Pulse{Times: []float64{0, 1, 2}, Amplitudes: []float64{math.Pi, 0, 0, 0, math.Pi, 0}}
	gains, err := aimedSetup(t, p, model.EngineStates).HeldAtMean(t.Context(), pulse)
	// Rabi's formula gives a flip under X at π and Z at π/2.
	flipped := 0.8 * math.Pow(math.Sin(math.Sqrt(5)*math.Pi/4), 2)
	if err != nil || math.Abs(gains[1]-(1-flipped)) > 1e-12 || gains[2] != 0 || gains[0] < 0.1 {
		t.Errorf("%v (%v), want %v for v", gains, err, 1-flipped)
	}
}
