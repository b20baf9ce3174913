package expr

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
)

// Ref names a number on a Tape.
type Ref int

type operation uint8

const (
	constantOp operation = iota
	inputOp              // the input numbered a
	addOp
	subtractOp
	multiplyOp
	divideOp
	quotientOp // a // b
	remainderOp
	powerOp
	callOp    // name(a), or name(a, b)
	elementOp // element a of the list called name
	realOp
	imagOp
)

// A step makes a number from earlier ones. One that takes a single number has it as both a and b.
type step struct {
	op    operation
	a, b  Ref
	name  string
	value complex128
}

// Tape is arithmetic on a few real inputs, as a list of steps. Steps that are alike are made once.
// The zero value is empty. Once its last step is added, it is safe for concurrent use.
type Tape struct {
	steps  []step
	known  map[step]Ref
	lists  map[string][]Ref
	inputs int
}

func (t *Tape) push(s step) Ref {
	if r, ok := t.known[s]; ok {
		return r
	}
	if t.known == nil {
		t.known = map[step]Ref{}
	}
	t.known[s], t.steps = Ref(len(t.steps)), append(t.steps, s)
	return t.known[s]
}

// Input adds the next input.
func (t *Tape) Input() Ref {
	t.inputs++
	return t.push(step{op: inputOp, a: Ref(t.inputs - 1)})
}

// Constant adds a number.
func (t *Tape) Constant(c complex128) Ref { return t.push(step{op: constantOp, value: c}) }

// Parts returns the real and the imaginary part of a number.
func (t *Tape) Parts(r Ref) (re, im Ref) { return t.apply(realOp, r, r), t.apply(imagOp, r, r) }

func (t *Tape) apply(op operation, a, b Ref) Ref {
	switch one := (step{op: constantOp, value: 1}); {
	case op == multiplyOp && t.steps[a] == one:
		return b
	case op == multiplyOp && t.steps[b] == one:
		return a
	}
	return t.push(step{op: op, a: a, b: b})
}

// needed returns, in order, the steps that some outputs need.
func (t *Tape) needed(outputs []Ref) (order []Ref) {
	used := make([]bool, len(t.steps))
	for _, r := range outputs {
		used[r] = true
	}
	for i, s := range slices.Backward(t.steps) {
		if !used[i] {
			continue
		}
		order = append(order, Ref(i))
		if s.op > inputOp {
			used[s.a], used[s.b] = true, true
		}
		if s.op == elementOp {
			for _, r := range t.lists[s.name] {
				used[r] = true
			}
		}
	}
	slices.Reverse(order)
	return order
}

// Steps returns the work of one evaluation of some outputs.
func (t *Tape) Steps(outputs []Ref) int { return len(t.needed(outputs)) }

// Text returns the steps to some outputs, with nine digits of each constant.
func (t *Tape) Text(outputs []Ref) string {
	var text strings.Builder
	for _, r := range t.needed(outputs) {
		s := t.steps[r]
		fmt.Fprintf(&text, "%d:%d %d %d %s %.9g;", r, s.op, s.a, s.b, s.name, s.value)
	}
	return fmt.Sprint(text.String(), outputs)
}

// Run evaluates outputs of a tape and their derivatives. It is for one goroutine.
type Run struct {
	tape           *Tape
	order, outputs []Ref
	functions      []function // of each step
	results        []float64
	// A weight holds the derivatives in a number's real and imaginary part, as its own two parts.
	values, weights []complex128
}

// Run returns a workspace for some outputs, of which it takes the real parts.
func (t *Tape) Run(outputs []Ref) *Run {
	r := &Run{
		tape: t, order: t.needed(outputs), outputs: outputs, results: make([]float64, len(outputs)),
		functions: make([]function, len(t.steps)),
		values:    make([]complex128, len(t.steps)), weights: make([]complex128, len(t.steps)),
	}
	for _, i := range r.order {
		r.functions[i] = functions[t.steps[i].name]
	}
	return r
}

// Evaluate returns the outputs, which are valid until the next call. Where a Scope would give an error, they are
// NaN or infinite.
func (r *Run) Evaluate(inputs []float64) []float64 {
	for _, i := range r.order {
		switch s := &r.tape.steps[i]; s.op {
		case constantOp:
			r.values[i] = s.value
		case inputOp:
			r.values[i] = complex(inputs[s.a], 0)
		default:
			r.values[i] = r.value(i, r.values[s.a], r.values[s.b])
		}
	}
	for k, i := range r.outputs {
		r.results[k] = real(r.values[i])
	}
	return r.results
}

