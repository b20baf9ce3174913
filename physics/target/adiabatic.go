package target

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/physics/internal/ground"
)

const (
	// A path without a duration takes these, in units of 1/rate, until its error is negligible.
	firstDuration = 100
	growth        = 4
	rounds        = 7
	// openRounds is how many of them try every bridge. The others keep to the best.
	openRounds = 3
	negligible = 1e-10

	// passageCost is the most nanoseconds of a passage that is begun unasked.
	passageCost = 2e10
	// mostSteps is the most integration steps that a given duration may need.
	mostSteps = 1e9
)

// Adiabatic builds a target as the paper does: it evolves I(0) along a slow Path to
// the Hamiltonian. The result is reachable whatever the algebra, and has the right
// ground state as far as the passage was slow. It is not safe for concurrent use.
type Adiabatic struct {
	problem              Problem
	path                 Path
	initial, hamiltonian []float64
	routes               []*route
	judge                judge
	state                progress
}

// Gap is E1 - E0 at the point At, from 0 to 1, of a path. It is taken among the
// states that have the initial state's conserved parities, as no others can be excited.
// Another symmetry, such as a mirror, may still protect a gap that closes.
type Gap struct {
	At, Gap float64
}

// progress is all that changes from step to step.
type progress struct {
	// Round and Route say which duration and bridge are under way, and Slice how far.
	Round, Route, Slice int
	// Tried is how many routes have ended in this round.
	Tried int
	// Waiting is set while Slice and Operator belong to the estimate of Best.
	Waiting  bool
	Operator []float64
	// Gaps and Sampled are by route: the gaps found, and how many points were tried.
	Gaps    [][]Gap
	Sampled []int
	Best    *outcome
	// Earlier is the least error of the rounds before this one.
	Earlier  float64
	Progress float64
	Done     bool
}

// outcome is the end of one passage.
type outcome struct {
	Round, Route int
	Operator     []float64
	// Error and Estimate count only where their flags are set.
	Error, Estimate       float64
	HasError, HasEstimate bool
	// Distance is the J against the Hamiltonian itself, which is least for the ideal target.
	Distance float64
}

// NewAdiabatic prepares the passage. A term outside the algebra gives an *algebra.OutsideError.
func NewAdiabatic(p Problem, path Path) (*Adiabatic, error) {
	a := &Adiabatic{problem: p, path: path}
	var err error
	a.initial, a.hamiltonian, err = p.coordinates()
	if err != nil {
		return nil, err
	}
	if !(path.Duration >= 0) {
		return nil, fmt.Errorf("the adiabatic duration %g is not positive", path.Duration)
	}
	bridges := p.bridges(path)
	if err := p.inLieAlgebra(p.Hamiltonian, bridges[0]); err != nil {
		return nil, err
	}
	if err := p.inLieAlgebra(p.Initial); err != nil {
		// Not wrapped: the term is within reach, and the method is what fails.
		return nil, fmt.Errorf("the adiabatic path starts from the initial operator, "+
			"which the system must be able to apply, but %s", err.Error())
	}
	for _, bridge := range bridges {
		r, err := p.newRoute(bridge)
		if err != nil {
			return nil, err
		}
		if steps := r.steps(path.Duration); !(steps <= mostSteps) {
			return nil, fmt.Errorf("the adiabatic duration %g needs %.3g steps, and the limit is %g",
				path.Duration, steps, mostSteps)
		}
		a.routes = append(a.routes, r)
	}
	a.judge = p.newJudge(a.initial, a.hamiltonian)
	a.state = progress{Operator: a.initial, Gaps: make([][]Gap, len(bridges)), Sampled: make([]int, len(bridges))}
	return a, nil
}

// Step does some tens of milliseconds of the work, and reports whether all is done.
// Where the steps fall depends on the problem alone.
func (a *Adiabatic) Step() (done bool) {
	switch s := &a.state; {
	case s.Done:
	case s.Waiting:
		a.wait()
	case s.Slice < a.routes[s.Route].cuts(a.passage(s.Round)):
		a.advance()
	default:
		a.conclude()
	}
	return a.state.Done
}

// advance does a slice of the passage under way, and finds the gaps that it passes.
func (a *Adiabatic) advance() {
	s := &a.state
	r, passage := a.routes[s.Route], a.passage(s.Round)
	count := r.cuts(passage)
	s.Operator = r.advance(s.Operator, passage, s.Slice, count)
	s.Slice++
	for samples := a.judge.samples; samples > 0 && s.Sampled[s.Route] <= samples; s.Sampled[s.Route]++ {
		at := float64(s.Sampled[s.Route]) / float64(samples)
		if at > passage.at(float64(s.Slice)/float64(count))+1e-9 {
			break
		}
		h := r.at(at)
		if gap := a.judge.gap(h); !math.IsInf(gap, 1) {
			if gap < ground.Resolution(h) {
				gap = 0
			}
			s.Gaps[s.Route] = append(s.Gaps[s.Route], Gap{At: at, Gap: gap})
		}
	}
	s.Progress = max(s.Progress, a.share(float64(s.Slice)/float64(count+1)))
}

