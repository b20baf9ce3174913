package line_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/num/quat"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/line"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// The tests drive a qubit with H = u₁ X + u₂ Y + u₃ Z, where u₃ is a constant column. A quaternion is its propagator.
var qubit = physics.System{Qubits: 1, Drift: on(pauli.Z), Controls: []pauli.Sum{on(pauli.X), on(pauli.Y)}}

func on(axis pauli.Axis) pauli.Sum {
	return pauli.NewSum(pauli.Term{Coeff: 1, String: pauli.Single(0, axis)})
}

func propagate(p physics.Pulse) quat.Number {
	u := quat.Number{Real: 1}
	for bin := range p.Bins() {
		row := p.Row(bin)
		u = quat.Mul(quat.Exp(quat.Scale(p.Width(bin), quat.Number{Imag: row[0], Jmag: row[1], Kmag: row[2]})), u)
	}
	return u
}

// A response is a filter with its own statement of the response, which is smooth between the marks.
type response struct {
	filter *line.Filter
	at     func(delay float64) float64
	marks  []float64
}

func gaussian(frequency float64) response {
	sigma := math.Sqrt(math.Ln2) / frequency
	return response{line.NewGaussian(frequency), func(t float64) float64 {
		return math.Exp(-t*t/(2*sigma*sigma)) / (sigma * math.Sqrt(2*math.Pi))
	}, floats.Span(make([]float64, 5), -9*sigma, 9*sigma)}
}

func onePole(frequency float64) response {
	return response{line.NewOnePole(frequency), func(t float64) float64 { return frequency * math.Exp(-frequency*t) },
		[]float64{0, 10 / frequency, 40 / frequency}}
}

// echo jumps at its start, and overshoots. Its area is 0.55 before it is scaled.
func echo() response {
	marks := []float64{0.1, 0.3, 0.8}
	return response{line.NewMeasured(marks, []float64{2, 1.5, -0.7}), func(t float64) float64 {
		if t < 0.3 {
			return (2 - 2.5*(t-0.1)) / 0.55
		}
		return (1.5 - 4.4*(t-0.3)) / 0.55
	}, marks}
}

// A waveform is a pulse as its definition has it.
type waveform struct {
	linear    bool
	padding   float64
	edges     []float64
	rows      [][]float64
	responses [2]response
}

func newWaveform(seed uint64, linear, even bool, padding float64, responses [2]response) waveform {
	const bins = 5
	random := rand.New(rand.NewPCG(seed, 0))
	w := waveform{linear, padding, physics.NewPulse(2, bins, 0).Times, nil, responses}
	for i := 1; i < bins && !even; i++ {
		w.edges[i] += 0.35 * (random.Float64() - 0.5)
	}
	for len(w.rows) < bins || linear && len(w.rows) == bins {
		w.rows = append(w.rows, []float64{random.NormFloat64(), random.NormFloat64(), 0.8})
	}
	return w
}

func (w waveform) line() (line.Line, physics.Pulse) {
	l := line.Line{Linear: w.linear, Padding: w.padding}
	l.Filters = []*line.Filter{w.responses[0].filter, w.responses[1].filter}
	if w.linear {
		return l, line.Knots(w.edges, slices.Concat(w.rows...))
	}
	return l, physics.Pulse{Times: w.edges, Amplitudes: slices.Concat(w.rows...)}
}

func (w waveform) programmed(column int, t float64) float64 {
	for bin, end := range w.edges[1:] {
		if start := w.edges[bin]; t >= start && t < end && w.linear {
			return (w.rows[bin][column]*(end-t) + w.rows[bin+1][column]*(t-start)) / (end - start)
		} else if t >= start && t < end {
			return w.rows[bin][column]
		}
	}
	return 0
}

var nodes, nodeWeights = func() (x, w []float64) {
	x, w = make([]float64, 20), make([]float64, 20)
	quad.Legendre{}.FixedLocations(x, w, 0, 1)
	return x, w
}()

func (w waveform) played(column int, t float64) (sum float64) {
	r := w.responses[column]
	if r.filter == nil {
		return w.programmed(column, t)
	}
	cuts := slices.Clone(r.marks)
	for _, edge := range w.edges {
		cuts = append(cuts, min(max(t-edge, r.marks[0]), r.marks[len(r.marks)-1]))
	}
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	for i, end := range cuts[1:] {
		for k, x := range nodes {
			delay := cuts[i] + x*(end-cuts[i])
			sum += nodeWeights[k] * (end - cuts[i]) * r.at(delay) * w.programmed(column, t-delay)
		}
	}
	return sum
}

