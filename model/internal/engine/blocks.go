package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
	"github.com/liepulse/liepulse/physics/target"
	"github.com/liepulse/liepulse/physics/verify"
)

// block is an ordinary problem on some of the qubits and controls.
type block struct {
	split.Block
	columns []int
	// kind is the position of the first block that is alike. Only that one has an offer.
	kind   int
	offer  *Offer
	part   Request
	dense  verify.Goal
	solver Solver
}

// offerBlocks takes a goal that falls into commuting blocks with its system, and
// gives each kind of block the engine that suits it. If any has none, the engines
// of the whole say why, as they know the sites by their own numbers.
func offerBlocks(r *Request, _ float64) (*Offer, error) {
	if r.FirstRelease {
		return nil, nil
	}
	g, ok := r.factorable()
	if !ok {
		return nil, nil
	}
	p := r.Problem
	operators, apart := g.Factors()
	if operators == nil {
		return nil, nil
	}
	found := split.FindBlocks(slices.Concat(r.Terms(), pauli.Strings(operators...)), apart, p.System, operators...)
	if len(slices.DeleteFunc(slices.Clone(found), func(b split.Block) bool { return len(b.Strings) == 1 })) < 2 {
		return nil, nil
	}
	s := blockSolver{problem: p, apart: apart}
	if exponent, ok := r.exponent(); ok {
		// Where the blocks give only a bound, a few sectors give the infidelity itself.
		s.exponent, s.product = exponent, split.NewProduct(found, p.System, exponent)
		if s.product == nil && r.sectors().CheckGate(exponent) == nil {
			return nil, nil
		}
	}
	tables, err := noiseByBlock(p, found, apart)
	if err != nil {
		return nil, err
	}
	kinds := map[string]int{}
	for i, own := range found {
		b := block{Block: own, kind: i}
		var sys physics.System
		sys, b.columns = b.System(p.System)
		var variants []physics.System
		for _, variant := range r.Variants {
			share, _ := b.System(variant)
			variants = append(variants, share)
		}
		t := g.InBlock(own)
		if len(sys.Terms()) == 0 || apart && (len(t.Initial) == 0 || len(t.Hamiltonian) == 0) {
			return nil, nil // the block is no problem of its own
		}
		key := fmt.Sprint(sys, variants, t, tables[i])
		if kind, known := kinds[key]; known {
			b.kind, b.dense = kind, s.blocks[kind].dense
		} else {
			var controls []problem.Control
			for _, k := range b.columns {
				controls = append(controls, p.Controls[k])
			}
			part, err := r.part(sys, controls, t, variants, cmp.Or(r.blockEngine, r.Engine))
			part.Problem.Noise, b.part = tables[i], part
			if err == nil {
				b.offer, _ = Choose(part)
			}
			if b.offer == nil {
				return nil, nil
			}
			b.dense, kinds[key] = part.Goal.Dense(), i
		}
		s.blocks = append(s.blocks, b)
	}
	s.twins = twins(s.blocks, p.Controls)
	return &Offer{Facts: s.facts(), Decisive: true, Open: s.open}, nil
}

// factorable returns the goal as one that blocks can share, if it is.
func (r *Request) factorable() (goal.Factorable, bool) {
	if g, ok := r.Goal.(goal.Factorable); ok {
		return g, true
	}
	// Finding an exponent can take a closure, which a system in one piece is spared.
	if _, ok := r.Goal.(goal.Exponential); !ok || len(split.FindBlocks(r.Terms(), false, r.Problem.System)) < 2 {
		return nil, false
	}
	exponent, ok := r.exponent()
	return goal.GateFactors(exponent), ok
}

// twins returns cost.Traits.Twins. The controls of a block are tied to those of the
// first of its kind, if the two have the same bounds and share with other blocks only the same controls.
func twins(blocks []block, controls []problem.Control) []int {
	users, leaders := make([]int, len(controls)), make([]int, len(controls))
	for k := range leaders {
		leaders[k] = k
	}
	for _, b := range blocks {
		for _, k := range b.columns {
			users[k]++
		}
	}
	canTie := func(k, l int) bool {
		return k == l || users[k] == 1 && users[l] == 1 && controls[k].Lower == controls[l].Lower &&
			controls[k].Upper == controls[l].Upper
	}
	for _, b := range blocks {
		if first := blocks[b.kind].columns; slices.EqualFunc(b.columns, first, canTie) {
			for i, k := range b.columns {
				leaders[k] = first[i]
			}
		}
	}
	numbers := map[int]int{}
	for k, leader := range leaders {
		if _, ok := numbers[leader]; !ok {
			numbers[leader] = len(numbers)
		}
		leaders[k] = numbers[leader]
	}
	if len(numbers) == len(controls) {
		return nil
	}
	return leaders
}

// separate returns cost.Traits.Blocks. Summands that share a control get one number.
func separate(summands []cost.Summand, controls int) []int {
	numbers, used := make([]int, controls), make([]bool, controls)
	for i, s := range summands {
		for _, k := range s.Columns {
			for l, old := 0, numbers[k]; used[k] && l < controls; l++ {
				if used[l] && numbers[l] == old {
					numbers[l] = i
				}
			}
			numbers[k], used[k] = i, true
		}
	}
	return numbers
}

// blockSolver joins the solvers of the blocks. A gate's J is the mean over the conditions of all of them.
type blockSolver struct {
	problem *problem.Problem
	blocks  []block
	// apart is set if the blocks are factors of a state, and not of a unitary.
	apart bool
	twins []int
	// exponent is a unitary's, and product its exact infidelity, or nil.
	exponent pauli.Sum
	product  *split.Product
	target   goal.Target
}

