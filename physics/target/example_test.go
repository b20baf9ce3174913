package target_test

import (
	"fmt"
	"log"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
)

// The target has the ground state of the Hamiltonian 3 X - 4 Z, and the energies ±1 of the initial operator Z.
func ExampleSpectral() {
	x := pauli.Sum{{Coeff: 1, String: pauli.Single(0, pauli.X)}}
	z := pauli.Sum{{Coeff: 1, String: pauli.Single(0, pauli.Z)}}
	sys := physics.System{Qubits: 1, Drift: z, Controls: []pauli.Sum{x}}
	alg, err := algebra.Close(sys.Terms())
	if err != nil {
		log.Fatal(err)
	}
	final, err := target.Spectral(target.Problem{
		System: sys, Algebra: alg, Initial: z, Hamiltonian: x.Scale(3).Add(z.Scale(-4)),
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range pauli.Strings(x, z) {
		i, _ := alg.Index(s)
		fmt.Printf("%+.3f %v\n", final.Coordinates[i], s)
	}
	// Output:
	// +0.600 X1
	// -0.800 Z1
}
