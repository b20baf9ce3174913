package simd

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func lanesOf[T Float](memory []T, slot int) []T { return memory[slot*Lanes[T]():][:Lanes[T]()] }

func TestProgram(t *testing.T) { variants(t, testProgram[float32], testProgram[float64]) }

func testProgram[T Float](t *testing.T, rng *rand.Rand) {
	const inputs = 9
	c := NewCircuit(0)
	want := map[Value][]T{One: slices.Repeat([]T{1}, Lanes[T]())}
	var sources []Value
	for range inputs {
		v := c.Input()
		sources, want[v] = append(sources, v), randomVector[T](t, rng, Lanes[T]())
	}
	stages := make([][]Value, 5)
	for sum := range 90 {
		terms, value := make([]Term, 1+sum/3*rng.IntN(4)), make([]T, Lanes[T]())
		for k := range terms {
			terms[k] = Term{sources[rng.IntN(inputs)], sources[rng.IntN(len(sources))]}
			for lane := range value {
				value[lane] += want[terms[k].X][lane] * want[terms[k].Y][lane]
			}
		}
		v := c.Sum(terms)
		want[v] = value
		if stage := rng.IntN(len(stages)); sum < 6 { // these stay small, and feed the later ones
			sources = append(sources, v)
		} else {
			stages[stage] = append(stages[stage], v)
		}
	}
	p := c.Compile(stages)
	if p.Slots() >= c.size() {
		t.Errorf("%d slots for %d values: none is reused", p.Slots(), c.size())
	}
	memory := guarded[T](t, p.Slots()*Lanes[T]())
	for _, v := range sources[:inputs] {
		copy(lanesOf(memory, p.Slot(v)), want[v])
	}
	Run(p, memory)
	for _, v := range append(slices.Concat(stages...), sources[:inputs]...) {
		if got := lanesOf(memory, p.Slot(v)); !slices.Equal(got, want[v]) {
			t.Fatalf("value %d is %v, want %v", v, got, want[v])
		}
	}
}

// The cost is s·f with f = a·(x·y + x)·x, where a is a constant.
func TestDerive(t *testing.T) {
	c := NewCircuit(0)
	zero, a, s, x, y, unused := c.Input(), c.Input(), c.Input(), c.Input(), c.Input(), c.Input()
	f := c.Sum([]Term{{c.Sum([]Term{{a, c.Sum([]Term{{x, y}, {x, One}})}}), x}})
	d := c.Derive([]Term{{f, s}}, x, zero)
	p := c.Compile([][]Value{{d[x], d[y]}})
	memory := make([]float64, p.Slots()*Lanes[float64]())
	for v, number := range map[Value]float64{a: 2, s: 3, x: 5, y: 7} {
		lanesOf(memory, p.Slot(v))[0] = number
	}
	Run(p, memory)
	for v, want := range map[Value]float64{x: 3 * 2 * 2 * 5 * (7 + 1), y: 3 * 2 * 5 * 5, unused: 0, a: 0} {
		if got := lanesOf(memory, p.Slot(d[v]))[0]; got != want {
			t.Errorf("the derivative in value %d is %v, want %v", v, got, want)
		}
	}
}

func TestShuffle(t *testing.T) { variants(t, testShuffle[float32], testShuffle[float64]) }

func testShuffle[T Float](t *testing.T, rng *rand.Rand) {
	const n, width, side = 21, 5, 32
	lanes := Lanes[T]()
	slot := func(i, j int) int { return j*side + i }
	s := NewShuffle[T](n, width, -1, slot)
	memory, back := randomVector[T](t, rng, side*side*lanes), guarded[T](t, side*side*lanes)
	storage := guarded[T](t, s.Length())
	s.Scatter(storage, memory)
	s.Gather(back, storage)
	for lane := range lanes {
		b := s.Matrix(storage, lane)
		b.eachStored(func(i, j int, v *T) {
			if at := slot(i, j)*lanes + lane; *v != memory[at] || back[at] != memory[at] {
				t.Fatalf("lane %d, entry (%d, %d): %v went to %v and came back as %v",
					lane, i, j, memory[at], *v, back[at])
			}
		})
	}
}
