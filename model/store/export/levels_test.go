package export_test

import (
	"cmp"
	"math"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

const mixedLevels = `
qubits = 3
levels = [3, 2, 4]
system.drift = "-0.8 N[1] (N[1] - 1) + 0.7 Z2 N[3] + adag[1] a[2] + adag[2] a[1] + 0.4 Sx[3] Y2"
pulse = { duration = 2, bins = 3 }
[[control]]
name = "x"
operator = "a[1] + adag[1] + 0.5 X3"
[[control]]
name = "y"
operator = "i (|1><3|[3] - |3><1|[3]) + Y2"
[target]
`

const lifetimes = "\n[[noise]]\nname = 'coherence'\nt1 = 30\nt2 = 20"

var levelTargets = map[string]string{
	"kets":           "kind = 'state'\ninitial = '(|0> + i|2>) dicke(2, 1)'\nstate = '|013> + 2i|1-0>'",
	"ket to level":   "kind = 'state'\ninitial = '|002>'\nhamiltonian = 'Sx[1] + X2 + N[3] + 0.2 (a[3] + adag[3])'",
	"level to ket":   "kind = 'state'\ninitial = 'N[1] + N[3]'\nstate = '|10+>'",
	"a name":         "kind = 'gate'\ngate = 'CNOT'\nsites = [3, 1]",
	"up to z":        "kind = 'gate'\ngate = 'iSWAP'\nup_to = 'z'",
	"a whole matrix": "kind = 'gate'\nmatrix = [[0, 1, 0], [0, 0, 'i'], [1, 0, 0]]\nsites = [1]",
	"an exponent":    "kind = 'gate'\nhamiltonian = 'Sx[1] Z2 + X3'\nangle = 0.4",
	"map of kets":    "kind = 'map'\nfrom = ['|000>', '|2+0>']\nto = ['|013>', '|0-1>']",
	"energy":         "kind = 'energy'\ninitial = '|0+0>'\nhamiltonian = 'N[1] X2 + Sy[3] + N[3] + 5'",
}

func TestTheReplayAgreesOnLevels(t *testing.T) {
	run := python(t)
	for name, target := range levelTargets {
		for _, noise := range []string{"", lifetimes} {
			p, err := problem.Parse(name, []byte(mixedLevels+target+noise), nil)
			if err != nil {
				t.Fatal(err)
			}
			s := &model.Snapshot{Problem: p, Pulse: physics.Pulse{
				Times: []float64{0, 0.5, 1.2, 2}, Amplitudes: []float64{0.3, -1, 0.9, 0.2, -0.4, 0.6},
			}}
			r := verified(t, s)
			path, _ := write(t, "replay.py", s)
			out, err := run(path)
			want := *cmp.Or(r.NoisyEnergy, r.NoisyExactInfidelity, r.Energy, r.ExactInfidelity)
			if got := lastNumber(t, out, err); math.Abs(got-want) > 1e-8 {
				t.Errorf("%s: liepulse has %.12g, and the script printed\n%s", name, want, out)
			}
		}
	}
}
