package states

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/internal/simd"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/levels"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states/internal/basis"
	"github.com/liepulse/liepulse/physics/states/internal/evolve"
	"github.com/liepulse/liepulse/physics/states/internal/level"
)

const (
	// mostListed is the most states of a space that is not the whole one. Listing them takes about a second.
	mostListed = 1 << 20
	// A listed state costs about listedCost times one of the whole space, so a list
	// must be that much shorter, unless it has at most alwaysListed states.
	listedCost, alwaysListed = 3, 1 << 10
	// panelAmplitudes is the most amplitudes of several vectors that move together and stay in a core's cache.
	panelAmplitudes = 1 << 13
	// trailBytes is the most memory in which an objective keeps states from within the pulse.
	trailBytes = 16 << 20
)

// Space is a set of basis states that holds all that a system makes of a goal's start. It is immutable.
type Space struct {
	system physics.System
	// sites has the levels of each, for qubits too.
	sites levels.Sites
	// goal has kets in place of the operators whose ground states are known.
	goal     Goal
	from, to []basis.Ket
	// known holds the energies of the goal's Hamiltonian, if a ket stands for it.
	known *energies
	// mixed is set if goal.From is a level, to be averaged over.
	mixed bool

	// jumps are those of a master equation, which the space is closed under too.
	jumps []basis.Jump

	basis *basis.Basis
	// columns is the number of vectors that move. It is 1 for a level that has yet to be found.
	columns int
	survey  evolve.Survey
}

// Recognise returns the space of a goal on a system: the basis states that the summed
// operators reach, with sites that are all alike as large spins, or else all 2ⁿ. The
// space is also closed under the extra operators. A space that cannot be held gives a
// *TooLargeError.
func Recognise(ctx context.Context, sys physics.System, goal Goal, extra ...pauli.Sum) (*Space, error) {
	return recognise(ctx, sys, goal, nil, extra)
}

func recognise(
	ctx context.Context, sys physics.System, goal Goal, jumps []basis.Jump, extra []pauli.Sum,
) (*Space, error) {
	if err := check(sys, goal, slices.Concat(extra, partsOf(jumps))); err != nil {
		return nil, err
	}
	s := &Space{system: sys, sites: goal.sites(sys), goal: goal, jumps: jumps}
	s.mixed = len(goal.From) == 0 && !goal.isGate()
	if goal.Levels == nil {
		s.takeKets()
	}
	s.from, s.to, s.columns = prepare(s.goal.From), prepare(s.goal.To), max(len(s.goal.From), 1)
	var err error
	switch n, closed := sys.Qubits, slices.Concat(sys.Operators(), extra); {
	case goal.Levels != nil:
		err = s.findOnLevels(ctx, closed)
	case goal.isGate() && 2*n > MaxQubits:
		return nil, &TooLargeError{fmt.Sprintf("a gate on %d qubits has 4^%d amplitudes, and the limit is %d qubits",
			n, n, MaxQubits/2)}
	case goal.isGate():
		s.basis, s.columns = basis.Whole(n), 1<<n
	default:
		err = s.findBasis(ctx, closed)
	}
	if err != nil {
		return nil, err
	}
	s.survey = evolve.NewSurvey(s.rows(sys, s.columns))
	return s, nil
}

// IsCollective reports whether a system treats most of its sites like some others, so that
// it has far fewer states and summed operators than Pauli strings.
func IsCollective(sys physics.System) bool {
	// it fails only with its context
	partition, _ := basis.Alike(context.Background(), basis.Qubits(sys.Qubits), sys.Operators(), nil, nil)
	return 2*len(partition) < sys.Qubits
}

func prepare(kets []ket.Ket) (prepared []basis.Ket) {
	for _, k := range kets {
		prepared = append(prepared, basis.NewKet(k))
	}
	return prepared
}

// check returns why the arguments of Recognise do not fit together.
func check(sys physics.System, g Goal, extra []pauli.Sum) error {
	n, kept := len(g.sites(sys)), g.kept(sys)
	sites := slices.Compact(slices.Sorted(slices.Values(g.Sites)))
	terms := pauli.Strings(slices.Concat(sys.Operators(), extra, []pauli.Sum{g.Initial, g.Hamiltonian, g.Exponent})...)
	rows := 1
	for _, site := range sites {
		if site >= 0 && site < len(kept) {
			rows *= kept[site]
		}
	}
	switch {
	case n < 1 || pauli.Qubits(terms) > sys.Qubits:
		return fmt.Errorf("the operators do not fit on %d qubits", sys.Qubits)
	case g.sites(sys).Qubits() != sys.Qubits || g.isGate() && len(kept) != n:
		return fmt.Errorf("the system and the goal are not on %v", g.Levels)
	case slices.ContainsFunc(slices.Concat(g.From, g.To), func(k ket.Ket) bool { return k.Qubits() != n }):
		return fmt.Errorf("a ket does not have %d sites", n)
	case g.isGate() && len(sites) > 0 &&
		(len(sites) != len(g.Sites) || sites[0] < 0 || sites[len(sites)-1] >= n || len(g.Matrix) != rows*rows):
		return errors.New("the gate's matrix does not fit its sites")
	case g.UpToZ && !g.isGate():
		return errors.New("only a gate can count up to Z rotations")
	case g.isGate():
	case len(g.To) == 0 && len(g.Hamiltonian) == 0, g.Energy && len(g.To) > 0:
		return errors.New("the goal needs kets or a Hamiltonian to end in")
	case max(len(g.From), 1) != max(len(g.To), 1):
		return errors.New("the goal has not as many kets to end in as to start from")
	}
	return nil
}

