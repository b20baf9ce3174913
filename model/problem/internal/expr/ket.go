package expr

import (
	"math"
	"math/cmplx"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics/ket"
)

const (
	// maxKetFactors limits the terms of a ket times their factors, and so its memory. It admits the W state of
	// 1024 sites.
	maxKetFactors = 2_000_000
	// denseSites is the most sites on which a sum within a product becomes one factor. On more, the product is
	// multiplied out.
	denseSites = 10
	// leastNorm is the share of the squares of its coefficients that a ket's square norm must reach.
	// Below it, rounding would leave the norm with fewer than eight digits.
	leastNorm = 1e-8
)

// A ketProduct is a term of a ket times 2^scale, so that the likes of (3|0> + 4|1>)^1000 do not overflow.
type ketProduct struct {
	ket.Term
	scale int
}

var ketMark = regexp.MustCompile(`(?m)^[^#\n]*(\|[^|#\n]*[` + ketEnds + `]|\b(dicke|fock|coherent)\s*\(\s*[^XYZ\s])`)

var anyTransition = regexp.MustCompile(transitionPattern)

// IsKet reports whether a text is meant as a ket, rather than an operator.
func IsKet(source string) bool {
	return ketMark.MatchString(anyTransition.ReplaceAllString(source, ""))
}

// Ket evaluates e to a ket of norm 1 on all the sites.
func (s *Scope) Ket(e *Expr) (_ ket.Ket, err error) {
	defer catch(&err)
	v := s.eval(e.root)
	switch {
	case !v.isKet():
		return nil, text.Errorf(0, "the value must be a ket, such as |0>^n or |01> - |10>")
	case v.sites() != s.Qubits:
		return nil, s.wrongLength(&node{}, float64(v.sites()))
	}
	k, _ := v.commonScale()
	s.fit(k)
	weight := 0.0
	for _, t := range k {
		weight += real(t.Coeff * cmplx.Conj(t.Coeff))
	}
	if math.IsNaN(weight) || math.IsInf(weight, 0) {
		return nil, text.Errorf(0, "a coefficient of the ket is not finite")
	}
	square, err := s.Overlap(k, k)
	switch {
	case err != nil:
		return nil, err
	case real(square) <= leastNorm*weight:
		return nil, text.Errorf(0, "the ket is zero, or its terms all but cancel, so it is no state")
	}
	for i := range k {
		k[i].Coeff /= complex(math.Sqrt(real(square)), 0)
	}
	return k, nil
}

// Overlap returns ⟨a|b⟩, and counts its work.
func (s *Scope) Overlap(a, b ket.Ket) (_ complex128, err error) {
	defer catch(&err)
	// Most pairs of terms are seen to be orthogonal early on, and a pair of plain factors takes a small part of a step.
	const factorsPerStep = 64
	work := func(k ket.Ket) (factors float64) {
		for _, t := range k {
			for _, f := range t.Factors {
				factors++
				if f.Sites > 1 || reachesAbove(f) {
					factors += factorsPerStep + float64(len(f.Amplitudes)+f.Sites)
				}
			}
		}
		return factors
	}
	s.spend(&node{}, (work(a)*float64(len(b))+work(b)*float64(len(a)))/(2*factorsPerStep))
	return a.Overlap(b), nil
}

// checkLength fails on a part of a ket that has more sites than there are.
func (s *Scope) checkLength(n *node, sites float64) {
	if sites > float64(s.Qubits) {
		panic(s.wrongLength(n, sites))
	}
}

func (s *Scope) wrongLength(n *node, sites float64) *text.Error {
	noun := "sites"
	if sites == 1 {
		noun = "site"
	}
	hint := "give a letter for each qubit; |0>^n repeats one, and |1> |0>^(n-1) joins two kets"
	if s.Levels != nil {
		hint = "give a digit for each site, as in |02>, or a number, as in |1,12>; fock(12) is one site"
	}
	return misfit(n, "the ket has %.15g %s, and the problem has %d%s", sites, noun, s.Qubits, s.Where()).WithHint("%s",
		hint)
}

func (v value) sites() int { return ket.Ket{v.products[0].Term}.Qubits() }

// commonScale returns v divided by 2^scale, with coefficients up to 1, and without the terms that are rounding error.
func (v value) commonScale() (k ket.Ket, scale int) {
	scale = math.MinInt32
	for _, p := range v.products {
		if p.Coeff != 0 {
			scale = max(scale, p.rescaled().scale)
		}
	}
	for _, p := range v.products {
		p.Coeff = ldexp(p.Coeff, p.scale-scale)
		if !(cmplx.Abs(p.Coeff) <= cancellation) {
			k = append(k, p.Term)
		}
	}
	return k, scale
}

// rescaled returns p with a coefficient near 1.
func (p ketProduct) rescaled() ketProduct {
	_, exponent := math.Frexp(cmplx.Abs(p.Coeff))
	p.Coeff, p.scale = ldexp(p.Coeff, -exponent), p.scale+exponent
	return p
}

func ldexp(c complex128, exponent int) complex128 {
	return complex(math.Ldexp(real(c), exponent), math.Ldexp(imag(c), exponent))
}

func productOf(factors ...ket.Factor) value {
	return value{products: []ketProduct{{Term: ket.Term{Coeff: 1, Factors: factors}}}}
}