var undefined = complex(math.NaN(), math.NaN())

// realOrNaN is Scope.real without its error.
func realOrNaN(c complex128) float64 {
	if math.Abs(imag(c)) > hermiticity*math.Abs(real(c)) {
		return math.NaN()
	}
	return real(c)
}

func (r *Run) value(i Ref, a, b complex128) complex128 {
	s := &r.tape.steps[i]
	switch s.op {
	case addOp:
		return a + b
	case subtractOp:
		return a - b
	case multiplyOp:
		return a * b
	case realOp:
		return complex(real(a), 0)
	case imagOp:
		return complex(imag(a), 0)
	}
	// The remaining steps could turn an infinity into a number.
	if !finite(a) || !finite(b) {
		return undefined
	}
	switch s.op {
	case divideOp:
		return a / b
	case quotientOp:
		return complex(math.Floor(realOrNaN(a)/realOrNaN(b)), 0)
	case remainderOp:
		return a - b*complex(math.Floor(realOrNaN(a)/realOrNaN(b)), 0)
	case powerOp:
		return raise(a, b)
	case elementOp:
		if element, ok := r.element(s); ok {
			return r.values[element]
		}
		return undefined
	}
	switch f := &r.functions[i]; {
	case f.fold != nil:
		return complex(f.fold(realOrNaN(a), realOrNaN(b)), 0)
	case f.complex != nil && imag(a) != 0:
		return f.complex(a)
	default:
		return complex(f.real(realOrNaN(a)), 0)
	}
}

func raise(a, b complex128) complex128 {
	if imag(a) != 0 || imag(b) != 0 {
		return cmplx.Pow(a, b)
	}
	return complex(math.Pow(real(a), real(b)), 0)
}

// element returns the member of a list that a step chooses.
func (r *Run) element(s *step) (_ Ref, ok bool) {
	list, x := r.tape.lists[s.name], realOrNaN(r.values[s.a])
	k := math.Round(x)
	if !(k >= 1 && k <= float64(len(list))) || math.Abs(x-k) > 1e-12*k {
		return 0, false
	}
	return list[int(k)-1], true
}

// Pull adds to gradient the derivatives, in the inputs of the last Evaluate, of the outputs' weighted sum.
func (r *Run) Pull(gradient, weights []float64) {
	clear(r.weights)
	for k, i := range r.outputs {
		r.weights[i] += complex(weights[k], 0)
	}
	for _, i := range slices.Backward(r.order) {
		switch s, w := &r.tape.steps[i], r.weights[i]; {
		case w == 0 || s.op == constantOp:
		case s.op == inputOp:
			gradient[s.a] += real(w)
		case s.op == realOp:
			r.weights[s.a] += complex(real(w), 0)
		case s.op == imagOp:
			r.weights[s.a] += complex(0, real(w))
		case s.op == elementOp:
			if element, ok := r.element(s); ok {
				r.weights[element] += w
			}
		case s.name == "abs":
			r.pass(s.a, complex(real(w), 0), cmplx.Conj(r.values[s.a])/r.values[i])
		default:
			inA, inB := r.slopes(i, r.values[s.a], r.values[s.b])
			r.pass(s.a, w, inA)
			r.pass(s.b, w, inB)
		}
	}
}

// pass hands a weight back along a slope. One that is not finite, as that of sqrt at 0, counts as none.
func (r *Run) pass(to Ref, weight, slope complex128) {
	if finite(slope) {
		r.weights[to] += weight * cmplx.Conj(slope)
	}
}

// slopes returns the derivatives of a step in its two operands.
func (r *Run) slopes(i Ref, a, b complex128) (inA, inB complex128) {
	s, y := &r.tape.steps[i], r.values[i]
	switch s.op {
	case addOp:
		return 1, 1
	case subtractOp:
		return 1, -1
	case multiplyOp:
		return b, a
	case divideOp:
		return 1 / b, -y / b
	case quotientOp:
		return 0, 0
	case remainderOp:
		return 1, (y - a) / b
	case powerOp:
		return b * raise(a, b-1), y * cmplx.Log(a)
	}
	switch {
	case r.functions[i].fold == nil:
		return r.functions[i].slope(a, y), 0
	case y == a:
		return 1, 0
	}
	return 0, 1
}
