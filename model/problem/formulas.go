package problem

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	symbolic "github.com/liepulse/liepulse/model/internal/formula"
	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// maxShapeSteps limits the work of sampling all shapes once, to a few seconds.
const maxShapeSteps = 300_000_000

// Formulas returns the shapes and the free parameters in the form that this module's search takes.
func (p *Problem) Formulas() *symbolic.Set {
	if p.formulas == nil {
		return &symbolic.Set{}
	}
	return p.formulas
}

// DurationKey returns the key to override for another duration. If a parameter stands for the duration in the shapes,
// it is that one, which takes them along.
func (p *Problem) DurationKey() string {
	if name := p.Formulas().DurationName; name != "" {
		return "params." + name
	}
	return "pulse.duration"
}

// formulas compiles all that depends on the time or on free parameters. It returns nil if nothing does.
func (v *evaluator) formulas(p *Problem) *symbolic.Set {
	s, set := v.source, &symbolic.Set{}
	p.Free, p.values = v.free()
	set.Parameters = v.parameters(p.Free, p.values)
	hasShapes := slices.ContainsFunc(s.families, func(f family) bool { return f.shape.given() })
	if v.err != nil || !hasShapes && p.Free == nil {
		return nil
	}
	// The time is in this scope alone, and the work on the formulas has a limit of its own.
	outer := v.scope
	defer func() { v.scope = outer }()
	v.scope = outer.Fork()
	free, columns := keysOfRanges(s.free), len(p.Controls)
	for _, q := range set.Parameters {
		set.Text += fmt.Sprintf("%.9g %.9g,", q.Low, q.High)
	}
	if s.systemUses(s.followers(free...)) {
		v.traceSystem(set, free)
		v.checkSystemElsewhere(set, p.values)
		columns = len(set.Static.Sources)
	}
	columns += len(set.Parameters)
	if columns*p.Pulse.Rows() > MaxAmplitudes {
		v.fail(
			s.bins.errorf("the bins times the controls and the terms of free parameters are %d, above the limit of %d",
				columns*p.Pulse.Rows(), MaxAmplitudes))
	}
	if usesAny(s.duration, nil, s.followers(free...)) {
		t := v.tracer(free)
		v.traceParams(t, free)
		set.Duration = program(set, t, []expr.Ref{v.trace(t, s.duration)})
	} else {
		set.DurationName = s.durationName()
	}
	if hasShapes {
		v.traceShapes(set, p, free)
	}
	return set
}

// durationName returns the parameter that pulse.duration names, if it is no more than that, and if shapes use it
// and the system does not. The shapes then keep their form when a search changes the duration.
func (s *source) durationName() string {
	name := strings.TrimSpace(s.duration.node.Text)
	own := s.followers(name)
	if !slices.Contains(s.paramNames(), name) || !s.shapesUse(own) || s.systemUses(own) {
		return ""
	}
	return name
}

// program returns the function with some outputs of a tracer, and adds it to the set's text.
func program(set *symbolic.Set, t *expr.Tracer, outputs []expr.Ref) symbolic.Program {
	set.Text += t.Text(outputs)
	return func() symbolic.Function { return t.Run(outputs) }
}

// tracer returns one whose inputs are some parameters, element by element.
func (v *evaluator) tracer(inputs []string) *expr.Tracer {
	t := v.scope.Tracer()
	for _, name := range inputs {
		refs := make([]expr.Ref, max(len(v.scope.Lists[name]), 1))
		for k := range refs {
			refs[k] = t.Input()
		}
		t.Bind(name, refs...)
	}
	return t
}

// traceParams makes a symbol of each parameter that follows the inputs.
func (v *evaluator) traceParams(t *expr.Tracer, inputs []string) {
	leaders := v.source.followers(inputs...)
	for _, i := range v.source.order {
		p := v.source.params[i]
		if leaders[p.name] == "" || slices.Contains(inputs, p.name) {
			continue
		}
		var refs []expr.Ref
		for _, f := range p.values {
			refs = append(refs, v.trace(t, f))
		}
		t.Bind(p.name, refs...)
	}
}

func (v *evaluator) trace(t *expr.Tracer, f formula) expr.Ref {
	r, err := t.Number(f.expr)
	if err != nil {
		v.fail(f.wrap(err))
		return t.Constant(0)
	}
	return r
}

// traceSystem gives the set its Static.
func (v *evaluator) traceSystem(set *symbolic.Set, free []string) {
	robust := keysOfRanges(v.source.robust)
	inputs := slices.Concat(free, robust)
	t, static := v.tracer(inputs), &symbolic.Static{System: physics.System{Qubits: v.qubits()}}
	v.traceParams(t, inputs)
	for _, name := range robust {
		static.Nominal = append(static.Nominal, v.scope.Numbers[name])
	}
	var factors []expr.Ref
	add := func(source int, pieces ...expr.Piece) {
		for _, piece := range pieces {
			static.System.Controls = append(static.System.Controls, piece.Operator)
			static.Sources = append(static.Sources, source)
			factors = append(factors, piece.Factor)
		}
	}
	split := func(f formula) (pauli.Sum, []expr.Piece) {
		if f.expr == nil || v.err != nil {
			return nil, nil
		}
		fixed, pieces, err := t.Operator(f.expr)
		v.check(f, err)
		return fixed, pieces
	}
	v.columns(func(c column) {
		fixed, pieces := split(c.operatorOf(c.part))
		if len(fixed) > 0 || len(pieces) == 0 {
			add(c.index, expr.Piece{Factor: t.Constant(1), Operator: fixed})
		}
		add(c.index, pieces...)
	})
	fixed, pieces := split(v.source.drift)
	static.System.Drift = fixed
	add(symbolic.Held, pieces...)
	for _, operator := range static.System.Controls {
		set.Text += fmt.Sprintf("%.9g", operator.Norm())
	}
	static.Factors, set.Static = program(set, t, factors), static
}

