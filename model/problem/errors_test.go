package problem_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model/problem"
)

func TestBadFiles(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"duration", "duraton", "chain.toml:28: pulse.duraton: unknown key | did you mean duration?"},
		{"[pulse]", "[Pulse]", "chain.toml:27: Pulse: unknown key | did you mean pulse?"},
		{"limit", "qubits", "chain.toml:30: pulse.qubits: unknown key | qubits belongs at the top"},
		{`kind = "state"`, "bins = 3", "target.bins: unknown key | bins belongs under [pulse]"},
		{`name = "w"`, `nmae = "w"`, "chain.toml:18: control.2.nmae: unknown key | did you mean name?"},
		{"format = 1", "format = 2\nfuture = 1",
			"chain.toml:1: format: the file has format 2, and this liepulse reads format 1"},
		{`qubits = "n"`, "", "chain.toml: qubits: the key is missing"},
		{`bins = "10*n"`, "", "chain.toml:27: pulse.bins: the key is missing"},
		{"g = 1.0", "g = 1.0\ng = 2", "chain.toml:8: not valid TOML: "},
		{"g = 1.0", "g = 1,5", "| write numbers with a decimal point"},
		{"g = 1.0", "g = 2*pi", "| text and expressions need quotes"},
		{`"A chain"`, "“A chain”", "| the line has curly quotes"},
		{`"-X1 X2"`, `"\sigma^x_1"`, "| text with backslashes needs single quotes"},
		{`"-X1 X2"`, `"\frac{1}{2} X_1"`, "| in TOML, text with backslashes needs single quotes"},
		{"g = 1.0", "g = true",
			"chain.toml:7: params.g: the value must be a number or an expression, not true or false"},
		{"g = 1.0", "g = nan", "chain.toml:7: params.g: the value is not finite"},
		{"g = 1.0", "g = 'h'\nh = '2*g'",
			"chain.toml:7: params.g: the parameter is defined by itself: g uses h uses g"},
		{"g = 1.0", "g = 1\npi = 3", "params.pi: the name pi has a meaning of its own"},
		{"g = 1.0", "g = 1\nX1 = 3", "params.X1: the name X1 has a meaning of its own"},
		{"g * sum", "gg * sum", `chain.toml:10: system.drift: unknown parameter "gg" | did you mean g?`},
		{"1..n-1", "1..n",
			"chain.toml:10: system.drift: site 4 of X is out of range: the sites run from 1 to 3 (at j = 3)"},
		{"-X1 X2", "X0 X1",
			"chain.toml:25: target.hamiltonian: site 0 of X is out of range: the sites run from 1 to 3 | count from 1"},
		{"-X1 X2", "X9", "chain.toml:25: target.hamiltonian: site 9 of X is out of range"},
		{`"-X1 X2"`, "'''\nX1 +\nX2 +\nX3 Y3'''",
			"chain.toml:25: target.hamiltonian: the operator is not Hermitian: Z3 has the coefficient (0+1i)"},
		{`"-X1 X2"`, "'''\nX1 +\nX2 +\nq X3'''", `chain.toml:28: target.hamiltonian: unknown parameter "q"`},
		{"-X1 X2", "XX", "the labels are for 2 qubits, and the problem has 3"},
		{"-X1 X2", "X1 - X1", "has no ground state to reach"},
		{`"-X1 X2"`, "{ }", "needs either file or text"},
		{`"-X1 X2"`, "[1]", "must be text, not a list"},
		{`name = "w"`, `name = "f"`, `chain.toml:18: control.f.name: the control name "f1" is repeated`},
		{`name = "w"`, `name = "=1+1"`, "a spreadsheet would not read it as plain text"},
		{`name = "w"`, `name = "T_end"`, "a column of times"},
		{`name = "w"`, `name = "\u001b"`, "a control character"},
		{`"X[j]"`, `"0 X[j]"`, "chain.toml:20: control.w.operator: the control w1 does nothing"},
		{"j={1,n}", "1..n", "chain.toml:19: control.w.each: expected an index such as"},
		{"j={1,n}", "j=1..20000", "site 4 of X"},
		{`"state"`, `"stat"`, `chain.toml:23: target.kind: unknown value "stat" | did you mean state?`},
		{`"state"` + "\n" + `initial = "sum(j=1..n, Z[j])"`, `"gate"`,
			"chain.toml:22: target.angle: the key is missing"},
		{`"state"`, "'gate'\nangle = 1", "chain.toml:25: target.initial: a gate target has no initial"},
		{`"n*pi/(2*g)"`, "0", "chain.toml:28: pulse.duration: the value is 0, and must be positive"},
		{`"n*pi/(2*g)"`, "inf", "chain.toml:28: pulse.duration: the value is not finite"},
		{`"10*n"`, "-1", "chain.toml:29: pulse.bins: the number of bins is -1, and must be positive"},
		{`"10*n"`, "2.5", "chain.toml:29: pulse.bins: the value is 2.5, which is not a whole number"},
		{`"10*n"`, `"n/2"`,
			"the value is 1.5, which is not a whole number | the nearest sizes that fit are n = 2 and n = 4"},
		{"[system]", "[[system]]", "system: the value must be a table, not a list"},
		{chain[strings.Index(chain, "[[control]]"):strings.Index(chain, "[target]")], "",
			"control: the problem has no controls"},
		{chain[strings.Index(chain, "[[control]]"):strings.Index(chain, "[target]")], "[control]\n",
			"| write [[control]]"},
		{chain, "# nothing\n", "the file is empty"},
		{chain, "PK\x03\x04...", "a zip archive"},
		{"A chain", "A\x00", "chain.toml:2: the file holds a NUL byte"},
	} {
		_, err := problem.Parse("chain.toml", []byte(edit(t, c.old, c.new)), nil)
		wantError(t, err, c.want)
	}
}

