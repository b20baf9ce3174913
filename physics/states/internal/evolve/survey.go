package evolve

import (
	"math"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/states/internal/basis"
)

// surveyed is the most tiles that a Survey looks at.
const surveyed = 9

// Rates of one core in double precision, in seconds.
const (
	hopSeconds        = 2.2e-9
	tileSeconds       = 5e-9
	productSeconds    = 30e-9
	ingredientSeconds = 10e-9
)

// Past cachedBytes, a vector's hops wait for memory: they take about twice as long at 16 qubits, and five times
// from 20.
const cachedBytes, mostSlowdown = 128 << 10, 5

// Survey counts the work and the memory of a matrix from a few of its tiles.
type Survey struct {
	sample *Matrix
	// Each of these is for the whole matrix.
	hops, drivenHops, ingredients, values float64
}

// NewSurvey looks at the first tile, the last, and some between.
func NewSurvey(rows *basis.Rows) Survey {
	c, tiles := newCompiler(rows), rows.Tiles()
	c.beginChunk()
	count := min(tiles, surveyed)
	for i := range count {
		// Even steps would meet only tiles with simple patterns of bits.
		position := float64(i)
		if i > 0 && i < count-1 && tiles > count {
			position -= 1 / (math.E + float64(i))
		}
		c.add(int(math.Round(position * float64(tiles-1) / float64(max(count-1, 1)))))
	}
	scale := float64(tiles) / float64(count)
	s := Survey{sample: c.Matrix, hops: scale * float64(c.all.Hops()), drivenHops: scale * float64(c.driven.Hops()),
		values: scale * float64(c.values)}
	for _, recipes := range [][]recipe{c.chunks[0].diagonal, c.chunks[0].driven} {
		for _, r := range recipes {
			s.ingredients += scale * float64(1+len(r.ingredients))
		}
	}
	return s
}

// Phase returns the radians that a pulse turns a state by, at most.
func (s Survey) Phase(p physics.Pulse) (phase float64) {
	for bin := range p.Bins() {
		_, radius := s.sample.spectrum(p.Row(bin))
		phase += radius * p.Width(bin)
	}
	return phase
}

// leastProducts is what a value and a gradient take for each radian of a long bin.
const leastProducts = 6

// productTime returns the seconds of a product, given its hops in units of one from the cache.
func productTime(tiles int, hops float64) float64 {
	return productSeconds + float64(tiles)*tileSeconds + hops*hopSeconds
}

// Seconds returns about the time of a Forward and a Differentiate, with a trail of so many bytes.
func (s Survey) Seconds(p physics.Pulse, trail float64) float64 {
	if p.Bins() == 0 {
		return 0
	}
	bins := float64(p.Bins())
	pieces, phase := cut(min(s.Phase(p)/bins, greatestPhase))
	if pieces == 0 {
		return math.Inf(1)
	}
	count := bins * float64(pieces)
	kept := min(math.Floor(trail/(2*s.VectorBytes()))/count, 1)
	hop, product := s.rates()
	degree := float64(len(coefficients(nil, phase, exactTolerance)))
	series := count*degree*((5-2*kept)*product+s.drivenHops*hop) + 3*bins*s.ingredients*ingredientSeconds
	return min(series, s.sample.denseSeconds(p.Bins()))
}

// rates returns the seconds of one hop, and of a whole product.
func (s Survey) rates() (hop, product float64) {
	slowdown := min(max(math.Cbrt(s.VectorBytes()/cachedBytes), 1), mostSlowdown)
	return hopSeconds * slowdown, productTime(s.sample.tiles, s.hops*slowdown)
}

// VectorBytes returns the memory of one panel in double precision.
func (s Survey) VectorBytes() float64 { return 8 * float64(s.sample.all.Length()) }

// WalkerBytes returns that of a Walker that has differentiated, in double precision.
func (s Survey) WalkerBytes() float64 { return 6*s.VectorBytes() + 2*8*tile*s.values }

// MatrixBytes returns that of the matrix, with its shapes in both precisions.
func (s Survey) MatrixBytes() float64 {
	return 8*(s.hops+s.drivenHops+s.ingredients) + (12*tile+64)*s.values
}
