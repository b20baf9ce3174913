package export

import (
	"context"
	_ "embed"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/internal/line"
	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/verify"
)

//go:embed replay.py.tmpl
var replaySource string

//go:embed replay_noise.py.tmpl
var replayNoiseSource string

//go:embed replay_line.py.tmpl
var replayLineSource string

// replayTemplate puts a user's text only into string literals.
func replayTemplate(p *problem.Problem) *template.Template {
	return template.Must(template.New("replay").Funcs(template.FuncMap{
		// For valid UTF-8, Go's ASCII escapes mean the same in Python.
		"quote":     func(s string) string { return strconv.QuoteToASCII(strings.ToValidUTF8(s, "\ufffd")) },
		"number":    pythonNumber,
		"numbers":   func(values []float64) string { return pythonList(values, pythonNumber) },
		"operator":  func(sum pauli.Sum) string { return pythonOperator(p.Levels.Terms(sum, p.Written)) },
		"whole":     func(numbers []int) string { return pythonList(numbers, strconv.Itoa) },
		"complexes": pythonComplexes,
		"ket":       pythonKet,
		"site":      func(site int) int { return site + 1 },
	}).Parse(replaySource + replayNoiseSource + replayLineSource))
}

// ReplayQubits returns the most qubits for which the script of a kind of target
// runs without --force. QuTiP holds whole states and gates, which double with each qubit.
// ReplayLimit also tells a map of kets from one of operators.
func ReplayQubits(kind problem.Kind) int {
	if kind == problem.Gate {
		return gateQubits
	}
	return stateQubits
}

// ReplayLimit is ReplayQubits for a problem. A map of operators has the limit of a gate.
func ReplayLimit(p *problem.Problem) int {
	if p.Target.From != nil {
		return gateQubits
	}
	return ReplayQubits(p.Target.Kind)
}

// ReplayFits reports whether a problem's script runs without --force. Unlike ReplayLimit it counts levels too.
func ReplayFits(p *problem.Problem) bool {
	if p.Levels == nil {
		return p.Sites() <= ReplayLimit(p)
	}
	size := p.Levels.States()
	if p.Target.Kind == problem.Gate {
		size = math.Floor(math.Sqrt(size * p.Target.Kept.States()))
	}
	return size <= math.Ldexp(1, ReplayLimit(p))
}

const stateQubits, gateQubits = 20, 11

// The master equation holds a matrix for a state, and a superoperator for a gate.
const mixedQubits, channelQubits = 10, 5

func writeReplay(ctx context.Context, w io.Writer, s *model.Snapshot) error {
	rows := slices.Collect(slices.Chunk(s.Pulse.Amplitudes, s.Pulse.Controls()))
	g, err := goal.New(s.Problem, goal.Options{})
	if err != nil {
		return err
	}
	script := replay{Problem: s.Problem, Goal: g.Dense(), Subject: g.Describe().Subject, MostQubits: stateQubits,
		Times: s.Problem.Edges(s.Pulse), Rows: reported(ctx, rows)}
	script.HoldsGate = len(script.Goal.Initial)+len(script.Goal.FromKets) == 0
	if script.HoldsGate {
		script.MostQubits = gateQubits
	}
	script.Noise = noise.Gather(s.Problem.Noise...)
	if len(script.Noise.Jumps) > 0 {
		script.MasterQubits = mixedQubits
		if script.HoldsGate && script.Goal.From == nil {
			script.MasterQubits = channelQubits
		}
	}
	return replayTemplate(s.Problem).Execute(w, script)
}

// replay is what the template is given.
type replay struct {
	*problem.Problem
	Goal verify.Goal
	// Subject is what the infidelity is of. Without one the script prints the paper's J, or an energy.
	Subject string
	// HoldsGate is set if that takes the whole propagator.
	HoldsGate  bool
	MostQubits int
	// Noise is that of all the problem's tables. MasterQubits is MostQubits for its jumps.
	Noise        noise.Sources
	MasterQubits int
	Times        []float64
	Rows         iter.Seq2[int, []float64]
}

// A filtered is some columns with one filter, which may be nil.
type filtered struct {
	*line.Filter
	Columns []int
}

// Filters returns every column with its filter.
func (r replay) Filters() (all []filtered) {
	for k, f := range r.Line().Filters {
		i := slices.IndexFunc(all, func(other filtered) bool { return other.Filter == f })
		if i < 0 {
			i, all = len(all), append(all, filtered{Filter: f})
		}
		all[i].Columns = append(all[i].Columns, k)
	}
	return all
}

// Entries returns a Python expression for the size that the limits apply to: the number of
// states, or for a gate on levels the root of the amplitudes in its columns.
func (r replay) Entries() string {
	if r.HoldsGate && r.Levels != nil {
		return "math.isqrt(SIZE * math.prod(KEPT))"
	}
	return "SIZE"
}

func pythonNumber(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

func pythonList[T any](values []T, write func(T) string) string {
	parts := make([]string, len(values))
	for i, x := range values {
		parts[i] = write(x)
	}
	return "[" + strings.Join(parts, ", ") + "]"
}

func pythonOperator(terms []levels.Term) string {
	terms = slices.DeleteFunc(slices.Clone(terms), func(t levels.Term) bool { return t.Coeff == 0 })
	return pythonList(terms, func(t levels.Term) string {
		return "(" + pythonComplex(t.Coeff) + `, "` + t.Factors() + `")`
	})
}

func pythonComplex(z complex128) string {
	if imag(z) == 0 {
		return pythonNumber(real(z))
	}
	return "complex(" + pythonNumber(real(z)) + ", " + pythonNumber(imag(z)) + ")"
}

func pythonComplexes(values []complex128) string { return pythonList(values, pythonComplex) }

func pythonKet(k ket.Ket) string {
	factor := func(f ket.Factor) string {
		if f.Amplitudes == nil {
			return fmt.Sprintf("(%d, %d)", f.Sites, f.Ones)
		}
		return fmt.Sprintf("(%d, %s)", f.Sites, pythonComplexes(f.Amplitudes))
	}
	return pythonList(k, func(t ket.Term) string {
		return "(" + pythonComplex(t.Coeff) + ", " + pythonList(t.Factors, factor) + ")"
	})
}
