package problem

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/document"
	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
)

// writtenOut returns a document with p's values, for a Problem that has no file behind it.
func (p *Problem) writtenOut() *document.Node {
	root := newTable()
	root.text("title", p.Title)
	root.put("qubits", numberNode(float64(p.Sites())))
	root.put("levels", listNode(p.Levels, func(d int) *document.Node { return numberNode(float64(d)) }))
	root.text("time_unit", p.Units.TimeUnit)
	params, system, pulse, robust := newTable(), newTable(), newTable(), newTable()
	system.operator(p.Levels, "drift", p.System.Drift)
	var controls []*document.Node
	for k, c := range p.Controls {
		if c.Part != Quadrature {
			controls = append(controls, p.controlWrittenOut(k, params))
		}
	}
	pulse.number("duration", p.Pulse.Duration)
	pulse.number("bins", float64(p.Pulse.Bins))
	pulse.number("limit", p.Pulse.Limit)
	pulse.number("bandwidth", p.Pulse.Bandwidth)
	pulse.number("slew", p.Pulse.Slew)
	pulse.number("padding", p.Pulse.Padding)
	if p.Pulse.Linear {
		pulse.text("interpolation", linear)
	}
	pulse.flag("zero_ends", p.Pulse.ZeroEnds)
	pulse.flag("free_duration", p.Pulse.FreeDuration)
	for _, r := range p.Robust {
		robust.put(r.Param, listNode([]float64{r.Low, r.High}, numberNode))
	}
	root.put("params", params.Node)
	root.put("system", system.Node)
	root.put("control", &document.Node{Kind: document.List, Children: controls})
	root.put("target", p.Target.writtenOut(p.Levels))
	root.put("pulse", pulse.Node)
	root.put("robust", robust.Node)
	var noise []*document.Node
	for _, n := range p.Noise {
		noise = append(noise, n.writtenOut(p.Levels, p.ControlNames())...)
	}
	root.put("noise", &document.Node{Kind: document.List, Children: noise})
	return root.Node
}

// controlWrittenOut returns the table of a column, or of the pair that it begins. It adds any guess to params.
func (p *Problem) controlWrittenOut(first int, params tableWriter) *document.Node {
	c, t := p.Controls[first], newTable()
	t.text("name", c.PairName())
	keys, lower := []string{"operator"}, c.Lower
	if c.Part == InPhase {
		keys, lower = append(keys, "quadrature"), c.Least
	}
	var guesses []string
	for i, key := range keys {
		k := first + i
		if k < len(p.System.Controls) {
			t.operator(p.Levels, key, p.System.Controls[k])
		}
		if k < len(p.Guesses) && p.Guesses[k] != nil {
			name := "guess" + strconv.Itoa(k+1)
			params.put(name, listNode(p.Guesses[k], numberNode))
			row := "ceil(t/" + exact(p.Pulse.Duration/float64(len(p.Guesses[k]))) + ")"
			if p.Pulse.Linear {
				row = "ceil(t/" + exact(p.Pulse.Duration/float64(len(p.Guesses[k])-1)) + " + 0.5)"
			}
			guesses = append(guesses, fmt.Sprintf("%s%s[%s]", strings.Repeat("i ", i), name, row))
		}
	}
	if limit := cmp.Or(p.Pulse.Limit, math.Inf(1)); c.Lower != -limit || c.Upper != limit || c.Least > 0 {
		t.put("bounds", listNode([]float64{lower, c.Upper}, numberNode))
	}
	t.text("guess", strings.Join(guesses, " + "))
	if c.HasLimits {
		t.number("slew", cmp.Or(c.Limits.Slew, math.Inf(1)))
		t.number("bandwidth", cmp.Or(c.Limits.Bandwidth, math.Inf(1)))
		t.put("zero_ends", &document.Node{Kind: document.Bool, Text: strconv.FormatBool(c.Limits.ZeroEnds)})
	}
	return t.Node
}

func (t Target) writtenOut(sites levels.Sites) *document.Node {
	w, path := newTable(), newTable()
	w.text("kind", string(t.Kind))
	w.text("method", string(t.Method))
	w.operator(sites, "initial", t.Initial)
	w.text("initial", ketText(t.InitialKet))
	w.operator(sites, "hamiltonian", t.Hamiltonian.Add(pauli.NewSum(pauli.Term{Coeff: t.Offset})))
	w.text("state", ketText(t.State))
	w.number("window", t.Window)
	path.number("duration", t.AdiabaticDuration)
	if t.HasBridge {
		path.text("bridge", operatorText(sites, t.Bridge))
	}
	w.put("adiabatic", path.Node)
	switch u := t.Unitary; {
	case u == nil && t.Kind == Gate:
		w.put("angle", numberNode(t.Angle))
	case u != nil:
		w.put("sites", listNode(u.Sites, func(site int) *document.Node { return numberNode(float64(site + 1)) }))
		w.text("gate", u.Name)
		if u.Name == "" {
			rows := slices.Collect(slices.Chunk(u.Matrix, max(int(math.Sqrt(float64(len(u.Matrix)))), 1)))
			w.put("matrix", listNode(rows, func(row []complex128) *document.Node {
				return textsNode(row, exactComplex)
			}))
		}
	}
	if t.UpToZ {
		w.text("up_to", "z")
	}
	w.put("from", textsNode(t.From, pauli.Sum.String))
	w.put("to", textsNode(t.To, pauli.Sum.String))
	w.put("from", textsNode(t.FromKets, ketText))
	w.put("to", textsNode(t.ToKets, ketText))
	return w.Node
}

