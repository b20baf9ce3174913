package basis

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/liepulse/liepulse/physics/ket"
)

// Ket is a ket.Ket with its factors found by site. It is immutable.
type Ket struct {
	// factors are distinct. One that is a basis state has a single site, and one on a
	// single site has amplitudes, the first of which that is not zero is positive.
	factors []ket.Factor
	terms   []product
	// coeffs has the coefficient of each term, by its sites as a string.
	coeffs map[string]complex128
}

// product is a term of a ket.
type product struct {
	coeff complex128
	// sites has each site's factor, and starts the first site of that.
	sites  []rune
	starts []int16
}

// NewKet prepares a ket.
func NewKet(source ket.Ket) Ket {
	k := Ket{coeffs: map[string]complex128{}}
	numbers := map[string]rune{}
	for _, t := range source {
		p := product{coeff: t.Coeff}
		for _, whole := range t.Factors {
			factors, phase := split(whole)
			p.coeff *= phase
			for _, f := range factors {
				name := fmt.Sprint(f)
				if _, ok := numbers[name]; !ok {
					numbers[name], k.factors = rune(len(k.factors)), append(k.factors, f)
				}
				p.starts = append(p.starts, slices.Repeat([]int16{int16(len(p.sites))}, f.Sites)...)
				p.sites = append(p.sites, slices.Repeat([]rune{numbers[name]}, f.Sites)...)
			}
		}
		k.terms = append(k.terms, p)
		k.coeffs[termKey(p.sites)] += p.coeff
	}
	return k
}

func termKey(sites []rune) string {
	key := make([]byte, 0, 3*len(sites))
	for _, number := range sites {
		key = append(key, byte(number), byte(number>>8), byte(number>>16))
	}
	return string(key)
}

// split returns a factor in the form of Ket.factors, as several and a phase.
func split(f ket.Factor) (factors []ket.Factor, phase complex128) {
	digit := func(level int) ket.Factor {
		amplitudes := make([]complex128, max(level+1, 2))
		amplitudes[level] = 1
		return ket.Factor{Sites: 1, Amplitudes: amplitudes}
	}
	if f.Amplitudes == nil {
		if f.Ones == 0 || f.Ones == f.Sites {
			return slices.Repeat([]ket.Factor{digit(min(f.Ones, 1))}, f.Sites), 1
		}
		return []ket.Factor{f}, 1
	}
	present := func(a complex128) bool { return a != 0 }
	first := slices.IndexFunc(f.Amplitudes, present)
	lead := f.Amplitudes[first]
	isBasisState := !slices.ContainsFunc(f.Amplitudes[first+1:], present)
	switch {
	case isBasisState && f.Sites == 1:
		return []ket.Factor{digit(first)}, lead
	case isBasisState:
		for site := range f.Sites {
			factors = append(factors, digit(first>>(f.Sites-1-site)&1))
		}
		return factors, lead
	case f.Sites == 1:
		size := complex(cmplx.Abs(lead), 0)
		amplitudes := slices.Clone(f.Amplitudes)
		amplitudes[first] = size
		for level := first + 1; level < len(amplitudes); level++ {
			amplitudes[level] *= size / lead
		}
		return []ket.Factor{{Sites: 1, Amplitudes: amplitudes}}, lead / size
	}
	return []ket.Factor{f}, 1
}

// joins reports whether two sites are in one factor, or each in its own, in every term.
func (k Ket) joins(i, j int) bool {
	return !slices.ContainsFunc(k.terms, func(p product) bool {
		return p.starts[i] != p.starts[j] && max(k.factors[p.sites[i]].Sites, k.factors[p.sites[j]].Sites) > 1
	})
}

