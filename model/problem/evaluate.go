package problem

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
)

// An evaluator gives a source's expressions their values, for one set of parameters.
type evaluator struct {
	checker
	source *source
	scope  *expr.Scope
}

// newEvaluator evaluates the parameters and the number of qubits. Those in fixed take the values given there.
func newEvaluator(s *source, fixed map[string]float64) *evaluator {
	v := &evaluator{source: s, scope: &expr.Scope{Numbers: map[string]float64{}, Lists: map[string][]float64{}}}
	for _, i := range s.order {
		p := s.params[i]
		values := make([]float64, len(p.values))
		for k, f := range p.values {
			values[k] = v.real(f)
		}
		switch x, isFixed := fixed[p.name]; {
		case p.isList:
			v.scope.Lists[p.name] = values
		case isFixed:
			v.scope.Numbers[p.name] = x
		default:
			v.scope.Numbers[p.name] = values[0]
		}
	}
	v.scope.Qubits = v.count(s.qubits, "qubits", MaxQubits)
	return v
}

// misfit fails with an error that another n might cure.
func (v *evaluator) misfit(err *Error) {
	err.misfit = true
	v.fail(err)
}

func (v *evaluator) real(f formula) float64 {
	if f.expr == nil || v.err != nil {
		return 0
	}
	x, err := v.scope.Number(f.expr)
	if err != nil {
		v.fail(f.wrap(err))
	}
	return x
}

// positive returns 0 for an absent key.
func (v *evaluator) positive(f formula) float64 {
	const least, most = 1e-100, 1e100
	x := v.real(f)
	switch {
	case !f.given():
	case x <= 0:
		v.fail(f.errorf("the value is %g, and must be positive", x))
	case x < least || x > most:
		v.fail(f.errorf("the value is %g, and must be between %g and %g", x, least, most).WithHint("choose other units"))
	}
	return x
}

func (v *evaluator) count(f formula, what string, limit int) int {
	if v.err != nil {
		return 0
	}
	count, err := v.scope.Whole(f.expr)
	switch {
	case err != nil:
		v.fail(f.wrap(err))
	case count < 1:
		v.fail(f.errorf("the number of %s is %d, and must be positive", what, count))
	case count > limit:
		v.fail(f.errorf("%d %s are %d more than the limit of %d", count, what, count-limit, limit))
	}
	return count
}

func (v *evaluator) operator(f formula) pauli.Sum {
	if f.expr == nil || v.err != nil {
		return nil
	}
	if f.width != 0 && f.width != v.scope.Qubits {
		v.fail(f.wrap(text.Errorf(0, "the labels are for %s, and the problem has %d", plural(f.width, "qubit"), v.scope.Qubits).
			WithHint("give each label a letter for each site, or number the sites, as in X1 Z2")))
		return nil
	}
	sum, identity, err := v.scope.Operator(f.expr)
	if err != nil {
		v.fail(f.wrap(err))
	}
	if identity != 0 {
		v.notef("%s", droppedIdentity(f.key))
	}
	return sum
}

func droppedIdentity(what string) string {
	return what + " has an identity term, which was dropped: it only sets a global phase"
}

func plural(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return strconv.Itoa(count) + " " + noun
}

// columns calls visit for each control in order, with its family's indices in scope.
func (v *evaluator) columns(visit func(f *family, name string)) {
	count := 0
	for i := range v.source.families {
		if v.err != nil {
			return
		}
		f := &v.source.families[i]
		err := v.scope.Each(f.each, func(values []int) error {
			if count++; count <= MaxControls && v.err == nil {
				visit(f, columnName(f.name, values))
			}
			return nil
		})
		switch {
		case err != nil:
			v.fail(f.child("each").wrap(err))
		case count > MaxControls:
			v.fail(f.child("each").errorf("%d controls are %d more than the limit of %d", count, count-MaxControls, MaxControls))
		}
	}
}

// columnName returns names such as f3 and J1_2.
func columnName(family string, values []int) string {
	parts := make([]string, len(values))
	for i, x := range values {
		parts[i] = strconv.Itoa(x)
	}
	return family + strings.Join(parts, "_")
}

// system evaluates the drift and the controls. It calls also, if not nil, for each control.
func (v *evaluator) system(also func(f *family, name string, operator pauli.Sum)) physics.System {
	sys := physics.System{Qubits: v.scope.Qubits, Drift: v.operator(v.source.drift)}
	v.columns(func(f *family, name string) {
		operator := v.operator(f.operator)
		sys.Controls = append(sys.Controls, operator)
		if also != nil {
			also(f, name, operator)
		}
	})
	return sys
}

// problem evaluates everything. The result means nothing if v.err is set.
func (v *evaluator) problem() *Problem {
	s := v.source
	p := &Problem{Title: s.title, source: s}
	tunable := s.tunable()
	for _, param := range s.params {
		if !param.isList {
			p.Params = append(p.Params, Param{param.name, v.scope.Numbers[param.name], tunable[param.name]})
		}
	}
	p.Pulse = v.pulse()
	p.System, p.Controls = v.controls(p.Pulse)
	p.Target = v.target()
	p.Robust = v.robust(p.Params)
	p.Notes = slices.Concat(s.assumed, v.notes)
	return p
}

