package problem_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/liepulse/liepulse/model/problem"
)

const chainTarget = `kind = "state"
initial = "sum(j=1..n, Z[j])"
hamiltonian = "-X1 X2"`

// withTarget returns the chain with other keys under [target], from line 23 on.
func withTarget(keys string) string { return strings.Replace(chain, chainTarget, keys, 1) }

var (
	kets = withTarget("kind = 'state'\ninitial = '|0>^n'\nstate = '|0>^n + |1>^n'")
	gate = withTarget("kind = 'gate'\ngate = 'cnot'")
)

// roundTrip returns a problem, having checked that it is written as one that loads the same.
func roundTrip(t *testing.T, source string, overrides ...string) *problem.Problem {
	t.Helper()
	p := mustParse(t, source, overrides...)
	with, err := mustParse(t, source).With(overrides...)
	if err != nil || !with.Same(p) || !mustParse(t, string(p.TOML())).Same(p) {
		t.Errorf("another problem was made of %q: %v\n%s", overrides, err, p.TOML())
	}
	return p
}

func wantRefusals(t *testing.T, source string, cases map[string]string) {
	t.Helper()
	for overrides, want := range cases {
		_, err := problem.Parse("chain.toml", []byte(source), strings.Split(overrides, " & "))
		wantError(t, err, want)
	}
}

func TestKets(t *testing.T) {
	for source, want := range map[string][]complex128{
		"|011⟩":                                  {3: 1, 7: 0},
		"|1> |0>^(n-1)":                          {4: 1, 7: 0},
		"|0>^⊗n − i|1>⊗|1 1>":                    {0: 1, 7: -1i},
		"|+-0>":                                  {1, 0, -1, 0, 1, 0, -1, 0},
		"(|0> + 2i|1>)^n":                        {1, 2i, 2i, -4, 2i, -4, -4, -8i},
		"(|00> + |11>)|0> + |001>":               {1, 1, 0, 0, 0, 0, 1, 0},
		"(3|000> + 4 exp(i pi/2) |111>)/5":       {0: 3, 7: 4i},
		"dicke(n, 2)":                            {0, 0, 0, 1, 0, 1, 1, 0},
		"|1> dicke(2, 1) + dicke(n, 0)/sqrt(2)":  {1, 0, 0, 0, 0, 1, 1, 0},
		"sum(j=1..n, j |0>^(j-1) |1> |0>^(n-j))": {0, 3, 2, 0, 1, 0, 0, 0},
		"prod(j=1..n, |0> + j|1>)":               {1, 3, 2, 6, 1, 3, 2, 6},
		"|000> + (|0> - |0>)|11> + |0>|0>|+>":    {1 + math.Sqrt2/2, math.Sqrt2 / 2, 7: 0},
	} {
		cmplxs.ScaleReal(1/cmplxs.Norm(want, 2), want)
		if got := roundTrip(t, kets, "target.state="+source).Target.State.Amplitudes(); !cmplxs.EqualApprox(got,
			want, 1e-15) {
			t.Errorf("%s has the amplitudes %v, want %v", source, got, want)
		}
	}
}

func TestKetsStayShortOnManyQubits(t *testing.T) {
	for source, want := range map[string]string{
		"(|0>^n + |1>^n)/sqrt(2)":     "0.707|0>^1000 + 0.707|1>^1000",
		"(30|0> + 40|1>)^n":           "(0.6|0> + 0.8|1>)^1000",
		"prod(j=1..n/2, |01> - |10>)": "(0.707|01> - 0.707|10>)^500",
		"(|0> + |1>)^n":               "|+>^1000",
		"|0> (|0>^999 - |1>^999)":     "0.707|0>^1000 - 0.707|0> |1>^999",
		"dicke(n, n/2)":               "dicke(1000, 500)",
	} {
		got := mustParse(t, kets, "n=1000", "target.state="+source).Target.State
		if norm := got.Overlap(got); got.String() != want || cmplx.Abs(norm-1) > 1e-14 {
			t.Errorf("%s is %v with the square norm %v, want %s", source, got, norm, want)
		}
	}
}