func TestBadOverrides(t *testing.T) {
	for overrides, want := range map[string]string{
		"n":                         `--set "n" is not KEY=VALUE`,
		"pulse..bins=1":             "is not KEY=VALUE",
		"gg=2":                      `--set gg: unknown parameter "gg" | did you mean g?`,
		"params.gg=2":               `unknown parameter "gg"`,
		"duration=2":                "| did you mean pulse.duration?",
		"g=":                        "--set g: the value is empty",
		"g=1,5":                     "| write numbers with a decimal point",
		"pulse.bin=2":               "--set pulse.bin: unknown key | did you mean bins?",
		"pulse.bin=":                "--set pulse.bin: unknown key",
		"puls.bins=2":               "unknown key | did you mean pulse?",
		"pulse.zero_ends=yes":       "--set pulse.zero_ends: the value must be true or false",
		"control.v.operator=X1":     "the names are f, w; a new control needs a [[control]] table in the file",
		"control.v.bounds=[0,1]":    `there is no [[control]] named "v" | the names are f, w`,
		"control.w=1":               "does not name a control and one of its keys",
		"control.w.bounds=[1]":      "a list of two numbers",
		"control.w.bounds=[2,1]":    "no amplitude lies between the lower bound 2 and the upper bound 1",
		"control.w.bounds=[nan,1]":  "not finite",
		"robust.gg=[1,2]":           `unknown parameter "gg" | did you mean g?`,
		"robust.n=[2,4]":            "n cannot have a range",
		"robust.g=[1.1,0.9]":        "the range [1.1, 0.9] is empty",
		"n=0":                       "the number of qubits is 0",
		"n=2.5":                     "| the nearest sizes that fit are n = 2 and n = 3",
		"target.hamiltonian.file=?": "cannot read the file",

		"robust.g=[0,2] system.drift=X1/g":        "not defined at g = 0",
		"control.f.name=w control.w.bounds=[0,1]": "several [[control]] tables",
		"pulse.zero_ends=true control.w.bounds=[0.5,1]": "control.w.bounds: the bounds [0.5, 1] leave out 0, " +
			"and so contradict pulse.zero_ends",
		"pulse.zero_ends=true pulse.bins=2":               "pulse.zero_ends: it contradicts pulse.bins = 2",
		"pulse.zero_ends=true pulse.bandwidth=0.1":        "pulse.zero_ends: it contradicts pulse.bandwidth = 0.1",
		"control.f.each=j=1..0 control.w.each=j=2..1":     "the problem has no controls",
		"target.adiabatic.duration=-1 target.method=auto": "must be positive",
	} {
		_, err := problem.Parse("chain.toml", []byte(chain), strings.Fields(overrides))
		wantError(t, err, want)
	}
}

func TestLimitsSayByHowMuch(t *testing.T) {
	for overrides, want := range map[string]string{
		"n=1025":               "1025 qubits are 1 more than the limit of 1024",
		"n=1e30":               "far above any limit",
		"pulse.bins=1000001":   "1000001 bins are 1 more than the limit of 1000000",
		"n=200 pulse.bins=1e6": "202000000 amplitudes, 162000000 more than the limit",
		"pulse.duration=1e200": "must be between",

		"control.w.operator=X1 control.w.each=j=1..10000": "10003 controls are 3 more " +
			"than the limit of 10000",
		"system.drift=sum(j=1..1e12,X1)": "at least 1000000000",
		"n=64 system.drift=prod(j=1..11,X[j]+Z[j])*prod(j=12..22,X[j]+Z[j])": "at least 4194304 terms, " +
			"and the limit is 2000000",
		"system.drift=" + strings.Repeat("(", 201) + "X1" + strings.Repeat(")", 201): "nested more than 200 deep",
	} {
		_, err := problem.Parse("chain.toml", []byte(chain), strings.Fields(overrides))
		wantError(t, err, want)
	}
	_, err := problem.Parse("deep.toml", []byte("a = "+strings.Repeat("[", 17)+strings.Repeat("]", 17)), nil)
	wantError(t, err, "nested more than 16 deep")

	path := writeFile(t, t.TempDir(), "large.toml", "")
	if err := os.Truncate(path, 80<<20); err != nil {
		t.Fatal(err)
	}
	_, err = problem.Load(path, nil)
	wantError(t, err, "the file has 80.0 MiB, and the limit is 64 MiB")
	_, err = problem.Load(filepath.Dir(path), nil)
	wantError(t, err, "cannot read the file: is a directory")
}
