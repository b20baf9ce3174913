package export_test

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

const unevenSystem = `
qubits = 3
system.drift = "Z1 Z2 + 0.7 Z2 Z3 + 0.3 Z1"
pulse = { duration = 2, bins = 3 }
[[control]]
name = "x"
operator = "X1 + 0.8 X2 + 0.5 X3"
[[control]]
name = "y"
operator = "Y1 + Y3 + 0.2 Z2"
[target]
`

var targets = map[string]string{
	"kets":             "kind = 'state'\ninitial = '|+> dicke(2, 1)'\nstate = '|011> + 2i|1-0>'",
	"ket to level":     "kind = 'state'\ninitial = '|001>'\nhamiltonian = 'X1 X2 + X2 X3 + 0.01 X1'\nwindow = 0.1",
	"level to ket":     "kind = 'state'\ninitial = 'Z1 Z2 + X3'\nstate = '|10+>'",
	"a name":           "kind = 'gate'\ngate = 'CNOT'\nsites = [3, 1]",
	"three sites":      "kind = 'gate'\ngate = 'QFT'\nsites = [2, 3, 1]",
	"a matrix":         "kind = 'gate'\nmatrix = [[0.6, '0.8i'], [0.8, '-0.6i']]\nsites = [2]",
	"map of kets":      "kind = 'map'\nfrom = ['|000>', '|1+0>']\nto = ['|010>', '|0-1>']",
	"map of operators": "kind = 'map'\nfrom = ['Z1', 'X2 X3']\nto = ['Z3', 'X1 X2']",
	"energy":           "kind = 'energy'\ninitial = '|0+0>'\nhamiltonian = 'X1 X2 + Y3 + 5'",
}

// eachTarget gives check a pulse and its report, for each kind of target.
func eachTarget(t *testing.T, check func(t *testing.T, s *model.Snapshot)) {
	for name, target := range targets {
		t.Run(name, func(t *testing.T) {
			p, err := problem.Parse("uneven", []byte(unevenSystem+target), nil)
			if err != nil {
				t.Fatal(err)
			}
			s := &model.Snapshot{Problem: p, Pulse: physics.Pulse{
				Times: []float64{0, 0.5, 1.2, 2}, Amplitudes: []float64{0.3, -1, 0.9, 0.2, -0.4, 0.6},
			}}
			setup, err := model.NewSetup(p, model.EngineAuto)
			if err == nil {
				setup, err = setup.WithTarget(t.Context(), nil)
			}
			if err == nil {
				s.Report, err = setup.Verify(t.Context(), s.Pulse, model.VerifyOptions{Dense: true, Threads: 1})
			}
			if err != nil {
				t.Fatal(err)
			}
			check(t, s)
		})
	}
}

func TestEveryTargetIsExportedAndChecked(t *testing.T) {
	eachTarget(t, func(t *testing.T, s *model.Snapshot) {
		r := s.Report
		got, dense := *cmp.Or(r.Energy, r.ExactInfidelity, r.Infidelity), *cmp.Or(r.DenseEnergy, r.DenseInfidelity)
		if math.Abs(got-dense) > 1e-12 {
			t.Errorf("the engine gives %v, and the dense check %v", got, dense)
		}
		if _, script := write(t, "replay.py", s); strings.Contains(string(script), "<no value>") ||
			!strings.Contains(string(script), "def main") {
			t.Errorf("the script is\n%s", script)
		}
	})
}

func TestReplayAgreesOnEveryTarget(t *testing.T) {
	run := python(t)
	eachTarget(t, func(t *testing.T, s *model.Snapshot) {
		path, _ := write(t, "replay.py", s)
		out, err := run(path)
		if err != nil {
			t.Fatal(err)
		}
		words, want := strings.Fields(out), *cmp.Or(s.Report.Energy, s.Report.ExactInfidelity, s.Report.Infidelity)
		if got, err := strconv.ParseFloat(words[len(words)-1], 64); err != nil || math.Abs(got-want) > 1e-8 {
			t.Errorf("want %v, got\n%s", want, out)
		}
	})
}
