package evolution_test

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/evolution"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/progress"
	"github.com/liepulse/liepulse/presets"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func preset(name string, overrides ...string) *problem.Problem {
	source, _ := presets.Source(name)
	return must(problem.Parse(name, source, overrides))
}

func randomPulse(p *problem.Problem, bins int) physics.Pulse {
	r, pulse := rand.New(rand.NewPCG(1, 2)), physics.NewPulse(1, bins, len(p.Controls))
	for i := range pulse.Amplitudes {
		pulse.Amplitudes[i] = r.NormFloat64()
	}
	return pulse
}

// apply returns an operator times a vector whose first site is the highest bit.
func apply(operator pauli.Sum, v []complex128, qubits int) []complex128 {
	product := make([]complex128, len(v))
	for _, t := range operator {
		for from, a := range v {
			to := from
			for site, axis := range t.String.Factors() {
				bit := 1 << (qubits - 1 - site)
				if axis != pauli.X && from&bit != 0 {
					a = -a
				}
				if axis == pauli.Y {
					a *= 1i
				}
				if axis != pauli.Z {
					to ^= bit
				}
			}
			product[to] += complex(t.Coeff, 0) * a
		}
	}
	return product
}

// step takes a vector through a bin by Taylor's series.
func step(sys physics.System, pulse physics.Pulse, bin int, v []complex128) {
	const pieces, orders = 8, 20
	h := sys.Drift
	for k, u := range pulse.Row(bin) {
		h = h.Add(sys.Controls[k].Scale(u))
	}
	for range pieces {
		term := slices.Clone(v)
		for order := 1.0; order < orders; order++ {
			term = apply(h, term, sys.Qubits)
			cmplxs.Scale(complex(0, -pulse.Width(bin)/pieces/order), term)
			cmplxs.Add(v, term)
		}
	}
}

func TestEachEngineMatchesDenseEvolution(t *testing.T) {
	const from = "|1> |0>^(n-1)"
	for _, name := range []string{"ghz", "gate-c", "ring", "twisting", "transfer"} {
		p := preset(name, "n=5")
		pulse, start := randomPulse(p, 3), must(evolution.ReadStart(p, from))
		var series []evolution.Series
		var operators []problem.Typed
		for _, text := range []string{"Z[j]", "X[j] Y[j%n+1] + 2", "drift", "X1 Z3 Y4 Y5"} {
			series = append(series, must(evolution.Read(p, text, "j=1..n")))
			operators = append(operators, must(p.ReadFamily(text, "j=1..n")).Members...)
		}
		series = append(series, must(evolution.Read(p, from)))
		for _, engine := range model.Engines() {
			table := must(
				evolution.Follow(t.Context(), p, pulse, start, series, evolution.Options{Engine: string(engine)}),
			)
			v := must(p.ReadFamily(from)).Members[0].Ket.Amplitudes()
			for bin := range pulse.Bins() {
				step(p.System, pulse, bin, v)
				var want []float64
				for _, o := range operators {
					want = append(want, real(cmplxs.Dot(v, apply(o.Operator, v, 5))))
				}
				for i, x := range append(want, math.Pow(cmplx.Abs(v[16]), 2)) {
					if got := table.Values[bin+1][i]; !(math.Abs(got-x) < 1e-11) {
						t.Fatalf("%s on %s: %s after bin %d is %v, want %v", name, engine, table.Names[i], bin, got, x)
					}
				}
			}
		}
	}
}

func TestTheTargetsPopulationEndsAtTheFidelity(t *testing.T) {
	for _, name := range []string{"ghz", "ground-d", "twisting"} {
		p := preset(name, "n=4")
		pulse := randomPulse(p, 4)
		setup := must(must(model.NewSetup(p, model.EngineAuto)).WithTarget(t.Context(), nil))
		want := 1 - *must(setup.Verify(t.Context(), pulse, model.VerifyOptions{Threads: 1})).ExactInfidelity
		table := must(evolution.Follow(t.Context(), p, pulse, evolution.Starts(p)[0],
			[]evolution.Series{must(evolution.Read(p, evolution.Target))}, evolution.Options{Rows: 3}))
		if !slices.Equal(table.Times, []float64{0, 0.5, 1}) || !(math.Abs(table.Values[2][0]-want) < 1e-10) {
			t.Errorf("%s: %v at %v, want %v", name, table.Values, table.Times, want)
		}
	}
}