func (v *evaluator) pulse() Pulse {
	s := v.source
	p := Pulse{
		Duration: v.positive(s.duration), Bins: v.count(s.bins, "bins", MaxBins),
		Limit: v.positive(s.limit), Bandwidth: v.positive(s.bandwidth),
		ZeroEnds: s.zeroEnds, FreeDuration: s.freeDuration,
	}
	zeroEnds := s.find("pulse.zero_ends")
	switch slowest := math.Pi / p.Duration; {
	case !p.ZeroEnds:
	case p.Bins < 3:
		v.fail(zeroEnds.errorf("it contradicts pulse.bins = %d: no bin is left between the two ends", p.Bins).WithHint("give 3 bins or more"))
	case p.Bandwidth > 0 && p.Bandwidth < slowest:
		v.fail(zeroEnds.errorf("it contradicts pulse.bandwidth = %g: a pulse that rises and falls within the duration needs %.4g or more", p.Bandwidth, slowest).
			WithHint("raise the bandwidth or the duration, or let the ends be free"))
	}
	return p
}

func (v *evaluator) controls(pulse Pulse) (physics.System, []Control) {
	var controls []Control
	seen := map[string]bool{}
	sys := v.system(func(f *family, name string, operator pauli.Sum) {
		if seen[name] {
			v.misfit(f.child("name").errorf("the control name %s is repeated", text.Quote(name)).WithHint("every column of a pulse needs a name of its own"))
		}
		if len(operator) == 0 {
			v.fail(f.operator.errorf("the control %s does nothing: its operator is zero or the identity", text.Excerpt(name)))
		}
		seen[name] = true
		c := Control{Name: name, Family: f.name}
		c.Lower, c.Upper = v.bounds(f.bounds, pulse)
		controls = append(controls, c)
	})
	switch amplitudes := len(controls) * pulse.Bins; {
	case len(controls) == 0:
		v.misfit(v.source.families[0].child("each").errorf("the problem has no controls, as the range is empty"))
	case amplitudes > MaxAmplitudes:
		v.fail(v.source.bins.errorf("%d bins of %d controls are %d amplitudes, %d more than the limit of %d",
			pulse.Bins, len(controls), amplitudes, amplitudes-MaxAmplitudes, MaxAmplitudes))
	}
	return sys, controls
}

func (v *evaluator) bounds(b interval, pulse Pulse) (lower, upper float64) {
	switch {
	case !b.given() && pulse.Limit > 0:
		return -pulse.Limit, pulse.Limit
	case !b.given():
		return math.Inf(-1), math.Inf(1)
	}
	end := func(f formula) float64 {
		if f.expr == nil {
			return f.node.Float()
		}
		return v.real(f)
	}
	switch lower, upper = end(b.low), end(b.high); {
	case lower > upper || math.IsInf(lower, 1) || math.IsInf(upper, -1):
		v.fail(b.errorf("no amplitude lies between the lower bound %g and the upper bound %g", lower, upper).WithHint("write [low, high]"))
	case pulse.ZeroEnds && (lower > 0 || upper < 0):
		v.fail(b.errorf("the bounds [%g, %g] leave out 0, and so contradict pulse.zero_ends", lower, upper).WithHint("let the bounds include 0, or let the ends be free"))
	}
	return lower, upper
}

func (v *evaluator) target() Target {
	s := v.source
	t := Target{
		Kind: s.kind, Method: s.method, Initial: v.operator(s.initial), Hamiltonian: v.operator(s.hamiltonian), Angle: v.real(s.angle),
		AdiabaticDuration: v.positive(s.adiabaticDuration), Bridge: v.operator(s.bridge), HasBridge: s.bridge.given(),
	}
	switch {
	case t.Kind == State && len(t.Initial) == 0:
		v.fail(s.initial.errorf("the operator is zero or the identity, so it has no ground state to start from"))
	case t.Kind == State && len(t.Hamiltonian) == 0:
		v.misfit(s.hamiltonian.errorf("the operator is zero or the identity, so it has no ground state to reach"))
	case len(t.Hamiltonian) == 0:
		v.misfit(s.hamiltonian.errorf("the operator is zero or the identity").WithHint("for the identity gate, give any Hamiltonian of the system and angle = 0"))
	}
	return t
}

func (v *evaluator) robust(params []Param) []Range {
	var ranges []Range
	for _, in := range v.source.robust {
		r := Range{in.node.Key, v.real(in.low), v.real(in.high)}
		i := slices.IndexFunc(params, func(p Param) bool { return p.Name == r.Param })
		_, isList := v.scope.Lists[r.Param]
		switch {
		case isList:
			v.fail(in.errorf("%s is a list, and only a number can have a range", r.Param).WithHint("multiply it by a parameter that is 1, and give that a range"))
		case i < 0:
			v.fail(in.errorf("unknown parameter %s", text.Quote(r.Param)).WithHint("%s", text.Suggest(r.Param, v.source.paramNames(), "parameters")))
		case !params[i].Tunable:
			v.fail(in.errorf("%s cannot have a range: it must scale terms of the drift or the controls, and decide no site or index", r.Param))
		case r.Low >= r.High:
			v.fail(in.errorf("the range [%g, %g] is empty", r.Low, r.High).WithHint("write [low, high], with low below high"))
		case params[i].Value < r.Low || params[i].Value > r.High:
			v.notef("%s = %g lies outside its robust range [%g, %g], which holds values, not factors", r.Param, params[i].Value, r.Low, r.High)
		}
		ranges = append(ranges, r)
	}
	return ranges
}
