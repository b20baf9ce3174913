package cost

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	"github.com/liepulse/liepulse/physics/split"
)

// Summand is the cost of a block, whose pulse is some columns of the whole's.
type Summand struct {
	Cost    Cost
	Columns []int
	Weight  float64
	// Like is the position of the first summand with the same cost, which may be its own.
	// Where their columns are equal too, only that one is evaluated.
	Like int
}

// Sum is the cost of a problem that falls into blocks. They may share controls.
type Sum struct {
	Summands []Summand
	// Multiplies is set if each J is the infidelity of a factor of the state. The
	// whole J is then that of their product, and otherwise their weighted sum.
	Multiplies bool
	// Twins and Blocks are those of Traits.
	Twins, Blocks []int
}

// Join returns the whole J, given that of each summand.
func (c Sum) Join(each func(i int) float64) (j float64) {
	for i, s := range c.Summands {
		if c.Multiplies {
			j += min(each(i), 1) * (1 - j)
		} else {
			j += s.Weight * each(i)
		}
	}
	return j
}

// Traits implements Cost.
func (c Sum) Traits() Traits {
	own := make([]Traits, len(c.Summands))
	whole := Traits{Calibrates: true, CalibrationJudges: true, Twins: c.Twins, Blocks: c.Blocks}
	for i, s := range c.Summands {
		own[i] = s.Cost.Traits()
		if s.Like == i || c.Twins == nil && !slices.Equal(s.Columns, c.Summands[s.Like].Columns) {
			whole.Seconds += own[i].Seconds
		}
		whole.Bytes += own[i].Bytes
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
	c.share(p, pulses, sources)
	return pulses, sources
}

// share is Shares, in memory that is used again.
func (c Sum) share(p physics.Pulse, pulses []physics.Pulse, sources []int) {
	for i, s := range c.Summands {
		pulses[i], sources[i] = split.Columns(p, s.Columns, pulses[i].Amplitudes), i
		if slices.Equal(pulses[i].Amplitudes, pulses[s.Like].Amplitudes) {
			sources[i] = s.Like
		}
	}
}

// Judge implements Cost.
func (c Sum) Judge(ctx context.Context, p physics.Pulse, threads int) (Verdict, error) {
	pulses, sources := c.Shares(p)
	verdicts := make([]Verdict, len(pulses))
	err := c.each(sources, threads, func(i int) (err error) {
		verdicts[i], err = c.Summands[i].Cost.Judge(ctx, pulses[i], c.threadsEach(threads))
		return err
	})
	j := c.Join(func(i int) float64 { return verdicts[sources[i]].Nominal })
	return Verdict{Nominal: j, Worst: j}, err
}

// threadsEach returns the threads of one summand, which are those that the others leave.
func (c Sum) threadsEach(threads int) int {
	kinds := 0
	for i, s := range c.Summands {
		if s.Like == i {
			kinds++
		}
	}
	return max(threads/kinds, 1)
}

// soloSeconds is the work that does not repay waking other threads.
const soloSeconds = 3e-4

// each does work for the summands that are their own sources, and returns the first one's error.
func (c Sum) each(sources []int, threads int, work func(i int) error) error {
	var due []int
	seconds := 0.0
	for i, source := range sources {
		if source == i {
			due, seconds = append(due, i), seconds+c.Summands[i].Cost.Traits().Seconds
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
	for range min(threads/c.threadsEach(threads), len(due), int(math.Ceil(seconds/soloSeconds))) - 1 {
		others.Go(run)
	}
	run()
	others.Wait()
	return cmp.Or(failures...)
}

// Model implements Cost.
func (c Sum) Model(o Options) (Model, error) {
	count := len(c.Summands)
	return &sumModel{Sum: c, options: o, blocks: make([]blockModel, count), pulses: make([]physics.Pulse, count),
		sources: make([]int, count)}, nil
}

type sumModel struct {
	Sum
	options Options
	blocks  []blockModel
	pulses  []physics.Pulse
	sources []int
}

// blockModel is a summand's workspace. Its model is made, and calibrated, only once it is needed.
type blockModel struct {
	model Model
	// coarse and fine are the last calibration, and due is set while the model has not had it.
	coarse, fine physics.Pulse
	due          bool
	// apart is set if that calibration is not the one of the summand's Like.
	apart bool

	exact    float64
	score    dynamics.Score
	gradient dynamics.Gradient
}

// ready makes and calibrates a summand's model, as far as that is still to do.
func (m *sumModel) ready(ctx context.Context, i int) (err error) {
	b := &m.blocks[i]
	if b.model == nil {
		own := m.options
		own.Threads = m.threadsEach(own.Threads)
		b.model, err = m.Summands[i].Cost.Model(own)
		if err != nil {
			return err
		}
	}
	if b.due {
		b.exact, err = b.model.(Calibrator).Calibrate(ctx, b.coarse, b.fine)
		b.due = err != nil
	}
	return err
}

func (m *sumModel) Calibrate(ctx context.Context, coarse, fine physics.Pulse) (float64, error) {
	coarseShares, coarseSources := m.Shares(coarse.Clone())
	fineShares, sources := m.Shares(fine.Clone())
	for i := range m.blocks {
		if coarseSources[i] != sources[i] {
			sources[i] = i
		}
		b := &m.blocks[i]
		b.coarse, b.fine, b.due, b.apart = coarseShares[i], fineShares[i], true, sources[i] == i
	}
	err := m.each(sources, m.options.Threads, func(i int) error { return m.ready(ctx, i) })
	return m.Join(func(i int) float64 { return m.blocks[sources[i]].exact }), err
}

func (m *sumModel) Evaluate(
	ctx context.Context, p physics.Pulse, gradient *dynamics.Gradient,
) (sum dynamics.Score, err error) {
	m.share(p, m.pulses, m.sources)
	for i, b := range m.blocks {
		if b.apart {
			m.sources[i] = i
		}
	}
	err = m.each(m.sources, m.options.Threads, func(i int) (err error) {
		b, size := &m.blocks[i], len(m.pulses[i].Amplitudes)
		var own *dynamics.Gradient
		if gradient != nil {
			own = &b.gradient
			own.Amplitudes = slices.Grow(own.Amplitudes[:0], size)[:size]
		}
		err = m.ready(ctx, i)
		if err == nil {
			b.score, err = b.model.Evaluate(ctx, m.pulses[i], own)
		}
		return err
	})
	if err != nil {
		return sum, err
	}
	sum.Infidelity = m.Join(func(i int) float64 { return m.blocks[m.sources[i]].score.Infidelity })
	if gradient != nil {
		clear(gradient.Amplitudes)
		gradient.Duration = 0
	}
	for i, s := range m.Summands {
		b := &m.blocks[m.sources[i]]
		sum.Cost += s.Weight * b.score.Cost
		if gradient == nil {
			continue
		}
		gradient.Duration += s.Weight * b.gradient.Duration
		for l, width := 0, p.Controls(); l < p.Bins(); l++ {
			for k, column := range s.Columns {
				gradient.Amplitudes[l*width+column] += s.Weight * b.gradient.Amplitudes[l*len(s.Columns)+k]
			}
		}
	}
	return sum, nil
}