// share returns the share of all passages that may be needed, given that of the present one.
func (a *Adiabatic) share(present float64) float64 {
	s := &a.state
	if s.Round < openRounds {
		present = (float64(s.Tried) + present) / float64(len(a.routes))
	}
	if a.path.Duration > 0 {
		return present
	}
	return (float64(s.Round) + present) / rounds
}

func (a *Adiabatic) passage(round int) passage {
	if a.path.Duration > 0 {
		return passage{duration: a.path.Duration}
	}
	return passage{duration: firstDuration * math.Pow(growth, float64(round)) / a.problem.rate(), smooth: true}
}

// conclude scores the passage that has ended.
func (a *Adiabatic) conclude() {
	s := &a.state
	o := &outcome{Round: s.Round, Route: s.Route, Operator: slices.Clone(s.Operator)}
	floats.Scale(floats.Norm(a.initial, 2)/floats.Norm(o.Operator, 2), o.Operator)
	o.Distance = infidelity(o.Operator, a.hamiltonian)
	// Where no state is right, the nearest operator is the one to keep.
	if miss := a.judge.miss(o.Operator); miss != nil && !a.judge.findings.Unreachable {
		o.Error, o.HasError = *miss, true
	}
	if o.beats(s.Best) {
		s.Best = o
	}
	s.Tried++
	a.proceed()
}

// wait does a slice of the best outcome's estimate.
func (a *Adiabatic) wait() {
	s, best := &a.state, a.state.Best
	r := a.routes[best.Route]
	pauses := r.pauses()
	if s.Slice >= len(pauses) {
		s.Waiting, best.HasEstimate = false, true
		a.proceed()
		return
	}
	s.Operator = r.wait(s.Operator, pauses[s.Slice].duration)
	best.Estimate += pauses[s.Slice].weight * infidelity(best.Operator, s.Operator)
	s.Slice++
}

// proceed begins another passage if one is worth it, and the estimate if it is
// needed, to decide that or for the result.
func (a *Adiabatic) proceed() {
	s, best := &a.state, a.state.Best
	s.Slice, s.Operator = 0, a.initial
	switch good := best.HasError && best.Error <= negligible; {
	case !good && s.Round < openRounds && s.Tried < len(a.routes):
		s.Route = (s.Route + 1) % len(a.routes)
	case !good && (best.HasError || best.HasEstimate) && a.worthSlowing():
		s.Round, s.Route, s.Tried, s.Earlier = s.Round+1, best.Route, 0, best.Error
	case !best.HasEstimate:
		s.Waiting, s.Operator = true, best.Operator
	default:
		s.Round, s.Route, s.Progress, s.Done = best.Round, best.Route, 1, true
	}
}

// worthSlowing reports, at the end of a round, whether to begin a longer one.
func (a *Adiabatic) worthSlowing() bool {
	s, best := &a.state, a.state.Best
	if a.path.Duration > 0 || s.Round+1 == rounds || a.routes[best.Route].cost(a.passage(s.Round+1)) > passageCost {
		return false
	}
	if !best.HasError {
		return best.Estimate > negligible && !a.judge.findings.Unreachable
	}
	// Where levels cross, more time neither lowers the error nor raises the fidelity.
	return s.Round+1 < openRounds || best.Error < 0.99*s.Earlier || 1-best.Error > 2*(1-s.Earlier)+negligible
}

func (o *outcome) beats(other *outcome) bool {
	switch {
	case other == nil:
		return true
	case o.HasError && other.HasError:
		return o.Error < other.Error
	}
	return o.Distance < other.Distance
}

// Progress returns the share of the work that is done. It never falls, and it jumps
// to 1 when a passage turns out good enough.
func (a *Adiabatic) Progress() float64 { return a.state.Progress }

// Duration returns that of the passage under way, and in the end of the one kept.
func (a *Adiabatic) Duration() float64 { return a.passage(a.state.Round).duration }

// Gaps returns those found so far along the passage under way, and in the end along
// the one kept. There are none where the system's states are beyond reach.
func (a *Adiabatic) Gaps() []Gap { return slices.Clone(a.state.Gaps[a.state.Route]) }

// Target returns the result once Step has reported that all is done, and until then the zero value.
func (a *Adiabatic) Target() Target {
	if !a.state.Done {
		return Target{}
	}
	best := a.state.Best
	t := Target{Coordinates: slices.Clone(best.Operator), Estimate: new(best.Estimate)}
	if best.HasError {
		t.Error = new(best.Error)
	}
	t.adopt(a.judge.findings)
	switch {
	case a.judge.samples == 0:
		t.Notes = append(t.Notes,
			"This system is not free fermions and is too large for state vectors, so the gap along the adiabatic path "+
				"and the target's exact error are unknown; the estimate cannot see a crossing of levels.")
	case best.Error > 0.999:
		t.Notes = append(t.Notes,
			"The adiabatic path does not end in the Hamiltonian's ground state: it is far too fast, its levels cross, "+
				"or the system conserves something, such as the total magnetisation, "+
				"in which the two ground states differ.")
	}
	return t
}