func TestBadStates(t *testing.T) {
	wantRefusals(t, kets, map[string]string{
		"target.state=|01>": "the ket has 2 sites, and the problem has 3 | the nearest size " +
			"that fits is n = 2",
		"target.initial=|0>^1e12": "the ket has 1000000000000 sites, and the problem has 3",
		"target.state=|01>^(n/2)": "is 1.5, which is not a whole number | the nearest sizes that fit " +
			"are n = 2 and n = 4",
		"target.state=|000> + |11>":             "kets of 3 and of 2 sites cannot be added",
		"target.state=|000> - |000>":            "the ket is zero",
		"target.state=0|000>":                   "the ket is zero",
		"target.state=|+00>-(|0>+|1>)|00>/2^.5": "the ket is zero",
		"target.state=1e300*1e300|000>":         "not finite",
		"target.state=|012>":                    "site 3 has no level 2",
		"target.state=|000 + |111>":             "is not closed",
		"target.state=|>":                       "the ket has no letter",
		"target.state=|0>^n-1":                  "a number cannot be added to a ket | an exponent needs its brackets",
		"target.state=|0>^-1":                   "must not be negative",
		"target.state=X1 |000>":                 "a ket cannot be combined with an operator",
		"target.state=|000> + 2j|111>":          "| j is not an index here; the imaginary unit is i",
		"target.state=sqrt(|000>)":              "must be a number, not a ket",
		"target.state=dicke(n, 4)":              "dicke(3, 4) is no state",
		"target.state=Z1": "must be a ket, such as |0>^n or |01> - |10> | for the ground " +
			"state of an operator",
		"target.state=":               "target.hamiltonian: the key is missing | give hamiltonian",
		"target.hamiltonian=|000>":    "| give a ket as target.state",
		"system.drift=|000>":          "| a ket is written |01>, and belongs in",
		"target.method=spectral":      "the spectral method needs two operators, and target.state is a ket",
		"target.adiabatic.duration=1": "an adiabatic path needs two operators",
		"target.window=0.1":           "a window needs an operator",
		"target.gate=H":               `a state target has no gate | the key belongs to kind = "gate"`,

		"target.state=|111> & target.hamiltonian=Z1":  "has both hamiltonian and state",
		"target.initial=Z1 & target.window=-1":        "must be positive",
		"n=440 & target.state=(|0>^11+|1>^11)^40":     "the ket comes to at least",
		"target.kind=energy & target.hamiltonian=2":   "all states have the same energy",
		"target.kind=energy & target.method=fidelity": "an energy target has no method",
		"system.drift=cdag[1] c[2]": "not Hermitian: " +
			"Y1 X2 has the coefficient (0-0.25i) | add each term's conjugate",
		"system.drift=cdag[1] c[2] + h.c.": "| in place of h.c., write the conjugate terms out",
		"system.drift=cdag[4] c[4]":        "site 4 of cdag is out of range",
		"c=2 & system.drift=cdag[1] c[1]": "c is a number, " +
			"not a list | the name hides the operator c[j]",
		"pulse.slew=0": "pulse.slew: the value is 0, and must be positive",
		"target.kind=map & target.from=Z1 & target.state=|1>": "a map target has no state",
	})
}

func TestFermions(t *testing.T) {
	for source, want := range map[string]string{
		"cdag[2] c[2]":                         "-0.5 Z2",
		"cdag[1] c[3] + cdag[3] c[1]":          "0.5 X1 Z2 X3 + 0.5 Y1 Z2 Y3",
		"c[2] c[1] + cdag[1] cdag[2]":          "0.5 X1 X2 - 0.5 Y1 Y2",
		"i (cdag[2] - c[2])":                   "Z1 Y2",
		"c[1] cdag[3] + cdag[3] c[1] + X1":     "X1",
		"{text='c[0]+cdag[0]',sites='from-0'}": "X1",
	} {
		if p := roundTrip(t, chain, "system.drift="+source); p.System.Drift.String() != want ||
			strings.Contains(fmt.Sprint(p.Notes), "identity") {
			t.Errorf("%s is %v with the notes %q, want %s", source, p.System.Drift, p.Notes, want)
		}
	}
	if got := mustParse(t, chain, "c=[2,3]", "dicke=5", "system.drift=c[2] dicke(X1)").System.Drift.String(); got !=
		"15 X1" {
		t.Errorf("with parameters of those names the drift is %s", got)
	}
	if p := mustParse(t, chain, "system.drift=g (cdag[1] c[n] + cdag[n] c[1])"); p.Params[0].Tunable ||
		!p.Params[1].Tunable {
		t.Errorf("got the parameters %v", p.Params)
	}
}

