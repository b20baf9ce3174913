package basis

import (
	"math"
	"math/bits"

	"github.com/liepulse/liepulse/physics/internal/simd"
	"github.com/liepulse/liepulse/physics/pauli"
)

// Part is what one operator gives to the values of a hop.
type Part struct {
	Operator int
	Values   [simd.Tile]float64
}

// Visitor takes a hop, whose Values mean nothing, and its parts, which it may change but not keep.
type Visitor func(hop simd.Hop, parts []Part)

// Rows lists the entries of some operators, as they act on several vectors that are
// interleaved: entry i of vector c is in row i·Width + c. It is not safe for concurrent use.
type Rows struct {
	Size, Width, Operators int
	// Fold is nil unless the rows are Folded.
	Fold *Fold
	// Norm is nil unless all vectors move by the same operators, on all the states of qubits.
	Norm *Norm

	basis *Basis
	moves []move
	parts []Part
	// generator stands in place of the moves for the rows of a master equation.
	generator *generator
	// flipMasks and signMasks have the bits of a row of the whole space that each site's X flips, and its Z reads.
	flipMasks, signMasks []int
	// members are those of Mix, each with so many vectors.
	members []*Rows
	vectors int
	// diagonals and places are the scratch of a listed basis.
	diagonals []diagonal
	places    map[simd.Hop]int
}

type diagonal struct {
	hop   simd.Hop
	parts []Part
}

// Rows returns the operators' projections on the basis, or nil if they have too many
// kinds of entry. width is a power of two, at most simd.Tile.
func (b *Basis) Rows(operators []pauli.Sum, width int) *Rows {
	moves, ok := b.moves(operators)
	if !ok {
		return nil
	}
	r := &Rows{Size: b.Size(), Width: width, Operators: len(operators), basis: b, moves: moves}
	for site := 0; b.IsWhole() && site < len(b.sites); site++ {
		r.flipMasks = append(r.flipMasks, width<<(len(b.sites)-1-site))
	}
	if b.IsWhole() {
		r.Norm = newNorm(operators, len(b.sites))
	}
	r.signMasks, r.places = r.flipMasks, map[simd.Hop]int{}
	return r
}

// Mix returns rows in which the first so many vectors move by the first member's operators, the next by the second
// one's, and so on. The members have one basis and one width.
func Mix(members []*Rows, vectors int) *Rows {
	mixed := *members[0]
	mixed.Norm = nil
	mixed.members, mixed.vectors, mixed.places = members, vectors, map[simd.Hop]int{}
	return &mixed
}

// IsPlain reports whether the rows are those of Hermitian matrices on the basis, the same for every vector.
func (r *Rows) IsPlain() bool { return r.members == nil && r.generator == nil && r.Fold == nil }

// Tiles returns the number of tiles.
func (r *Rows) Tiles() int { return (r.Size*r.Width + simd.Tile - 1) / simd.Tile }

// Visit lists the hops of a tile. The first is the main diagonal, less each operator's
// entry in Offsets, and comes even if it has no parts.
func (r *Rows) Visit(tile int, offsets []float64, visit Visitor) {
	if r.generator == nil && r.members == nil && r.basis.IsWhole() {
		r.visitFlips(tile, offsets, visit)
		return
	}
	first := tile * simd.Tile
	clear(r.places)
	r.diagonals = r.diagonals[:0]
	r.diagonal(simd.Hop{Source: first})
	switch {
	case r.generator != nil:
		r.listDensity(first)
	case r.members != nil:
		r.listMembers(tile, offsets)
	default:
		r.listShifts(first, offsets)
	}
	for _, d := range r.diagonals {
		visit(d.hop, d.parts)
	}
}

// Entries lists those that are not zero of the first vector's matrices, less their Offsets.
func (r *Rows) Entries(visit func(operator, row, column int, value float64, imaginary bool)) {
	offsets := r.Offsets()
	for tile := range r.Tiles() {
		r.Visit(tile, offsets, func(hop simd.Hop, parts []Part) {
			for i := 0; i < simd.Tile && tile*simd.Tile+i < r.Size*r.Width; i += r.Width {
				column := hop.Source + i
				if hop.Flipped {
					column = hop.Source ^ i
				}
				for j := range parts {
					if value := parts[j].Values[i]; value != 0 {
						visit(parts[j].Operator, (tile*simd.Tile+i)/r.Width, column/r.Width, value, hop.Imaginary)
					}
				}
			}
		})
	}
}

// listMembers fills the diagonals of a tile with each member's own lanes.
func (r *Rows) listMembers(tile int, offsets []float64) {
	for number, member := range r.members {
		member.Visit(tile, offsets, func(hop simd.Hop, parts []Part) {
			d := r.diagonal(hop)
			for j := range parts {
				values := d.values(parts[j].Operator)
				for i := number * r.vectors; i < simd.Tile; i += r.Width {
					copy(values[i:i+r.vectors], parts[j].Values[i:])
				}
			}
		})
	}
}

