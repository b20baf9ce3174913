package control

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/parallel"
)

// Shape describes a family of pulses on equal bins. Each amplitude is a
// control's squash of its centre plus a combination of basis functions.
type Shape struct {
	Duration float64
	Bins     int
	// Band is the highest angular frequency of the basis; 0 leaves every bin free.
	Band float64
	// Groups numbers the controls from 0; those with one number share their variables. Nil shares nothing.
	Groups []int
	// Centre, if it has bins, is the pulse at which all variables are zero.
	Centre physics.Pulse
	// FreeDuration adds a variable that stretches the pulse, by up to eight times either way.
	FreeDuration bool
	// Corner, if not 0, is the angular frequency above which the basis functions get ever
	// smaller units. That suits a cost with a penalty on the slew.
	Corner float64
}

// Map takes the variables of a shape to a pulse within the bounds, and a
// gradient back. A unit of any variable is a change of typical size, whatever
// the problem's units and bins. It is not safe for concurrent use.
type Map struct {
	space   *Space
	shape   Shape
	basis   *basis // nil for free bins
	groups  []int
	rows    int // variables in a group
	columns int // groups
	team    *parallel.Team

	units   []float64 // the sample or coefficient that one unit of a row's variables gives
	scaled  []float64 // the variables in those units
	centre  []float64 // before the squash: one row, or a row a bin
	samples []float64 // grid×columns
	slopes  []float64 // of each amplitude in its sample
	stretch float64   // of the duration in its variable
	norms   []float64 // scratch, one for each column
	pulse   physics.Pulse
}

// boundMargin keeps a fitted pulse just inside its bounds.
const boundMargin = 1e-4

// Map returns the map of a shape onto grid bins: the shape's own, or for a
// band-limited shape any number from CoarseGrid up.
func (s *Space) Map(shape Shape, grid, threads int) *Map {
	controls := len(s.scales)
	m := &Map{space: s, shape: shape, groups: shape.Groups, rows: shape.Bins, team: parallel.NewTeam(threads)}
	if size := s.functions(shape); size > 0 {
		m.basis = s.basis(basisKey{
			size, shape.Bins, grid, inBand(s.Bandwidth, mirrored.spacing(shape.Duration), shape.Bins+1), s.ZeroEnds,
		})
		m.rows = size
	}
	m.units = make([]float64, m.rows)
	for row := range m.units {
		m.units[row] = m.unit(row)
	}
	if m.groups == nil {
		for k := range controls {
			m.groups = append(m.groups, k)
		}
	}
	m.columns = slices.Max(m.groups) + 1
	m.pulse = physics.NewPulse(shape.Duration, grid, controls)
	m.samples, m.slopes = make([]float64, grid*m.columns), make([]float64, grid*controls)
	m.norms, m.scaled = make([]float64, m.columns), make([]float64, m.rows*m.columns)
	m.centre = make([]float64, controls)
	margin := 0.0
	if shape.Centre.Bins() > 0 {
		m.centre, margin = Resample(shape.Centre, shape.Duration, grid).Amplitudes, boundMargin
	}
	for i, u := range m.centre {
		m.centre[i] = s.squashes[i%controls].invert(u, margin)
	}
	return m
}

// Size returns the number of variables.
func (m *Map) Size() int {
	if m.shape.FreeDuration {
		return m.rows*m.columns + 1
	}
	return m.rows * m.columns
}

func (m *Map) centreRow(bin int) []float64 {
	if controls := len(m.groups); len(m.centre) > controls {
		return m.centre[bin*controls:][:controls]
	}
	return m.centre
}

// unit gives free bins, like the slowest basis functions, unit mean square.
// A system answers less to faster functions, so their units are larger. That
// evens out J's curvature, and saves about a third of the evaluations.
func (m *Map) unit(row int) float64 {
	if m.basis == nil {
		return math.Sqrt(float64(m.rows))
	}
	frequency := float64(row) * math.Pi / m.shape.Duration
	if m.shape.Corner > 0 {
		return 1 / math.Hypot(1, frequency/m.shape.Corner)
	}
	speed := min(frequency/(response*m.space.rate), 1)
	return 1 + 4*speed*speed
}

// scale sets dst to src with each row in its unit, or for a negative power out of it.
func (m *Map) scale(dst, src []float64, power int) {
	m.eachRow(m.rows, func(row int) {
		unit := m.units[row]
		if power < 0 {
			unit = 1 / unit
		}
		floats.ScaleTo(dst[row*m.columns:][:m.columns], unit, src[row*m.columns:][:m.columns])
	})
}