func TestAnEnergyKeepsItsOffset(t *testing.T) {
	p := roundTrip(t, chain, "target.kind=energy", "target.hamiltonian=3 - Z1", "target.initial=|+>^n")
	if g := p.Target; g.Kind != problem.Energy || g.Offset != 3 || g.Hamiltonian.String() != "-Z1" ||
		g.InitialKet.String() != "|+++>" || g.Initial != nil || p.Notes != nil {
		t.Errorf("got %v with the notes %q", g, p.Notes)
	}
}

func TestAnOverrideReplacesItsAlternative(t *testing.T) {
	direct := withTarget(chainTarget + "\nmethod = 'direct'\nadiabatic.duration = 5")
	rotation := withTarget("kind = 'gate'\nhamiltonian = 'X1'\nangle = 1")
	for _, c := range []struct{ from, overrides, to string }{
		{direct, "target.state=|0>^n+|1>^n target.initial=|0>^n", kets},
		{direct, "target.kind=energy", strings.Replace(chain, "state", "energy", 1)},
		{direct, "target.gate=CX target.kind=gate", gate},
		{kets, "target.initial=Z1+Z2+Z3 target.hamiltonian=-X1*X2", chain},
		{rotation, "target.gate=CNOT", gate},
		{gate + "[[noise]]\nname='a'\noperator='Z1'\nrate=1", "noise.a.sigma=2",
			gate + "[[noise]]\nname='a'\noperator='Z1'\nsigma=2"},
		{withTarget("kind = 'gate'\nmatrix = [[0, 1], [1, 0]]\nsites = [2]"),
			"target.hamiltonian=X1 target.angle=1", rotation},
	} {
		p := roundTrip(t, c.from, strings.Fields(c.overrides)...)
		wantNote(t, p.Notes, "was left out, as ")
		if !p.Same(mustParse(t, c.to)) {
			t.Errorf("%s gave\n%s", c.overrides, p.TOML())
		}
	}
	if got := roundTrip(t, chain, "target.method=fidelity",
		"target.state=|111>").Target.Method; got != problem.Fidelity {
		t.Errorf("the method is %s", got)
	}
}

func TestNamedGates(t *testing.T) {
	for name, rows := range map[string]string{
		"h":     "[[1/sqrt(2), 1/sqrt(2)], [1/sqrt(2), -1/sqrt(2)]]",
		"X":     "[[0, 1], [1, 0]]",
		"Y":     `[[0, "-1j"], ["i", 0]]`,
		"Z":     "[1 0; 0 -1]",
		"S":     "[[1, 0], [0, i]]",
		"T":     "[[1, 0], [0, exp(i pi/4)]]",
		"sx":    "[[(1+i)/2, (1-i)/2], [(1-i)/2, (1+i)/2]]",
		"CNOT":  "[1 0 0 0; 0 1 0 0; 0 0 0 1; 0 0 1 0]",
		"CZ":    "[1 0 0 0; 0 1 0 0; 0 0 1 0; 0 0 0 -1]",
		"Swap":  "[1 0 0 0; 0 0 1 0; 0 1 0 0; 0 0 0 1]",
		"ISWAP": "[1 0 0 0; 0 0 i 0; 0 i 0 0; 0 0 0 1]",

		"toffoli": "[1 0 0 0 0 0 0 0; 0 1 0 0 0 0 0 0; 0 0 1 0 0 0 0 0; 0 0 0 1 0 0 0 0; 0 0 0 0 1 0 0 0; " +
			"0 0 0 0 0 1 0 0; 0 0 0 0 0 0 0 1; 0 0 0 0 0 0 1 0]",
	} {
		named := roundTrip(t, gate, "target.gate="+name).Target.Unitary
		written := roundTrip(t, gate, "target.matrix="+rows).Target.Unitary
		if !strings.EqualFold(named.Name, name) || written.Name != "" || !slices.Equal(named.Sites, written.Sites) ||
			named.Sites[0] != 0 ||
			!cmplxs.EqualApprox(named.Matrix, written.Matrix, 1e-15) {
			t.Errorf("got %v, want %v", named, written)
		}
	}
	fourier := mustParse(t, gate, "target.gate=qft").Target.Unitary
	for i := range 64 {
		if want := cmplx.Rect(1/math.Sqrt(8),
			2*math.Pi*float64(i/8*(i%8)%8)/8); cmplx.Abs(fourier.Matrix[i]-want) > 1e-15 {
			t.Errorf("entry %d of the QFT is %v, want %v", i, fourier.Matrix[i], want)
		}
	}
	for sites, want := range map[string][]int{
		"[3, 1]": {2, 0}, "[n-1, n]": {1, 2}, "n..1:-1": {2, 1, 0}, "2,1": {1, 0}, "2": {1},
	} {
		if got := roundTrip(t, gate, "target.gate=QFT", "target.sites="+sites).Target.Unitary; !slices.Equal(got.Sites,
			want) || len(got.Matrix) != 1<<(2*len(want)) {
			t.Errorf("the sites %s gave %v", sites, got)
		}
	}
}

