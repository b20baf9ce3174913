package control

import (
	"math"
	"slices"
	"sync"

	"github.com/liepulse/liepulse/physics"
)

// Space is the set of pulses that a system and its constraints allow, with the
// system's own units. It is safe for concurrent use.
type Space struct {
	Constraints
	units
	// matching holds the amplitude at which each control has its rate, and scales its typical one: that, where
	// its bounds allow.
	scales, matching []float64
	squashes         []squash

	mu    sync.Mutex
	bases []*basis // recently used, newest last
}

// NewSpace returns the space of pulses of about the given duration. Its units follow the median
// coupling of the drift as it is written.
func NewSpace(sys physics.System, c Constraints, duration float64) *Space {
	return newSpace(sys, c, writtenUnits(sys, c, duration))
}

// NewPhysicalSpace is NewSpace with units and levels that follow the total coefficient of each term,
// and so do not depend on how that is split between the drift and the controls.
func NewPhysicalSpace(sys physics.System, c Constraints, duration float64) *Space {
	return newSpace(sys, c, physicalUnits(sys, c, duration))
}

func newSpace(sys physics.System, c Constraints, u units) *Space {
	s := &Space{Constraints: c, units: u}
	for k, operator := range sys.Controls {
		scale, b := u.rates[k], c.Bounds[k]
		if size := operator.Strength(); size > 0 {
			scale /= size
		}
		s.matching = append(s.matching, scale)
		if b.Upper > b.Lower {
			scale = min(scale, (b.Upper-b.Lower)/2)
		}
		s.scales = append(s.scales, scale)
		s.squashes = append(s.squashes, newSquash(b, scale))
	}
	return s
}

// Drifts reports whether the system moves even with every control at level 0.
func (s *Space) Drifts() bool { return s.drifts }

// Length returns the number of sites that an operator passes on its way across the system.
func (s *Space) Length() float64 { return s.length }

// Rate returns the system's typical coupling.
func (s *Space) Rate() float64 { return s.rate }

// Crowded reports whether a control works against very many couplings at once, as among collective spins.
func (s *Space) Crowded() bool { return s.crowded }

// Scale returns a control's typical amplitude.
func (s *Space) Scale(control int) float64 { return s.scales[control] }

// response is the frequency, in units of the typical coupling, above which a
// system with controls of typical size hardly answers to a drive.
const response = 8

// Response returns the angular frequency above which the system hardly answers to a drive of typical size.
func (s *Space) Response() float64 { return response * s.rate }

// CoarseGrid returns the fewest bins that can stand in for the real grid of a
// shape: enough that the steps' aliases lie above the system's response. It
// returns the real number where there is little to gain.
func (s *Space) CoarseGrid(shape Shape) int {
	size := s.functions(shape)
	if size == 0 {
		return shape.Bins
	}
	grid := max(1.5*shape.Duration*(shape.Band+response*s.rate)/(2*math.Pi), 1.25*float64(size), 16)
	if 1.4*grid > float64(shape.Bins) {
		return shape.Bins
	}
	if int(grid)*size >= leastFactored {
		const factor = 32 // lets the basis be factored
		return int(math.Ceil(grid/factor)) * factor
	}
	return int(math.Ceil(grid))
}

// functions returns the size of a shape's basis, or 0 if its bins are free.
func (s *Space) functions(shape Shape) int {
	if shape.Band == 0 || shape.Band*shape.Duration/math.Pi > float64(shape.Bins) || s.ZeroEnds && shape.Bins < 4 {
		return 0
	}
	// The squash and the ends spread each line a little, so stay short of the edge.
	top := int(0.95 * shape.Band * shape.Duration / math.Pi)
	if top*shape.Bins > maxBasis {
		return 0
	}
	if s.ZeroEnds {
		return min(max(top, 1), shape.Bins-2)
	}
	return top + 1
}

// basis returns a basis, and keeps a few, as all the starts of a race use the same.
func (s *Space) basis(key basisKey) *basis {
	s.mu.Lock()
	defer s.mu.Unlock()
	if i := slices.IndexFunc(s.bases, func(b *basis) bool { return b.basisKey == key }); i >= 0 {
		return s.bases[i]
	}
	if len(s.bases) == 4 {
		s.bases = slices.Delete(s.bases, 0, 1)
	}
	b := newBasis(key)
	b.leaky = leakyCombinations(key)
	s.bases = append(s.bases, b)
	return b
}
