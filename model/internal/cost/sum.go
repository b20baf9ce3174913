package cost

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/liepulse/liepulse/physics"
)

// Sum is every cost that is made of several: those of blocks, of the samples of a
// range, of draws of static errors, or of the kinds of noise. A search descends their weighted sum.
type Sum struct {
	Summands []Summand
	Rule     Rule
	// Offset is the whole J before any summand counts.
	Offset float64
	// Descends, if not nil, makes the cost to descend in place of the weighted sum. It does not go with a Pool.
	Descends Join
	// InTurn gives each summand all threads, one after another. Otherwise they work side by side.
	InTurn bool
	// Pool, if not nil, says that all summands have one cost.
	Pool *Pool
	// Alike and Blocks are those of Traits.
	Alike, Blocks []int
}

// Summand is a cost of some share of the pulse.
type Summand struct {
	Cost   Cost
	Share  *Share
	Weight float64
	// Like, if not nil, is the position of an earlier summand with the same cost.
	// Where their pulses are equal too, only that one is evaluated.
	Like *int
}

// Rule says how the J of the summands make the whole J.
type Rule int

const (
	// Adds takes their weighted sum.
	Adds Rule = iota
	// Multiplies is for the infidelities of the factors of a state, and gives that of their product.
	Multiplies
	// Largest takes the worst of them.
	Largest
)

// Pool lets many summands take turns on a few models of their one cost.
type Pool struct {
	// Size returns how many work at once on pulses like p.
	Size func(threads int, p physics.Pulse) int
	// Centre is the share at which the models are calibrated. What the others
	// add to it differs little between two grids, so that one calibration serves them all.
	Centre *Share
}

// Join returns the whole J, given that of each summand.
func (c Sum) Join(each func(i int) float64) float64 {
	j := c.Offset
	for i := range c.Summands {
		j = c.joinNext(j, i, each(i))
	}
	return j
}

// joinNext returns the J of the summands up to i, given that of those before it and its own.
func (c Sum) joinNext(j float64, i int, own float64) float64 {
	switch c.Rule {
	case Multiplies:
		return j + min(own, 1)*(1-j)
	case Largest:
		return max(j, own)
	}
	return j + c.Summands[i].Weight*own
}

// Traits implements Cost.
func (c Sum) Traits() Traits {
	own := make([]Traits, len(c.Summands))
	whole := Traits{Calibrates: true, CalibrationJudges: c.Pool == nil, Alike: c.Alike, Blocks: c.Blocks}
	for i, s := range c.Summands {
		own[i] = s.Cost.Traits()
		if s.Like == nil || c.Alike == nil && !slices.Equal(s.Share.Columns, c.Summands[*s.Like].Share.Columns) {
			whole.Seconds += own[i].Seconds
		}
		if c.Pool == nil || i == 0 {
			whole.Bytes += own[i].Bytes
		}
		whole.Calibrates = whole.Calibrates && own[i].Calibrates
		whole.CalibrationJudges = whole.CalibrationJudges && own[i].CalibrationJudges
		whole.Unreachable = whole.Unreachable || own[i].Unreachable
		whole.Minimises = whole.Minimises || own[i].Minimises
	}
	whole.Floor = c.Join(func(i int) float64 { return own[i].Floor })
	whole.RoughFloor = c.Join(func(i int) float64 { return own[i].RoughFloor })
	return whole
}

// Shares returns each summand's pulse, and the summand whose results hold for it.
func (c Sum) Shares(p physics.Pulse) (pulses []physics.Pulse, sources []int) {
	pulses, sources = make([]physics.Pulse, len(c.Summands)), make([]int, len(c.Summands))
	c.share(p, 0, pulses, sources)
	return pulses, sources
}

// share is Shares for some summands from the first on, in memory that is used again. The sources count from the first.
func (c Sum) share(p physics.Pulse, first int, pulses []physics.Pulse, sources []int) {
	for i, s := range c.Summands[first:][:len(pulses)] {
		pulses[i], sources[i] = s.Share.Of(p, pulses[i].Amplitudes), i
		if s.Like != nil && slices.Equal(pulses[i].Amplitudes, pulses[*s.Like].Amplitudes) {
			sources[i] = *s.Like
		}
	}
}

// wave returns how many summands have their pulses at once, and the threads of each.
func (c Sum) wave(threads int, p physics.Pulse) (size, threadsEach int) {
	size, kinds := len(c.Summands), 0
	for _, s := range c.Summands {
		if s.Like == nil {
			kinds++
		}
	}
	switch {
	case c.Pool != nil:
		size = c.Pool.Size(threads, p)
		kinds = size
	case c.InTurn:
		kinds = 1
	}
	return size, max(threads/kinds, 1)
}

// Judge implements Cost.
func (c Sum) Judge(ctx context.Context, p physics.Pulse, threads int) (whole Verdict, err error) {
	size, threadsEach := c.wave(threads, p)
	whole = Verdict{Nominal: c.Offset, Worst: c.Offset}
	pulses, sources, verdicts := make([]physics.Pulse, size), make([]int, size), make([]Verdict, size)
	for first := 0; first < len(c.Summands) && err == nil; first += size {
		count := min(size, len(c.Summands)-first)
		c.share(p, first, pulses[:count], sources)
		err = c.each(sources[:count], threads/threadsEach, func(i int) (err error) {
			verdicts[i], err = c.Summands[first+i].Cost.Judge(ctx, pulses[i], threadsEach)
			return err
		})
		for i, source := range sources[:count] {
			whole.Nominal = c.joinNext(whole.Nominal, first+i, verdicts[source].Nominal)
			whole.Worst = c.joinNext(whole.Worst, first+i, verdicts[source].Worst)
		}
	}
	return whole, err
}

// soloSeconds is the work that does not repay waking other threads.
const soloSeconds = 3e-4

// each does work for the summands of a wave that are their own sources, at most
// so many at once, and returns the first one's error.
func (c Sum) each(sources []int, atOnce int, work func(i int) error) error {
	var due []int
	seconds := 0.0
	for i, source := range sources {
		if source == i {
			due = append(due, i)
		}
		if source == i && atOnce > 1 {
			seconds += c.Summands[i].Cost.Traits().Seconds
		}
	}
	failures := make([]error, len(due))
	var next atomic.Int64
	run := func() {
		for k := int(next.Add(1)) - 1; k < len(due); k = int(next.Add(1)) - 1 {
			failures[k] = work(due[k])
		}
	}
	var others sync.WaitGroup
	for range min(atOnce, len(due), int(math.Ceil(seconds/soloSeconds))) - 1 {
		others.Go(run)
	}
	run()
	others.Wait()
	return cmp.Or(failures...)
}
