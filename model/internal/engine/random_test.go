package engine_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem"
)

// This file makes random problems that combine a system, a goal and some features. A new one of any is an entry
// of its list.

// draft is a problem file in which {j} stands for site j, and <a b c> for a ket with a letter for each site.
// Its parameters are 1, but for d, which is 0:
//
//	s multiplies every frequency, and divides every time
//	h multiplies the operators of the target alone
//	z multiplies every sigma and rate, and the width of every range
//	g multiplies the drift, and d a term that it lacks
type draft struct {
	*rand.Rand
	sites int
	// drift and controls hold operators, and terms their strings.
	drift, controls, terms []string
	// keys are lines of the file's top, and tables its [[noise]] and further [[control]] tables.
	keys, tables []string
	// controlKeys are lines of the first control's table.
	controlKeys []string
	kind        problem.Kind
}

// systems choose the sites, the drift and the controls, so that each engine and reduction has its turn.
var systems = []func(*draft){
	func(d *draft) { // free fermions
		d.sites = 2 + d.IntN(3)
		d.couple(d.chain(), "XX")
		d.driveEach("Z", d.every(1))
		if d.IntN(2) == 0 {
			d.driveEach("X", []int{1, d.sites})
		}
	},
	func(d *draft) { // free fermions in two sectors
		d.sites = 3 + d.IntN(2)
		d.couple(append(d.chain(), [2]int{d.sites, 1}), "XX")
		d.driveEach("Z", d.every(1))
	},
	func(d *draft) { // blocks that share sites, each in sectors
		d.sites = 3 + d.IntN(3)
		d.couple(d.chain(), "ZZ")
		d.driveEach("X", d.every(2))
		d.driveEach("Y", d.every(2)[:1+d.IntN(2)])
	},
	func(d *draft) { // blocks that are apart
		d.sites = 4
		d.couple([][2]int{{1, 2}, {3, 4}}, "XX")
		d.driveEach("Z", d.every(1))
		d.driveEach("X", d.every(2)[:d.IntN(3)])
	},
	func(d *draft) { // a conserved number
		d.sites = 2 + d.IntN(3)
		d.couple(d.chain(), "XX", "YY")
		d.driveEach("Z", d.every(1+d.IntN(2)))
	},
	func(d *draft) { // alike sites
		d.sites = 3 + d.IntN(2)
		for j := 1; j <= d.sites; j++ {
			for k := j + 1; k <= d.sites; k++ {
				d.drift = append(d.drift, d.term(fmt.Sprintf("Z{%d} Z{%d}", j, k)))
			}
		}
		d.driveAll("X")
		d.driveAll("Y")
	},
	func(d *draft) { // a reflection
		d.sites = 3 + d.IntN(2)
		for _, bond := range d.chain() {
			d.drift = append(d.drift, d.term(fmt.Sprintf("X{%d} X{%d}", bond[0], bond[1])))
		}
		d.driveAll("Z")
		if d.IntN(3) == 0 {
			d.driveAll("Y")
		}
	},
	func(d *draft) { // conserved strings, degenerate levels and awkward algebras
		d.sites = 1 + d.IntN(3)
		d.drift = []string{d.term(d.word())}
		for range 1 + d.IntN(2*d.sites) {
			d.controls = append(d.controls, d.term(d.word()))
		}
	},
}

var goals = []func(*draft){
	func(d *draft) {
		d.aim(problem.State, "initial", d.start(), "hamiltonian", d.hamiltonian(), "method",
			oneOf(d, "auto", "auto", "fidelity", "direct", "spectral"))
	},
	func(d *draft) { d.aim(problem.State, "initial", d.start(), "state", d.ket()) },
	func(d *draft) { d.aim(problem.Energy, "initial", d.start(), "hamiltonian", d.hamiltonian()) },
	func(d *draft) { d.aim(problem.Gate, "hamiltonian", d.sum(1+d.IntN(3), d.own), "angle", "0.7") },
	func(d *draft) {
		name, sites := oneOf(d, "X", "H", "T"), fmt.Sprintf("[{%d}]", d.site())
		if d.sites > 1 && d.IntN(2) == 0 {
			name, sites = oneOf(d, "CZ", "CNOT", "iSWAP"), "[{2}, {1}]"
		}
		d.aim(problem.Gate, "gate", name)
		d.set("target.sites = " + sites)
	},
	func(d *draft) {
		d.aim(problem.Map)
		d.set(fmt.Sprintf(`target.from = ["h %s", "h %s"]`, d.own(), d.own()),
			fmt.Sprintf(`target.to = ["h %s", "-h %s"]`, d.own(), d.own()))
	},
	func(d *draft) {
		d.aim(problem.Map)
		rest := strings.Repeat(" 0", d.sites-1)
		d.set(fmt.Sprintf(`target.from = ["<0%[1]s>", "<1%[1]s>"]`, rest),
			fmt.Sprintf(`target.to = ["<%[1]s 0>", "<%[1]s 1>"]`, rest))
	},
}