const oscillator = `qubits = 2
levels = [16, 3]
[system]
drift = "0.3 (|0><2|[2] + |2><0|[2])"
[[control]]
name = "u"
operator = "a[1] + adag[1]"
[target]
kind = "state"
initial = "N[1] + N[2]"
state = "|10>"
[pulse]
duration = 1
bins = 2
`

// A constant drive displaces an oscillator, and with decay at the rate γ to α = (2u/γ)(1 - exp(-γt/2)).
func TestLevelsAndDecayMatchClosedForms(t *testing.T) {
	const u, rate = 0.5, 0.4
	p := must(problem.Parse("p", []byte(oscillator+"[[noise]]\nname = 'loss'\noperator = 'a[1]'\nrate = 0.4\n"), nil))
	pulse := physics.Pulse{Times: []float64{0, 0.5, 1}, Amplitudes: []float64{u, u}}
	series := []evolution.Series{
		must(evolution.Read(p, "N[j]", "j=1..2")), must(evolution.Read(p, evolution.Target)),
		must(evolution.Entropy(p, 1)),
	}
	for draws, alpha := range []float64{u, 2 * u / rate * (1 - math.Exp(-rate/2))} {
		table := must(evolution.Follow(t.Context(), p, pulse, evolution.Starts(p)[0], series,
			evolution.Options{Draws: draws}))
		n, flipped := alpha*alpha, math.Pow(math.Sin(0.3), 2)
		for i, want := range []float64{n, 2 * flipped, n * math.Exp(-n) * (1 - flipped), 0} {
			if got := table.Values[2][i]; !(math.Abs(got-want) < 1e-10) {
				t.Errorf("with %d draws, %s is %v, want %v", draws, table.Names[i], got, want)
			}
		}
	}
	table := must(evolution.Likeliest(t.Context(), p, pulse, evolution.Starts(p)[0], 2, evolution.Options{}))
	if !slices.Equal(table.Names, []string{"|0,0>", "|1,0>"}) {
		t.Errorf("the likeliest are %v", table.Names)
	}
}

// Alike sites of three levels are counted, unless a control that stays at 0 tells them apart.
func TestCountedSitesAreFollowedAsSeparateOnes(t *testing.T) {
	var tables [][]float64
	for _, idle := range []string{"sum(j=1..5, N[j])", "sum(j=1..5, j N[j])"} {
		p := must(problem.Parse("p", []byte(`qubits = 6
levels = [3, 3, 3, 3, 3, 4]
system.drift = "sum(j=1..5, Sz[j])^2 + sum(j=1..5, Sy[j]) (a[6] + adag[6])"
control = [{name = "u", operator = "sum(j=1..5, Sx[j])"}, {name = "v", operator = "`+idle+`"}]
target = {kind = "state", initial = "|0>^6", state = "|2>^5 |1>"}
pulse = {duration = 1, bins = 1}`), nil))
		series := []evolution.Series{
			must(
				evolution.Read(p, "Sx[1] Sy[4] + N[2] X6"),
			),
			must(evolution.Entropy(p, 2)),
			must(evolution.Entropy(p, 5)),
		}
		pulse := physics.Pulse{Times: []float64{0, 0.6}, Amplitudes: []float64{1.3, 0}}
		table := must(evolution.Follow(t.Context(), p, pulse, evolution.Starts(p)[0], series, evolution.Options{}))
		tables = append(tables, table.Values[1])
	}
	if !floats.EqualApprox(tables[0], tables[1], 1e-10) || slices.Contains(tables[0], 0) {
		t.Errorf("counted sites give %v, and separate ones %v", tables[0], tables[1])
	}
}

