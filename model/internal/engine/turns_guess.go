package engine

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/model/internal/cost"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/split"
	"github.com/liepulse/liepulse/physics/states"
)

// guesser finds the Z rotations that complete a gate, from the structure of its system and without a solver.
type guesser struct {
	// angles returns one for each site. Near a solution they are the best to leading order.
	// With refined set, it takes more time to find those of the least infidelity.
	angles func(ctx context.Context, p physics.Pulse, refined bool, threads int) ([]float64, error)
	// seconds and refinedSeconds are about the time of a guess for each bin.
	seconds, refinedSeconds float64
	bytes                   float64
	// isBest is set if the refined angles are the best for any pulse, however poor.
	isBest bool
}

// heldGate is a gate for the states engine, and as exp(-i·exponent) unless that is nil.
type heldGate struct {
	gate     states.Goal
	exponent pauli.Sum
}

// newGuesser returns that of a gate whose sites with the fields can be turned. typical sizes the work.
// Without a structure that it knows, it guesses zeros.
func newGuesser(sys physics.System, g heldGate, fields []pauli.String, typical physics.Pulse) guesser {
	// States give the best angles for any pulse. They refine another guess if they take at most this long.
	const affordable = 0.2
	exact, hasStates := guessByStates(sys, g.gate, typical)
	quick, ok := guessByStructure(sys, g.exponent, fields, typical)
	switch {
	case !ok && hasStates && len(fields) > 0:
		return exact
	case !ok:
		return guesser{angles: func(context.Context, physics.Pulse, bool, int) ([]float64, error) {
			return make([]float64, sys.Qubits), nil
		}}
	case !hasStates || len(fields) < sys.Qubits || exact.seconds*float64(typical.Bins()) > affordable:
		return quick
	}
	return guesser{
		seconds:        quick.seconds,
		refinedSeconds: exact.seconds,
		bytes:          quick.bytes + exact.bytes,
		isBest:         true,
		angles: func(ctx context.Context, p physics.Pulse, refined bool, threads int) ([]float64, error) {
			if refined {
				return exact.angles(ctx, p, refined, threads)
			}
			return quick.angles(ctx, p, refined, threads)
		},
	}
}

// guessByStructure takes a gate that falls into blocks, or is one of free fermions in each sector.
func guessByStructure(
	sys physics.System, exponent pauli.Sum, fields []pauli.String, typical physics.Pulse,
) (guesser, bool) {
	// On so few qubits states are as quick as anything.
	const fewQubits = 2
	// So many sectors stand for all.
	const mostSectors = 4
	if exponent == nil || sys.Qubits <= fewQubits || len(fields) == 0 {
		return guesser{}, false
	}
	strings := slices.Concat(sys.Terms(), pauli.Strings(exponent), fields)
	if blocks := split.FindBlocks(strings, false, sys, exponent); len(blocks) > 1 {
		return guessByBlocks(sys, exponent, fields, blocks, typical), true
	}
	if algebra.IsFree(strings) {
		return guessByFermions(sys, exponent, strings, func(s pauli.Sum) pauli.Sum { return s })
	}
	sectors := split.FindSectors(sys.Qubits, strings)
	if sectors.Algebra() == nil {
		return guesser{}, false
	}
	var each []guesser
	for _, sector := range sectors.Some(mostSectors) {
		g, ok := guessByFermions(sys, exponent, strings, func(s pauli.Sum) pauli.Sum {
			restricted, _ := sector.Restrict(s)
			return restricted
		})
		if !ok {
			return guesser{}, false
		}
		each = append(each, g)
	}
	// The infidelity is the mean of the sectors', so to leading order the angles are too.
	return joined(each, func(_ int, p physics.Pulse) physics.Pulse { return p }, sys.Qubits,
		func(i int, mean, own []float64) {
			for site, angle := range own {
				mean[site] += math.Remainder(angle-mean[site], 2*math.Pi) / float64(i+1)
			}
		}), true
}

// joined returns the guesser that gives each part its share of a pulse, and lets add gather their angles.
func joined(
	parts []guesser, share func(int, physics.Pulse) physics.Pulse, sites int, add func(part int, sum, own []float64),
) (whole guesser) {
	for _, part := range parts {
		whole.seconds += part.seconds
		whole.refinedSeconds += part.refinedSeconds
		whole.bytes += part.bytes
	}
	whole.angles = func(ctx context.Context, p physics.Pulse, refined bool, threads int) ([]float64, error) {
		sum := make([]float64, sites)
		for i, part := range parts {
			own, err := part.angles(ctx, share(i, p), refined, threads)
			if err != nil {
				return nil, err
			}
			add(i, sum, own)
		}
		return sum, nil
	}
	return whole
}

// guessByBlocks takes each angle from the block that has its field.
func guessByBlocks(
	sys physics.System, exponent pauli.Sum, fields []pauli.String, blocks []split.Block, typical physics.Pulse,
) guesser {
	parts := make([]guesser, len(blocks))
	columns, turned := make([][]int, len(blocks)), make([][]pauli.String, len(blocks))
	all := pauli.Total(fields...)
	for i, b := range blocks {
		var share physics.System
		share, columns[i] = b.System(sys)
		own := append(pauli.Sum{}, b.Take(exponent)...)
		turned[i] = pauli.Strings(b.Take(all))
		parts[i] = newGuesser(share, heldGate{states.Goal{Exponent: own}, own}, turned[i],
			split.Columns(typical, columns[i], nil))
	}
	return joined(parts, func(i int, p physics.Pulse) physics.Pulse { return split.Columns(p, columns[i], nil) },
		sys.Qubits, func(i int, sum, own []float64) {
			for _, z := range turned[i] {
				sum[blocks[i].Sites[siteOf(z)]] = own[siteOf(z)]
			}
		})
}

