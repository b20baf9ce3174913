package model_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/presets"
)

// publishedProblem is a row of docs/published.md.
type publishedProblem struct {
	// file is a preset, or else a path from the top of the repository.
	name, file, overrides string
	// tolerance is 0 for a problem that minimises.
	tolerance float64
	// evaluations, unless it is 0, caps a problem whose tolerance may be out of reach.
	evaluations int
}

func machnes(number int, file, overrides string, evaluations int) publishedProblem {
	return publishedProblem{fmt.Sprint("machnes-", number), "docs/published/" + file, overrides, 2e-4, evaluations}
}

var published = []publishedProblem{
	machnes(1, "ising.toml", "n=2 M=30 T=2 target.gate=CNOT", 0),
	machnes(2, "ising.toml", "n=2 M=40 T=2 target.gate=CNOT", 0),
	machnes(3, "ising.toml", "n=2 M=128 T=3 target.gate=CNOT", 0),
	machnes(4, "ising.toml", "n=2 M=64 T=4 target.gate=CNOT", 0),
	machnes(5, "ising.toml", "n=3 M=120 T=6", 30000),
	machnes(6, "ising.toml", "n=3 M=140 T=7", 0),
	machnes(7, "ising.toml", "n=4 M=128 T=10", 0),
	machnes(8, "ising.toml", "n=4 M=128 T=12", 0),
	machnes(9, "ising.toml", "n=4 M=64 T=20", 0),
	machnes(10, "ising.toml", "n=5 M=300 T=15", 0),
	machnes(11, "ising.toml", "n=5 M=300 T=20", 0),
	machnes(12, "ising.toml", "n=5 M=64 T=25", 0),
	machnes(13, "complete.toml", "T=7", 0),
	machnes(14, "complete.toml", "T=12", 0),
	machnes(17, "gradient.toml", "T=125", 0),
	machnes(18, "gradient.toml", "T=150", 0),
	machnes(19, "field.toml", "", 0),
	machnes(20, "heisenberg.toml", "", 0),
	machnes(21, "heisenberg.toml", "n=4 M=128 T=40 target.matrix.file=random-16.npy", 0),
	machnes(22, "spin.toml", "", 0),
	machnes(23, "spin.toml", "d=7 M=50 T=5 target.matrix.file=random-7.npy", 0),
	{"omran", "docs/published/omran.toml", "", 1e-2, 0},
	{"rydberg-cz", "rydberg-cz", "", 1e-6, 0},
	{"guarded-cnot", "model/testdata/guarded-cnot.toml", "", 1e-5, 0},
	{"sqrt-iswap", "model/testdata/sqrt-iswap.toml", "noise.decay.rate=0 noise.dephasing.rate=0", 1e-4, 0},
	{"sqrt-iswap-noisy", "model/testdata/sqrt-iswap.toml", "", 0, 0},
	// The J of one spin is twice its infidelity.
	{"inversion-200", "docs/published/inversion.toml", "", 2 * 1e-2, 0},
	{"inversion-400", "docs/published/inversion.toml", "pulse.duration=400", 2 * 7e-5, 0},
	{"box-200", "model/testdata/inversion-box.toml", "", 2 * 2.2e-2, 0},
	{"box-400", "model/testdata/inversion-box.toml", "pulse.duration=400e-6", 2 * 6e-4, 0},
	{"qaoa", "model/testdata/qaoa.toml", "n=8", 0, 0},
	{"qaoa-100", "model/testdata/qaoa.toml", "", 0, 0},
}

func (c publishedProblem) load(t testing.TB) *problem.Problem {
	t.Helper()
	overrides := strings.Fields(c.overrides)
	if _, isPreset := presets.Source(c.file); isPreset {
		return load(t, c.file, overrides...)
	}
	path := filepath.Join("..", c.file)
	for i, override := range overrides {
		overrides[i] = strings.Replace(override, ".file=", ".file="+filepath.Dir(path)+"/", 1)
	}
	p, err := problem.Load(path, overrides)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func (c publishedProblem) solve(t testing.TB, seed uint64) *model.Snapshot {
	t.Helper()
	s := run(t, c.load(t), func(o *model.Options) {
		o.Seed = seed
		if c.tolerance > 0 {
			o.Tolerance, o.ToleranceGiven = c.tolerance, true
		}
		if c.evaluations > 0 {
			o.MaxEvaluations = c.evaluations
		}
	})
	if c.evaluations == 0 {
		wantStatus(t, s, model.Converged)
	}
	return s
}

func TestThePublishedProblemsLoadAndTheQuickOnesConverge(t *testing.T) {
	for _, c := range published {
		c.load(t)
		if slices.Contains([]string{"machnes-1", "machnes-6", "machnes-20"}, c.name) {
			c.solve(t, 1)
		}
	}
}

// processorSeconds is the time that this process has computed, which other work on the machine changes little.
func processorSeconds(t testing.TB) float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		t.Fatal(err)
	}
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
}

// BenchmarkPublished takes each problem from its file to a verified pulse, on one thread and from the seeds 1, 2, ...
// It reports the medians, and the worst and the slowest seed.
func BenchmarkPublished(b *testing.B) {
	for _, c := range published {
		b.Run(c.name, func(b *testing.B) {
			var seconds, evaluations, errors []float64
			for seed := uint64(1); b.Loop(); seed++ {
				began := processorSeconds(b)
				s := c.solve(b, seed)
				j, _ := s.Result.Judged()
				seconds, errors = append(seconds, processorSeconds(b)-began), append(errors, *j)
				evaluations = append(evaluations, float64(s.Result.Evaluations))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(math.Log10(median(errors)), "log10(J)")
			b.ReportMetric(math.Log10(slices.Max(errors)), "log10(worst)")
			b.ReportMetric(median(evaluations), "evaluations")
			b.ReportMetric(median(seconds), "s/solve")
			b.ReportMetric(slices.Max(seconds), "s/slowest")
		})
	}
}
