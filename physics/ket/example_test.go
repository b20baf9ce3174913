package ket_test

import (
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics/ket"
)

// Neither ket is ever held as 2^50 amplitudes.
func ExampleKet_Overlap() {
	const n, half = 50, math.Sqrt2 / 2
	power := func(amplitudes ...complex128) []ket.Factor {
		return slices.Repeat([]ket.Factor{{Sites: 1, Amplitudes: amplitudes}}, n)
	}
	cat := ket.Ket{{Coeff: half, Factors: power(half, half)}, {Coeff: half, Factors: power(half, -half)}}
	dicke := ket.Ket{{Coeff: 1, Factors: []ket.Factor{{Sites: n, Ones: 24}}}}
	fmt.Printf("%v and %v overlap by %.4f\n", cat, dicke, real(cat.Overlap(dicke)))
	// Output: 0.707|+>^50 + 0.707|->^50 and dicke(50, 24) overlap by 0.4647
}

func ExampleKet_Amplitudes() {
	k := ket.Ket{{Coeff: 1,
		Factors: []ket.Factor{{Sites: 1, Amplitudes: []complex128{0, 1}}, {Sites: 1, Amplitudes: []complex128{1, 0}}}}}
	fmt.Println(k, k.Amplitudes())
	// Output: |10> [(0+0i) (0+0i) (1+0i) (0+0i)]
}
