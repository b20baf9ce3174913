package simd

// Slot names a vector of Lanes elements in a Program's memory: slot s is
// memory[s*Lanes:(s+1)*Lanes].
type Slot uint32

// Term is the product of two slots, lane by lane.
type Term struct{ X, Y Slot }

// Program is a fixed list of sums of products. It does the same sparse
// arithmetic in every lane, so any pattern of sparsity runs at full vector width.
type Program struct {
	inputs, slots int
	// code is a list of groups: the number of sums, the terms in each, and then
	// the byte offsets of their factors. A 0 ends it.
	code  []uint32
	group int // where the last group begins
}

// NewProgram returns an empty program whose first slots the caller fills.
func NewProgram(inputs int) *Program {
	return &Program{inputs: inputs, slots: inputs, code: []uint32{0}}
}

// Slots returns the number of slots that the program needs.
func (p *Program) Slots() int { return p.slots }

// Sum appends a sum of one or more terms in earlier slots, and returns its slot.
func (p *Program) Sum(terms []Term) Slot {
	if len(terms) == 0 || p.slots >= 1<<32/line {
		panic("simd: a sum has no terms, or no room")
	}
	p.code = p.code[:len(p.code)-1]
	if len(p.code) == 0 || int(p.code[p.group+1]) != len(terms) {
		p.group = len(p.code)
		p.code = append(p.code, 0, uint32(len(terms)))
	}
	p.code[p.group]++
	for _, t := range terms {
		if int(max(t.X, t.Y)) >= p.slots {
			panic("simd: a term uses a later slot")
		}
		p.code = append(p.code, uint32(t.X)*line, uint32(t.Y)*line)
	}
	p.code = append(p.code, 0)
	p.slots++
	return Slot(p.slots - 1)
}

// Run computes the sums of p in memory.
func Run[T Float](p *Program, memory []T) {
	lanes := Lanes[T]()
	out := memory[p.inputs*lanes : p.slots*lanes]
	if len(out) == 0 {
		return
	}
	if active != plainGo {
		runAsm(&memory[0], &out[0], &p.code[0])
		return
	}
	for code := p.code; code[0] != 0; {
		sums, length := int(code[0]), 2*int(code[1])
		for code = code[2:]; sums > 0; sums-- {
			for lane := 0; lane < lanes; lane += Block {
				sumGo((*[Block]T)(out[lane:]), memory[lane:], code[:length])
			}
			code, out = code[length:], out[lanes:]
		}
	}
}

func sumGo[T Float](out *[Block]T, memory []T, factors []uint32) {
	var s0, s1, s2, s3, s4, s5, s6, s7 T
	size := uint32(sizeOf[T]())
	for ; len(factors) >= 2; factors = factors[2:] {
		x, y := (*[Block]T)(memory[factors[0]/size:]), (*[Block]T)(memory[factors[1]/size:])
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
		s4, s5, s6, s7 = s4+x[4]*y[4], s5+x[5]*y[5], s6+x[6]*y[6], s7+x[7]*y[7]
	}
	*out = [Block]T{s0, s1, s2, s3, s4, s5, s6, s7}
}

// Scatter turns the slots of a Program into band matrices, one for each lane.
type Scatter[T Float] struct {
	layout Band[T]
	length int
	slots  int
	// table has nine byte offsets for each run of Block entries: where it goes
	// in a matrix, and the slots that it comes from.
	table []uint32
}

// NewScatter prepares for n×n matrices of a half-width. entry gives the slot of
// each stored entry, padding included.
func NewScatter[T Float](n, width int, entry func(i, j int) Slot) *Scatter[T] {
	s := &Scatter[T]{}
	s.layout, s.length = Layout[T](n, width)
	s.length = (s.length/Lanes[T]() | 1) * Lanes[T]() // an odd number of lines spreads the matrices over the cache sets
	for i := range roundUp(n, Block) {
		from, to := s.layout.Stored(i)
		for j := from; j < to; j++ {
			if j%Block == 0 {
				s.table = append(s.table, uint32((i*s.layout.Stride+j)*sizeOf[T]()))
			}
			slot := entry(i, j)
			s.slots = max(s.slots, int(slot)+1)
			s.table = append(s.table, uint32(slot)*line)
		}
	}
	return s
}

// Length returns the length of the storage that Fill needs.
func (s *Scatter[T]) Length() int { return Block * s.length }

// Fill sets the matrices to those of Block lanes, from the given one on. They
// keep their data in storage.
func (s *Scatter[T]) Fill(matrices *[Block]Band[T], storage, memory []T, lane int) {
	for l := range matrices {
		matrices[l] = s.layout
		matrices[l].Data = storage[l*s.length : (l+1)*s.length]
	}
	memory = memory[lane:]
	_ = memory[(s.slots-1)*Lanes[T]()+Block-1]
	if active != plainGo {
		scatterAsm(&storage[0], s.length, &memory[0], &s.table[0], len(s.table)/(Block+1))
		return
	}
	size := uint32(sizeOf[T]())
	for table := s.table; len(table) > 0; table = table[Block+1:] {
		dst := storage[table[0]/size:]
		for j, from := range table[1 : Block+1] {
			for l, v := range (*[Block]T)(memory[from/size:]) {
				dst[l*s.length+j] = v
			}
		}
	}
}
