package rotate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/liepulse/liepulse/physics"
)

func (e *Engine) weighColumns(gain float64) { e.single.columnsGain, e.double.columnsGain = gain, gain }

// brickWall is a honeycomb with its modes in columns of the given height. Controls share out its edges.
func brickWall(height, length int) system {
	s := system{name: fmt.Sprintf("%dx%d", height, length), modes: height * length, controls: make([][]Entry, 3)}
	for a := range s.modes {
		if a+height < s.modes {
			s.controls[a%2] = append(s.controls[a%2], Entry{a, a + height, 1})
		}
		if row := a % height; row+1 < height && (row+a/height)%2 == 0 {
			s.controls[2] = append(s.controls[2], Entry{a, a + 1, 1})
		}
	}
	return s
}

func strongPulse(r *rand.Rand, duration float64, bins int) physics.Pulse {
	p := physics.NewPulse(duration, bins, 3)
	for i := range p.Amplitudes {
		p.Amplitudes[i] = 0.7 + 0.6*r.Float64()
	}
	return p
}

func TestAHoneycombGoesByColumns(t *testing.T) {
	r, s := rand.New(rand.NewPCG(1, 7)), brickWall(8, 9)
	e, p := s.engine(), strongPulse(r, 8, 70)
	checkState(t, r, s, e, p)
	if !e.single.idle[0].columns.taken || !e.double.idle[0].columns.taken {
		t.Error("the tree was taken")
	}
	gate := Goal{IsGate: true, Gate: s.controls[0], Conditions: []Condition{{Modes: []int{1, 2}}}}
	tree := s.engine()
	tree.weighColumns(0)
	want, o := evaluate(tree.NewObjective(gate, 1, false, true), p), e.NewObjective(gate, 1, false, true)
	got := evaluate(o, p)
	for i, x := range append(want.gradient, want.cost) {
		near(t, "a gate's gradient or cost", append(got.gradient, got.cost)[i], x, 1e-11)
	}
	if !evaluate(e.NewObjective(gate, 3, false, true), p).same(got) {
		t.Error("the result on three threads differs")
	}
	if allocations := testing.AllocsPerRun(2, func() {
		o.Evaluate(p, got.gradient[:len(p.Amplitudes)], true)
	}); allocations > 0 {
		t.Errorf("an evaluation allocates %v times", allocations)
	}
}

// BenchmarkColumns compares the two methods on a rough value and gradient. It is where columnsGain comes from.
func BenchmarkColumns(b *testing.B) {
	for _, size := range [][2]int{{2, 50}, {3, 20}, {3, 70}, {4, 8}, {4, 50}, {5, 10}, {6, 12}, {6, 70}, {10, 20}} {
		for _, duration := range []float64{4, 20} {
			for _, gain := range []float64{0, math.Inf(1)} {
				r, s := rand.New(rand.NewPCG(1, 8)), brickWall(size[0], size[1])
				b.Run(fmt.Sprintf("%s/T=%g/columns=%v", s.name, duration, gain > 0), func(b *testing.B) {
					e, p := s.engine(), strongPulse(r, duration, 80)
					e.weighColumns(gain)
					o := e.NewObjective(stateGoal(s.randomOperator(r, 1), s.randomOperator(r, s.modes)), 1, true, false)
					evaluate(o, p)
					for b.Loop() {
						evaluate(o, p)
					}
				})
			}
		}
	}
}