func TestMatrixFilesAreInlined(t *testing.T) {
	dir := t.TempDir()
	npy, err := os.ReadFile("internal/matrix/testdata/rounded.npy")
	if err != nil {
		t.Fatal(err)
	}
	for name, content := range map[string]string{
		"u.npy": string(npy), "u.csv": "\ufeff0,707;0,707i\r\n-0,707;0,707i\r\n",
	} {
		file := writeFile(t, dir, name, content)
		p, err := problem.Load(
			writeFile(t, dir, "mine.toml", withTarget("kind = 'gate'\nsites = [3]\nmatrix.file = '"+name+"'")), nil)
		if err != nil {
			t.Fatal(err)
		}
		wantNote(t, p.Notes, "target.matrix was made exactly unitary, which changed no entry by more than 0.00011")
		if err := os.Remove(file); err != nil {
			t.Fatal(err)
		}
		const r = math.Sqrt2 / 2
		if got := p.Target.Unitary.Matrix; !cmplxs.EqualApprox(got, []complex128{r, r * 1i, -r, r * 1i}, 1e-15) ||
			!mustParse(t, string(p.TOML())).Same(p) {
			t.Errorf("%s gave %v and\n%s", name, got, p.TOML())
		}
	}
	_, err = problem.Parse("chain.toml", []byte(gate),
		[]string{"target.matrix.file=" + writeFile(t, dir, "bad.txt", "1 0\n0 x1")})
	wantError(t, err, `bad.txt:2: target.matrix: the entry "x1" is not a finite number`)
}

func TestBadGates(t *testing.T) {
	wantRefusals(t, gate, map[string]string{
		"target.gate=CNT":      `unknown gate "CNT" | the gates are CNOT, CZ,`,
		"target.sites=[1]":     "CNOT acts on 2 sites, and the list has 1",
		"target.sites=[1,1]":   "site 1 is repeated",
		"target.sites=[0,1]":   "site 0 is out of range: the sites run from 1 to 3",
		"target.sites=[1,2.5]": "not a whole number",
		"target.sites=[]":      "the list is empty",
		"target.angle=1":       "the key goes with hamiltonian",
		"target.from=Z1":       `a gate target has no from | the key belongs to kind = "map"`,
		"n=2 & target.gate=Toffoli": "Toffoli acts on 3 sites, and the problem has 2 qubits | the nearest " +
			"size that fits is n = 3",
		"n=11 & target.gate=QFT": "QFT on 11 sites is above the limit of 10",
		"target.matrix=[[1,1],[1,-1]]": "not unitary: column 1 has the norm 1.41421 | check for a " +
			"missing factor",
		"target.matrix=[[.71,.71],[.71,.71]]": "not unitary: columns 1 and 2 have an overlap of size 1.01",
		"target.matrix=[[1,0],[0]]":           "row 2 has 1 entries, and the first has 2",
		"target.matrix=[[1,0,0],[0,1,0]]":     "the matrix is 2 by 3, and must be square",
		"target.matrix=[[1,0],[0,X1]]":        "must be a number, not an operator",
		"target.matrix=[[1,0],[0,true]]":      "must be a number or an expression",
		"target.matrix=u.npy":                 "| name a file as",
		"target.matrix.file=none.npy":         "cannot read the file",

		"target.matrix=[[1,0],[0,1]] & target.gate=X": "has both gate and matrix",
	})
	_, err := problem.Parse("chain.toml",
		[]byte(withTarget("kind = 'gate'\nhamiltonian = 'X1'\nangle = 1\nsites = [1]")), nil)
	wantError(t, err, "chain.toml:26: target.sites: the key goes with gate or matrix")
}

