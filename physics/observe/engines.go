package observe

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/entropy"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
)

// errUnsuited is the refusal of a tracker that has nothing to tell the user.
var errUnsuited = errors.New("no engine takes it")

// engine is a tracker that is made when it is first asked, and advanced once it has given a reading.
type engine struct {
	// name is empty for the tracker that only divides the sites.
	name   string
	open   func() (tracker, error)
	active tracker
}

// engines is the tracker that hands each question to the first engine with an answer.
type engines struct {
	setting
	list  []*engine
	known func() (*knowledge, error)
	means map[pauli.String]reading
}

// fewQubits is the size up to which state vectors are quicker than most sets of strings, and fewMixed the same for
// density matrices.
const fewQubits, fewMixed = 14, 5

func newEngines(s setting, mayDivide bool) *engines {
	e := &engines{setting: s, means: map[pauli.String]reading{{}: constant(1)}}
	e.known = sync.OnceValues(func() (*knowledge, error) { return learn(s.ctx, s.start) })
	e.list = []*engine{
		{name: "rotation", open: sync.OnceValues(func() (tracker, error) { return newFermions(s, e.known) })},
		{name: "adjoint", open: sync.OnceValues(func() (tracker, error) { return newSpans(s, e.known) })},
		{name: "states", open: sync.OnceValues(func() (tracker, error) { return &vectors{setting: s}, nil })},
	}
	if n := s.system.Qubits; n <= fewMixed || n <= fewQubits && len(s.Jumps) == 0 {
		e.list[1], e.list[2] = e.list[2], e.list[1]
	}
	if at := slices.IndexFunc(e.list, func(g *engine) bool { return g.name == s.Engine }); at > 0 {
		asked := e.list[at]
		e.list = slices.Insert(slices.Delete(e.list, at, at+1), 0, asked)
	}
	if mayDivide {
		apart := &engine{open: sync.OnceValues(func() (tracker, error) { return newFactors(s) })}
		e.list = slices.Insert(e.list, 0, apart)
	}
	return e
}

// ask returns the first reading that an engine gives, or all their reasons.
func (e *engines) ask(question func(tracker) (reading, error)) (reading, error) {
	var reasons []string
	var all error
	for _, g := range e.list {
		t, err := g.open()
		var read reading
		if err == nil {
			read, err = question(t)
		}
		switch {
		case err == nil:
			g.active = t
			if g.name != "" {
				e.used[g.name] = true
			}
			return read, nil
		case errors.Is(err, errUnsuited) || slices.Contains(reasons, err.Error()):
		case g.name == "":
			return nil, err // what fails on some of the sites fails on all
		default:
			reasons = append(reasons, err.Error())
			if all != nil {
				err = fmt.Errorf("%w; %w", all, err)
			}
			all = err
		}
	}
	return nil, cmp.Or(all, errUnsuited)
}

func (e *engines) mean(s pauli.String) (reading, error) {
	if read, known := e.means[s]; known {
		return read, nil
	}
	read, err := e.ask(func(t tracker) (reading, error) { return t.mean(s) })
	if err == nil {
		e.means[s] = read
	}
	return read, err
}

func (e *engines) population(of target.State) (reading, error) {
	if e.start.Ket == nil && len(e.start.Operator) == 0 && len(e.Jumps) == 0 {
		// The mixture of all states stays as it is, and has the same weight in each.
		known, err := learn(e.ctx, of)
		if err != nil {
			return nil, err
		}
		return constant(math.Exp2(known.bits - float64(e.system.Qubits))), nil
	}
	return e.ask(func(t tracker) (reading, error) { return t.population(of) })
}

// tomographySites is the most sites whose density matrix is put together from all their strings.
const tomographySites = 4

func (e *engines) entropy(sites int) (reading, error) {
	n, isUnitary := e.system.Qubits, len(e.Jumps) == 0
	if sites == n && isUnitary {
		if known, err := e.known(); err == nil {
			return constant(known.bits * math.Ln2), nil
		}
	}
	read, refusal := e.ask(func(t tracker) (reading, error) { return t.entropy(sites) })
	if refusal == nil {
		return read, nil
	}
	first := 0
	if known, err := e.known(); err == nil && isUnitary && known.bits == 0 && n-sites < sites {
		first, sites = sites, n-sites // both sides of a pure state have the same entropy
	}
	if sites > tomographySites {
		return nil, refusal
	}
	return e.tomography(first, sites)
}

// tomography returns the entropy of some neighbouring sites from the expectation values of their strings.
func (e *engines) tomography(first, count int) (reading, error) {
	sites, size := make([]int, count), 1<<count
	for i := range sites {
		sites[i] = first + i
	}
	actions, means := make([]pauli.Action, size*size), make([]reading, size*size)
	for code := range means {
		axes := make([]pauli.Axis, first+count)
		for i, site := range sites {
			axes[site] = pauli.Axis(code >> (2 * i) & 3)
		}
		s := pauli.FromAxes(axes)
		read, err := e.mean(s)
		if err != nil {
			return nil, err
		}
		actions[code], means[code] = s.ActionOn(sites), read
	}
	return func() float64 {
		density := mat.NewDense(2*size, 2*size, nil)
		for code, action := range actions {
			weight := complex(means[code]()/float64(size), 0)
			for column := range size {
				row, phase := action.Apply(column)
				entropy.Add(density, row, column, weight*phase)
			}
		}
		return entropy.Of(density)
	}, nil
}

func (e *engines) advance(p physics.Pulse) error {
	for _, g := range e.list {
		if g.active == nil {
			continue
		}
		if err := g.active.advance(p); err != nil {
			return err
		}
	}
	return nil
}