// features are each added to one problem in so many.
var features = []struct {
	oneIn int
	add   func(*draft)
}{
	{6, func(d *draft) { d.noise("inside", "operator", d.own(), "sigma", "0.05 z s") }},
	{12, func(d *draft) { d.noise("outside", "operator", d.word(), "sigma", "0.03 z s") }},
	{12, func(d *draft) { d.noise("gain", "control", "ua", "sigma", "0.04 z") }},
	{6, func(d *draft) { d.noise("dephasing", "operator", fmt.Sprintf("Z{%d}", d.site()), "rate", "0.02 z s") }},
	{12, func(d *draft) { d.noise("kicks", "operator", d.own(), "rate", "0.01 z s") }},
	{8, func(d *draft) {
		d.noise("decay", "operator", fmt.Sprintf("(X{%[1]d} + i Y{%[1]d})/2", d.site()), "rate", "0.05 z s")
	}},
	{8, func(d *draft) { d.noise("known", "operator", oneOf(d, d.own(), d.word()), "mean", "0.04 z s") }},
	{8, func(d *draft) {
		if d.sites > 1 {
			d.noise("weak", "operator", "Z{1} Z{2}", "mean", "-0.02 z s", "sigma", oneOf(d, "0", "0.02 z s"))
		}
	}},
	{16, func(d *draft) { d.noise("crosstalk", "operator", d.word(), "driven_by", "ua", "mean", "0.02 z") }},
	{16, func(d *draft) { d.noise("miscalibration", "control", "ua", "mean", "0.03 z") }},
	{8, func(d *draft) { d.set(`robust.g = ["1 - 0.05 z", "1 + 0.02 z"]`) }},
	{12, func(d *draft) { d.set(`robust.d = ["-0.03 z", "0.03 z"]`) }},
	{2, func(d *draft) { d.set(`pulse.limit = "2.5 s"`) }},
	{6, func(d *draft) { d.set(`pulse.slew = "3 s^2"`) }},
	{8, func(d *draft) { d.set(`pulse.bandwidth = "5 s"`) }},
	{8, func(d *draft) { d.set(`pulse.zero_ends = true`) }},
	{10, func(d *draft) { d.set(`pulse.free_duration = true`) }},
	{4, func(d *draft) {
		if d.kind == problem.Gate {
			d.set(`target.up_to = "z"`)
		}
	}},
	{8, func(d *draft) { d.set(`pulse.interpolation = "linear"`) }},
	{8, func(d *draft) {
		filter := func() string {
			return oneOf(d, `filter.gaussian = "4 s"`, `filter.one_pole = "7 s"`, `filter = "none"`)
		}
		d.set(`pulse.padding = "0.6/s"`, "pulse."+filter())
		d.controlKeys = append(d.controlKeys, filter())
	}},
	{5, func(d *draft) {
		d.controlKeys = append(d.controlKeys, lines("", "quadrature", oneOf(d, d.own(), d.own(), d.word()))...)
		d.controlKeys = append(d.controlKeys, oneOf(d, "", `bounds = [0, "1.2 s"]`, `bounds = ["0.5 s", "s"]`,
			`bounds = ["s", "s"]`))
	}},
	{8, func(d *draft) {
		d.controlKeys = append(d.controlKeys, oneOf(d, `slew = "s^2"`, `bandwidth = "4 s"`, "zero_ends = true"))
	}},
	{6, func(d *draft) { d.controlKeys = append(d.controlKeys, `shape = "s (0.6 g + d sin(s t))"`) }},
	{6, func(d *draft) { d.set("free.g = [0.5, 1.5]") }},
	{8, func(d *draft) { d.set("free.d = [-0.5, 0.5]") }},
	{10, (*draft).addLevels}, // after the others, as it sizes the sites by the noise
}

func newDraft(seed uint64) *draft {
	d := &draft{Rand: rand.New(rand.NewPCG(seed, 20))}
	oneOf(d, systems...)(d)
	oneOf(d, goals...)(d)
	for _, f := range features {
		if d.IntN(f.oneIn) == 0 {
			f.add(d)
		}
	}
	d.set(fmt.Sprintf(`system.drift = "s (g (%s) + d %s)"`, strings.Join(d.drift, " + "), oneOf(d, d.own(), d.word())))
	return d
}

func oneOf[T any](d *draft, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d *draft) set(lines ...string) { d.keys = append(d.keys, lines...) }

// lines returns keys and their values, which come in turn, as lines of a file.
func lines(prefix string, pairs ...string) (all []string) {
	for pair := range slices.Chunk(pairs, 2) {
		all = append(all, fmt.Sprintf("%s%s = %q", prefix, pair[0], pair[1]))
	}
	return all
}

func (d *draft) aim(kind problem.Kind, pairs ...string) {
	d.kind = kind
	d.set(lines("target.", append(pairs, "kind", string(kind))...)...)
}

func (d *draft) noise(name string, pairs ...string) {
	d.tables = append(append(d.tables, "[[noise]]"), lines("", append(pairs, "name", name)...)...)
}

func (d *draft) site() int { return 1 + d.IntN(d.sites) }

// every returns the sites from the first on, so many apart.
func (d *draft) every(step int) (sites []int) {
	for j := 1; j <= d.sites; j += step {
		sites = append(sites, j)
	}
	return sites
}

