// Package basis finds a small set of basis states that some operators never leave,
// and writes operators and kets in it.
//
// Sites that are alike count as one large spin, whose states are the equal sums with
// a given number of ones. The other sites are 0 or 1. Nothing here expands a large
// spin into its 2ⁿ terms.
//
// Where sites have more than two levels, operators come packed as package levels describes, and
// are unpacked here. States and kets are those of the sites.
package basis

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Basis is an ordered set of basis states. It is immutable.
type Basis struct {
	sites levels.Sites
	// A group is a number in a state, and groups has the sites that it tells of. First come so many large
	// spins, then up to wide the groups of sites with more levels, and then each other site by itself.
	groups      [][]int
	spins, wide int
	// groupOf has each site's first group. Alike sites of more levels have one for each level, which counts
	// the sites at that level.
	groupOf []int
	// singlets, unless it is nil, has for each large spin the pairs of its sites that
	// are bound into singlets. The spin is made of the others.
	singlets []int
	// states are in ascending order. They are nil for all 2ⁿ states, whose index has
	// the first site as its most significant bit.
	states []string
	index  map[string]int32
}

// state has the number of each wide group in two bytes, and then a bit for each other
// site. Both begin with the most significant.
type state []byte

// newBasis returns a basis with the groups of a partition of the sites, and no states yet.
func newBasis(sites levels.Sites, partition [][]int) *Basis {
	b := &Basis{sites: sites, groupOf: make([]int, len(sites))}
	add := func(isWanted func(count, d int) bool) int {
		for _, part := range partition {
			count, d := len(part), sites[part[0]]
			if !isWanted(count, d) {
				continue
			}
			for _, site := range part {
				b.groupOf[site] = len(b.groups)
			}
			b.groups = append(b.groups, part)
			for level := 1; level < d && d > 2 && count > 1; level++ {
				b.groups = append(b.groups, part)
			}
		}
		return len(b.groups)
	}
	b.spins = add(func(count, d int) bool { return d == 2 && count > 1 })
	b.wide = add(func(_, d int) bool { return d > 2 })
	add(func(count, d int) bool { return d == 2 && count == 1 })
	return b
}

// Qubits returns so many sites of two levels.
func Qubits(count int) levels.Sites { return slices.Repeat(levels.Sites{2}, count) }

// Apart returns the partition in which no two sites are alike.
func Apart(sites int) [][]int {
	partition := make([][]int, sites)
	for site := range partition {
		partition[site] = []int{site}
	}
	return partition
}

// Whole returns the basis of all 2ⁿ states.
func Whole(qubits int) *Basis { return newBasis(Qubits(qubits), Apart(qubits)) }

// IsWhole reports whether b is what Whole returns.
func (b *Basis) IsWhole() bool { return b.states == nil }

// Size returns the number of states.
func (b *Basis) Size() int {
	if b.IsWhole() {
		return 1 << len(b.sites)
	}
	return len(b.states)
}

// Spins returns the sites of each large spin.
func (b *Basis) Spins() [][]int { return b.groups[:b.spins] }

// StateBytes returns the length of a listed state.
func (b *Basis) StateBytes() int { return 2*b.wide + (len(b.groups)-b.wide+7)/8 }

func (b *Basis) newState() state { return make(state, b.StateBytes()) }

// load sets s to the state with an index.
func (b *Basis) load(s state, index int) {
	if !b.IsWhole() {
		copy(s, b.states[index])
		return
	}
	index <<= 8*len(s) - len(b.sites)
	for i := range s {
		s[i] = byte(index >> (8 * (len(s) - 1 - i)))
	}
}

// find returns the index of a state, or -1.
func (b *Basis) find(s state) int {
	if b.IsWhole() {
		index := 0
		for _, octet := range s {
			index = index<<8 | int(octet)
		}
		return index >> (8*len(s) - len(b.sites))
	}
	if index, ok := b.index[string(s)]; ok {
		return int(index)
	}
	return -1
}

func (b *Basis) ones(s state, group int) int {
	if group < b.wide {
		return int(binary.BigEndian.Uint16(s[2*group:]))
	}
	bit := uint(group + 15*b.wide)
	return int(s[bit/8] >> (7 - bit%8) & 1)
}

