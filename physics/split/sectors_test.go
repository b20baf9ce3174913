package split_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
	"github.com/liepulse/liepulse/physics/verify"
)

func TestFindsThePlaquettes(t *testing.T) {
	links, plaquettes := honeycomb(10, 20)
	s := split.FindSectors(200, links)
	got := s.Conserved()
	slices.SortFunc(got, pauli.String.Compare)
	if !slices.Equal(got, plaquettes) || s.Algebra().Name() != "so(200)" {
		t.Errorf("got %s with %v", s.Algebra().Name(), got)
	}
}

// The whole algebra has a copy of a connected sector's for each value of the strings.
func TestSectorsMakeUpTheAlgebra(t *testing.T) {
	r, cycles := rand.New(rand.NewPCG(6, 0)), 0
	for range 400 {
		terms := pt.RandomTerms(r)
		whole, _ := algebra.Close(terms)
		s := split.FindSectors(pauli.Qubits(terms), terms)
		if plain := s.Algebra() != nil && len(s.Conserved()) == 0; plain != (whole.Fermions() != nil) {
			t.Fatalf("%v is %s, but has the strings %v", terms, whole.Name(), s.Conserved())
		}
		if s.Algebra() == nil {
			continue
		}
		cycles += len(s.Conserved())
		lifted := s.First().Lift(s.Algebra())
		for i, e := range lifted.Elements() {
			if _, ok := whole.Index(e); !ok {
				t.Fatalf("%v: %v is not an element", terms, e)
			}
			if j, _ := lifted.Index(e); j != i {
				t.Fatalf("%v: element %d has the index %d", terms, i, j)
			}
		}
		if term, found := s.Outside(pt.Total(whole.Elements())); found {
			t.Fatalf("%v: the element %v is in no sector", terms, term)
		}
	}
	if cycles < 50 {
		t.Errorf("only %d cycles were met", cycles)
	}
}

// figures scores a state in its sector.
func figures(
	t *testing.T, home split.Home, sys physics.System, goal verify.Goal, p physics.Pulse,
) (verify.Figures, split.Survey) {
	t.Helper()
	var own verify.Goal
	own.Initial, _ = home.Restrict(goal.Initial)
	own.Hamiltonian, _ = home.Restrict(goal.Hamiltonian)
	engine, err := dynamics.NewRotation(home.Algebra(), home.System(sys))
	if err != nil {
		t.Fatal(err)
	}
	survey := home.Survey(goal.Hamiltonian, 0)
	return survey.Figures(verify.Exact(home.System(sys), home.Algebra(), engine, own, p, 1)), survey
}

func TestStateMatchesDenseEvolution(t *testing.T) {
	links, plaquettes := honeycomb(2, 5)
	obstacles, reached := 0, 0
	for c, terms := range [][]pauli.String{pt.Ring(4), pt.Ring(5), links} {
		r := rand.New(rand.NewPCG(7, uint64(c)))
		for try := range []int{6, 6, 2}[c] {
			sys := pt.RandomSystem(r, terms, 2)
			goal := verify.Goal{Initial: pt.RandomSum(r, terms, 200), Hamiltonian: pt.RandomSum(r, terms, 200)}
			if c == 2 {
				flux := pt.Total(plaquettes).Scale(-30)
				goal = verify.Goal{
					Initial: goal.Initial.Add(flux), Hamiltonian: goal.Hamiltonian.Add(flux.Scale(float64(1 - 2*try))),
				}
			}
			home, err := split.FindSectors(sys.Qubits, terms).Home(goal.Initial, 0, goal.Hamiltonian)
			if err != nil {
				t.Fatal(err)
			}
			p := pt.RandomPulse(r, 2, 2, 0.5)
			got, survey := figures(t, home, sys, goal, p)
			want, name := dense(t, sys, goal, p), fmt.Sprint("case ", c, ", try ", try)
			near(t, name, *got.Infidelity, *want.Infidelity, 1e-10)
			near(t, name+", E0", *got.E0, *want.E0, 1e-10)
			near(t, name+", E1", *got.E1, *want.E1, 1e-9)
			near(t, name+", bound", *got.Bound, *want.Bound, 1e-6**want.Bound)
			if survey.Obstacle != "" {
				obstacles++
			} else {
				reached++
			}
		}
	}
	if obstacles == 0 || reached == 0 {
		t.Errorf("%d cases are unreachable, and %d are not", obstacles, reached)
	}
}

func TestManySectors(t *testing.T) {
	links, plaquettes := honeycomb(6, 12)
	s := split.FindSectors(72, links)
	dimers := pt.Total(slices.DeleteFunc(slices.Clone(links), func(p pauli.String) bool {
		return p.Qubits()%2 == 1 || p.At(p.Qubits()-2) == pauli.I
	})).Scale(-1)
	flux := pt.Total(plaquettes).Scale(-1)
	kitaev := pt.Total(links).Scale(-1)

	_, err := s.Home(dimers.Add(flux[1:]), 0, kitaev)
	if unfixed, ok := errors.AsType[*split.UnfixedError](err); !ok ||
		!slices.Equal(unfixed.Strings, pauli.Strings(flux[:1])) {
		t.Errorf("without one plaquette: got %v", err)
	}
	home, err := s.Home(dimers.Add(flux), 0, kitaev)
	if err != nil || home.Chosen || home.Value(plaquettes[7]) != 1 {
		t.Fatalf("got %+v, %v", home, err)
	}
	if v := home.Survey(kitaev.Add(flux), 0); v.Obstacle != "" || v.Doubtful ||
		!strings.Contains(v.Notes()[0], "of the initial state's sector") {
		t.Errorf("without flux: got %+v", v)
	}
	vortex := flux.Add(pauli.Sum{{Coeff: 2, String: plaquettes[7]}})
	for _, h := range []pauli.Sum{kitaev.Add(vortex), dimers.Add(vortex)} {
		if v := home.Survey(h, 0); !strings.Contains(v.Obstacle,
			plaquettes[7].String()+", which is +1 in the initial state") {
			t.Errorf("with a vortex: got %q", v.Obstacle)
		}
	}
}