func (s blockSolver) facts() (whole Facts) {
	var spaces []string
	copies, listed, slowest := map[string]int{}, map[pauli.String]bool{}, 0.0
	for i, b := range s.blocks {
		own := s.blocks[b.kind].offer.Facts
		whole.Dimension, whole.ModelBytes = whole.Dimension+own.Dimension, whole.ModelBytes+own.ModelBytes
		for _, c := range own.Conserved {
			c.String = b.Place(pauli.Sum{{Coeff: 1, String: c.String}})[0].String
			if !listed[c.String] {
				whole.Conserved, listed[c.String] = append(whole.Conserved, c), true
			}
		}
		space := cmp.Or(own.Space, fmt.Sprintf("dimension %d", own.Dimension))
		copies[space]++
		if copies[space] == 1 {
			spaces = append(spaces, space)
		}
		if b.kind != i {
			continue
		}
		whole.Seconds, whole.Bytes = whole.Seconds+own.Seconds, whole.Bytes+own.Bytes
		if own.Seconds > slowest {
			whole.Engine, slowest = own.Engine, own.Seconds
		}
	}
	const named = 3
	slices.SortStableFunc(spaces, func(a, b string) int { return copies[b] - copies[a] })
	for i, space := range spaces {
		spaces[i] = fmt.Sprintf("%d with %s", copies[space], space)
	}
	if len(spaces) > named {
		spaces = append(spaces[:named], "...")
	}
	whole.Space = fmt.Sprintf("%d blocks: %s", len(s.blocks), strings.Join(spaces, ", "))
	return whole
}

// withEach returns the solver with a new one for each kind of block.
func (s blockSolver) withEach(change func(block) (Solver, error)) (_ blockSolver, err error) {
	s.blocks = slices.Clone(s.blocks)
	for i := range s.blocks {
		b := &s.blocks[i]
		if b.kind != i {
			b.solver = s.blocks[b.kind].solver
		} else {
			b.solver, err = change(*b)
			if err != nil {
				return s, b.blame(err)
			}
		}
	}
	return s, nil
}

func (s blockSolver) open() (Solver, error) {
	s, err := s.withEach(func(b block) (Solver, error) { return b.offer.Open() })
	return s.inspected(), err
}

func (s blockSolver) Aim(threads int) (Solver, *target.Adiabatic, error) {
	s, err := s.withEach(func(b block) (Solver, error) {
		solver, path, err := b.solver.Aim(threads)
		if path == nil {
			return solver, err
		}
		for done := false; !done; { // a block is small
			done = path.Step()
		}
		return b.solver.(Follower).Follow(goal.Followed(*goal.Following(path).Path, path.Target())), nil
	})
	if err != nil {
		return nil, nil, err
	}
	s.target = s.joinTargets()
	return s.inspected(), nil, nil
}

func (s blockSolver) Target() goal.Target { return s.target }

// sum returns the blocks as summands for a system, without their costs, and each one's share of that system.
func (s blockSolver) sum(sys physics.System) (sum cost.Sum, shares []physics.System) {
	sum.Multiplies = s.target.IsInfidelity
	if len(sys.Controls) == len(s.twins) {
		sum.Twins = s.twins
	}
	total := 0.0
	for i, b := range s.blocks {
		share, columns := b.System(sys)
		summand := cost.Summand{Columns: columns, Weight: 1, Like: i}
		if inspector, ok := b.solver.(Inspector); ok {
			summand.Weight = float64(len(inspector.Conditions()))
		}
		shares = append(shares, share)
		if isSame(share, shares[b.kind]) {
			summand.Like = b.kind
		}
		sum.Summands, total = append(sum.Summands, summand), total+summand.Weight
	}
	sum.Blocks = separate(sum.Summands, len(sys.Controls))
	for i := 0; i < len(shares) && !sum.Multiplies; i++ {
		sum.Summands[i].Weight /= total
	}
	return sum, shares
}

func (s blockSolver) Cost(sys physics.System) (cost.Cost, error) {
	return s.costBy(sys, func(i int, share physics.System) (cost.Cost, error) { return s.blocks[i].solver.Cost(share) })
}

// costBy returns the sum of the costs that each block has for its share of a system.
func (s blockSolver) costBy(
	sys physics.System, costOf func(block int, share physics.System) (cost.Cost, error),
) (_ cost.Cost, err error) {
	sum, shares := s.sum(sys)
	for i, b := range s.blocks {
		if summand := &sum.Summands[i]; summand.Like != i {
			summand.Cost = sum.Summands[summand.Like].Cost
		} else {
			summand.Cost, err = costOf(i, shares[i])
			if err != nil {
				return nil, b.blame(err)
			}
		}
	}
	return sum, nil
}

func (s blockSolver) Errors(
	ctx context.Context, p physics.Pulse, threads int,
) (j float64, conditions []float64, err error) {
	sum, _ := s.sum(s.problem.System)
	pulses, sources := sum.Shares(p)
	js, errors := make([]float64, len(s.blocks)), make([][]float64, len(s.blocks))
	for i, b := range s.blocks {
		if source := sources[i]; source != i {
			js[i], errors[i] = js[source], errors[source]
		} else {
			js[i], errors[i], err = b.solver.Errors(ctx, pulses[i], threads)
			if err != nil {
				return 0, nil, err
			}
		}
	}
	j = sum.Join(func(i int) float64 { return js[i] })
	if s.apart {
		return j, []float64{j}, nil
	}
	return j, slices.Concat(errors...), nil
}