func (b *Basis) setOnes(s state, group, ones int) {
	if group < b.wide {
		binary.BigEndian.PutUint16(s[2*group:], uint16(ones))
		return
	}
	bit := uint(group + 15*b.wide)
	s[bit/8] = s[bit/8]&^(0x80>>(bit%8)) | byte(ones)<<(7-bit%8)
}

// Excitations calls visit with the sum of the levels of the sites in each state, in order.
func (b *Basis) Excitations(visit func(index, ones int)) {
	s := b.newState()
	for i := range b.Size() {
		b.load(s, i)
		ones := 0
		for group := range b.groups {
			ones += b.excitations(s, group)
		}
		visit(i, ones)
	}
}

// Occupations returns the mean level of each site in a state, which for a qubit is its probability to be 1.
func (b *Basis) Occupations(index int) []float64 {
	s, occupations := b.newState(), make([]float64, len(b.sites))
	b.load(s, index)
	for group, sites := range b.groups {
		for _, site := range sites {
			occupations[site] += float64(b.excitations(s, group)) / float64(len(sites))
		}
	}
	return occupations
}

// Label returns a state as a problem file writes it, such as "|01> dicke(8, 3)" or "|1,12>". Alike sites
// that are not neighbours are written at the first of them.
func (b *Basis) Label(index int) string {
	s := b.newState()
	b.load(s, index)
	var text strings.Builder
	for site, group := range b.groupOf {
		switch sites := b.groups[group]; {
		case len(sites) == 1:
			fmt.Fprintf(&text, "|%d> ", b.ones(s, group))
		case site != sites[0]:
		case group < b.spins:
			fmt.Fprintf(&text, "dicke(%d, %d) ", len(sites), b.ones(s, group))
		default:
			text.WriteString(b.countsText(s, group) + " ")
		}
	}
	between := ""
	if slices.Max(b.sites) > 10 {
		between = ","
	}
	return strings.TrimSpace(strings.ReplaceAll(text.String(), "> |", between))
}

// collection gathers distinct states, up to a limit.
type collection struct {
	states []string
	index  map[string]int32
	limit  int
}

// add reports whether the limit still holds.
func (c *collection) add(s state) bool {
	if _, ok := c.index[string(s)]; !ok {
		key := string(s)
		c.states, c.index[key] = append(c.states, key), 0
	}
	return len(c.states) <= c.limit
}

// with returns b with the states of a collection.
func (b *Basis) with(c *collection) *Basis {
	listed := *b
	slices.Sort(c.states)
	for i, s := range c.states {
		c.index[s] = int32(i)
	}
	listed.states, listed.index = c.states, c.index
	return &listed
}

// Closure returns the states that the operators reach from those of the kets, or nil
// if they are more than limit. The sites of each group of the partition must be
// alike in the operators and the kets.
func Closure(
	ctx context.Context, sites levels.Sites, partition [][]int, operators []pauli.Sum, kets []Ket, limit int,
) (*Basis, error) {
	b := newBasis(sites, partition)
	moves, ok := b.moves(operators)
	if !ok || math.Ldexp(1, freeFlips(moves)) > float64(limit) {
		return nil, nil
	}
	found := &collection{index: map[string]int32{}, limit: limit}
	for _, k := range kets {
		if !b.spread(k).support(found) {
			return nil, nil
		}
	}
	if last := len(found.states) - 1; last >= 0 {
		from := state(found.states[last])
		if math.Ldexp(b.freeLevels(moves, from), b.separateFlips(moves, from)) > float64(limit) {
			return nil, ctx.Err()
		}
	}
	return b.close(ctx, found, moves, nil)
}