// Offsets returns each operator's first diagonal entry. The others are often close to
// it, and keep more digits without it.
func (r *Rows) Offsets() []float64 {
	offsets, first := make([]float64, r.Operators), r.basis.newState()
	if r.generator != nil {
		return offsets
	}
	r.basis.load(first, 0)
	for _, p := range r.moves[0].parts {
		if !p.imaginary {
			offsets[p.operator] = r.basis.amplitude(&p, first)
		}
	}
	return offsets
}

// signs holds, for each mask within a tile, -1 in the rows that share an odd number of bits with it.
var signs = func() (table [simd.Tile][simd.Tile]float64) {
	for mask := range table {
		for row := range table[mask] {
			table[mask][row] = sign(bits.OnesCount(uint(mask & row)))
		}
	}
	return table
}()

// visitFlips serves the whole space, where a move is one hop of each tile.
func (r *Rows) visitFlips(tile int, offsets []float64, visit Visitor) {
	first := tile * simd.Tile
	if r.Fold != nil {
		first = r.Fold.firsts[tile]
	}
	mask := func(masks, sites []int) (m int) {
		for _, site := range sites {
			m ^= masks[site]
		}
		return m
	}
	for number, m := range r.moves {
		source, factor := first^mask(r.flipMasks, m.flips), 1.0
		if r.Fold != nil {
			source, factor = r.Fold.source(first, source)
		}
		for _, imaginary := range [...]bool{false, true} {
			r.parts = r.parts[:0]
			for _, p := range m.parts {
				if p.imaginary != imaginary {
					continue
				}
				r.parts = append(r.parts, Part{Operator: p.operator})
				values, size := &r.parts[len(r.parts)-1].Values, 0.0
				for _, t := range p.terms {
					z := mask(r.signMasks, t.signs)
					coeff := factor * conjugated(t.coeff, imaginary) * sign(bits.OnesCount(uint(z&first)))
					simd.Axpy(coeff, signs[z%simd.Tile][:], values[:])
					size += math.Abs(coeff)
				}
				for i := range values {
					if number == 0 {
						values[i] -= offsets[p.operator]
					}
					if math.Abs(values[i]) <= cancellation*size {
						values[i] = 0
					}
				}
				if *values == [simd.Tile]float64{} {
					r.parts = r.parts[:len(r.parts)-1]
				}
			}
			if len(r.parts) > 0 || number == 0 && !imaginary {
				visit(simd.Hop{Source: source, Flipped: source%simd.Tile != 0, Imaginary: imaginary}, r.parts)
			}
		}
	}
}

// conjugated takes a part of the amplitude of a move from a state to that of the entry in the state's row.
func conjugated(value float64, imaginary bool) float64 {
	if imaginary {
		return -value
	}
	return value
}

// listShifts serves a listed basis, where a hop is the entries at one distance from the diagonal.
func (r *Rows) listShifts(first int, offsets []float64) {
	b := r.basis
	from, to := b.newState(), b.newState()
	for row := first / r.Width; row < min((first+simd.Tile)/r.Width, r.Size); row++ {
		b.load(from, row)
		for number := range r.moves {
			m, column := &r.moves[number], row
			if number > 0 {
				if !b.makes(m, from, to) {
					continue
				}
				column = b.find(to)
				if column < 0 {
					continue
				}
			}
			for i := range m.parts {
				p := &m.parts[i]
				value := conjugated(b.amplitude(p, from), p.imaginary)
				if number == 0 && p.imaginary {
					continue // a Hermitian diagonal is real
				} else if number == 0 {
					value -= offsets[p.operator]
				}
				r.add(first, p.operator, row, column, value, p.imaginary)
			}
		}
	}
}

// add adds to the real or the imaginary part of an operator's entry, in the tile with a first row.
func (r *Rows) add(first, operator, row, column int, value float64, imaginary bool) {
	if value == 0 {
		return
	}
	values := r.diagonal(simd.Hop{Source: first + (column-row)*r.Width, Imaginary: imaginary}).values(operator)
	for c := range r.Width {
		values[row*r.Width-first+c] += value
	}
}

func (r *Rows) diagonal(hop simd.Hop) *diagonal {
	place, ok := r.places[hop]
	if !ok {
		place = len(r.diagonals)
		r.places[hop] = place
		if place < cap(r.diagonals) {
			r.diagonals = r.diagonals[:place+1]
		} else {
			r.diagonals = append(r.diagonals, diagonal{})
		}
		r.diagonals[place] = diagonal{hop, r.diagonals[place].parts[:0]}
	}
	return &r.diagonals[place]
}

func (d *diagonal) values(operator int) *[simd.Tile]float64 {
	for i := range d.parts {
		if d.parts[i].Operator == operator {
			return &d.parts[i].Values
		}
	}
	d.parts = append(d.parts, Part{Operator: operator})
	return &d.parts[len(d.parts)-1].Values
}
