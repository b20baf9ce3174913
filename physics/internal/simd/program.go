package simd

// maxTerms is the length of the longest sum that the kernels have code for.
const maxTerms = 8

// lookahead is how far the kernels read past the last result.
const lookahead = 4

// Program is a compiled Circuit. It does the same sparse arithmetic in every
// lane, so any pattern of sparsity runs at full vector width. Its memory is a
// list of slots, each of Lanes elements. Inputs have the first slots, in the
// order of their making, and a run leaves them as they are.
type Program struct {
	slots  int
	slotOf []int32
	// code is a list of groups: the number of sums and of the terms in each, and
	// then the byte offsets of their factors. A 0 ends it.
	code    []uint32
	results []uint32 // the byte offset of each sum
	group   int      // where the last group begins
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
	p.results = append(p.results, p.offset(v))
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
		runAsm(&memory[0], &p.code[0], &p.results[0])
		return
	}
	for code, results := p.code, p.results; code[0] != 0; {
		sums, length := int(code[0]), 2*int(code[1])
		for code = code[2:]; sums > 0; sums-- {
			for lane := 0; lane < lanes; lane += Block {
				sumGo(memory[lane:], results[0], code[:length])
			}
			code, results = code[length:], results[1:]
		}
	}
}

func sumGo[T Float](memory []T, result uint32, factors []uint32) {
	var s0, s1, s2, s3, s4, s5, s6, s7 T
	size := uint32(sizeOf[T]())
	for ; len(factors) >= 2; factors = factors[2:] {
		x, y := (*[Block]T)(memory[factors[0]/size:]), (*[Block]T)(memory[factors[1]/size:])
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
		s4, s5, s6, s7 = s4+x[4]*y[4], s5+x[5]*y[5], s6+x[6]*y[6], s7+x[7]*y[7]
	}
	*(*[Block]T)(memory[result/size:]) = [Block]T{s0, s1, s2, s3, s4, s5, s6, s7}
}
