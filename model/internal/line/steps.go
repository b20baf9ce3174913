package line

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
)

// A piece is a part of a step with constant amplitudes.
type piece struct {
	// width is its share of the step.
	width float64
	// Over the step the waveform is a0 + a1 P1 + a2 P2 + ..., in Legendre's polynomials. The piece's amplitude
	// times its width is width·a0 + slope·a1 + curve·a2.
	slope, curve float64
}

// pieces is Alvermann and Fehske's optimised scheme of fourth order. For the same number of pieces in all, its
// error is a seventh of that of the scheme with two.
var pieces = [...]piece{{11.0 / 40, -20.0 / 87, 7.0 / 50}, {9.0 / 20, 0, -7.0 / 25}, {11.0 / 40, 20.0 / 87, 7.0 / 50}}

// weightAt returns how much the waveform at a share x of the step counts in the piece. Its mean is 1.
func (p piece) weightAt(x float64) float64 {
	x = 2*x - 1
	return 1 + (3*p.slope*x+5*p.curve*(3*x*x-1)/2)/p.width
}

// A fineness says how long steps are: so many equal bins make so many steps. One of the two is 1.
type fineness struct{ bins, steps int }

// A step is a stretch of time.
type step struct {
	from, to float64
	// place is the number of whole steps between time 0 and this one, if isWhole is set: it then has the usual
	// length, among equal bins.
	place   int
	isWhole bool
}

// A grid is the linear map from the programmed pulses of one time grid to played steps.
type grid struct {
	Line
	times []float64
	runs  []run
	// bands has one for each run and step.
	bands [][]band
}

// A band holds the weights of the bins from first on, for each piece of a step.
type band struct {
	first   int
	weights *[len(pieces)][]weight
}

// Steps returns the played pulse, with so many steps to a bin of the mean width. Each edge of the programmed bins
// is an edge of it. Halving the steps makes its error sixteen times smaller.
func (l Line) Steps(p physics.Pulse, steps int) physics.Pulse {
	if l.IsPlain() || p.Bins() == 0 {
		return p
	}
	return l.newGrid(p, fineness{1, steps}).play(nil, p)
}

// Count returns about the bins of Steps.
func (l Line) Count(p physics.Pulse, steps int) float64 {
	if l.IsPlain() {
		return float64(p.Bins())
	}
	before, after := l.ringing()
	return float64(len(pieces)*steps) * float64(p.Bins()) * (1 + (before+after)/p.Duration())
}

func (l Line) newGrid(p physics.Pulse, f fineness) *grid {
	g, edges := &grid{Line: l, runs: l.runs()}, l.Edges(p)
	steps := l.cut(edges, f)
	g.times = append(make([]float64, 0, len(pieces)*len(steps)+1), steps[0].from)
	for _, s := range steps {
		for _, piece := range pieces {
			g.times = append(g.times, g.times[len(g.times)-1]+piece.width*(s.to-s.from))
		}
		g.times[len(g.times)-1] = s.to
	}
	byFilter := map[*Filter][]band{}
	for _, r := range g.runs {
		if byFilter[r.filter] == nil {
			byFilter[r.filter] = r.filter.bands(steps, edges, f)
		}
		g.bands = append(g.bands, byFilter[r.filter])
	}
	return g
}

// ringing returns the times before and after a pulse, within the padding, in which some filter still plays.
func (l Line) ringing() (before, after float64) {
	for _, f := range l.Filters {
		least, most := f.reach()
		before, after = max(before, -least), max(after, most)
	}
	return min(before, l.Padding), min(after, l.Padding)
}

// cut returns the steps of a pulse. Those of the padding are as long as the others, but for the outermost.
func (l Line) cut(edges []float64, f fineness) (steps []step) {
	bins, even := len(edges)-1, isEven(edges)
	width := (edges[bins] - edges[0]) / float64(bins)
	length := width * float64(f.bins) / float64(f.steps)
	before, after := l.ringing()
	early := l.outwards(before, length)
	for i := len(early) - 1; i > 0; i-- {
		isWhole := even && early[i] == float64(i)*length
		steps = append(steps, step{edges[0] - early[i], edges[0] - early[i-1], -i, isWhole})
	}
	place := 0
	for bin := 0; bin < bins; bin += f.bins {
		from, to, count := edges[bin], edges[min(bin+f.bins, bins)], f.steps
		if !even {
			count *= int(math.Ceil((to - from) / width))
		}
		for i := range count {
			start := from + (to-from)*float64(i)/float64(count)
			end := to - (to-from)*float64(count-1-i)/float64(count)
			steps = append(steps, step{start, end, place, even && bin+f.bins <= bins})
			place++
		}
	}
	late := l.outwards(after, length)
	for i := 1; i < len(late); i++ {
		isWhole := even && bins%f.bins == 0 && late[i] == float64(i)*length
		steps = append(steps, step{edges[bins] + late[i-1], edges[bins] + late[i], place + i - 1, isWhole})
	}
	return steps
}

