package simd

// Tile is the number of rows that a Tiled matrix treats at once.
const Tile = 32

// Hop is one entry in each row of a tile of a complex matrix.
type Hop struct {
	// Source is the column of the entry in the tile's first row. Row i of the tile has
	// its entry in column Source^i if Flipped is set, and otherwise in Source+i.
	Source  int
	Flipped bool
	// Imaginary is set if the entries are i times their values.
	Imaginary bool
	// Values says where those are: Tile of them, from values[Values*Tile] on.
	Values int
}

// Tiled is the pattern of a square complex matrix H, whose rows are cut into tiles
// that are each a list of hops. A product then needs no gather.
//
// A vector has Length elements: the real parts and then the imaginary ones, with a
// tile of zeros before, between and after them for hops that overhang.
type Tiled struct {
	tiles int
	// code has four lists for each tile: the real hops and the imaginary ones, each
	// plain and then flipped. A list is its length, and each hop's source and values.
	code   []uint32
	starts []int // of the tiles in code
	values int   // the length that the values need
}

const hopLists = 4

// NewTiled returns a matrix that has room for so many tiles, and none yet.
func NewTiled(tiles int) *Tiled { return &Tiled{tiles: tiles, values: 1} }

// Append adds a tile.
func (m *Tiled) Append(hops []Hop) {
	m.starts = append(m.starts, len(m.code))
	for list := range hopLists {
		length := len(m.code)
		m.code = append(m.code, 0)
		for _, h := range hops {
			if h.Imaginary != (list >= 2) || h.Flipped != (list%2 == 1) {
				continue
			}
			if h.Source <= -Tile || h.Source >= m.tiles*Tile || h.Values < 0 || max(h.Values, m.tiles) >= 1<<31/Tile {
				panic("simd: a hop is out of range")
			}
			m.code = append(m.code, uint32(h.Source+Tile), uint32(h.Values*Tile))
			m.code[length]++
			m.values = max(m.values, (h.Values+1)*Tile)
		}
	}
}

// Hops returns the number of hops that a product visits.
func (m *Tiled) Hops() int { return (len(m.code) - hopLists*len(m.starts)) / 2 }

// Length returns the number of elements of a vector.
func (m *Tiled) Length() int { return 2*m.plane() + Tile }

// plane is the distance from a real part to its imaginary one.
func (m *Tiled) plane() int { return (m.tiles + 1) * Tile }

// Place returns where a vector holds the parts of a row's entry.
func (m *Tiled) Place(row int) (re, im int) { return Tile + row, Tile + row + m.plane() }

// Turn is the operands of Out += Alpha·(-iH)·X + Beta·V, where H has the entries
// Values. If Collect is set, V takes no part in that, and gains Beta times the new
// Out. Out shares no data with X or V.
type Turn[T Float] struct {
	Out, Values, X, V []T
	Alpha, Beta       T
	Collect           bool
}

// Apply computes the tiles from and up to to.
func (t *Turn[T]) Apply(m *Tiled, from, to int) {
	if from >= to {
		return
	}
	last, code := m.Length()-1, m.code[m.starts[from]:]
	_, _, _, _, _ = t.Out[last], t.X[last], t.V[last], t.Values[m.values-1], m.starts[to-1]
	first, plane := (from+1)*Tile, m.plane()
	if active != plainGo {
		turnAsm(&t.Out[first], &t.V[first], &t.X[0], &t.Values[0], &code[0], to-from, plane, t.Collect, t.Alpha, t.Beta)
		return
	}
	for row := first; row <= to*Tile; row += Tile {
		var sums [2][Tile]T
		for list := range hopLists {
			var hops []uint32
			for hops, code = nextList(code); len(hops) >= 2; hops = hops[2:] {
				re, im, flip, sign := sourceOf(t.X, plane, list, int(hops[0]))
				for i, v := range (*[Tile]T)(t.Values[hops[1]:]) {
					j := (i ^ flip) & (Tile - 1)
					sums[0][i] += v * re[j]
					sums[1][i] += sign * v * im[j]
				}
			}
		}
		for part := range sums {
			out, v := (*[Tile]T)(t.Out[row+part*plane:]), (*[Tile]T)(t.V[row+part*plane:])
			for i, sum := range &sums[part] {
				out[i] += t.Alpha * sum
				if t.Collect {
					v[i] += t.Beta * out[i]
				} else {
					out[i] += t.Beta * v[i]
				}
			}
		}
	}
}

// AddTiledOuter adds to sums the derivative of alpha·Re⟨y|-iH|x⟩ in each of H's
// values, over the tiles from and up to to.
func AddTiledOuter[T Float](m *Tiled, sums []T, alpha T, y, x []T, from, to int) {
	if from >= to {
		return
	}
	last, code := m.Length()-1, m.code[m.starts[from]:]
	_, _, _, _ = y[last], x[last], sums[m.values-1], m.starts[to-1]
	first, plane := (from+1)*Tile, m.plane()
	if active != plainGo {
		tiledOuterAsm(&y[first], &x[0], &sums[0], &code[0], to-from, plane, alpha)
		return
	}
	for row := first; row <= to*Tile; row += Tile {
		yRe, yIm := (*[Tile]T)(y[row:]), (*[Tile]T)(y[row+plane:])
		for list := range hopLists {
			var hops []uint32
			for hops, code = nextList(code); len(hops) >= 2; hops = hops[2:] {
				re, im, flip, sign := sourceOf(x, plane, list, int(hops[0]))
				sum := (*[Tile]T)(sums[hops[1]:])
				for i := range sum {
					j := (i ^ flip) & (Tile - 1)
					sum[i] += alpha * (yRe[i]*re[j] + sign*yIm[i]*im[j])
				}
			}
		}
	}
}

func nextList(code []uint32) (hops, rest []uint32) { return code[1 : 1+2*code[0]], code[1+2*code[0]:] }

// sourceOf returns what -i times a hop with values of 1 makes of x: row i gets
// re[i^flip] + i·sign·im[i^flip].
func sourceOf[T Float](x []T, plane, list, source int) (re, im *[Tile]T, flip int, sign T) {
	if list%2 == 1 {
		flip = source % Tile
	}
	re, im = (*[Tile]T)(x[source-flip:]), (*[Tile]T)(x[source-flip+plane:])
	if list < 2 {
		return im, re, flip, -1
	}
	return re, im, flip, 1
}