// solve integrates Schrödinger's equation by the classical Runge-Kutta method, between the waveform's kinks.
func (w waveform) solve() quat.Number {
	const fewest, longest, inside = 60, 4e-3, 1e-13
	from, to := -w.padding, w.edges[len(w.edges)-1]+w.padding
	cuts := []float64{from, to}
	for _, edge := range w.edges {
		for _, mark := range slices.Concat(w.responses[0].marks, w.responses[1].marks, []float64{0}) {
			cuts = append(cuts, min(max(edge+mark, from), to))
		}
	}
	slices.Sort(cuts)
	h := func(t float64) quat.Number {
		return quat.Number{Imag: w.played(0, t), Jmag: w.played(1, t), Kmag: w.rows[0][2]}
	}
	u := quat.Number{Real: 1}
	for i, end := range cuts[1:] {
		steps := max(fewest, math.Ceil((end-cuts[i])/longest))
		dt := (end - cuts[i]) / steps
		for s := 0.0; s < steps && dt > inside; s++ {
			t := cuts[i] + s*dt
			middle, k1 := h(t+dt/2), quat.Mul(h(t+inside), u)
			k2 := quat.Mul(middle, quat.Add(u, quat.Scale(dt/2, k1)))
			k3 := quat.Mul(middle, quat.Add(u, quat.Scale(dt/2, k2)))
			k4 := quat.Mul(h(t+dt-inside), quat.Add(u, quat.Scale(dt, k3)))
			u = quat.Add(u, quat.Scale(dt/6, quat.Add(quat.Add(k1, k4), quat.Scale(2, quat.Add(k2, k3)))))
		}
	}
	return u
}

func waveforms() map[string]waveform {
	all, none := map[string]waveform{}, response{}
	for name, c := range map[string]struct {
		padding   float64
		responses [2]response
	}{
		"bare":                  {0, [2]response{}},
		"padded":                {0.7, [2]response{}},
		"gaussian":              {1.3, [2]response{gaussian(6), none}},
		"cut tails":             {0.1, [2]response{gaussian(1), onePole(0.5)}},
		"one pole":              {0.8, [2]response{none, onePole(5)}},
		"quicker than any step": {0.05, [2]response{onePole(300), gaussian(500)}},
		"measured":              {2.5, [2]response{echo(), none}},
		"measured, unpadded":    {0, [2]response{echo(), gaussian(4)}},
	} {
		for i := range 4 {
			linear, even := i&1 == 0, i&2 == 0
			all[fmt.Sprintf("%s linear=%v even=%v", name, linear, even)] =
				newWaveform(uint64(i+len(name)), linear, even, c.padding, c.responses)
		}
	}
	return all
}

func TestStepsConvergeToTheSolutionOfTheODE(t *testing.T) {
	for name, w := range waveforms() {
		l, p := w.line()
		c, err := l.Converge(
			qubit,
			p,
			func(float64) float64 { return 2e-10 },
			func(steps physics.Pulse) ([]float64, error) {
				u := propagate(steps)
				return []float64{u.Real, u.Imag, u.Jmag, u.Kmag}, nil
			},
		)
		if distance := quat.Abs(quat.Sub(propagate(c.Pulse), w.solve())); err != nil || c.IsCut || distance > 1e-9 {
			t.Errorf("%s: %d steps to a bin are off by %.2g (%v)", name, c.Steps, distance, err)
		}
		for _, edge := range append(l.Edges(p), -w.padding, 2+w.padding) {
			if !slices.Contains(c.Pulse.Times, edge) {
				t.Errorf("%s: no step begins or ends at %v", name, edge)
			}
		}
	}
}

func TestPlayedIsTheConvolution(t *testing.T) {
	for name, w := range waveforms() {
		l, p := w.line()
		times := floats.Span(make([]float64, 30), -w.padding+1e-3, 2+w.padding-1e-3)
		rows := l.Played(p, times)
		for i, at := range times {
			for column := range 2 {
				if got, want := rows[3*i+column], w.played(column, at); math.Abs(got-want) > 1e-12 {
					t.Fatalf("%s: column %d is %v at %v, want %v", name, column, got, at, want)
				}
			}
		}
	}
}

func TestHalfThePowerPassesAtTheFrequency(t *testing.T) {
	const frequency, bins = 3.0, 4000
	for _, f := range []*line.Filter{line.NewGaussian(frequency), line.NewOnePole(frequency)} {
		p := physics.NewPulse(20, bins, 2)
		for bin := range bins {
			p.Row(bin)[0], p.Row(bin)[1] = math.Sincos(frequency * p.Times[bin])
		}
		u := line.Line{Filters: []*line.Filter{f, f}}.Played(p, []float64{15})
		if power := floats.Dot(u, u); math.Abs(power-0.5) > 1e-4 {
			t.Errorf("%s passes %v", f.Kind, power)
		}
	}
}

func TestKnotsKeepTheirTimes(t *testing.T) {
	for _, times := range [][]float64{{0, 3}, {0, 0.1, 1.9, 2}, physics.NewPulse(0.7, 13, 0).Times} {
		p := line.Knots(times, make([]float64, len(times)))
		if got := (line.Line{Linear: true}).Edges(p); !floats.EqualApprox(got, times, 1e-15) ||
			p.Duration() != times[len(times)-1] {
			t.Errorf("%v became %v", times, got)
		}
	}
}

