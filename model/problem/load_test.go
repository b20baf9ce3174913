package problem_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/liepulse/liepulse/model/problem"
)

func TestEveryKey(t *testing.T) {
	p := mustParse(t, `
title = "All of it"
qubits = "n"
[params]
h = "2*g"
n = 3
g = 0.5
J = [1, "3*g"]
T = 4
[system]
drift = "sum(j=1..n-1, J[j] X[j] X[j+1]) + h Z1 + 7"
[[control]]
name = "c"
each = "j=1..2, k=j+1..n"
operator = "Y[j] Y[k]"
bounds = ["-j", inf]
[[control]]
name = "all"
operator = "sum(j=1..n, Z[j])"
[target]
kind = "State"
initial = "Z1"
hamiltonian = "X1"
method = "adiabatic"
window = "g/2"
adiabatic = { duration = "100/g", bridge = 0 }
[pulse]
duration = "T"
bins = "T/0.1"
limit = 3
bandwidth = 9
slew = "4*g"
zero_ends = true
free_duration = true
[robust]
g = ["0.9*g", 0.6]
`)
	inf := math.Inf(1)
	for _, c := range []struct{ got, want any }{
		{p.Title, "All of it"},
		{p.Params, []problem.Param{{"h", 1, true}, {"n", 3, false}, {"g", 0.5, true}, {"T", 4, false}}},
		{fmt.Sprint(p.System), "{3 X1 X2 + Z1 + 1.5 X2 X3 [Y1 Y2 Y1 Y3 Y2 Y3 Z1 + Z2 + Z3]}"},
		{p.Controls, []problem.Control{
			{Name: "c1_2", Family: "c", Lower: -1, Upper: inf},
			{Name: "c1_3", Family: "c", Lower: -1, Upper: inf},
			{Name: "c2_3", Family: "c", Lower: -2, Upper: inf},
			{Name: "all", Family: "all", Lower: -3, Upper: 3},
		}},
		{p.Target, problem.Target{
			Kind: problem.State, Initial: operator(t, "Z1"), Hamiltonian: operator(t, "X1"), Method: problem.Adiabatic,
			AdiabaticDuration: 200, HasBridge: true, Window: 0.25,
		}},
		{p.Pulse, problem.Pulse{
			Duration: 4, Bins: 40, Limit: 3, Bandwidth: 9, ZeroEnds: true, FreeDuration: true, Slew: 2,
		}},
		{p.Robust, []problem.Range{{"g", 0.45, 0.6}}},
	} {
		if !reflect.DeepEqual(c.got, c.want) {
			t.Errorf("got %v, want %v", c.got, c.want)
		}
	}
	wantNote(t, p.Notes, "system.drift has an identity term")

	sys, err := p.SystemAt(map[string]float64{"g": 1})
	if got := sys.Drift.String(); err != nil || got != "X1 X2 + 2 Z1 + 3 X2 X3" {
		t.Errorf("at g = 1 the drift is %s, %v", got, err)
	}
	_, err = p.SystemAt(map[string]float64{"n": 4})
	wantError(t, err, `"n" is not a parameter that scales`)
	if x, err := p.Eval("J[2] * T"); x != 6 || err != nil {
		t.Errorf("Eval gave %v, %v", x, err)
	}
	_, err = p.Eval("X1")
	wantError(t, err, "must be a number")
	if again := mustParse(t, string(p.TOML())); !again.Same(p) {
		t.Errorf("another problem was written:\n%s", p.TOML())
	}
}

func TestOverrides(t *testing.T) {
	for override, same := range map[string]string{
		"n=5":                             edit(t, "n = 3", "n = 5"),
		" params.g = 2*pi ":               edit(t, "g = 1.0", `g = "2*pi"`),
		"g=.5":                            edit(t, "g = 1.0", "g = 0.5"),
		"qubits=4":                        edit(t, `qubits = "n"`, "qubits = 4"),
		"pulse.limit=":                    edit(t, `limit = "2*g"`, ""),
		"pulse.bandwidth=":                chain,
		"pulse.zero_ends=true":            chain + "zero_ends = true",
		"robust.g=[0.99,1.01]":            chain + "[robust]\ng = [0.99, 1.01]",
		"control.w.bounds=[0,max(g,1.5)]": edit(t, `"X[j]"`, `"X[j]"`+"\nbounds = [0, 1.5]"),
		"control[2].each=j={1,2}":         edit(t, "j={1,n}", "j=1..2"),
		"target.adiabatic.duration=9":     edit(t, "[pulse]", "adiabatic.duration = 9\n[pulse]"),
		"target.method=spectral":          edit(t, "[pulse]", "method = 'spectral'\n[pulse]"),
		`target.hamiltonian="Z1"`:         edit(t, "-X1 X2", "Z1"),
		"target.hamiltonian.sites=from-0": edit(t, "-X1 X2", "-X2 X3"),

		"target.hamiltonian=[('IZX', 0.5)]": edit(t, "-X1 X2", "0.5 X1 Z2"),
	} {
		want, original := mustParse(t, same), mustParse(t, chain)
		with, err := original.With(override)
		if err != nil {
			t.Fatal(err)
		}
		for _, p := range []*problem.Problem{mustParse(t, chain, override), with, mustParse(t, string(with.TOML()))} {
			if !p.Same(want) || p.Same(original) != (same == chain) {
				t.Errorf("%s gave\n%s", override, p.TOML())
			}
		}
		if string(original.TOML()) != chain {
			t.Errorf("%s changed the original", override)
		}
	}
	for _, title := range []string{"2024", "1979-05-27", "true", "a # b", "\"\"\" \\ \x1b\n'''", "1\ng = 2"} {
		if p := mustParse(t, string(mustParse(t, chain, "title="+title).TOML())); p.Title != title {
			t.Errorf("the title %q became %q", title, p.Title)
		}
	}
}