// outwards returns the distances from the pulse of the edges of the steps in one padding, from 0 on.
func (l Line) outwards(ringing, length float64) []float64 {
	const sliver = 1e-6 // of a step: what is shorter joins its neighbour
	distances := []float64{0}
	for i := 1.0; (i-1)*length < ringing && (i+sliver)*length < l.Padding; i++ {
		distances = append(distances, i*length)
	}
	if l.Padding > 0 {
		distances = append(distances, l.Padding)
	}
	return distances
}

// bands returns the band of each step. Whole steps that lie alike among the bins share their weights.
func (f *Filter) bands(steps []step, edges []float64, fine fineness) []band {
	bins := len(edges) - 1
	width := (edges[bins] - edges[0]) / float64(bins)
	least, most := f.reach()
	bands, shared := make([]band, len(steps)), make([]band, fine.steps)
	for i, s := range steps {
		if !s.isWhole {
			first, end := binsWithin(edges, s.from-most, s.to-least)
			bands[i] = f.band(s.to-s.from, first, end, func(bin int) float64 { return edges[bin] - s.from })
			continue
		}
		phase := (s.place%fine.steps + fine.steps) % fine.steps
		if shared[phase].weights == nil {
			// These bins count from the one in which the step begins. None that is further off than the
			// pulse and its padding are long can be one of the pulse's.
			start, length := float64(phase)/float64(fine.steps), float64(fine.bins)/float64(fine.steps)
			far := (steps[len(steps)-1].to-steps[0].from)/width + 1
			first := int(math.Floor(min(max(start-most/width, -far), far)))
			end := int(math.Ceil(min(max(start+length-least/width, -far), far)))
			shared[phase] = f.band(length*width, first, end, func(bin int) float64 {
				return (float64(bin) - start) * width
			})
		}
		bands[i] = shared[phase]
		bands[i].first += (s.place - phase) / fine.steps * fine.bins
	}
	return bands
}

// band returns that of a step for a range of bins. edge gives their times, from the step's start.
func (f *Filter) band(step float64, first, end int, edge func(bin int) float64) band {
	b := band{first, new([len(pieces)][]weight)}
	for k := range pieces {
		b.weights[k] = make([]weight, end-first)
	}
	for bin := first; bin < end; bin++ {
		for k, w := range f.weightsOver(step, edge(bin), edge(bin+1)) {
			b.weights[k][bin-first] = w
		}
	}
	return b
}

// play returns the steps of a pulse of the grid. It reuses buffer.
func (g *grid) play(buffer []float64, p physics.Pulse) physics.Pulse {
	width, count := p.Controls(), len(g.times)-1
	played := physics.Pulse{Times: g.times, Amplitudes: slices.Grow(buffer[:0], count*width)[:count*width]}
	held := p.Row(0)[len(g.Filters):]
	for i := range count {
		row := played.Amplitudes[i*width:][:width]
		clear(row)
		copy(row[len(g.Filters):], held)
		for r, run := range g.runs {
			b := g.bands[r][i/len(pieces)]
			g.add(row, p, run, b.first, b.weights[i%len(pieces)])
		}
	}
	return played
}

// pull sets gradient to the derivatives in a pulse of the grid, given those in its steps.
// The first row gets all of those in the constant columns.
func (g *grid) pull(gradient, played []float64, p physics.Pulse) {
	clear(gradient)
	width := p.Controls()
	for i := range len(g.times) - 1 {
		from := played[i*width:][:width]
		floats.Add(gradient[len(g.Filters):width], from[len(g.Filters):])
		for r, run := range g.runs {
			b := g.bands[r][i/len(pieces)]
			g.eachRow(p, b.first, b.weights[i%len(pieces)], func(row int, weight float64) {
				floats.AddScaled(gradient[row*width:][run.from:run.to], weight, from[run.from:run.to])
			})
		}
	}
}