func (d *draft) chain() (bonds [][2]int) {
	for j := 1; j < d.sites; j++ {
		bonds = append(bonds, [2]int{j, j + 1})
	}
	return bonds
}

// term notes a string as one of the system's.
func (d *draft) term(s string) string {
	d.terms = append(d.terms, s)
	return s
}

func (d *draft) couple(bonds [][2]int, axes ...string) {
	for _, bond := range bonds {
		strength := oneOf(d, "1", "1", "0.8")
		for _, a := range axes {
			d.drift = append(d.drift, strength+" "+d.term(fmt.Sprintf("%c{%d} %c{%d}", a[0], bond[0], a[1], bond[1])))
		}
	}
}

func (d *draft) driveEach(axis string, sites []int) {
	for _, j := range sites {
		d.controls = append(d.controls, d.term(fmt.Sprintf("%s{%d}", axis, j)))
	}
}

func (d *draft) driveAll(axis string) {
	before := len(d.controls)
	d.driveEach(axis, d.every(1))
	d.controls = append(d.controls[:before], strings.Join(d.controls[before:], " + "))
}

func (d *draft) own() string { return oneOf(d, d.terms...) }

// word returns any string.
func (d *draft) word() string {
	first := d.site()
	factors := []string{fmt.Sprintf("%c{%d}", "XYZ"[d.IntN(3)], first)}
	for _, j := range d.every(1) {
		if j != first && d.IntN(3) == 0 {
			factors = append(factors, fmt.Sprintf("%c{%d}", "XYZ"[d.IntN(3)], j))
		}
	}
	return strings.Join(factors, " ")
}

func (d *draft) sum(count int, pick func() string) string {
	parts := make([]string, count)
	for i := range parts {
		parts[i] = fmt.Sprintf("(%s) %s", oneOf(d, "1", "-1", "0.61", "-1.73"), pick())
	}
	return strings.Join(parts, " + ")
}

// field returns an operator whose ground state is a basis state.
func (d *draft) field() string {
	var parts []string
	isEven := d.IntN(2) == 0
	for _, j := range d.every(1) {
		coefficient := "-1"
		if !isEven {
			coefficient = oneOf(d, "1", "-1", "-0.7")
		}
		parts = append(parts, fmt.Sprintf("(%s) Z{%d}", coefficient, j))
	}
	return strings.Join(parts, " + ")
}

func (d *draft) ket() string {
	letters, alphabet := make([]string, d.sites), oneOf(d, "0", "01", "01", "+", "01+-")
	for j := range letters {
		letters[j] = string(alphabet[d.IntN(len(alphabet))])
	}
	if d.IntN(6) == 0 {
		return fmt.Sprintf("<%s> + <%s>", strings.Repeat(" 0", d.sites), strings.Repeat(" 1", d.sites))
	}
	return "<" + strings.Join(letters, " ") + ">"
}

func (d *draft) start() string {
	return oneOf(d, d.ket(), d.field(), d.field(), d.sum(2*d.sites, d.own))
}

func (d *draft) hamiltonian() string {
	return "h (" + oneOf(d, d.field(), d.sum(2*d.sites, d.own), d.field()+" + "+d.sum(d.sites, d.own),
		d.sum(d.sites+1, d.word)) + ")"
}

var (
	sitePattern = regexp.MustCompile(`\{\d+\}`)
	ketPattern  = regexp.MustCompile(`<[ 0-9+-]+>`)
)

// text returns the file, with site j+1 called names[j]+1. names is nil to keep them.
func (d *draft) text(names []int) string {
	all := append([]string{
		fmt.Sprint("qubits = ", d.sites), "params = { s = 1.0, h = 1.0, z = 1.0, g = 1.0, d = 0.0 }",
		`pulse.duration = "3/s"`, "pulse.bins = 8",
	}, d.keys...)
	for k, operator := range d.controls {
		all = append(append(all, "[[control]]"), lines("", "name", fmt.Sprintf("u%c", 'a'+k), "operator", operator)...)
		if k == 0 {
			all = append(all, d.controlKeys...)
		}
	}
	name := func(j int) int {
		if names == nil {
			return j
		}
		return names[j]
	}
	text := sitePattern.ReplaceAllStringFunc(strings.Join(append(all, d.tables...), "\n"), func(site string) string {
		j, _ := strconv.Atoi(strings.Trim(site, "{}"))
		return fmt.Sprint(name(j-1) + 1)
	})
	return ketPattern.ReplaceAllStringFunc(text, func(ket string) string {
		letters := make([]string, d.sites)
		for j, letter := range strings.Fields(strings.Trim(ket, "<>")) {
			letters[name(j)] = letter
		}
		return "|" + strings.Join(letters, "") + ">"
	})
}

// goalName tells apart the goals that have forms of their own.
func goalName(p *problem.Problem) string {
	switch t := p.Target; {
	case t.FromKets != nil:
		return "kets"
	case t.Unitary != nil:
		return "named gate"
	default:
		return string(cmp.Or(t.Kind, problem.State))
	}
}
