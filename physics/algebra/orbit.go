package algebra

import (
	"context"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/internal/fingerprint"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/progress"
)

// orbit is an explicit basis: the seeds, then all that commutators with the
// generators make of them, breadth first. With the generators for seeds it is
// their Lie algebra, which commutators nested to the right span.
type orbit struct {
	generators []pauli.String
	elements   []pauli.String
	steps      []step
	hasher     fingerprint.Hasher
	numbers    fingerprint.Numbering
}

// step says that an element is a generator times an earlier element. A seed's parent is -1.
type step struct{ parent, generator int32 }

// SpansAtMost reports whether Span would have at most limit elements. Its work is bounded by that.
func SpansAtMost(seeds, generators []pauli.String, limit int) bool {
	_, err := newOrbit(context.Background(), distinct(seeds), distinct(generators), limit, math.Inf(1))
	return err == nil
}

// newOrbit takes the number of elements to expect, or +Inf. That only serves to tell the time left.
func newOrbit(ctx context.Context, seeds, generators []pauli.String, limit int, expected float64) (*orbit, error) {
	if len(seeds) > limit {
		return nil, &TooLargeError{Limit: limit, Units: "elements"}
	}
	o := &orbit{generators: generators, hasher: fingerprint.NewHasher(seeds, generators)}
	for _, s := range seeds {
		o.numbers.Add(o.hasher.Of(s))
		o.steps = append(o.steps, step{parent: -1})
	}
	if err := o.search(ctx, seeds, limit, expected); err != nil {
		return nil, err
	}
	o.elements = append(make([]pauli.String, 0, len(o.steps)), seeds...)
	for _, s := range o.steps[len(seeds):] {
		product, _ := generators[s.generator].Mul(o.elements[s.parent])
		o.elements = append(o.elements, product)
	}
	return o, nil
}

// heedEvery is the number of elements between two looks at the context. They take some milliseconds at most.
const heedEvery = 256

// search finds the steps. It builds the strings of two depths at a time, and only
// as it expands them, so a closure that is given up has cost little memory.
func (o *orbit) search(ctx context.Context, seeds []pauli.String, limit int, expected float64) error {
	keys := o.hasher.All(o.generators)
	finder, everything := clash.New(o.generators), allStrings(seeds, o.generators)
	var above, level []pauli.String
	counts := []int{len(seeds)} // the elements found, up to each depth
	for aboveStart, start := 0, 0; start < len(o.steps); {
		end := len(o.steps)
		for i := start; i < end && len(o.steps) != everything; i++ {
			if i%heedEvery == 0 {
				progress.Say(ctx, "closing: %d strings of at most %d, %d tried", len(o.steps), limit, i)
				progress.Report(ctx, float64(i)/expected)
				if err := ctx.Err(); err != nil {
					return err
				}
			}
			var s pauli.String
			if from := o.steps[i]; from.parent < 0 {
				s = seeds[i]
			} else {
				s, _ = o.generators[from.generator].Mul(above[int(from.parent)-aboveStart])
			}
			level = append(level, s)
			for _, g := range finder.With(s) {
				key := keys[g].Times(o.numbers.Key(i))
				if _, known := o.numbers.Find(key); known {
					continue
				}
				if len(o.steps) == limit {
					return &TooLargeError{
						Limit: limit, Units: "elements", Depth: len(counts), Exponential: multiplying(counts),
					}
				}
				o.numbers.Add(key)
				o.steps = append(o.steps, step{int32(i), int32(g)})
			}
		}
		counts = append(counts, len(o.steps))
		above, level, aboveStart, start = level, above[:0], start, end
	}
	return nil
}

// multiplying tells exponential growth from that of free fermions, whose count
// rises no faster than the square of the depth: so by four when the depth doubles.
func multiplying(counts []int) bool {
	return len(counts) > 2 && counts[len(counts)-1] > 5*counts[(len(counts)-1)/2]
}

// allStrings returns the number of strings on the sites that the lists touch, at
// which a search can stop, or -1 if that is past the limit.
func allStrings(lists ...[]pauli.String) int {
	sites := map[int]bool{}
	for _, s := range slices.Concat(lists...) {
		for site := range s.Factors() {
			sites[site] = true
			if 1<<(2*len(sites)) > MaxDimension {
				return -1
			}
		}
	}
	return 1<<(2*len(sites)) - 1
}

func (o *orbit) dim() int { return len(o.elements) }

func (o *orbit) element(i int) pauli.String { return o.elements[i] }

func (o *orbit) index(s pauli.String) (int, bool) {
	if !o.hasher.Covers(s) {
		return 0, false
	}
	i, ok := o.numbers.Find(o.hasher.Of(s))
	return i, ok && o.elements[i] == s
}

func (o *orbit) derivation(i int) []pauli.String {
	var chain []pauli.String
	for ; o.steps[i].parent >= 0; i = int(o.steps[i].parent) {
		chain = append(chain, o.generators[o.steps[i].generator])
	}
	chain = append(chain, o.elements[i])
	slices.Reverse(chain)
	return chain
}
