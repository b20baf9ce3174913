package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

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
	// columns are the device's controls that act on the block.
	columns []int
	// kind is the position of the first block that is alike. Only that one has an offer.
	kind  int
	offer *Offer
	dense verify.Goal
	// share is the block's of the device's system, and like the first block that has the same solver.
	share  physics.System
	like   int
	solver Solver
}

// offerBlocks takes a goal that falls into commuting blocks with its system, and
// gives each kind of block the engine that suits it. If any has none, the engines
// of the whole say why, as they know the sites by their own numbers.
func offerBlocks(r *Request) (*Offer, error) {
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
	s := blockSolver{request: r, device: Device{System: p.System}, apart: apart, joined: sync.OnceValue(r.inSectors)}
	if exponent, ok := r.exponent(); ok {
		// Where the blocks give only a bound, a few sectors give the infidelity itself.
		s.exponent = exponent
		s.product = sync.OnceValue(func() *split.Product { return split.NewProduct(found, p.System, exponent) })
		if s.product() == nil && r.sectors().CheckGate(exponent) == nil {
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
			part.Problem.Noise = tables[i]
			if err == nil {
				b.offer, _ = Choose(part)
			}
			if b.offer == nil {
				return nil, nil
			}
			b.dense, kinds[key] = part.Goal.Dense(), i
		}
		b.share, b.like = sys, b.kind
		s.blocks = append(s.blocks, b)
	}
	s.alike = alike(s.blocks, p.Controls)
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

// alike returns cost.Traits.Alike. The controls of a block are tied to those of the
// first of its kind, if the two have the same bounds and share with other blocks only the same controls.
func alike(blocks []block, controls []problem.Control) []int {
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
		for _, k := range s.Share.Columns {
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
	request *Request
	device  Device
	blocks  []block
	// apart is set if the blocks are factors of a state, and not of a unitary.
	apart bool
	alike []int
	// exponent is a unitary's, and product returns its exact infidelity on the device, or nil.
	exponent pauli.Sum
	product  func() *split.Product
	// transfers has that under jumps, which may correlate the blocks.
	transfers *lazyLindblad
	target    goal.Target
	inspector Inspector
	// joined returns the solver that takes all the blocks as one system in sectors, or nil.
	joined func() Solver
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
	whole.InBlocks = true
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

// withEach returns the solver with a new one for each block that is not like an earlier one.
func (s blockSolver) withEach(change func(int, block) (Solver, error)) (_ blockSolver, err error) {
	s.blocks = slices.Clone(s.blocks)
	for i := range s.blocks {
		b := &s.blocks[i]
		if b.like != i {
			b.solver = s.blocks[b.like].solver
			continue
		}
		b.solver, err = change(i, *b)
		if err != nil {
			return s, b.blame(err)
		}
	}
	return s, nil
}

func (s blockSolver) open() (Solver, error) {
	s, err := s.withEach(func(_ int, b block) (Solver, error) { return b.offer.Open() })
	if err == nil {
		s.inspector = s.inspected()
	}
	return s, err
}

func (s blockSolver) Aim(threads int) (Solver, *target.Adiabatic, error) {
	s, err := s.withEach(func(_ int, b block) (Solver, error) {
		solver, path, err := b.solver.Aim(threads)
		if path == nil {
			return solver, err
		}
		for done := false; !done; { // a block is small
			done = path.Step()
		}
		return b.solver.View().Follow(goal.Followed(*goal.Following(path).Path, path.Target())), nil
	})
	if err != nil {
		return nil, nil, err
	}
	s.target = s.joinTargets()
	s.inspector = s.inspected()
	return s, nil, nil
}

func (s blockSolver) Target() goal.Target { return s.target }

func (s blockSolver) View() View { return View{Operators: s.inspector, fermions: s.fermions} }

func (s blockSolver) For(ctx context.Context, d Device) (Solver, error) {
	blocks, held := s.split(), map[pauli.String]bool{}
	for _, b := range blocks {
		for _, term := range b.Strings {
			held[term] = true
		}
	}
	for _, term := range d.System.Terms() {
		if !held[term] {
			return nil, fmt.Errorf("the term %v is in none of the blocks that the problem was cut into", term)
		}
	}
	jumps, err := jumpsByBlock(blocks, s.apart, d.Jumps)
	if err != nil {
		return nil, err
	}
	if !s.apart && !isSame(d.System, s.device.System) {
		s.product = sync.OnceValue(func() *split.Product { return split.NewProduct(blocks, d.System, s.exponent) })
	}
	if !sameJumps(d.Jumps, s.device.Jumps) {
		s.transfers = transfersOf(s.request, d)
	}
	s.device, s.blocks = d, slices.Clone(s.blocks)
	for i := range s.blocks {
		b := &s.blocks[i]
		b.share, b.columns = b.System(d.System)
		b.like = i
		if isSame(b.share, s.blocks[b.kind].share) && sameJumps(jumps[i], jumps[b.kind]) {
			b.like = b.kind
		}
	}
	s, err = s.withEach(func(i int, b block) (Solver, error) {
		own := Device{System: b.share, Jumps: jumps[i]}
		if d.Typical.Bins() > 0 {
			own.Typical = split.Columns(d.Typical, b.columns, nil)
		}
		return b.solver.For(ctx, own)
	})
	s.target.Caveat = ""
	for i := 0; i < len(s.blocks) && err == nil; i++ {
		s.target.Caveat = cmp.Or(s.target.Caveat, s.blocks[i].solver.Target().Caveat)
	}
	return s, err
}

// sum returns the blocks as summands, without their costs.
func (s blockSolver) sum() cost.Sum {
	sum, controls, total := cost.Sum{}, len(s.device.System.Controls), 0.0
	if s.target.IsInfidelity {
		sum.Rule = cost.Multiplies
	}
	if controls == len(s.alike) {
		sum.Alike = s.alike
	}
	for i, b := range s.blocks {
		summand := cost.Summand{Share: &cost.Share{Columns: b.columns}, Weight: 1}
		if b.like != i {
			summand.Like = &b.like
		}
		if inspector := b.solver.View().Operators; inspector != nil {
			summand.Weight = float64(len(inspector.Conditions()))
		}
		sum.Summands, total = append(sum.Summands, summand), total+summand.Weight
	}
	sum.Blocks = separate(sum.Summands, controls)
	for i := 0; i < len(s.blocks) && sum.Rule == cost.Adds; i++ {
		sum.Summands[i].Weight /= total
	}
	return sum
}

func (s blockSolver) Cost() (_ cost.Cost, err error) {
	sum := s.sum()
	for i, b := range s.blocks {
		if b.like != i {
			sum.Summands[i].Cost = sum.Summands[b.like].Cost
			continue
		}
		sum.Summands[i].Cost, err = b.solver.Cost()
		if err != nil {
			return nil, b.blame(err)
		}
	}
	return sum, nil
}