// distance is the cost |U - 1|² of the qubit, with its gradient by differences.
type distance struct{}

func (distance) Traits() cost.Traits                      { return cost.Traits{} }
func (d distance) Model(cost.Options) (cost.Model, error) { return d, nil }

func (distance) of(p physics.Pulse) float64 { return 1 - propagate(p).Real }

func (d distance) Judge(_ context.Context, p physics.Pulse, _ int) (cost.Verdict, error) {
	return cost.Verdict{Nominal: d.of(p), Worst: d.of(p)}, nil
}

func (d distance) Evaluate(_ context.Context, p physics.Pulse, gradient *dynamics.Gradient) (dynamics.Score, error) {
	if gradient != nil {
		*gradient = differences(p, d.of)
	}
	return dynamics.Score{Cost: d.of(p), Infidelity: d.of(p)}, nil
}

func differences(p physics.Pulse, f func(physics.Pulse) float64) (g dynamics.Gradient) {
	const step = 1e-5
	g.Amplitudes = make([]float64, len(p.Amplitudes))
	for _, sign := range []float64{-1, 1} {
		q := p.Clone()
		for i, u := range p.Amplitudes {
			q.Amplitudes[i] = u + sign*step
			g.Amplitudes[i] += sign * f(q) / (2 * step)
			q.Amplitudes[i] = u
		}
		floats.Scale(1+sign*step/p.Duration(), q.Times)
		g.Duration += sign * f(q) / (2 * step)
	}
	return g
}

func TestModelsHaveTheirGradientAndNearTheJudge(t *testing.T) {
	ctx := t.Context()
	for name, w := range waveforms() {
		l, p := w.line()
		c := l.Cost(distance{}, qubit, p)
		m, _ := c.Model(cost.Options{})
		got := dynamics.Gradient{Amplitudes: make([]float64, len(p.Amplitudes))}
		score, _ := m.Evaluate(ctx, p, &got)
		want := differences(p, func(q physics.Pulse) float64 {
			score, _ := m.Evaluate(ctx, q, nil)
			return score.Cost
		})
		if l.IsPlain() {
			continue
		}
		if !floats.EqualApprox(got.Amplitudes, want.Amplitudes, 1e-7) || math.Abs(got.Duration-want.Duration) > 1e-7 {
			t.Errorf("%s: the gradient is %v, want %v", name, got, want)
		}
		exact := distance{}.of(l.Steps(p, 64))
		if verdict, _ := c.Judge(
			ctx,
			p,
			1,
		); math.Abs(verdict.Worst-exact) > 1e-3*exact ||
			math.Abs(score.Cost-exact) > 1e-3 {
			t.Errorf("%s: the judge has %v and the model %v, want %v", name, verdict.Worst, score.Cost, exact)
		}
	}
}

func TestAModelJoinsShortBins(t *testing.T) {
	for _, rows := range []int{60, 61, 62, 63} {
		for _, l := range []line.Line{
			{Linear: true, Filters: make([]*line.Filter, 2)},
			{Padding: 0.9, Filters: []*line.Filter{line.NewGaussian(5), line.NewOnePole(5)}},
		} {
			p := physics.NewPulse(3, rows, 3)
			for row := range rows {
				copy(p.Row(row), []float64{math.Cos(p.Times[row]), math.Sin(3 * p.Times[row]), 1})
			}
			exact, last := distance{}.of(l.Steps(p, 8)), 1e-5
			for halvings := range 2 {
				m, _ := l.Cost(distance{}, qubit, p).Model(cost.Options{Rough: true, Halvings: halvings})
				score, _ := m.Evaluate(t.Context(), p, nil)
				if off := math.Abs(score.Cost - exact); off > last || off == 0 {
					t.Errorf("%d rows, %d halvings: off by %.2g", rows, halvings, off)
				}
				last = math.Abs(score.Cost-exact) / 4
			}
		}
	}
}

func TestAStiffSystemConvergesToo(t *testing.T) {
	for _, detuning := range []float64{40, 333, 1000 * math.Pi, 3e4} {
		sys := qubit
		sys.Drift = sys.Drift.Scale(detuning)
		for seed, responses := range [][2]response{{}, {gaussian(6), onePole(5)}} {
			w := newWaveform(uint64(seed), true, true, 0.5*float64(seed), responses)
			w.rows[0][2] = detuning
			l, p := w.line()
			flipped := func(steps physics.Pulse) ([]float64, error) { return []float64{propagate(steps).Real}, nil }
			c, _ := l.Converge(sys, p, func(float64) float64 { return 2e-10 }, flipped)
			if want, _ := flipped(l.Steps(p, 4*max(c.Steps, 1000))); math.Abs(c.Figures[0]-want[0]) > 1e-9 {
				t.Errorf("at %g, %d steps to a bin give %v, want %v", detuning, c.Steps, c.Figures, want)
			}
		}
	}
}