// swaps reports whether exchanging two sites that k joins takes each term to an equal one.
func (k Ket) swaps(i, j int) bool {
	near := func(a, b complex128) bool { return cmplx.Abs(a-b) <= sameness*cmplx.Abs(b) }
	for _, p := range k.terms {
		if p.sites[i] != p.sites[j] {
			swapped := slices.Clone(p.sites)
			swapped[i], swapped[j] = swapped[j], swapped[i]
			if !near(k.coeffs[termKey(swapped)], k.coeffs[termKey(p.sites)]) {
				return false
			}
		} else if f := k.factors[p.sites[i]]; f.Sites > 1 {
			last := int(p.starts[i]) + f.Sites - 1
			for index, a := range f.Amplitudes {
				both := 1<<(last-i) | 1<<(last-j)
				if ones := index & both; ones != 0 && ones != both && !near(f.Amplitudes[index^both], a) {
					return false
				}
			}
		}
	}
	return true
}

// spreadKet is a ket's projection on the states of a basis's groups.
type spreadKet struct {
	*Basis
	terms []spreadTerm
}

type spreadTerm struct {
	coeff  complex128
	blocks []block
}

// block is a state of some whole groups.
type block struct {
	groups []int
	// sizes has for each group the first number at which the block is zero from there on.
	sizes []int
	// amplitudes is indexed by the groups' numbers, with the first as the most significant digit.
	amplitudes []complex128
	// counts stands in place of all those for alike sites of more levels.
	counts *counts
	// Without either, the block is a Dicke state with so many ones, and shares has for
	// each group the roots of its binomials. norm is 1 over that of the whole.
	ones   int
	shares [][]float64
	norm   float64
}

func (b *Basis) spread(k Ket) spreadKet {
	s := spreadKet{Basis: b}
	for _, p := range k.terms {
		t := spreadTerm{coeff: p.coeff}
		for site := range p.sites {
			group, f := b.groupOf[site], k.factors[p.sites[site]]
			switch {
			case f.Sites > 1 && int(p.starts[site]) == site:
				t.blocks = append(t.blocks, b.entangled(f, site))
			case f.Sites > 1 || b.groups[group][0] != site:
			case b.isCount(group):
				t.blocks = append(t.blocks, block{counts: b.countsOf(group, k.statesOf(p, b.groups[group]))})
			default:
				amplitudes := f.Amplitudes
				for _, member := range b.groups[group][1:] {
					amplitudes = join(amplitudes, k.factors[p.sites[member]].Amplitudes)
				}
				spin := block{groups: []int{group}, sizes: []int{len(amplitudes)}, amplitudes: amplitudes}
				t.blocks = append(t.blocks, spin)
			}
		}
		s.terms = append(s.terms, t)
	}
	return s
}

// join returns the symmetric part of a large spin's state times that of one more site.
func join(spin, site []complex128) []complex128 {
	sites := float64(len(spin))
	joined := make([]complex128, len(spin)+1)
	for k, a := range spin {
		if a != 0 {
			joined[k] += a * site[0] * complex(math.Sqrt((sites-float64(k))/sites), 0)
			joined[k+1] += a * site[1] * complex(math.Sqrt(float64(k+1)/sites), 0)
		}
	}
	return joined
}

// entangled returns the block of a factor on several sites from first on.
func (b *Basis) entangled(f ket.Factor, first int) block {
	k := block{ones: f.Ones, norm: 1 / math.Sqrt(binomial(f.Sites, f.Ones))}
	for site := first; site < first+f.Sites; site++ {
		if sites := b.groups[b.groupOf[site]]; sites[0] == site {
			shares := make([]float64, len(sites)+1)
			for ones := range shares {
				shares[ones] = math.Sqrt(binomial(len(sites), ones))
			}
			group := b.groupOf[site]
			if !b.isCount(group) {
				k.groups, k.shares = append(k.groups, group), append(k.shares, shares)
				continue
			}
			// The factor has only the lowest two levels, so the count at level 1 is its ones.
			k.groups, k.shares = append(k.groups, group+1), append(k.shares, shares)
			for level := 2; level < b.sites[site]; level++ {
				k.groups, k.shares = append(k.groups, group+level), append(k.shares, []float64{1})
			}
		}
	}
	for _, shares := range k.shares {
		k.sizes = append(k.sizes, len(shares))
	}
	if f.Amplitudes == nil {
		return k
	}
	size := 1
	for _, shares := range k.shares {
		size *= len(shares)
	}
	k.amplitudes = make([]complex128, size)
	for index, a := range f.Amplitudes {
		at, share := 0, 1.0
		for i, group := range k.groups {
			ones := 0
			for _, site := range b.groups[group][:k.sizes[i]-1] {
				ones += index >> (first + f.Sites - 1 - site) & 1
			}
			at, share = at*len(k.shares[i])+ones, share*k.shares[i][ones]
		}
		k.amplitudes[at] += a / complex(share, 0)
	}
	return k
}