// writtenOut returns a table for each member. If there are several, their names are numbered.
func (n Noise) writtenOut(sites levels.Sites, controls []string) []*document.Node {
	var tables []*document.Node
	add := func(key, value, strength string, x, mean float64) tableWriter {
		t, name := newTable(), n.Name
		if len(n.Shifts)+len(n.Gains)+len(n.Jumps) > 1 {
			name += strconv.Itoa(len(tables) + 1)
		}
		t.text("name", name)
		t.text(key, value)
		t.put(strength, numberNode(x))
		t.number("mean", mean)
		tables = append(tables, t.Node)
		return t
	}
	for _, s := range n.Shifts {
		t := add("operator", operatorText(sites, s.Operator), "sigma", s.Sigma, s.Mean)
		if s.Driven && s.Control >= 0 && s.Control < len(controls) {
			t.text("driven_by", controls[s.Control])
		}
	}
	for _, j := range n.Jumps {
		add("operator", operatorText(sites, j.Real)+" + i ("+operatorText(sites, j.Imag)+")", "rate", j.Rate, 0)
	}
	for _, g := range n.Gains {
		name := strconv.Itoa(g.Control)
		if g.Control >= 0 && g.Control < len(controls) {
			name = controls[g.Control]
		}
		if g.Further > 0 {
			name = strings.TrimSuffix(name, suffixes[InPhase])
		}
		add("control", name, "sigma", g.Sigma, g.Mean)
	}
	return tables
}

// operatorText returns an expression with all of an operator's digits.
func operatorText(sites levels.Sites, sum pauli.Sum) string {
	if sites == nil || len(sum) == 0 {
		return sum.String()
	}
	return text.Join(sites.Unpack(sum), " + ", func(t levels.Term) string {
		return exactComplex(t.Coeff) + " " + t.Factors()
	})
}

// ketText returns an expression with all of k's digits.
func ketText(k ket.Ket) string {
	terms := make([]string, len(k))
	for i, t := range k {
		terms[i] = exactComplex(t.Coeff)
		for _, f := range t.Factors {
			var parts []string
			for index, a := range f.Amplitudes {
				if a != 0 && index > 1 && f.Sites == 1 {
					parts = append(parts, fmt.Sprintf("%s fock(%d)", exactComplex(a), index))
				} else if a != 0 {
					parts = append(parts, fmt.Sprintf("%s|%0*b>", exactComplex(a), f.Sites, index))
				}
			}
			terms[i] += " (" + cmp.Or(strings.Join(parts, " + "), fmt.Sprintf("dicke(%d, %d)", f.Sites, f.Ones)) + ")"
		}
	}
	return strings.Join(terms, " + ")
}

// exact writes a number as both TOML and the expression language read it.
func exact(x float64) string { return strings.ToLower(strconv.FormatFloat(x, 'g', -1, 64)) }

func exactComplex(c complex128) string { return strconv.FormatComplex(c, 'g', -1, 128) }

// A tableWriter fills a table, and leaves out the values that are zero or empty.
type tableWriter struct{ *document.Node }

func newTable() tableWriter { return tableWriter{&document.Node{Kind: document.Table}} }

func (t tableWriter) put(key string, value *document.Node) {
	if value.Text != "" || len(value.Children) > 0 {
		t.Set(key, value)
	}
}

func (t tableWriter) text(key, s string) { t.put(key, &document.Node{Kind: document.String, Text: s}) }

func (t tableWriter) operator(sites levels.Sites, key string, s pauli.Sum) {
	if len(s) > 0 {
		t.text(key, operatorText(sites, s))
	}
}

func (t tableWriter) number(key string, x float64) {
	if x != 0 {
		t.put(key, numberNode(x))
	}
}

func (t tableWriter) flag(key string, on bool) {
	if on {
		t.put(key, &document.Node{Kind: document.Bool, Text: "true"})
	}
}

func numberNode(x float64) *document.Node {
	return &document.Node{Kind: document.Number, Text: exact(x)}
}

func listNode[T any](values []T, node func(T) *document.Node) *document.Node {
	list := &document.Node{Kind: document.List}
	for _, x := range values {
		list.Children = append(list.Children, node(x))
	}
	return list
}

func textsNode[T any](values []T, write func(T) string) *document.Node {
	return listNode(values, func(x T) *document.Node { return &document.Node{Kind: document.String, Text: write(x)} })
}