// guessByStates takes the angles of the states engine, which it aims when it is first asked.
func guessByStates(sys physics.System, gate states.Goal, typical physics.Pulse) (guesser, bool) {
	gate.UpToZ = true
	space, err := states.Recognise(context.Background(), sys, gate)
	if err != nil {
		return guesser{}, false
	}
	aimed := sync.OnceValues(func() (*states.Engine, error) { return space.Aim(context.Background(), 1) })
	// A gradient takes about so many times a score.
	const gradient = 3
	seconds := space.Seconds(typical) / gradient / float64(typical.Bins())
	engineBytes, movingBytes := space.Bytes()
	return guesser{
		seconds: seconds, refinedSeconds: seconds, bytes: engineBytes + movingBytes, isBest: true,
		angles: func(ctx context.Context, p physics.Pulse, _ bool, threads int) ([]float64, error) {
			engine, err := aimed()
			if err != nil {
				return nil, err
			}
			return engine.Phases(ctx, p, threads)
		},
	}, true
}

// plane is the pair of modes that a site's Z turns, in the order in which a positive angle makes W[a,b] positive.
type plane struct{ site, a, b int }

// guessByFermions reads each angle from its plane of W = R·R_Tᵀ, for the operators as restrict leaves them.
func guessByFermions(
	sys physics.System, exponent pauli.Sum, strings []pauli.String, restrict func(pauli.Sum) pauli.Sum,
) (guesser, bool) {
	own := physics.System{Drift: restrict(sys.Drift)}
	for _, control := range sys.Controls {
		own.Controls = append(own.Controls, restrict(control))
	}
	var images []pauli.Sum
	for _, s := range strings {
		images = append(images, restrict(pauli.Total(s)))
	}
	if !algebra.IsFree(pauli.Strings(images...)) {
		return guesser{}, false
	}
	alg, err := algebra.Close(pauli.Strings(images...))
	if err != nil {
		return guesser{}, false
	}
	engine, err := dynamics.NewRotation(alg, own)
	gate, gateErr := dynamics.NewRotation(alg, physics.System{Drift: restrict(exponent)})
	if err != nil || gateErr != nil {
		return guesser{}, false
	}
	f, target := alg.Fermions(), gate.Propagator(physics.NewPulse(1, 1, 0), 1)
	var planes []plane
	turned := make([]bool, f.Modes())
	for site, z := range goal.Fields(sys.Qubits) {
		for _, t := range restrict(pauli.Total(z)) {
			if a, b, sign, ok := f.Pair(t.String); ok && !turned[a] && slices.Contains(strings, z) {
				turned[a], turned[b] = true, true
				if sign*t.Coeff < 0 {
					a, b = b, a
				}
				planes = append(planes, plane{site, a, b})
			}
		}
	}
	guess := func(p physics.Pulse, refined bool, threads int) []float64 {
		r, angles := engine.Propagator(p, threads), make([]float64, sys.Qubits)
		w := func(a, b int) float64 { return floats.Dot(r.RawRowView(a), target.RawRowView(b)) }
		// Where -R is the same gate, the modes that no site turns say which sign is nearer.
		for c, modes := range f.Components() {
			parity, _, even := f.Parity(c)
			rest := 0.0
			for a := modes[0]; even && parity.IsIdentity() && a < modes[1]; a++ {
				if !turned[a] {
					rest += w(a, a)
				}
			}
			for a := modes[0]; rest < 0 && a < modes[1]; a++ {
				floats.Scale(-1, r.RawRowView(a))
			}
		}
		for _, q := range planes {
			angles[q.site] = math.Atan2(w(q.a, q.b)-w(q.b, q.a), w(q.a, q.a)+w(q.b, q.b))
		}
		if refined {
			var whole mat.Dense
			whole.Mul(r, target.T())
			refineAngles(angles, planes, &whole)
		}
		return angles
	}
	// A propagator takes about half the time and the memory of a gradient.
	seconds := 0.5e-9 * float64(alg.Dim()) * breadth(alg)
	return guesser{
		seconds: seconds, refinedSeconds: seconds, bytes: 50 * word * float64(alg.Dim()),
		angles: func(ctx context.Context, p physics.Pulse, refined bool, threads int) ([]float64, error) {
			return cost.Abandonable(ctx, func() ([]float64, error) { return guess(p, refined, threads), nil })
		},
	}, true
}

// refineAngles maximises det(1 + W), the square of the fidelity but for a term of the parity, where W is w with the
// angles undone. Each angle alone would have to move by twice the arctangent of its entry of (W - 1)/(W + 1).
func refineAngles(angles []float64, planes []plane, w *mat.Dense) {
	const mostRounds, rounding = 12, 1e-9
	modes, _ := w.Dims()
	steps := slices.Clone(angles)
	for round := 0; round < mostRounds && (round == 0 || floats.Norm(steps, math.Inf(1)) > rounding); round++ {
		for _, q := range planes {
			sin, cos := math.Sincos(steps[q.site])
			a, b := w.RawRowView(q.a), w.RawRowView(q.b)
			for i := range a {
				a[i], b[i] = cos*a[i]-sin*b[i], sin*a[i]+cos*b[i]
			}
		}
		var inverse mat.Dense
		plus := mat.DenseCopyOf(w)
		for a := range modes {
			plus.Set(a, a, plus.At(a, a)+1)
		}
		if inverse.Inverse(plus) != nil {
			return
		}
		for _, q := range planes {
			steps[q.site] = 2 * math.Atan(inverse.At(q.b, q.a)-inverse.At(q.a, q.b))
			angles[q.site] += steps[q.site]
		}
	}
}