func (g Goal) sites(sys physics.System) levels.Sites {
	if g.Levels == nil {
		return basis.Qubits(max(sys.Qubits, 0))
	}
	return g.Levels
}

// kept returns the levels of each site that a gate counts.
func (g Goal) kept(sys physics.System) levels.Sites {
	if g.Levels == nil {
		return g.sites(sys)
	}
	return g.Kept
}

// withEnds adds the goal's operators whose eigenstates must lie in the space or outside it.
func (s *Space) withEnds(closed []pauli.Sum) []pauli.Sum {
	if len(s.goal.To) == 0 && !s.goal.Energy {
		closed = append(closed, s.goal.Hamiltonian)
	}
	if len(s.goal.From) == 0 {
		closed = append(closed, s.goal.Initial)
	}
	return closed
}

// findBasis takes a list where that is short enough, and else the whole space.
func (s *Space) findBasis(ctx context.Context, closed []pauli.Sum) (err error) {
	n, g := s.system.Qubits, s.goal
	limit := mostListed
	if n <= MaxQubits {
		limit = min(max(1<<n/listedCost, alwaysListed), 1<<n-1, limit)
	}
	if s.jumps != nil {
		limit = min(limit, mostMixed)
	}
	closed = s.withEnds(closed)
	partition, err := basis.Alike(ctx, s.sites, slices.Concat(closed, partsOf(s.jumps)), s.from, s.to)
	if err != nil {
		return err
	}
	if len(g.From) > 0 {
		s.basis, err = basis.Closure(ctx, s.sites, partition, closed, s.from, limit)
	} else {
		s.basis = basis.Product(s.sites, partition, min(limit, mostSearched))
		if s.basis != nil {
			err = s.keepIfInitialIsSymmetric(ctx)
		}
	}
	if err == nil && s.basis != nil && s.jumps != nil {
		s.basis, err = s.basis.Under(ctx, closed, s.jumps, limit)
	}
	switch {
	case err != nil:
		return err
	case s.basis != nil && s.basis.Rows(append(closed, g.Hamiltonian), 1) != nil:
	case n <= MaxQubits:
		s.basis = basis.Whole(n)
	case len(g.From) == 0:
		return &TooLargeError{fmt.Sprintf(
			"the initial operator's ground level needs all 2^%d states, and the limit is %d qubits", n, MaxQubits)}
	default:
		return &TooLargeError{fmt.Sprintf(
			"the system reaches more than %d states even with its alike sites as large spins, "+
				"and its %d qubits are above the limit of %d for holding all amplitudes", mostListed, n, MaxQubits)}
	}
	return nil
}

// keepIfInitialIsSymmetric drops the basis unless the largest spins hold all of the initial level.
func (s *Space) keepIfInitialIsSymmetric(ctx context.Context) error {
	if len(s.basis.Spins()) > mostSearchedSpins {
		s.basis = nil
		return nil
	}
	width := s.goal.width(s.goal.Initial)
	own, err := level.Find(ctx, s.basis, s.goal.Initial, width, 1)
	var others []level.Level
	if err == nil {
		others, err = lesserLevels(ctx, s.basis, s.goal.Initial, width, 1)
	}
	if err != nil || slices.ContainsFunc(others, func(l level.Level) bool { return l.Lowest <= own.Lowest+width }) {
		s.basis = nil
	}
	return ctx.Err()
}

// panelWidth returns how many vectors of a size move together. Within a few tiles, padding costs less than the
// overheads of more panels.
func panelWidth(size, columns int) int {
	const padded = 8 * simd.Tile
	width := 1
	for ; width < min(columns, simd.Tile); width *= 2 {
		amplitudes := 2 * width * size
		if amplitudes > panelAmplitudes || columns%(2*width) != 0 && amplitudes > padded {
			break
		}
	}
	return width
}

func (s *Space) rows(sys physics.System, columns int) *basis.Rows {
	return s.basis.Rows(sys.Operators(), panelWidth(s.Size(), columns))
}