// A Gaussian detuning makes ⟨X⟩ decay as exp(-2σ²t²).
func TestStaticErrorsAreAveraged(t *testing.T) {
	p := must(problem.Parse("p", []byte(`qubits = 1
control = [{name = "u", operator = "X1"}]
target = {kind = "state", initial = "|+>", state = "|0>"}
pulse = {duration = 1, bins = 1}
noise = [{name = "detuning", operator = "Z1", sigma = 0.3}]`), nil))
	pulse, start, o := physics.NewPulse(1, 1, 1), evolution.Starts(p)[0], evolution.Options{Draws: 256}
	table := must(evolution.Follow(t.Context(), p, pulse, start, []evolution.Series{must(evolution.Read(p, "X1"))}, o))
	if miss := math.Abs(table.Values[1][0] - math.Exp(-2*0.09)); !(miss < 4*table.Stderr[0] && table.Stderr[0] < 0.02) {
		t.Errorf("%v ± %v", table.Values, table.Stderr)
	}
	_, err := evolution.Follow(t.Context(), p, pulse, start, []evolution.Series{must(evolution.Entropy(p, 1))}, o)
	if err == nil || !strings.Contains(err.Error(), "entropy cannot be followed: under static errors") {
		t.Error(err)
	}
}

func TestRefusalsNameTheQuantityAndTheReason(t *testing.T) {
	for _, c := range []struct {
		qubits  string
		seconds float64
		want    string
	}{{"40", 0, "the state vector of 40 sites is too large"}, {"14", 1e-9, "would take about"}} {
		p := preset("ghz", "n="+c.qubits, "system.drift=sum(j=1..n-1, X[j] X[j+1] + Z[j] Z[j+1])")
		_, err := evolution.Follow(t.Context(), p, randomPulse(p, 2), evolution.Starts(p)[0],
			[]evolution.Series{must(evolution.Read(p, "Z2"))}, evolution.Options{Seconds: c.seconds})
		fault, ok := errors.AsType[*problem.Error](err)
		if !ok || !strings.HasPrefix(fault.Cause, "Z2 cannot be followed: the system is not free fermions") ||
			!strings.Contains(fault.Cause, c.want) {
			t.Errorf("on %s qubits: %v", c.qubits, err)
		}
	}
}

// A drive along one axis turns a qubit by its area so far, which has a closed form for a ramp and for a filtered step.
func TestThePlayedPulseIsFollowed(t *testing.T) {
	const qubit = `qubits = 1
control = [{name = "u", operator = "X1/2"}]
target = {kind = "state", initial = "|0>", state = "|1>"}
pulse = {duration = 2, bins = 2, `
	filled := func(t float64) float64 { return max(t, 0) - (1-math.Exp(-3*max(t, 0)))/3 }
	for _, c := range []struct {
		keys              string
		amplitudes, times []float64
		area              func(t float64) float64
	}{
		{`interpolation = "linear"`, []float64{0, 1, 2}, []float64{0, 1, 2},
			func(t float64) float64 { return t * t / 2 }},
		{`filter = {one_pole = 3}, padding = 4`, []float64{1, 1}, []float64{-4, 0, 1, 2, 6},
			func(t float64) float64 { return filled(t) - filled(t-2) }},
	} {
		p := must(problem.Parse("p", []byte(qubit+c.keys+"}"), nil))
		pulse := physics.NewPulse(2, len(c.amplitudes), 1)
		pulse.Amplitudes = c.amplitudes
		table := must(evolution.Follow(t.Context(), p, pulse, evolution.Starts(p)[0],
			[]evolution.Series{must(evolution.Read(p, "Z1"))}, evolution.Options{}))
		if !floats.EqualApprox(table.Times, c.times, 1e-14) {
			t.Fatalf("%s: the times are %v", c.keys, table.Times)
		}
		for row, time := range c.times {
			if got, want := table.Values[row][0], math.Cos(c.area(time)); !(math.Abs(got-want) < 1e-9) {
				t.Errorf("%s: at %v Z is %v, want %v", c.keys, time, got, want)
			}
		}
	}
}

func TestFollowingReportsItsProgress(t *testing.T) {
	p := preset("noisy", "n=3")
	for draws, want := range map[int]string{0: "following 4 steps", 16: "averaging over the static errors"} {
		ctx, watcher := progress.Watch(t.Context())
		series := []evolution.Series{must(evolution.Read(p, "Z1"))}
		must(
			evolution.Follow(
				ctx,
				p,
				randomPulse(p, 4),
				evolution.Starts(p)[0],
				series,
				evolution.Options{Draws: draws},
			),
		)
		if doing, done, _ := watcher.State(); doing != want || math.Abs(done-1) > 1e-9 {
			t.Errorf("with %d draws, %g is done of %q", draws, done, doing)
		}
	}
}