func TestAnOverrideMayAddAParameterThatIsUsed(t *testing.T) {
	p := mustParse(t, chain, "delta=0", "system.drift=X1 X2 + delta Z1", "robust.delta=[-0.1,0.1]")
	if sys, err := p.SystemAt(map[string]float64{"delta": 0.1}); err != nil || sys.Drift.String() != "X1 X2 + 0.1 Z1" {
		t.Errorf("got %v, %v", sys.Drift, err)
	}
	// The two differ only away from the nominal value.
	if q, _ := p.With("system.drift=X1 X2 + delta Z2"); q.Same(p) {
		t.Error("problems with other robust terms are the same")
	}
}

func TestOperatorFilesAreInlined(t *testing.T) {
	dir := t.TempDir()
	if err := os.Mkdir(filepath.Join(dir, "in"), 0o700); err != nil {
		t.Fatal(err)
	}
	operator := writeFile(t, dir, "in/h.txt", "# from 0\ng X0 Z1\n  - Y2\n")
	path := writeFile(t, dir, "mine.toml", edit(t, `"-X1 X2"`, `{ file = 'in\h.txt', sites = "from-0" }`))
	p, err := problem.Load(path, nil)
	if err != nil {
		t.Fatal(err)
	}
	wantNote(t, p.Notes, "sites counted from 0")
	_, err = problem.Load(path, []string{"n=2"})
	wantError(t, err, "h.txt:3: target.hamiltonian: n = 2 does not fit this problem: site 2 of Y is out of range: "+
		"the sites run from 0 to 1")

	if err := os.Remove(operator); err != nil {
		t.Fatal(err)
	}
	if got := mustParse(t, string(p.TOML()), "g=2").Target.Hamiltonian.String(); p.Name != "mine" ||
		got != "2 X1 Z2 - Y3" {
		t.Errorf("%s has the target %s", p.Name, got)
	}
	_, err = problem.Load(path, nil)
	wantError(t, err, "mine.toml:25: target.hamiltonian.file: ")
}

func TestEncodings(t *testing.T) {
	source := edit(t, "A chain", "Schrödinger’s chain")
	for name, e := range map[string]encoding.Encoding{
		"UTF-8 with a mark": unicode.UTF8BOM,
		"UTF-16LE":          unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":          unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"bare UTF-16LE":     unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"bare UTF-16BE":     unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE":          utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE":          utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"Windows-1252":      charmap.Windows1252,
	} {
		for _, lineEnd := range []string{"\r\n", "\r"} {
			encoded, err := e.NewEncoder().String(strings.ReplaceAll(source, "\n", lineEnd))
			if err != nil {
				t.Fatal(err)
			}
			p := mustParse(t, encoded)
			if string(p.TOML()) != source || (len(p.Notes) > 0) != (e == charmap.Windows1252) {
				t.Errorf("%s gave the notes %q and\n%s", name, p.Notes, p.TOML())
			}
		}
	}
}

func TestErrorfFindsTheLine(t *testing.T) {
	p := mustParse(t, chain, "pulse.bins=7")
	for key, want := range map[string]string{
		"target.hamiltonian":        "chain.toml:25: target.hamiltonian: cause",
		"target.adiabatic.duration": "chain.toml:22: target.adiabatic.duration: cause",
		"control.w.bounds":          "chain.toml:17: control.w.bounds: cause",
		"control.w.each":            "chain.toml:19: control.w.each: cause",
		"pulse.bins":                "chain.toml: --set pulse.bins: cause",
		"":                          "chain.toml: cause",
	} {
		if got := p.Errorf(key, "cause").Error(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestTheLargestChainLoads(t *testing.T) {
	p := mustParse(t, chain, "n=1024", "target.hamiltonian=prod(j=1..n, Z[j])")
	if names := p.ControlNames(); !slices.Equal(names[1023:], []string{"f1024", "w1", "w1024"}) ||
		p.Target.Hamiltonian[0].String.Weight() != 1024 {
		t.Errorf("got %v", names[1023:])
	}
}

func TestNearestAndPrintable(t *testing.T) {
	keys := []string{"duration", "bins", "limit", "bandwidth", "n", "g"}
	for word, want := range map[string]string{
		"duraton": "duration", "BINS": "bins", "limti": "limit", "band": "bandwidth", "gg": "g", "x": "", "colour": "",
	} {
		if got := problem.Nearest(word, keys); got != want {
			t.Errorf("%s is nearest to %q, want %q", word, got, want)
		}
	}
	if got, want := problem.Printable("é 'a'\x1b[2J\n\u202e\xff"), `é 'a'\x1b[2J\n\u202e\xff`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
