package weak

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics/internal/simd"
	"github.com/liepulse/liepulse/physics/pauli"
)

// This file serves Problem.Turns. All sectors share the angles. The cost is at its least in
// them, so its gradient is that at fixed angles.

// plane is the two modes of a turn, in the order that makes it iγaγb.
type plane struct{ a, b int }

// planes returns that of each turn. They have no mode in common.
func (t translator) planes(turns []pauli.String) (planes []plane, err error) {
	isTaken := map[int]bool{}
	for _, turn := range turns {
		products := t.products(turn)
		if len(products) == 0 || len(products[0].Modes) != 2 || isTaken[products[0].Modes[0]] {
			return nil, fmt.Errorf("the rotation about %v has no two modes of its own", turn)
		}
		q := plane{products[0].Modes[0], products[0].Modes[1]}
		if products[0].Sign < 0 {
			q.a, q.b = q.b, q.a
		}
		planes, isTaken[q.a], isTaken[q.b] = append(planes, q), true, true
	}
	return planes, nil
}

// aim gives each walk, which has its final frame, the gate that the best turns make of the target.
func aim(walks []*walk) {
	sums := make([]complex128, len(walks[0].turns))
	for _, w := range walks {
		for j, overlap := range w.overlapsWithGate(sums) {
			sums[j] += overlap
		}
	}
	for _, w := range walks {
		aimed := *w.ends
		aimed.target = mat.DenseCopyOf(w.ends.target)
		for j, q := range w.turns {
			sin, cos := math.Sincos(math.Atan2(imag(sums[j]), real(sums[j])))
			a, b := w.ends.target.RawRowView(q.a), w.ends.target.RawRowView(q.b)
			floats.AddScaled(floats.ScaleTo(aimed.target.RawRowView(q.a), cos, a), sin, b)
			floats.AddScaled(floats.ScaleTo(aimed.target.RawRowView(q.b), cos, b), -sin, a)
		}
		w.aimed = &aimed
	}
}

// overlapsWithGate returns for each turn the number whose argument is its best angle in this sector. Where a
// sign is open, it takes the one that suits the other modes, and the numbers of the earlier sectors.
func (w *walk) overlapsWithGate(earlier []complex128) []complex128 {
	final := mat.NewDense(w.ends.modes, w.ends.width, w.final)
	dot := func(a, b int) float64 { return simd.Dot(final.RawRowView(a), w.ends.target.RawRowView(b)) }
	overlaps := make([]complex128, len(w.turns))
	for j, q := range w.turns {
		overlaps[j] = complex(dot(q.a, q.a)+dot(q.b, q.b), dot(q.a, q.b)-dot(q.b, q.a))
	}
	for _, modes := range w.ends.unsigned {
		var own []int
		agreement, isTurned := 0.0, map[int]bool{}
		for j, q := range w.turns {
			if modes[0] <= q.a && q.a < modes[1] {
				own, isTurned[q.a], isTurned[q.b] = append(own, j), true, true
				agreement += real(overlaps[j])*real(earlier[j]) + imag(overlaps[j])*imag(earlier[j])
			}
		}
		for a := modes[0]; a < modes[1]; a++ {
			if !isTurned[a] {
				agreement += dot(a, a)
			}
		}
		for i := 0; agreement < 0 && i < len(own); i++ {
			overlaps[own[i]] *= -1
		}
	}
	return overlaps
}

// undoTurns takes out of each of so many random errors what turns of its own would undo.
func undoTurns(walks []*walk, errors int) {
	first := walks[0]
	first.each(errors, func(_, operator int) {
		if len(first.fields.operators[operator].entries) == 0 {
			return
		}
		shares := make([]float64, len(first.turns))
		for _, w := range walks {
			b := w.quadratic.turn(operator)
			for j, q := range w.turns {
				shares[j] += mat.Inner(w.ends.target.RowView(q.a), b, w.ends.target.RowView(q.b)) / float64(len(walks))
			}
		}
		for _, w := range walks {
			sum := mat.NewDense(w.ends.width, w.ends.width, w.quadratic.sum(operator, 0))
			for j, q := range w.turns {
				sum.RankOne(sum, -shares[j], w.ends.target.RowView(q.a), w.ends.target.RowView(q.b))
			}
		}
	})
}