// logStretchUnit is the logarithm of the stretch that one unit of the last variable gives.
// A stretch scales every term at once, so it weighs as much as all the controls.
func (m *Map) logStretchUnit() float64 { return 0.5 / math.Sqrt(float64(len(m.groups))) }

// Pulse returns the pulse for x. It is valid until the next call.
func (m *Map) Pulse(x []float64) physics.Pulse {
	if m.basis != nil {
		m.scale(m.scaled, x, 1)
		m.basis.dropLeaky(m.scaled, m.norms)
		m.basis.synthesise(m.samples, m.scaled, m.columns, m.team)
	} else {
		m.scale(m.samples, x, 1)
	}
	grid, controls := m.pulse.Bins(), len(m.groups)
	m.eachRow(m.pulse.Bins(), func(l int) {
		samples, centre := m.samples[l*m.columns:], m.centreRow(l)
		row, slopes := m.pulse.Amplitudes[l*controls:], m.slopes[l*controls:]
		for k, group := range m.groups {
			scale := m.space.scales[k]
			u, slope := m.space.squashes[k].apply(centre[k] + scale*samples[group])
			row[k], slopes[k] = u, scale*slope
		}
	})
	if m.space.ZeroEnds && grid == m.shape.Bins {
		for _, l := range [2]int{0, grid - 1} {
			clear(m.pulse.Row(l))
			clear(m.slopes[l*controls:][:controls])
		}
	}
	if m.shape.FreeDuration {
		limit := math.Log(8)
		log, slope := squash{Bounds{-limit, limit}, limit / 2}.apply(m.logStretchUnit() * x[len(x)-1])
		duration := m.shape.Duration * math.Exp(log)
		m.stretch = duration * slope * m.logStretchUnit()
		for l := range m.pulse.Times {
			m.pulse.Times[l] = duration * (float64(l) / float64(grid))
		}
	}
	return m.pulse
}

// eachRow spreads rows of amplitudes or of variables over the threads.
func (m *Map) eachRow(rows int, f func(row int)) {
	const numbersInPiece = 4096
	piece := max(numbersInPiece/len(m.groups), 1)
	m.team.For((rows+piece-1)/piece, parallel.Func(func(_, i int) {
		for l := i * piece; l < min((i+1)*piece, rows); l++ {
			f(l)
		}
	}))
}

// Pull sets dst to the gradient in the variables, given that in the amplitudes
// and the duration of the last Pulse.
func (m *Map) Pull(dst, amplitudes []float64, duration float64) {
	controls := len(m.groups)
	m.eachRow(m.pulse.Bins(), func(l int) {
		samples, row, slopes := m.samples[l*m.columns:][:m.columns], amplitudes[l*controls:], m.slopes[l*controls:]
		clear(samples)
		for k, group := range m.groups {
			samples[group] += row[k] * slopes[k]
		}
	})
	m.scale(dst, m.project(), 1)
	if m.shape.FreeDuration {
		dst[len(dst)-1] = duration * m.stretch
	}
}

// project returns the samples' product with each basis function.
func (m *Map) project() []float64 {
	if m.basis == nil {
		return m.samples
	}
	m.basis.analyse(m.scaled, m.samples, m.columns, m.team)
	m.basis.dropLeaky(m.scaled, m.norms)
	return m.scaled
}

// Fit returns the variables whose pulse is nearest to p stretched to the
// shape's duration, by least squares before the squash. The map must be on the real grid.
func (m *Map) Fit(p physics.Pulse) []float64 {
	p = Resample(p, m.shape.Duration, m.shape.Bins)
	weight := 1.0
	if m.basis != nil {
		weight = float64(p.Bins())
	}
	members := make([]float64, m.columns)
	for _, group := range m.groups {
		members[group] += weight
	}
	clear(m.samples)
	for l := range p.Bins() {
		centre := m.centreRow(l)
		for k, u := range p.Row(l) {
			group := m.groups[k]
			v := m.space.squashes[k].invert(u, boundMargin) - centre[k]
			m.samples[l*m.columns+group] += v / (m.space.scales[k] * members[group])
		}
	}
	x := make([]float64, m.Size())
	m.scale(x, m.project(), -1)
	return x
}

// Reach returns about the most that a step in the variables moves an
// amplitude, in units of its typical size. Longer steps than 1 lead into traps.
func (m *Map) Reach(step []float64) float64 {
	clear(m.norms)
	for row, unit := range m.units {
		weight := unit / m.units[0]
		for group, d := range step[row*m.columns:][:m.columns] {
			m.norms[group] += weight * weight * d * d
		}
	}
	reach := 2 * math.Sqrt(slices.Max(m.norms))
	if m.shape.FreeDuration {
		reach = max(reach, 4*m.logStretchUnit()*math.Abs(step[len(step)-1]))
	}
	return reach
}
