package setup

import (
	"errors"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model/problem"
)

// chain is not free fermions and conserves nothing, unless its parameters are changed. Its target is left open.
const chain = `
format = 1
qubits = "n"

[params]
n = 3
zz = 1
yy = 0
x = 1
cut = 0  # the bond that is left out

[system]
drift = """sum(j=1..n-1, min(abs(j-cut), 1) * (X[j] X[j+1] + yy Y[j] Y[j+1] + zz Z[j] Z[j+1]))
  + x * sum(j=1..n, X[j])"""

[[control]]
name = "f"
each = "j=1..n"
operator = "Z[j]"

[pulse]
duration = 1
bins = 4

[target]
`

func TestRefusalsNameTheirCause(t *testing.T) {
	const state, gate = "kind = 'state'\n", "kind = 'gate'\nhamiltonian = 'X[1] X[2]'\n"
	for _, c := range []struct {
		name, engine, target string
		settings             []string
		firstRelease         bool
		key, cause, hint     string
	}{
		{
			name: "a target ket without stabilisers", engine: "adjoint",
			target: state + "initial = '|000>'\nstate = 'dicke(3, 1)'",
			key:    "target.state", cause: "finds no stabilisers", hint: "--engine states takes any ket",
		},
		{
			name: "an initial ket without stabilisers", engine: "adjoint", firstRelease: true,
			target: state + "initial = 'dicke(3, 1)'\nstate = '|000>'",
			key:    "target.initial", cause: "finds no stabilisers", hint: "--engine states takes any ket",
		},
		{
			name: "an algebra beyond the adjoint engine", engine: "adjoint",
			target: gate + "angle = 1", settings: []string{"n=1024", "zz=0", "x=0"},
			cause: "this system's algebra so(2048) has", hint: "takes the rotation engine",
		},
		{
			name: "an initial level of too many states", engine: "states",
			target: state + "initial = 'Z[1] Z[2]'\nstate = '|0>^n'", settings: []string{"n=14"},
			key: "target.initial", cause: "too many states to follow each", hint: "write the initial state as a ket",
		},
		{
			name: "a ground level that may lie outside the space", engine: "states",
			target:   state + "initial = '|1> |0>^(n-1)'\nhamiltonian = 'sum(j=1..n-1, X[j] X[j+1] + Y[j] Y[j+1])'",
			settings: []string{"n=30", "yy=1", "x=0"},
			key:      "target.hamiltonian", cause: "all 2^30 are too many to search", hint: "write the target as a ket",
		},
		{
			name: "a block's own refusal", engine: "auto",
			target:   state + "initial = 'Z[1] Z[2] + Z[15] Z[16]'\nstate = '|0>^n'",
			settings: []string{"n=28", "cut=14"},
			key:      "target.initial", cause: "in the block whose qubits 1, 2, ... are the sites ",
			hint: "write the initial state as a ket",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			p, err := problem.Parse("chain.toml", []byte(chain+c.target), c.settings)
			if err != nil {
				t.Fatal(err)
			}
			s, err := New(t.Context(), p, Options{Engine: c.engine, FirstRelease: c.firstRelease})
			if err == nil {
				_, _, err = s.Aim(t.Context(), 1)
			}
			got, ok := errors.AsType[*problem.Error](err)
			if !ok {
				t.Fatalf("the error is %v", err)
			}
			if got.Key != c.key || !strings.Contains(got.Cause, c.cause) || !strings.Contains(got.Hint, c.hint) {
				t.Errorf("the error is %q, with the hint %q", got, got.Hint)
			}
		})
	}
}
