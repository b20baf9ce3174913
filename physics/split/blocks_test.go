package split_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/liepulse/liepulse/physics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
	"github.com/liepulse/liepulse/physics/verify"
)

func TestAlikeBlocksComeOutEqual(t *testing.T) {
	// Two pairs of driven qubits, with their neighbours numbered differently.
	sys := physics.System{Qubits: 9, Drift: pt.Sum("Z1 Z2 + Z1 Z5 + Z2 Z6 + Z2 Z7 + Z3 Z4 + Z3 Z9 + Z4 Z7 + Z4 Z8"),
		Controls: pt.Each(pt.Strings("X1, X2, X3, X4"))}
	blocks := split.FindBlocks(sys.Terms(), false, sys)
	if len(blocks) != 2 {
		t.Fatalf("got %d blocks", len(blocks))
	}
	first, _ := blocks[0].System(sys)
	second, columns := blocks[1].System(sys)
	if fmt.Sprint(first) != fmt.Sprint(second) || fmt.Sprint(columns) != "[2 3]" {
		t.Errorf("got %v, and %v with the columns %v", first, second, columns)
	}
	if apart := split.FindBlocks(sys.Terms(), true, sys); len(apart) != 1 {
		t.Errorf("got %d blocks, although they share a site", len(apart))
	}
}

func TestProductMatchesDenseEvolution(t *testing.T) {
	for name, text := range map[string]string{
		"loop of qubits": "X1, Y1, X2, Y2, X3, Z1 Z4, Z1 Z5, Z2 Z5, Z2 Z6, Z3 Z6, Z3 Z4, Z4 Z5, Z6",
		"not fermions":   "X1, Y1, X2, Y2, Z1 Z2, Z1 X4, Z2 Z5, X3, Z3 X4, Z3 Z5",
		"chain":          "X1, X2, Z1 Z2, Z2 Z4, Z1 Z5, X3, Z3 Z4, Z3 Z5",
	} {
		r := rand.New(rand.NewPCG(8, uint64(len(name))))
		terms := pt.Strings(text)
		sys := physics.System{Qubits: pauli.Qubits(terms), Controls: pt.Each(terms)}
		exponent := pt.RandomSum(r, terms, 12)
		blocks := split.FindBlocks(terms, false, sys)
		product := split.NewProduct(blocks, sys, exponent)
		for _, size := range []float64{1e-7, 0.05, 1} {
			p := oneBin(terms, exponent.Add(pt.RandomSum(r, terms, 12).Scale(size)))
			want := *dense(t, sys, verify.Goal{Gate: exponent}, p).Infidelity
			got, err := product.Infidelity(context.Background(), p, 1)
			if err != nil {
				t.Fatal(err)
			}
			near(t, name, got, want, min(1e-12, 1e-6*want))

			var own []float64
			for _, b := range blocks {
				share, columns := b.System(sys)
				own = append(own,
					*dense(t, share, verify.Goal{Gate: b.Take(exponent)}, split.Columns(p, columns, nil)).Infidelity)
			}
			if bound, exact := split.ProductBound(blocks, own); exact || bound < want || bound > 5*want {
				t.Errorf("%s: the bound on %g is %g, exact: %v", name, want, bound, exact)
			}
		}
	}
}

func TestProductNeedsSharedSitesToBeConserved(t *testing.T) {
	sys := physics.System{Qubits: 2, Controls: pt.Each(pt.Strings("X1 X2, Z1 Z2"))}
	if split.NewProduct(split.FindBlocks(sys.Terms(), false, sys), sys, nil) != nil {
		t.Error("got a product")
	}
}
