package simd

// Shuffle moves numbers between the slots of a Program and band matrices, one
// for each lane. The matrices lie one after another in a common storage.
type Shuffle[T Float] struct {
	layout Band[T]
	length int // of a matrix
	slots  int
	// table has byte offsets for each cache line of a matrix: its own, and then
	// that of each entry's slot.
	table []uint32
}

// NewShuffle prepares for n×n matrices of a half-width. slot gives the slot of
// each stored entry, padding included. Lines whose entries all have the slot
// skip are left out.
func NewShuffle[T Float](n, width, skip int, slot func(i, j int) int) *Shuffle[T] {
	s, lanes := &Shuffle[T]{}, Lanes[T]()
	s.layout, s.length = Layout[T](n, width)
	s.table = make([]uint32, 0, s.length+s.length/lanes)
	s.length = (s.length/lanes | 1) * lanes // an odd number of lines spreads the matrices over the cache sets
	for i := range roundUp(n, Block) {
		from, to := s.layout.Stored(i)
		for j := from; j < to; j += lanes {
			start, needed := len(s.table), false
			s.table = append(s.table, uint32((i*s.layout.Stride+j)*sizeOf[T]()))
			for k := range lanes {
				at := slot(i, j+k)
				s.table, needed, s.slots = append(s.table, uint32(at)*line), needed || at != skip, max(s.slots, at+1)
			}
			if !needed {
				s.table = s.table[:start]
			}
		}
	}
	return s
}

// Length returns the length of the storage.
func (s *Shuffle[T]) Length() int { return Lanes[T]() * s.length }

// Matrix returns the matrix of a lane.
func (s *Shuffle[T]) Matrix(storage []T, lane int) Band[T] {
	b := s.layout
	b.Data = storage[lane*s.length : (lane+1)*s.length]
	return b
}

// Scatter sets the matrices from memory.
func (s *Shuffle[T]) Scatter(storage, memory []T) { s.move(storage, memory, true) }

// Gather sets memory from the matrices.
func (s *Shuffle[T]) Gather(memory, storage []T) { s.move(storage, memory, false) }

func (s *Shuffle[T]) move(storage, memory []T, scatter bool) {
	storage, memory = storage[:s.Length()], memory[:s.slots*Lanes[T]()]
	switch lines := len(s.table) / (Lanes[T]() + 1); {
	case active == plainGo || lines == 0:
		s.moveGo(storage, memory, scatter)
	case scatter:
		scatterAsm(&storage[0], s.length, &memory[0], &s.table[0], lines)
	default:
		gatherAsm(&storage[0], s.length, &memory[0], &s.table[0], lines)
	}
}

func (s *Shuffle[T]) moveGo(storage, memory []T, scatter bool) {
	lanes, size := Lanes[T](), uint32(sizeOf[T]())
	for table := s.table; len(table) > 0; table = table[lanes+1:] {
		slots := table[1 : lanes+1]
		for lane := range lanes {
			entries, column := storage[lane*s.length+int(table[0]/size):][:len(slots)], memory[lane:]
			if scatter {
				for j, offset := range slots {
					entries[j] = column[offset/size]
				}
			} else {
				for j, offset := range slots {
					column[offset/size] = entries[j]
				}
			}
		}
	}
}