func (s *Space) panels() float64 {
	return math.Ceil(float64(s.columns) / float64(panelWidth(s.Size(), s.columns)))
}

// Size returns the number of basis states.
func (s *Space) Size() int { return s.basis.Size() }

// Label returns a basis state as a problem file writes it, such as "|01> dicke(8, 3)". A
// large spin whose sites are not neighbours is written at its first site.
func (s *Space) Label(index int) string { return s.basis.Label(index) }

// Occupations returns the mean level of each site in a basis state, which for a qubit is its probability to be 1.
func (s *Space) Occupations(index int) []float64 { return s.basis.Occupations(index) }

// Name returns a few words, such as "0 or 1 excitations" or "a large spin of 50 alike sites".
func (s *Space) Name() string {
	if s.basis.IsWhole() {
		return "all states of " + counted(len(s.sites), "qubit")
	}
	if s.goal.Levels != nil && s.basis.IsComplete() {
		return "all states of " + s.sites.String()
	}
	var parts, sizes []string
	product, others, apart := 1.0, len(s.sites), slices.Clone(s.sites)
	for _, sites := range s.basis.AlikeSites() {
		sizes, others = append(sizes, fmt.Sprint(len(sites))), others-len(sites)
		for i, site := range sites {
			product, apart[site] = product*float64(s.sites[site]+i)/float64(i+1), 1
		}
	}
	switch {
	case len(sizes) > len(s.basis.Spins()):
		parts = []string{
			"the symmetric states of " + listed(sizes[:min(len(sizes), mostNamed)], "and") + " alike sites",
		}
	case len(sizes) == 1:
		parts = []string{"a large spin of " + sizes[0] + " alike sites"}
	case len(sizes) > mostNamed:
		parts = []string{fmt.Sprintf("%d large spins of alike sites", len(sizes))}
	case len(sizes) > 1:
		parts = []string{"large spins of " + listed(sizes, "and") + " alike sites"}
	}
	if len(sizes) > 0 && others > 0 {
		parts[0] += " and " + counted(others, "other site")
	}
	if float64(s.Size()) < math.Round(product)*apart.States() {
		parts = append(parts, s.restriction())
	}
	return strings.Join(parts, ", with ")
}

// mostNamed is the most numbers that a name lists.
const mostNamed = 4

// restriction names what keeps a listed space below the product of its groups.
func (s *Space) restriction() string {
	present := map[int]bool{}
	s.basis.Excitations(func(_, ones int) { present[ones] = true })
	var numbers []string
	parities := map[int]bool{}
	for _, ones := range slices.Sorted(maps.Keys(present)) {
		numbers, parities[ones%2] = append(numbers, fmt.Sprint(ones)), true
	}
	switch {
	case len(numbers) == 1 && present[1]:
		return "1 excitation"
	case len(numbers) <= mostNamed && basis.ConservesExcitations(s.sites, s.system.Operators()):
		return listed(numbers, "or") + " excitations"
	case len(parities) == 1 && parities[0]:
		return "even numbers of excitations"
	case len(parities) == 1:
		return "odd numbers of excitations"
	}
	return "the basis states that the start reaches"
}

func counted(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}

func listed(words []string, conjunction string) string {
	last := len(words) - 1
	if last == 0 {
		return words[0]
	}
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}

// Seconds returns about the time of an exact value and gradient of a pulse on one thread.
// It counts operations, so it is the same on every machine.
func (s *Space) Seconds(p physics.Pulse) float64 {
	return s.panels() * s.survey.Seconds(p, trailBytes/s.panels())
}

// RoughFloor returns the J below which a rough objective no longer resolves pulses like p.
// Single precision leaves an error in each amplitude that grows with the total phase.
func (s *Space) RoughFloor(p physics.Pulse) float64 {
	return min(5e-8+1e-13*math.Pow(s.survey.Phase(p), 2), 1e-3)
}

// Bytes returns about the memory of an Engine, and that of each of its objectives. Neither depends on the pulse.
func (s *Space) Bytes() (engine, objective float64) {
	vectors := 16 * float64(s.Size()) * float64(s.columns)
	engine = s.survey.MatrixBytes() + 2*vectors
	if g := s.goal; !g.isGate() && (len(g.From) == 0 || len(g.To) == 0 && !g.Energy) {
		engine += level.Bytes(s.Size())
	}
	if s.basis.Folds(panelWidth(s.Size(), s.columns)) {
		engine += s.survey.MatrixBytes()/2 + 8*float64(s.Size()) // the folded matrix, if there is a reflection
	}
	if !s.basis.IsWhole() {
		engine += float64(s.Size()) * float64(64+s.basis.StateBytes())
	}
	objective = s.survey.WalkerBytes() + 2*vectors + min(trailBytes, 2000*vectors)
	if s.goal.UpToZ {
		objective += vectors
	}
	return engine, objective
}