// close returns b with the states of a collection and all that some moves lead to, or nil if they are too many.
// falls has the moves of each jump L, and both L and L†L lead on.
func (b *Basis) close(ctx context.Context, found *collection, moves []move, falls [][]move) (*Basis, error) {
	from, to := b.newState(), b.newState()
	// Going on from the newest state meets fewer known ones, so too many are seen to be so sooner.
	waiting := slices.Clone(found.states)
	for next := 0; len(waiting) > 0; next++ {
		if next%checkEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		copy(from, waiting[len(waiting)-1])
		known := len(found.states)
		for i := 1; i < len(moves); i++ {
			if b.makes(&moves[i], from, to) {
				found.add(to)
			}
		}
		for _, fall := range falls {
			b.image(fall, 1i, from, func(fallen state, _ complex128) {
				found.add(fallen)
				b.image(fall, -1i, fallen, func(risen state, _ complex128) { found.add(risen) })
			})
		}
		if len(found.states) > found.limit {
			return nil, nil
		}
		waiting = append(waiting[:len(waiting)-1], found.states[known:]...)
	}
	return b.with(found), nil
}

// checkEvery is how many states a loop visits between looks at its context.
const checkEvery = 256

// Product returns every state of the groups of a partition, or nil if they are more than limit.
// Only qubits may be alike in it.
func Product(sites levels.Sites, partition [][]int, limit int) *Basis {
	return newBasis(sites, partition).product(limit)
}

func (b *Basis) product(limit int) *Basis {
	size := 1
	for group := range b.groups {
		size *= b.mostOnes(group) + 1
		if size > limit {
			return nil
		}
	}
	all, s := &collection{index: make(map[string]int32, size), limit: limit}, b.newState()
	for i := range size {
		for group := range b.groups {
			b.setOnes(s, group, i%(b.mostOnes(group)+1))
			i /= b.mostOnes(group) + 1
		}
		all.add(s)
	}
	return b.with(all)
}

func (b *Basis) mostOnes(group int) int {
	if group < len(b.singlets) {
		return len(b.groups[group]) - 2*b.singlets[group]
	}
	if sites := b.groups[group]; len(sites) == 1 {
		return b.sites[sites[0]] - 1
	}
	return len(b.groups[group])
}

// LesserSpins yields, for a Product, the other values that its large spins can have.
// An operator in which their sites are alike has no eigenvalue outside b and these.
// They serve only for matrices.
func (b *Basis) LesserSpins(yield func(*Basis) bool) {
	singlets := make([]int, b.spins)
	for group := 0; group < b.spins; {
		singlets[group]++
		if 2*singlets[group] > len(b.groups[group]) {
			singlets[group] = 0
			group++
			continue
		}
		lesser := *b
		lesser.singlets, group = slices.Clone(singlets), 0
		if !yield(lesser.product(b.Size())) {
			return
		}
	}
}

// Holds reports whether the operators keep every state of b within b.
func (b *Basis) Holds(operators []pauli.Sum) bool {
	if b.IsWhole() {
		return true
	}
	alike := newLikeness(b.sites, operators)
	for _, sites := range b.AlikeSites() {
		for _, site := range sites[1:] {
			if !alike.swaps(sites[0], site) {
				return false
			}
		}
	}
	moves, ok := b.moves(operators)
	from, to := b.newState(), b.newState()
	for index := 0; ok && index < b.Size(); index++ {
		b.load(from, index)
		for i := 1; ok && i < len(moves); i++ {
			ok = !b.makes(&moves[i], from, to) || b.find(to) >= 0
		}
	}
	return ok
}

// Components returns, for each state, the least index that the operators join it to.
// They must keep to b.
func (b *Basis) Components(ctx context.Context, operators []pauli.Sum) ([]int32, error) {
	moves, _ := b.moves(operators)
	least := make([]int32, b.Size())
	if b.IsWhole() && freeFlips(moves) == len(b.sites) {
		return least, nil
	}
	from, to := b.newState(), b.newState()
	seen, visited := make([]bool, len(least)), 0
	var waiting []int32
	for first := range least {
		if !seen[first] {
			seen[first], waiting = true, append(waiting, int32(first))
		}
		for ; len(waiting) > 0; visited++ {
			if visited%checkEvery == 0 && ctx.Err() != nil {
				return nil, ctx.Err()
			}
			index := waiting[len(waiting)-1]
			waiting, least[index] = waiting[:len(waiting)-1], int32(first)
			b.load(from, int(index))
			for i := 1; i < len(moves); i++ {
				if !b.makes(&moves[i], from, to) {
					continue
				}
				if next := b.find(to); !seen[next] {
					seen[next], waiting = true, append(waiting, int32(next))
				}
			}
		}
	}
	return least, nil
}