var letterFactors = map[string]ket.Factor{
	"0": {Sites: 1, Amplitudes: []complex128{1, 0}},
	"1": {Sites: 1, Amplitudes: []complex128{0, 1}},
	"+": {Sites: 1, Amplitudes: []complex128{math.Sqrt2 / 2, math.Sqrt2 / 2}},
	"-": {Sites: 1, Amplitudes: []complex128{math.Sqrt2 / 2, -math.Sqrt2 / 2}},
}

func (s *Scope) dicke(n *node) value {
	sites := s.whole(n.args[0], "the number of sites of dicke")
	ones := s.whole(n.args[1], "the number of ones of dicke")
	if ones < 0 || ones > sites {
		panic(misfit(n, "dicke(%d, %d) is no state: the number of ones must lie between 0 and the "+
			"number of sites%s", sites, ones, s.Where()))
	}
	s.checkLength(n, float64(sites))
	switch ones {
	case 0:
		return s.repeat(n, productOf(letterFactors["0"]), sites)
	case sites:
		return s.repeat(n, productOf(letterFactors["1"]), sites)
	}
	return productOf(ket.Factor{Sites: sites, Ones: ones})
}

func mixedWithOperator(n *node) *text.Error {
	return text.Errorf(n.line, "a ket cannot be combined with an operator").WithHint(
		"write the state out, with the letters 0, 1, + and -")
}

func (s *Scope) addKets(n *node, a, b value) value {
	if !a.isKet() {
		a, b = b, a
	}
	switch {
	case b.isOperator:
		panic(mixedWithOperator(n))
	case !b.isKet() && b.number == 0: // an empty sum
		return a
	case !b.isKet():
		panic(text.Errorf(n.line, "a number cannot be added to a ket").WithHint(
			"an exponent needs its brackets, as in |0>^(n-1)"))
	case a.sites() != b.sites():
		panic(misfit(n, "kets of %d and of %d sites cannot be added%s", a.sites(), b.sites(), s.Where()))
	}
	a.products = append(a.products, b.products...)
	checkKetSize(n, float64(len(a.products)), a.sites())
	s.spend(n, float64((len(b.products)+a.sites())/termsPerStep))
	return a
}

func checkKetSize(n *node, terms float64, sites int) {
	if terms*float64(max(sites, 1)) > maxKetFactors {
		panic(text.Errorf(n.line, "the ket comes to at least %.0f terms of %d sites, "+
			"and the limit on their product is %d", terms, sites, maxKetFactors).
			WithHint("dicke(n, k) is one term, and so is a product of sums on up to %d sites each", denseSites))
	}
}

// multiplyKets takes a ket, and another value that is no number.
func (s *Scope) multiplyKets(n *node, a, b value) value {
	if a.isOperator || b.isOperator {
		panic(mixedWithOperator(n))
	}
	sites := a.sites() + b.sites()
	s.checkLength(n, float64(sites))
	a, b = s.asFactor(a), s.asFactor(b)
	terms := float64(len(a.products)) * float64(len(b.products))
	checkKetSize(n, terms, sites)
	s.spend(n, terms*float64(1+sites/termsPerStep))
	products := make([]ketProduct, 0, int(terms))
	for _, p := range a.products {
		for _, q := range b.products {
			p, q := p.rescaled(), q.rescaled()
			products = append(products, ketProduct{ket.Term{
				Coeff: p.Coeff * q.Coeff, Factors: slices.Concat(p.Factors, q.Factors),
			}, p.scale + q.scale})
		}
	}
	return value{products: products}
}

// asFactor makes one factor of a sum on a few sites, and leaves any other ket as it is.
func (s *Scope) asFactor(v value) value {
	sites := v.sites()
	if len(v.products) == 1 || sites > denseSites || sites == 0 {
		return v
	}
	shape := slices.Repeat([]int{2}, sites)
	for _, p := range v.products {
		if slices.ContainsFunc(p.Factors, reachesAbove) {
			if sites > 1 { // a factor of several sites has only their lowest two levels
				return v
			}
			shape[0] = max(shape[0], len(p.Factors[0].Amplitudes))
		}
	}
	s.steps += len(v.products) * shape[0] << (sites - 1) / termsPerStep
	k, scale := v.commonScale()
	amplitudes := k.On(shape)
	for i, a := range amplitudes {
		if cmplx.Abs(a) <= cancellation {
			amplitudes[i] = 0
		}
	}
	norm := cmplxs.Norm(amplitudes, 2)
	if norm == 0 {
		return value{products: v.products[:1]}.scale(0)
	}
	for i := range amplitudes {
		amplitudes[i] /= complex(norm, 0)
	}
	term := ket.Term{Coeff: complex(norm, 0), Factors: []ket.Factor{{Sites: sites, Amplitudes: amplitudes}}}
	return value{products: []ketProduct{{term, scale}}}
}

func (s *Scope) ketPower(n *node, base value) value {
	times := s.whole(n.args[1], "the power of a ket")
	if times < 0 {
		panic(misfit(n, "the power of a ket is %d, and must not be negative%s", times, s.Where()))
	}
	s.checkLength(n, float64(times)*float64(base.sites()))
	return s.repeat(n, base, times)
}

// repeat returns a tensor power, by squaring.
func (s *Scope) repeat(n *node, base value, times int) (total value) {
	if times == 1 {
		return base
	}
	for total, base = productOf(), s.asFactor(base); times > 0; times /= 2 {
		if times%2 == 1 {
			total = s.multiplyKets(n, total, base)
		}
		if times > 1 {
			base = s.multiplyKets(n, base, base)
		}
	}
	return total
}
