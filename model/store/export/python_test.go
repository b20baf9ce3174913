package export_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
)

// python finds an interpreter with NumPy, SciPy and QuTiP, and returns a function that runs it.
func python(t *testing.T) func(args ...string) (string, error) {
	t.Helper()
	if !toolsRequired() {
		t.Skip("runs NumPy, SciPy and QuTiP; set LIEPULSE_REQUIRE_TOOLS=1 to run it")
	}
	for _, program := range []string{"python3", "/usr/bin/python3"} {
		run := func(args ...string) (string, error) {
			cmd := exec.CommandContext(t.Context(), program, args...)
			cmd.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1")
			var stderr strings.Builder
			cmd.Stderr = &stderr
			out, err := cmd.Output()
			if err != nil {
				err = fmt.Errorf("%w: %s", err, &stderr)
			}
			return string(out), err
		}
		if _, err := run("-c", "import numpy, scipy, qutip"); err == nil {
			return run
		}
	}
	t.Fatal("no python3 has NumPy, SciPy and QuTiP")
	return nil
}

const readArrays = `
import json, sys, numpy, scipy.io
if sys.argv[1].endswith("npz"):
    d = numpy.load(sys.argv[1])
    names = d["names"].tolist()
else:
    d = scipy.io.loadmat(sys.argv[1])
    names = [cell[0] for cell in d["names"].ravel()]
print(json.dumps({"times": d["times"].ravel().tolist(), "amplitudes": d["amplitudes"].tolist(), "names": names}))
`

func TestNumPyAndSciPyReadTheArrays(t *testing.T) {
	run := python(t)
	for _, s := range []*model.Snapshot{awkward(t), snapshot(t, "comb", "n=4", "pulse.bins=1")} {
		for _, name := range []string{"p.npz", "p.mat"} {
			path, _ := write(t, name, s)
			out, err := run("-c", readArrays, path)
			if err != nil {
				t.Fatal(err)
			}
			var got struct {
				Times      []float64
				Amplitudes [][]float64
				Names      []string
			}
			if err := json.Unmarshal([]byte(out), &got); err != nil {
				t.Fatal(err)
			}
			if !slices.Equal(got.Times, s.Pulse.Times) || !slices.Equal(got.Names, s.Problem.ControlNames()) ||
				len(got.Amplitudes) != s.Pulse.Bins() ||
				!slices.Equal(slices.Concat(got.Amplitudes...), s.Pulse.Amplitudes) {
				t.Errorf("%s was read as %s", name, out)
			}
		}
	}
}

func TestReplayAgreesWithKnownInfidelities(t *testing.T) {
	run := python(t)
	short := []string{"n=3", "pulse.bins=6", "pulse.duration=1.5"}
	named := snapshot(t, "ghz", append(short, "control.w.name="+awkwardName)...)
	named.Problem.Title = awkwardTitle
	const g = 3e7
	seconds := snapshot(t, "ghz", "n=3", "pulse.bins=6", fmt.Sprint("g=", g), "pulse.duration=1.5/g")
	for i := range seconds.Pulse.Amplitudes {
		seconds.Pulse.Amplitudes[i] *= g
	}
	// The ends turn by X alone, by 0.6 and 1.4, on uneven bins. The target leaves site 2 free.
	turned := snapshot(t, "ghz", "n=11", "pulse.bins=2", "system.drift=", "target.hamiltonian=Z1 + sum(j=3..n, Z[j])")
	turned.Pulse.Times = []float64{0, 0.2, 1}
	clear(turned.Pulse.Amplitudes)
	turned.Pulse.Row(0)[11], turned.Pulse.Row(1)[12] = 3, 1.75

	// The same turns, against a gate that turns the first end by pi/8.
	wide := snapshot(t, "gate-c", "n=7", "pulse.bins=1", "pulse.duration=1", "system.drift=", "target.hamiltonian=X1")
	wide.Pulse.Amplitudes = []float64{7: 0.6, 8: 1.4}

	for name, c := range map[string]struct {
		snapshot *model.Snapshot
		want     float64
	}{
		// These three values come from dense evolution outside this project.
		"state":   {named, 0.9516200977798241},
		"seconds": {seconds, 0.9516200977798241},
		"gate":    {snapshot(t, "gate-d", short...), 0.9952160099421591},

		"wide gate":  {wide, 1 - math.Pow(math.Cos(0.6-math.Pi/8)*math.Cos(1.4), 2)},
		"degenerate": {turned, 1 - math.Pow(math.Cos(0.6)*math.Cos(1.4), 2)},
	} {
		path, _ := write(t, "replay.py", c.snapshot)
		out, err := run(path)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		lines := strings.Split(strings.TrimSpace(out), "\n")
		if got, err := strconv.ParseFloat(lines[len(lines)-1], 64); err != nil || math.Abs(got-c.want) > 1e-8 {
			t.Errorf("%s: want %v, got\n%s", name, c.want, out)
		}
	}
}

func TestReplayRefusesTooManyQubits(t *testing.T) {
	run := python(t)
	path, _ := write(t, "replay.py", snapshot(t, "ghz", "n=50", "pulse.bins=1"))
	if _, err := run(path); err == nil || !strings.Contains(err.Error(), "50 qubits are too many") {
		t.Errorf("%s gave %v", filepath.Base(path), err)
	}
}
