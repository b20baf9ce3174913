package ket_test

import (
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/liepulse/liepulse/physics/ket"
)

func randomKet(r *rand.Rand, sites int) ket.Ket {
	k := make(ket.Ket, 1+r.IntN(3))
	for i := range k {
		k[i].Coeff = complex(r.NormFloat64(), r.NormFloat64())
		for left := sites; left > 0; {
			f := ket.Factor{Sites: 1 + r.IntN(min(left, 5))}
			f.Ones = (f.Sites + r.IntN(2)) / 2
			if r.IntN(2) == 0 {
				for range 1 << f.Sites {
					f.Amplitudes = append(f.Amplitudes, complex(r.NormFloat64(), r.NormFloat64()))
				}
				cmplxs.ScaleReal(1/cmplxs.Norm(f.Amplitudes, 2), f.Amplitudes)
			}
			k[i].Factors, left = append(k[i].Factors, f), left-f.Sites
		}
	}
	return k
}

// amplitude follows the definition.
func amplitude(k ket.Ket, sites, index int) (sum complex128) {
	for _, t := range k {
		c, left := t.Coeff, sites
		for _, f := range t.Factors {
			left -= f.Sites
			switch own := index >> left & (1<<f.Sites - 1); {
			case f.Amplitudes != nil:
				c *= f.Amplitudes[own]
			case bits.OnesCount(uint(own)) == f.Ones:
				c /= complex(math.Sqrt(float64(combin.Binomial(f.Sites, f.Ones))), 0)
			default:
				c = 0
			}
		}
		sum += c
	}
	return sum
}

func TestOverlapAndAmplitudesFollowTheDefinition(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		sites := 1 + r.IntN(9)
		a, b := randomKet(r, sites), randomKet(r, sites)
		for index, got := range a.Amplitudes() {
			if want := amplitude(a, sites, index); cmplx.Abs(got-want) > 1e-14 {
				t.Fatalf("amplitude %d of %v is %v, want %v", index, a, got, want)
			}
		}
		for _, b := range []ket.Ket{a, b} {
			if got, want := a.Overlap(b), cmplxs.Dot(a.Amplitudes(), b.Amplitudes()); cmplx.Abs(got-want) > 1e-13 ||
				a.Qubits() != sites {
				t.Fatalf("the overlap of %v and %v is %v, want %v", a, b, got, want)
			}
		}
	}
}

const half = math.Sqrt2 / 2

var (
	zero = []ket.Factor{{Sites: 1, Amplitudes: []complex128{1, 0}}}
	one  = []ket.Factor{{Sites: 1, Amplitudes: []complex128{0, 1}}}
	plus = []ket.Factor{{Sites: 1, Amplitudes: []complex128{half, half}}}
	bell = []ket.Factor{{Sites: 2, Amplitudes: []complex128{half, 0, 0, half}}}
)

func product(parts ...[]ket.Factor) ket.Ket {
	return ket.Ket{{Coeff: 1, Factors: slices.Concat(parts...)}}
}

func dicke(sites, ones int) []ket.Factor { return []ket.Factor{{Sites: sites, Ones: ones}} }

func TestOverlapsOnAThousandSites(t *testing.T) {
	// central is the chance of n/2 heads in n throws.
	central := func(n int) float64 {
		p := 1.0
		for j := 1; j <= n/2; j++ {
			p *= 1 - 0.5/float64(j)
		}
		return p
	}
	whole := product(dicke(1024, 512))
	for _, c := range []struct {
		a, b ket.Ket
		want float64
	}{
		{whole, whole, 1},
		{whole, product(slices.Repeat(plus, 1024)), math.Sqrt(central(1024))},
		{product(dicke(512, 256), dicke(512, 256)), whole, central(512) / math.Sqrt(central(1024))},
		{product(slices.Repeat(bell, 512)), product(zero, slices.Repeat(bell, 511), zero), math.Pow(half, 1023)},
	} {
		if got := c.a.Overlap(c.b); !(cmplx.Abs(got-complex(c.want, 0)) <= 1e-12*c.want) {
			t.Errorf("the overlap of %v and %v is %v, want %v", c.a, c.b, got, c.want)
		}
	}
}

func TestString(t *testing.T) {
	for want, k := range map[string]ket.Ket{
		"0":                         nil,
		"|01+>":                     product(zero, one, plus),
		"|1> |0>^19":                product(one, slices.Repeat(zero, 19)),
		"|01>^4":                    product(slices.Repeat(slices.Concat(zero, one), 4)),
		"(0.707|00> + 0.707|11>)^3": product(bell, bell, bell),
		"|0> dicke(4, 2) |1>":       product(zero, dicke(4, 2), one),
		"-i|0> + (0.5-0.5i)|1>":     {{Coeff: -1i, Factors: zero}, {Coeff: 0.5 - 0.5i, Factors: one}},
		"0.707|0>^50 - 0.707|1>^50": {{Coeff: half, Factors: slices.Repeat(zero, 50)},
			{Coeff: -half, Factors: slices.Repeat(one, 50)}},

		"|0> + |0> + |0> + |0> + ... (9 terms)": slices.Repeat(product(zero), 9),
	} {
		if got := k.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
