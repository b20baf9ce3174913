package observe

import (
	"slices"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
)

// factors tracks a state that stays a product, each factor with engines of its own.
type factors struct {
	setting
	// sites has those of each factor, in ascending order, and owner the factor of each site.
	sites [][]int
	owner []int
	parts []*engines
}

func newFactors(s setting) (tracker, error) {
	links, ok := linksOf(s.start)
	if !ok {
		return nil, errUnsuited
	}
	links = append(links, s.system.Terms()...)
	for site := range s.system.Qubits {
		links = append(links, pauli.Single(site, pauli.Z))
	}
	f := &factors{setting: s, owner: make([]int, s.system.Qubits)}
	for factor, link := range clash.Overlapping(links) {
		if factor == len(f.sites) {
			f.sites = append(f.sites, nil)
		}
		for site := range links[link].Factors() {
			f.owner[site] = factor
		}
	}
	if len(f.sites) == 1 {
		return nil, errUnsuited
	}
	for site, factor := range f.owner {
		f.sites[factor] = append(f.sites[factor], site)
	}
	f.parts = make([]*engines, len(f.sites))
	return f, nil
}

// linksOf returns a string on each set of sites that a state may entangle, or false if that is all of them.
// The states within a window of the lowest energy are no product of levels.
func linksOf(s target.State) (links []pauli.String, ok bool) {
	if s.Ket == nil {
		return pauli.Strings(s.Operator), s.Window == 0
	}
	first := 0
	for _, factor := range s.Ket[0].Factors {
		axes := append(make([]pauli.Axis, first), slices.Repeat([]pauli.Axis{pauli.Z}, factor.Sites)...)
		links, first = append(links, pauli.FromAxes(axes)), first+factor.Sites
	}
	return links, len(s.Ket) == 1
}

// restrict returns the factors of a string on some sites, which it numbers from 0.
func restrict(s pauli.String, sites []int) pauli.String {
	axes := make([]pauli.Axis, len(sites))
	for i, site := range sites {
		axes[i] = s.At(site)
	}
	return pauli.FromAxes(axes)
}

// touched returns the factors on which a string acts.
func (f *factors) touched(s pauli.String) (all []int) {
	for site := range s.Factors() {
		all = append(all, f.owner[site])
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// share returns one factor's terms of an operator whose every term lies within a factor.
func (f *factors) share(operator pauli.Sum, factor int) pauli.Sum {
	var terms []pauli.Term
	for _, t := range operator {
		if slices.Contains(f.touched(t.String), factor) {
			terms = append(terms, pauli.Term{Coeff: t.Coeff, String: restrict(t.String, f.sites[factor])})
		}
	}
	return pauli.NewSum(terms...)
}

// stateIn returns one factor of a state that is a product of them.
func (f *factors) stateIn(s target.State, factor int) target.State {
	own := target.State{Qubits: len(f.sites[factor])}
	if s.Ket == nil {
		own.Operator = f.share(s.Operator, factor)
		return own
	}
	own.Ket = ket.Ket{{Coeff: 1}}
	first := 0
	for _, k := range s.Ket[0].Factors {
		if f.owner[first] == factor {
			own.Ket[0].Factors = append(own.Ket[0].Factors, k)
		}
		first += k.Sites
	}
	return own
}

// part returns the engines of a factor. Its system keeps every control, so that it takes the same pulse.
func (f *factors) part(factor int) *engines {
	if f.parts[factor] == nil {
		s := f.setting
		s.start = f.stateIn(f.start, factor)
		s.system = physics.System{Qubits: len(f.sites[factor]), Drift: f.share(f.system.Drift, factor)}
		for _, control := range f.system.Controls {
			s.system.Controls = append(s.system.Controls, f.share(control, factor))
		}
		f.parts[factor] = newEngines(s, false)
	}
	return f.parts[factor]
}

func (f *factors) mean(s pauli.String) (reading, error) {
	var means []reading
	for _, factor := range f.touched(s) {
		read, err := f.part(factor).mean(restrict(s, f.sites[factor]))
		if err != nil {
			return nil, err
		}
		means = append(means, read)
	}
	return product(means), nil
}

func (f *factors) population(of target.State) (reading, error) {
	links, ok := linksOf(of)
	if !ok || slices.ContainsFunc(links, func(link pauli.String) bool { return len(f.touched(link)) > 1 }) {
		return nil, errUnsuited
	}
	populations := make([]reading, len(f.sites))
	for factor := range f.sites {
		read, err := f.part(factor).population(f.stateIn(of, factor))
		if err != nil {
			return nil, err
		}
		populations[factor] = read
	}
	return product(populations), nil
}

func product(readings []reading) reading {
	return func() float64 {
		value := 1.0
		for _, read := range readings {
			value *= read()
		}
		return value
	}
}

func (f *factors) entropy(sites int) (reading, error) {
	var entropies []reading
	for factor, own := range f.sites {
		before, _ := slices.BinarySearch(own, sites)
		if before == 0 {
			continue
		}
		read, err := f.part(factor).entropy(before)
		if err != nil {
			return nil, err
		}
		entropies = append(entropies, read)
	}
	return func() (sum float64) {
		for _, read := range entropies {
			sum += read()
		}
		return sum
	}, nil
}

func (f *factors) advance(p physics.Pulse) error {
	for _, part := range f.parts {
		if part == nil {
			continue
		}
		if err := part.advance(p); err != nil {
			return err
		}
	}
	return nil
}