func TestMaps(t *testing.T) {
	source := withTarget("kind = 'map'\nfrom = ['|0>^n', '|+> |0>^(n-1)']\nto = ['|0>^n', '|0>^(n-1) |+>']")
	if g := roundTrip(t, source, "n=4").Target; fmt.Sprint(g.FromKets, g.ToKets, g.From,
		g.To) != "[|0000> |+000>] [|0000> |000+>] [] []" {
		t.Errorf("got %v", g)
	}
	if g := roundTrip(t, source, "target.from=[X1, 5 Z1]", "target.to=[Y[n], 3 X[n] + 4 Z[n]]").Target; fmt.Sprint(
		g.From, g.To, g.FromKets) != "[X1 5 Z1] [Y3 3 X3 + 4 Z3] []" {
		t.Errorf("got %v", g)
	}
	wantRefusals(t, source, map[string]string{
		"target.to=|000>":           "the list has a length of 1, and target.from of 2",
		"target.to=[]":              "the list is empty",
		"target.to=":                "target.to: the key is missing",
		"target.to=[|000>, Z1]":     "the lists mix kets and operators",
		"target.to=[|000>, |00>]":   "the ket has 2 sites",
		"target.to=[|000>, |001>]":  "kets 1 and 2 have the overlap 0 here and 0.7071068 in target.from",
		"target.to=[|000>, i|00+>]": "have the overlap (0+0.7071068i) here",

		"target.from=[|000>,|100>,|+00>] & target.to=[|000>,|001>,|00+>]": "the kets are not " +
			"independent: ket 3 is",
		"target.from=[|+00>,|000>+2i|100>,|-00>] & target.to=[|00+>,|000>+2i|001>,|00->]": "the kets are not " +
			"independent: ket 3 is",
		"target.from=Z1 & target.to=X1 + X2": "has the norm 1.414214 here and 1 in target.from | no pulse " +
			"changes a norm; multiply this one by 0.707106781",
		"target.from=[Z1, Z2] & target.to=[X1, X1]": "operators 1 and 2 have the overlap 1 here and 0 in",
		"target.from=[Z1, X1] & target.to=[Z1, X2]": "commute in one list and not in the other",
		"target.from=I & target.to=I":               "zero or the identity",
	})
}

// A literal is written with the same values, up to the rounding of normalising its kets once more.
func TestALiteralProblemIsWrittenOut(t *testing.T) {
	for _, p := range []*problem.Problem{
		mustParse(t, chain, "target.adiabatic.bridge=0", "target.window=0.1", "control.w.bounds=[-inf,1]",
			"pulse.zero_ends=true", "control.f.guess=j/(2+t)"),
		mustParse(t, chain, "target.kind=energy", "target.hamiltonian=2-Z1", "pulse.slew=3"),
		mustParse(t, chain, "target.kind=gate", "target.angle=0", "noise.a.operator=cdag[1] c[1] + c[2]",
			"noise.a.rate=1e-9", "noise.b.control=w3", "noise.b.sigma=0"),
		mustParse(t, chain, "target.kind=map", "target.from=[Z1,Z2]", "target.to=[X1,X2]"),
		mustParse(t, kets, "target.state=(|0> - i|1>) dicke(2,1)"),
		mustParse(t, gate, "target.sites=[3,2]"),
		mustParse(t, gate, "target.matrix=[[0,-i],[1,0]]"),
	} {
		literal := &problem.Problem{
			Name: "mine", Params: p.Params, System: p.System, Controls: p.Controls, Target: p.Target, Pulse: p.Pulse,
			Noise: p.Noise, Guesses: p.Guesses,
		}
		q, err := literal.With("title=Mine")
		if err != nil {
			t.Fatalf("%v in\n%s", err, literal.TOML())
		}
		if cmplxs.EqualApprox(q.Target.State.Amplitudes(), p.Target.State.Amplitudes(), 1e-15) {
			q.Target.State = p.Target.State
		}
		for k := range q.Controls {
			q.Controls[k].Family = p.Controls[k].Family
		}
		if !q.Same(literal) || q.Title != "Mine" {
			t.Errorf("another problem was written:\n%s", literal.TOML())
		}
		if sys, err := literal.SystemAt(nil); err != nil || !reflect.DeepEqual(sys, p.System) {
			t.Errorf("got the system %v, %v", sys, err)
		}
		if x, err := literal.Eval("2n"); x != 6 || err != nil {
			t.Errorf("Eval gave %v, %v", x, err)
		}
		_, err = literal.SystemAt(map[string]float64{"g": 2})
		wantError(t, err, "was not read from a file")
	}
	_, err := new(problem.Problem).With("g=2")
	wantError(t, err, "the problem has no controls")
}
