package problem

import (
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/document"
	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/physics/ket"
)

// targetSource is the [target] table.
type targetSource struct {
	kind   Kind
	method Method

	initial, hamiltonian, state, window, angle formula
	adiabaticDuration, bridge                  formula
	// unitary is nil unless the gate has a name or a matrix.
	unitary  *unitarySource
	upToZ    bool
	from, to []formula
}

// kinds lists each kind of target with the keys that it may have, and how they are compiled and evaluated.
var kinds = map[Kind]struct {
	keys     []string
	compile  func(c *compiler, t entry)
	evaluate func(v *evaluator, t *Target)
}{
	State: {[]string{"initial", "hamiltonian", "state", "window", "method", "adiabatic"}, (*compiler).compileState,
		(*evaluator).state},
	Gate: {[]string{"hamiltonian", "angle", "gate", "matrix", "sites", "up_to"}, (*compiler).compileGate,
		(*evaluator).gate},
	Map:    {[]string{"from", "to"}, (*compiler).compileMap, (*evaluator).mapping},
	Energy: {[]string{"initial", "hamiltonian", "window"}, (*compiler).compileEnergy, (*evaluator).energy},
}

var kindNames = []string{string(State), string(Gate), string(Map), string(Energy)}

func (c *compiler) compileTarget(t entry) {
	if !t.given() {
		c.fail(t.errorf("the problem has no [target] table"))
	}
	c.target.kind = Kind(c.choice(c.require(t.child("kind"), `"state", "gate", "map" or "energy"`), kindNames...))
	if c.err != nil {
		return
	}
	kind := kinds[c.target.kind]
	foreignKeys := slices.DeleteFunc(t.node.Keys(), func(key string) bool {
		return key == "kind" || slices.Contains(kind.keys, key)
	})
	for _, key := range foreignKeys {
		c.giveWay(t, key, "kind")
	}
	c.target.method = Method(c.choice(t.child("method"), string(Auto), string(Direct), string(Spectral),
		string(Adiabatic), string(Fidelity)))
	// A key of another kind says more about what went wrong than the keys that are then missing.
	for _, key := range foreignKeys {
		if e := t.child(key); e.given() && (key != "method" || c.target.method != Auto) {
			c.fail(e.errorf("%s has no %s", c.target.kind.phrase(), key).WithHint(
				"%s; remove it, or give --set %s= with no value", belongsTo(key), e.key).
				WithAdvice("drop the key", e.key+"="))
		}
	}
	kind.compile(c, t)
}

func (k Kind) phrase() string {
	if k == Energy {
		return "an energy target"
	}
	return "a " + string(k) + " target"
}

func belongsTo(key string) string {
	var owners []string
	for _, name := range kindNames {
		if slices.Contains(kinds[Kind(name)].keys, key) {
			owners = append(owners, strconv.Quote(name))
		}
	}
	return "the key belongs to kind = " + strings.Join(owners, " or ")
}

// oneOf returns which of some keys a table has, or "" after an error. An override replaces the file's choice.
func (c *compiler) oneOf(t entry, hint string, keys ...string) string {
	var given []string
	for _, key := range keys {
		c.giveWay(t, key, keys...)
		if t.child(key).given() {
			given = append(given, key)
		}
	}
	switch {
	case len(given) == 0:
		c.fail(t.child(keys[0]).errorf("the key is missing").WithHint("%s", hint))
	case len(given) > 1:
		c.fail(t.child(given[1]).errorf("the table has both %s and %s, and can have only one",
			given[0], given[1]).WithHint("%s", hint))
	default:
		return given[0]
	}
	return ""
}

func isKet(e entry) bool {
	return e.given() && e.node.Kind == document.String && expr.IsKet(e.node.Text)
}

func (c *compiler) ket(e entry) formula {
	f := formula{entry: e, isKet: true}
	if !c.is(e, document.String) {
		return f
	}
	var err error
	f.expr, err = expr.Parse(e.node.Text, expr.Dialect{Kets: true})
	c.check(e, err)
	return c.use(f)
}

func (c *compiler) ketOrOperator(e entry) formula {
	if isKet(e) {
		return c.ket(e)
	}
	return c.operator(e)
}

func (v *evaluator) ket(f formula) ket.Ket {
	if f.expr == nil || v.err != nil {
		return nil
	}
	k, err := v.scope.Ket(f.expr)
	v.check(f, err)
	return k
}

