package adjoint

import (
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics/internal/simd"
)

const (
	// A piece is taken again if an entry on the rim passes overrun, which is the error of an exact series.
	overrun = 1e-14
	// A front grows well before that, so that few pieces are taken twice.
	negligible = overrun / 100
)

// Direction says whether a vector is a state or an observable.
type Direction bool

// A state goes forward through the pulse, and an observable back.
const (
	Forward  Direction = false
	Backward Direction = true
)

// Front takes one vector through a flow's pieces, and computes only the strips that it has reached.
// What would leave those is no more than the error of the series. The zero value is ready for Begin.
type Front struct {
	flow      *Flow
	direction Direction
	table     *Table[float64]
	vector    []float64

	rows rows[float64]
	// reached marks the strips of rows. The rim has all of those that another strip reads.
	reached    []bool
	rim, spare []int32
}

// Begin takes a vector, which Advance then changes in place. Its norm should be about 1.
func (f *Front) Begin(flow *Flow, v []float64, direction Direction) {
	f.table = flow.channel.forward()
	if direction == Backward {
		f.table = flow.channel.backward()
	}
	if f.reached == nil {
		f.rows, f.reached = newRows(&simd.Sparse[float64]{}, f.table.layout), make([]bool, f.table.matrix.Strips())
	}
	f.flow, f.direction, f.vector, f.rim = flow, direction, v, f.rim[:0]
	f.rows.matrix.Reset()
	clear(f.rows.buffers[0])
	clear(f.rows.buffers[1])
	clear(f.reached)
	for strip := range int32(len(f.reached)) {
		if entries := stripOf(v, strip); largest(entries) <= negligible {
			clear(entries)
		} else {
			f.reach(strip)
		}
	}
}

// IsLocal reports whether the front still leaves out enough strips to be worth its upkeep.
func (f *Front) IsLocal() bool { return 3*f.rows.matrix.Strips() < 2*len(f.reached) }

// Advance takes the vector through a piece of the flow's present bin.
func (f *Front) Advance() {
	stepper := f.flow.forward
	if f.direction == Backward {
		stepper = f.flow.backward
	}
	for f.IsLocal() {
		if f.try(stepper()) {
			return
		}
	}
	f.flow.apply(stepper(), f.vector)
}

// try reports whether the front held the piece. If not, it has grown, and the vector is as it was.
// All that crosses the rim in a piece is in y(1) there, which is known before the vector changes.
func (f *Front) try(s *Stepper[float64]) bool {
	whole, flow := s.rows, f.flow
	s.rows = f.rows
	defer func() { s.rows = whole }()
	var y []float64
	for k := len(flow.coefficients) - 2; k >= 1; k-- {
		y = s.recur(f.vector, flow.coefficients, 1/flow.norm, k)
	}
	// A vector gets about as many strips further as the piece has phase.
	if f.grow(y, int(flow.phase)) > overrun {
		return false
	}
	s.recur(f.vector, flow.coefficients, 1/flow.norm, 0)
	return true
}

// grow adds the readers of the rim wherever y is not negligible, and some more
// layers around those. It returns the most that y has on the old rim.
func (f *Front) grow(y []float64, more int) (most float64) {
	old, readers := f.rim, f.table.readers()
	f.rim, f.spare = f.spare[:0], old
	kept := old[:0]
	for _, strip := range old {
		if size := largest(stripOf(y, strip)); size <= negligible {
			kept = append(kept, strip)
		} else if f.reach(readers[strip]...) {
			most = max(most, size)
		}
	}
	inner := 0
	for range more {
		layer := f.rim[inner:]
		inner = len(f.rim)
		for _, strip := range layer {
			f.reach(readers[strip]...)
		}
	}
	f.rim = append(slices.Delete(f.rim, 0, inner), kept...)
	return most
}

// reach adds strips to the rim, and reports whether any was new.
func (f *Front) reach(strips ...int32) (grew bool) {
	for _, strip := range strips {
		if !f.reached[strip] {
			f.reached[strip], f.rim, grew = true, append(f.rim, strip), true
			f.rows.matrix.Borrow(&f.table.matrix, int(strip))
		}
	}
	return grew
}

func stripOf(v []float64, strip int32) []float64 {
	lanes := simd.Lanes[float64]()
	return v[margin+int(strip)*lanes:][:lanes]
}

func largest(entries []float64) (size float64) {
	for _, x := range entries {
		x = math.Abs(x)
		if x > size {
			size = x
		}
	}
	return size
}

func (t *Table[T]) findReaders() [][]int32 {
	readers, lanes := make([][]int32, t.matrix.Strips()), simd.Lanes[T]()
	for strip := range int32(len(readers)) {
		for column := range t.matrix.Columns(int(strip)) {
			for _, place := range [2]int{column - margin, column - margin + lanes - 1} {
				if read := place / lanes; place >= 0 && read < len(readers) && !slices.Contains(readers[read], strip) {
					readers[read] = append(readers[read], strip)
				}
			}
		}
	}
	return readers
}
