package ket

import "math/cmplx"

// Overlap returns ⟨k|other⟩. Its work grows with the product of the numbers of terms, and with
// the sizes of the factors, however they group the sites. It panics if the numbers of sites differ.
func (k Ket) Overlap(other Ket) complex128 {
	if k.Qubits() != other.Qubits() {
		panic("ket: overlap of kets on different numbers of sites")
	}
	var sum complex128
	for _, s := range k {
		var row complex128
		for _, t := range other {
			row += t.Coeff * productOverlap(s.Factors, t.Factors)
		}
		sum += cmplx.Conj(s.Coeff) * row
	}
	return sum
}

func productOverlap(bra, ket []Factor) complex128 {
	product := complex(1, 0)
	for len(bra) > 0 && product != 0 {
		switch a, b := &bra[0], &ket[0]; {
		case a.Sites != b.Sites || a.isDicke() != b.isDicke():
			left, right := side{factors: bra, isBra: true}, side{factors: ket}
			product *= contract(&left, &right)
			bra, ket = left.factors, right.factors
			continue
		case a.isDicke():
			if a.Ones != b.Ones {
				return 0
			}
		case &a.Amplitudes[0] != &b.Amplitudes[0]: // repeated factors share their amplitudes, which have norm 1
			var dot complex128
			for i, x := range a.Amplitudes[:min(len(a.Amplitudes), len(b.Amplitudes))] {
				dot += cmplx.Conj(x) * b.Amplitudes[i]
			}
			product *= dot
		}
		bra, ket = bra[1:], ket[1:]
	}
	return product
}

// A side is what is left of one of the two products in an overlap.
type side struct {
	factors []Factor
	// done is the number of sites of the first factor that have been summed over.
	done  int
	isBra bool
}

func (s *side) left() int { return s.factors[0].Sites - s.done }

// pass moves on by some sites of the first factor. It returns the number of labels that those
// summed over can have, and a function that gives a label's new place and weight.
// A factor that ends has one label, and weighs by its amplitude.
func (s *side) pass(sites int) (labels int, settle func(label int) (int, complex128)) {
	f := s.factors[0]
	s.done += sites
	if s.done < f.Sites {
		labels = s.done + 1
		if !f.isDicke() {
			labels = 1 << s.done
		}
		return labels, func(label int) (int, complex128) { return label, 1 }
	}
	s.factors, s.done = s.factors[1:], 0
	amplitude := f.lookup()
	if s.isBra {
		return 1, func(label int) (int, complex128) { return 0, cmplx.Conj(amplitude(label)) }
	}
	return 1, func(label int) (int, complex128) { return 0, amplitude(label) }
}

// contract sums over the sites up to the next place where factors of both sides end.
// It goes from one end of a factor to the next, so only one factor is ever partly summed over;
// that side is called open, and partial holds the sum so far for each of its labels.
func contract(open, other *side) complex128 {
	partial := []complex128{1}
	for {
		f, g, sites := open.factors[0], other.factors[0], min(open.left(), other.left())
		openLabels, settleOpen := open.pass(sites)
		otherLabels, settleOther := other.pass(sites)
		next := make([]complex128, openLabels*otherLabels)
		add := func(c complex128, openLabel, otherLabel int) {
			i, x := settleOpen(openLabel)
			j, y := settleOther(otherLabel)
			next[i+j] += c * x * y
		}
		var ways []float64
		if f.isDicke() && g.isDicke() {
			ways = binomials(sites)
		}
		for label, c := range partial {
			switch {
			case c == 0:
			case ways != nil:
				for ones, count := range ways {
					add(c*complex(count, 0), label+ones, ones)
				}
			default:
				for index := range 1 << sites {
					add(c, f.extend(label, sites, index), g.extend(0, sites, index))
				}
			}
		}
		partial = next
		if len(partial) == 1 {
			return partial[0]
		}
		if other.done > 0 {
			open, other = other, open
		}
	}
}