func (c *compiler) compileState(t entry) {
	s := &c.target
	switch c.oneOf(t, `give hamiltonian = "X1 X2" for its ground state, or a ket such as state = "|00> + |11>"`,
		"hamiltonian", "state") {
	case "hamiltonian":
		if e := t.child("hamiltonian"); isKet(e) {
			c.fail(e.errorf("the value is a ket, and must be an operator").WithHint("give a ket as target.state"))
		}
		s.hamiltonian = c.operator(t.child("hamiltonian"))
	case "state":
		if e := t.child("state"); e.given() && !isKet(e) && !strings.Contains(e.node.Text, "|") {
			c.fail(e.errorf("the value must be a ket, such as |0>^n or |01> - |10>").WithHint(
				"for the ground state of an operator, give target.hamiltonian"))
		}
		s.state = c.ket(t.child("state"))
	}
	s.initial = c.ketOrOperator(c.require(t.child("initial"), `"Z1 + Z2" or "|00>"`))
	var kets []string
	for _, key := range []string{"state", "initial"} {
		if isKet(t.child(key)) {
			kets = append(kets, key)
		}
	}
	if len(kets) > 0 {
		why := ", and target." + kets[0] + " is a ket"
		if s.method != Auto && s.method != Fidelity {
			c.drop(t, "method", kets, "the "+string(s.method)+" method needs two operators"+why)
			s.method = Auto
		}
		c.drop(t, "adiabatic", kets, "an adiabatic path needs two operators"+why)
		if len(kets) == 2 {
			c.drop(t, "window", kets, "a window needs an operator with levels"+why)
		}
	}
	path := c.table(t.child("adiabatic"), "target.adiabatic")
	s.adiabaticDuration = c.number(path.child("duration"))
	s.bridge = c.operator(path.child("bridge"))
	s.window = c.number(t.child("window"))
}

// drop fails on a key of the target that has no meaning beside some others, unless it gives way to an override.
func (c *compiler) drop(t entry, key string, others []string, cause string) {
	c.giveWay(t, key, others...)
	if e := t.child(key); e.given() {
		c.fail(e.errorf("%s", cause).WithHint("remove the key, or give --set %s= with no value", e.key).
			WithAdvice("drop the key", e.key+"="))
	}
}

func (c *compiler) compileEnergy(t entry) {
	s := &c.target
	s.hamiltonian = c.operator(c.require(t.child("hamiltonian"), `"X1 X2"`))
	s.initial = c.ketOrOperator(c.require(t.child("initial"), `"Z1 + Z2" or "|00>"`))
	s.window = c.number(t.child("window"))
}

func (v *evaluator) target() Target {
	s := v.source.target
	t := Target{Kind: s.kind, Method: s.method, UpToZ: s.upToZ}
	kinds[s.kind].evaluate(v, &t)
	return t
}

// start evaluates the keys that states and energies share.
func (v *evaluator) start(t *Target) {
	s := v.source.target
	if s.initial.isKet {
		t.InitialKet = v.ket(s.initial)
	} else {
		t.Initial = v.operator(s.initial)
		if len(t.Initial) == 0 {
			v.fail(s.initial.errorf("the operator is zero or the identity, so it has no ground state to start from"))
		}
	}
	t.Window = v.positive(s.window)
}

func (v *evaluator) state(t *Target) {
	s := v.source.target
	v.start(t)
	t.State = v.ket(s.state)
	if v.scope.Levels == nil {
		t.Hamiltonian = v.operator(s.hamiltonian)
	} else {
		t.Hamiltonian, t.Offset = v.hermitian(s.hamiltonian)
	}
	t.AdiabaticDuration, t.Bridge, t.HasBridge = v.positive(s.adiabaticDuration), v.operator(s.bridge), s.bridge.given()
	if s.hamiltonian.given() && len(t.Hamiltonian) == 0 {
		v.misfit(s.hamiltonian.errorf("the operator is zero or the identity, so it has no ground state to reach"))
	}
}

func (v *evaluator) energy(t *Target) {
	s := v.source.target
	v.start(t)
	t.Hamiltonian, t.Offset = v.hermitian(s.hamiltonian)
	if len(t.Hamiltonian) == 0 {
		v.misfit(s.hamiltonian.errorf("the operator is zero or the identity, so all states have the same energy"))
	}
}