// elsewhere returns parameters at an irrational fraction of each range, where nothing vanishes by chance.
func elsewhere(set *symbolic.Set) []float64 {
	values := make([]float64, len(set.Parameters))
	for i, p := range set.Parameters {
		values[i] = p.Low + (p.High-p.Low)/(math.E+float64(i%maxFractions))
	}
	return values
}

// maxFractions keeps those points away from the ends of the ranges.
const maxFractions = 17

// checkSystemElsewhere refuses operators that are Hermitian only at the start.
func (v *evaluator) checkSystemElsewhere(set *symbolic.Set, values Values) {
	other := newEvaluator(v.source.choosing(values.With(elsewhere(set))), nil)
	other.system(nil)
	if other.err != nil && strings.Contains(other.err.Cause, "not Hermitian") {
		other.err.Cause += ", at other values of the free parameters"
		v.fail(other.err)
	}
}

// traceShapes gives the set its Columns and Shapes, and checks them at the start.
func (v *evaluator) traceShapes(set *symbolic.Set, p *Problem, free []string) {
	t, inputs := v.tracer(free), free
	time, duration := t.Input(), t.Input()
	if set.DurationName != "" {
		inputs = append(slices.Clip(free), set.DurationName)
		t.Bind(set.DurationName, duration)
	}
	v.traceParams(t, inputs)
	t.Bind(timeName, time)
	v.scope.Lists = maps.Clone(v.scope.Lists)
	delete(v.scope.Lists, timeName)
	v.scope.Numbers[timeName] = 0
	var outputs, imaginary []expr.Ref
	var shaped []column
	v.columns(func(c column) {
		if c.shape.given() {
			re, im := t.Parts(v.trace(t, c.shape))
			if c.part == Quadrature {
				re = im
			}
			outputs, imaginary = append(outputs, re), append(imaginary, im)
			set.Columns, shaped = append(set.Columns, c.index), append(shaped, c)
		}
	})
	if v.err != nil {
		return
	}
	if steps := t.Steps(outputs) * p.Pulse.Rows(); steps > maxShapeSteps {
		v.fail(shaped[0].shape.errorf("the shapes take %d steps over all bins, and the limit is %d",
			steps, maxShapeSteps))
		return
	}
	set.Shapes = program(set, t, outputs)
	set.Text += fmt.Sprint(set.Columns)
	run := t.Run(slices.Concat(outputs, imaginary))
	v.checkShapes(run, shaped, p, set.Starts(), true)
	v.checkShapes(run, shaped, p, elsewhere(set), false)
}

// negligible is the share of a shape's peak that passes for rounding.
const negligible = 1e-9

// checkShapes refuses a shape that is complex without a quadrature, or at the start one that is not finite.
// run has an output for each column, and then the imaginary part of each.
func (v *evaluator) checkShapes(run *expr.Run, shaped []column, p *Problem, parameters []float64, isStart bool) {
	type sizes struct{ peak, imaginary, ends float64 }
	found, pulse := make([]sizes, len(shaped)), p.Pulse
	inputs := slices.Concat(parameters, []float64{0, pulse.Duration})
	for row := 0; row < pulse.Rows() && v.err == nil; row++ {
		inputs[len(parameters)] = pulse.SampleTime(row)
		outputs := run.Evaluate(inputs)
		for k, c := range shaped {
			u, im := math.Abs(outputs[k]), math.Abs(outputs[len(shaped)+k])
			if !(u+im <= math.MaxFloat64) {
				if isStart {
					v.failNotFinite(c, p.Controls[c.index].PairName(), pulse.SampleTime(row))
				}
				continue
			}
			found[k].peak, found[k].imaginary = max(found[k].peak, u), max(found[k].imaginary, im)
			if row == 0 || row == pulse.Rows()-1 {
				found[k].ends = max(found[k].ends, u)
			}
		}
	}
	for k, c := range shaped {
		size := found[k]
		if c.part == Whole && size.imaginary > negligible*size.peak {
			v.fail(c.shape.errorf("the shape is complex, and the control %s has no quadrature", c.heading).
				WithHint("add quadrature, the operator that the imaginary part drives; i is the imaginary unit"))
		}
		if isStart && p.LimitsOf(c.index).ZeroEnds && size.ends > negligible*size.peak {
			v.notef("%s is not zero at its first or last sample, which zero_ends sets to zero", c.shape.key)
		}
	}
}

// failNotFinite evaluates a shape again in the scope, which knows the cause.
func (v *evaluator) failNotFinite(c column, name string, time float64) {
	fault := c.shape.errorf("the shape of %s is not finite at t = %.6g", name, time)
	v.scope.Numbers[timeName] = time
	v.columns(func(other column) {
		if other != c {
			return
		}
		if _, err := v.scope.Complex(c.shape.expr); err != nil {
			fault.Cause += ": " + c.shape.wrap(err).Cause
		}
	})
	v.fail(fault)
}