func (k spreadKet) factor(block *block, s state) complex128 {
	if block.counts != nil {
		return block.counts.amplitude(s)
	}
	at, total, share := 0, 0, block.norm
	for i, group := range block.groups {
		switch ones := k.ones(s, group); {
		case ones >= block.sizes[i]:
			return 0
		case block.amplitudes != nil:
			at = at*block.sizes[i] + ones
		default:
			total, share = total+ones, share*block.shares[i][ones]
		}
	}
	if block.amplitudes != nil {
		return block.amplitudes[at]
	}
	if total != block.ones {
		return 0
	}
	return complex(share, 0)
}

func (k spreadKet) amplitude(s state) complex128 {
	var sum complex128
	size := 0.0
	for _, t := range k.terms {
		a := t.coeff
		for i := 0; i < len(t.blocks) && a != 0; i++ {
			a *= k.factor(&t.blocks[i], s)
		}
		sum, size = sum+a, size+math.Abs(real(a))+math.Abs(imag(a))
	}
	if math.Abs(real(sum))+math.Abs(imag(sum)) <= cancellation*size {
		return 0
	}
	return sum
}

// support adds the states in which the ket has a part, and reports whether they were few enough.
func (k spreadKet) support(found *collection) bool {
	s := k.newState()
	for _, t := range k.terms {
		// Terms can cancel, so the visits need a bound of their own.
		visits := 4 * found.limit
		var choose func(block, group, ones int) bool
		choose = func(block, group, ones int) bool {
			if block == len(t.blocks) {
				visits--
				k.countLevelZero(s)
				return visits >= 0 && (k.amplitude(s) == 0 || found.add(s))
			}
			current := &t.blocks[block]
			if c := current.counts; c != nil {
				return !slices.ContainsFunc(c.keys, func(key string) bool {
					copy(s[c.offset:], key)
					return !choose(block+1, 0, 0)
				})
			}
			if group == len(current.groups) {
				return k.factor(current, s) == 0 || choose(block+1, 0, 0)
			}
			least, most := 0, current.sizes[group]-1
			if current.amplitudes == nil {
				least, most = current.ones-ones, min(most, current.ones-ones)
				for _, later := range current.sizes[group+1:] {
					least -= later - 1
					if least <= 0 {
						break
					}
				}
			}
			for here := max(least, 0); here <= most; here++ {
				k.setOnes(s, current.groups[group], here)
				if !choose(block, group+1, ones+here) {
					return false
				}
			}
			return true
		}
		if !choose(0, 0, 0) {
			return false
		}
	}
	return true
}

// Vector returns the projection of a ket on the basis, whose partition came from Alike with that ket.
func (b *Basis) Vector(ctx context.Context, k Ket) ([]complex128, error) {
	spread, s := b.spread(k), b.newState()
	vector := make([]complex128, b.Size())
	for i := range vector {
		if i%checkEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		b.load(s, i)
		// Pages that are never written take no memory.
		if a := spread.amplitude(s); a != 0 {
			vector[i] = a
		}
	}
	return vector, nil
}

// IsSymmetric reports whether exchanges of the sites, which Alike put in one group with k among its kets, leave
// k as it is.
func (k Ket) IsSymmetric(sites []int) bool {
	return !slices.ContainsFunc(sites[1:], func(site int) bool { return !k.swaps(sites[0], site) })
}
