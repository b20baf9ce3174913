package export_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

var lines = [][]string{
	{"pulse.interpolation=linear"},
	{"pulse.filter.gaussian=5", "pulse.padding=0.4", "control.y.filter=none"},
	{"pulse.interpolation=linear", "pulse.filter.one_pole=4", "pulse.padding=0.7"},
	{`control.x.filter.text="-0.1,1\n0.2,3\n0.5,-0.5"`, "control.y.filter.one_pole=200", "pulse.padding=0.5"},
}

func throughLine(t *testing.T, source string, line []string) *model.Snapshot {
	t.Helper()
	p, err := problem.Parse("line", []byte(source), line)
	if err != nil {
		t.Fatal(err)
	}
	s := &model.Snapshot{Problem: p, Pulse: physics.NewPulse(p.Pulse.Duration, p.Pulse.Rows(), len(p.Controls))}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range s.Pulse.Amplitudes {
		s.Pulse.Amplitudes[i] = random.NormFloat64()
	}
	return s
}

func TestTheReplayAgreesOnEachLine(t *testing.T) {
	run := python(t)
	for i, target := range []string{
		levelTargets["up to z"] + lifetimes, levelTargets["energy"] + lifetimes,
		levelTargets["a name"], levelTargets["kets"],
	} {
		line := lines[i]
		s := throughLine(t, mixedLevels+target, line)
		r := verified(t, s)
		path, _ := write(t, "replay.py", s)
		out, err := run(path)
		want := *cmp.Or(r.NoisyEnergy, r.NoisyExactInfidelity, r.Energy, r.ExactInfidelity)
		if got := lastNumber(t, out, err); math.Abs(got-want) > 1e-9*max(1, math.Abs(want)) {
			t.Errorf("%s, %s: liepulse has %.12g, and the script printed\n%s", target, line, want, out)
		}
	}
}

// readPlayed prints by how much the played samples miss a convolution of the programmed ones.
const readPlayed = `
import sys, numpy as np, scipy.io
d = np.load(sys.argv[1]) if sys.argv[1].endswith("npz") else scipy.io.loadmat(sys.argv[1])
times, played_times = d["times"].ravel(), d["played_times"].ravel()
assert len(times) == len(d["amplitudes"]) == 4 and (played_times[0], played_times[-1]) == (-0.7, 2.7)
s = (np.arange(20000) + 0.5) * 1e-4
u = np.interp(s, times, d["amplitudes"][:, 1])
wanted = [1e-4 * np.sum((s < t) * 4 * np.exp(-4 * (t - s)) * u) for t in played_times]
print('miss:')
print(max(abs(wanted - d["played"][:, 1])))
`

func TestTheArraysHaveThePlayedPulse(t *testing.T) {
	s := throughLine(t, mixedLevels+levelTargets["kets"], lines[2])
	for _, name := range []string{"p.npz", "p.mat"} {
		path, data := write(t, name, s)
		if !strings.Contains(string(data), "played_times") {
			t.Errorf("%s lacks played_times", name)
		}
		if toolsRequired() {
			out, err := python(t)("-c", readPlayed, path)
			if miss := lastNumber(t, out, err); miss > 1e-3 {
				t.Errorf("%s misses the convolution by %g", name, miss)
			}
		}
	}
}
