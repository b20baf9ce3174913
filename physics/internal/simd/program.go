package simd

// maxTerms is the length of the longest sum that the kernels have code for.
const maxTerms = 8

// Program is a compiled Circuit. It does the same sparse arithmetic in every
// lane, so any pattern of sparsity runs at full vector width. Its memory is a
// list of slots, each of Lanes elements. Inputs have the first slots, in the
// order of their making, and a run leaves them as they are.
type Program struct {
	slots  int
	slotOf []int32
	// code is a list of groups: the number of sums and of the terms in each, and
	// then for each sum the byte offsets of its result and its factors. A 0 ends it.
	code  []uint32
	group int // where the last group begins
}

// Slots returns the number of slots that the program needs.
func (p *Program) Slots() int { return p.slots }

// Slot returns the slot of an input or an output.
func (p *Program) Slot(v Value) int { return int(p.slotOf[v]) }

func (p *Program) offset(v Value) uint32 { return uint32(p.slotOf[v]) * line }

func (p *Program) emit(v Value, terms []Term) {
	if len(p.code) == 0 || int(p.code[p.group+1]) != len(terms) {
		p.group = len(p.code)
		p.code = append(p.code, 0, uint32(len(terms)))
	}
	p.code[p.group]++
	p.code = append(p.code, p.offset(v))
	for _, t := range terms {
		p.code = append(p.code, p.offset(t.X), p.offset(t.Y))
	}
}

// Run computes the outputs of p from the inputs in memory. It sets One itself.
func Run[T Float](p *Program, memory []T) {
	lanes := Lanes[T]()
	memory = memory[:p.slots*lanes]
	for lane := range lanes {
		memory[lane] = 1
	}
	if active != plainGo {
		runAsm(&memory[0], &p.code[0])
		return
	}
	for code := p.code; code[0] != 0; {
		sums, length := int(code[0]), 1+2*int(code[1])
		for code = code[2:]; sums > 0; sums-- {
			for lane := 0; lane < lanes; lane += Block {
				sumGo(memory[lane:], code[:length])
			}
			code = code[length:]
		}
	}
}

func sumGo[T Float](memory []T, offsets []uint32) {
	var s0, s1, s2, s3, s4, s5, s6, s7 T
	size := uint32(sizeOf[T]())
	for factors := offsets[1:]; len(factors) >= 2; factors = factors[2:] {
		x, y := (*[Block]T)(memory[factors[0]/size:]), (*[Block]T)(memory[factors[1]/size:])
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
		s4, s5, s6, s7 = s4+x[4]*y[4], s5+x[5]*y[5], s6+x[6]*y[6], s7+x[7]*y[7]
	}
	*(*[Block]T)(memory[offsets[0]/size:]) = [Block]T{s0, s1, s2, s3, s4, s5, s6, s7}
}

// Shuffle moves numbers between the slots of a Program and band matrices, one
// for each lane. The matrices lie one after another in a common storage.
type Shuffle[T Float] struct {
	layout Band[T]
	length int // of a matrix
	slots  int
	// table has nine byte offsets for each run of Block entries: its place in a
	// matrix, and the slot of each entry.
	table []uint32
}

// NewShuffle prepares for n×n matrices of a half-width. slot gives the slot of
// each stored entry, padding included. Runs of entries that all have the slot
// skip are left out.
func NewShuffle[T Float](n, width, skip int, slot func(i, j int) int) *Shuffle[T] {
	s := &Shuffle[T]{}
	s.layout, s.length = Layout[T](n, width)
	s.length = (s.length/Lanes[T]() | 1) * Lanes[T]() // an odd number of lines spreads the matrices over the cache sets
	for i := range roundUp(n, Block) {
		from, to := s.layout.Stored(i)
		for j := from; j < to; j += Block {
			run, needed := [Block + 1]uint32{uint32((i*s.layout.Stride + j) * sizeOf[T]())}, false
			for k := range Block {
				at := slot(i, j+k)
				run[k+1], needed, s.slots = uint32(at)*line, needed || at != skip, max(s.slots, at+1)
			}
			if needed {
				s.table = append(s.table, run[:]...)
			}
		}
	}
	return s
}

// Length returns the length of the storage for a number of matrices.
func (s *Shuffle[T]) Length(matrices int) int { return roundUp(matrices, Block) * s.length }

// Matrix returns the matrix of a lane.
func (s *Shuffle[T]) Matrix(storage []T, lane int) Band[T] {
	b := s.layout
	b.Data = storage[lane*s.length : (lane+1)*s.length]
	return b
}

// Scatter sets the matrices of at least the first count lanes from memory.
func (s *Shuffle[T]) Scatter(storage, memory []T, count int) { s.move(storage, memory, count, true) }

// Gather sets at least the first count lanes of memory from the matrices.
func (s *Shuffle[T]) Gather(memory, storage []T, count int) { s.move(storage, memory, count, false) }

func (s *Shuffle[T]) move(storage, memory []T, count int, scatter bool) {
	memory = memory[:s.slots*Lanes[T]()]
	for lane := 0; lane < count && len(s.table) > 0; lane += Block {
		matrices, slots := storage[lane*s.length:(lane+Block)*s.length], memory[lane:]
		if active != plainGo {
			shuffleAsm(&matrices[0], s.length, &slots[0], &s.table[0], len(s.table)/(Block+1), scatter)
		} else {
			s.moveGo(matrices, slots, scatter)
		}
	}
}

func (s *Shuffle[T]) moveGo(matrices, slots []T, scatter bool) {
	size := uint32(sizeOf[T]())
	for table := s.table; len(table) > 0; table = table[Block+1:] {
		for l := range Block {
			run := (*[Block]T)(matrices[l*s.length+int(table[0]/size):])
			for j, offset := range table[1 : Block+1] {
				if at := &slots[int(offset/size)+l]; scatter {
					run[j] = *at
				} else {
					*at = run[j]
				}
			}
		}
	}
}
