// Package evolution follows a problem's state along a pulse, and tabulates expectation values, populations and
// entropies. It needs no engine for the problem's target. Errors that the input causes are of type *problem.Error.
package evolution

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/liepulse/liepulse/model/internal/noise"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/observe"
	"github.com/liepulse/liepulse/physics/progress"
)

// Options tune Follow. The zero value gives a row for each edge of the bins, without noise, on one thread.
type Options struct {
	// Engine is the one to try first, or empty.
	Engine  string
	Threads int
	// Rows, unless it is 0, is the most rows. They are then spread evenly over the edges, from the first to the last.
	Rows int
	// Draws, unless it is 0, asks for the problem's noise. Static errors are averaged over about so many draws.
	Draws int
	// Seconds, unless it is 0, refuses a quantity that would take longer, by a count of operations.
	Seconds float64
	// Tolerance, unless it is 0, is the error that is good enough where linear segments or a filter are cut into steps.
	Tolerance float64
	// Partial gives a table where some columns cannot be followed. Those are NaN.
	Partial bool
}

// Table has a row for each time, and a column for each of the names of some series.
type Table struct {
	Times  []float64   `json:"times"`
	Names  []string    `json:"names"`
	Values [][]float64 `json:"values"`
	// Stderr is the largest standard error of each column, if the values are means over draws.
	Stderr []float64 `json:"stderr,omitempty"`
	// Engines names those that were used.
	Engines []string `json:"engines,omitempty"`

	// Doubt is 0, unless such steps could not be made short enough. It is then about their error.
	Doubt  float64  `json:"-"`
	Series []Series `json:"-"`
	// Refusals says why a column is NaN, by its index.
	Refusals map[int]string `json:"-"`
}

// mostValues keeps a table within about 400 MB.
const mostValues = 50_000_000

// Follow plays a programmed pulse from a start. Each value is exact, unless the table has a Stderr or a Doubt.
// Padding adds a first row and a last.
func Follow(
	ctx context.Context, p *problem.Problem, pulse physics.Pulse, start Start, series []Series, o Options,
) (*Table, error) {
	t := &Table{Times: rowTimes(p, pulse, o.Rows), Series: series, Refusals: map[int]string{}}
	var quantities []observe.Quantity
	for _, s := range series {
		t.Names = append(t.Names, s.Names...)
		switch {
		case s.quantities != nil:
			quantities = append(quantities, s.quantities...)
		case s.Title == Initial:
			quantities = append(quantities, observe.Quantity{State: &start.state})
		case s.Title == Target:
			end, err := start.end(p)
			if err != nil {
				return nil, &problem.Error{Cause: Target + " cannot be followed: " + err.Error(),
					Hint: "write the ket whose population you want"}
			}
			quantities = append(quantities, observe.Quantity{State: end})
		}
	}
	if len(t.Times)*len(t.Names) > mostValues {
		return nil, &problem.Error{Cause: fmt.Sprintf("%d times of %d quantities are more than the limit of %d values",
			len(t.Times), len(t.Names), mostValues), Hint: "ask for fewer at once"}
	}
	record, err := t.fill(ctx, p, pulse, start, quantities, o)
	if refusal, ok := errors.AsType[*observe.Refusal](err); ok {
		return nil, &problem.Error{Cause: t.Names[refusal.Quantity] + " cannot be followed: " + refusal.Error(),
			Hint: refusalHint(p, refusal, o)}
	}
	if err != nil {
		return nil, err
	}
	t.Values, t.Engines = record.Values, record.Engines
	for _, refusal := range record.Refusals {
		t.Refusals[refusal.Quantity] = refusal.Error()
	}
	return t, nil
}

// fill follows the quantities at the table's times, and sets what it learns of their errors.
func (t *Table) fill(
	ctx context.Context, p *problem.Problem, pulse physics.Pulse, start Start, quantities []observe.Quantity, o Options,
) (record observe.Record, err error) {
	var sources noise.Sources
	if o.Draws > 0 {
		sources = noise.Gather(p.Noise...)
	}
	sys, options := sources.Widen(p.System), o.forPhysics(p)
	options.Jumps = sources.Jumps
	if sources.Static() > 0 {
		// The steps need not be better than the draws are.
		o.Tolerance, options.Seconds = 1e-6, o.Seconds/float64(o.Draws)
		if err := checkDraws(quantities, o.Draws*len(t.Times)); err != nil {
			return record, err
		}
	}
	follow := func(ctx context.Context, wide physics.Pulse, threads int) (observe.Record, error) {
		own := options
		own.Edges, own.Threads = edgesAt(wide, t.Times), threads
		return observe.Follow(ctx, sys, start.state, wide, quantities, own)
	}
	var steps physics.Pulse
	record, steps, t.Doubt, err = play(p, pulse, quantities, o.Tolerance,
		func(steps physics.Pulse) (observe.Record, error) {
			// How often the steps of a line must be halved is not known, so each pass has its own time left.
			pass := progress.Plan(ctx, fmt.Sprintf("following %d steps", steps.Bins()), 0)
			return follow(pass, sources.Undisturbed(steps), o.Threads)
		})
	if err == nil && sources.Static() > 0 {
		ctx = progress.Plan(ctx, "averaging over the static errors", 0)
		record.Values, t.Stderr, err = average(ctx, sources, follow, steps, len(t.Times), o)
	}
	return record, err
}

func (o Options) forPhysics(p *problem.Problem) observe.Options {
	return observe.Options{
		Engine: o.Engine, Levels: p.Levels, Seconds: o.Seconds, Threads: o.Threads, Partial: o.Partial,
	}
}

func refusalHint(p *problem.Problem, refusal error, o Options) string {
	switch {
	case errors.Is(refusal, observe.ErrSlow):
		return fmt.Sprintf("that is for each of %d draws; give --draws N to have them however long they take", o.Draws)
	case o.Draws > 0 && len(p.Noise) > 0:
		return "without the noise more can be followed"
	}
	return "free fermions give every string at any size, from a Gaussian state such as |0>^n; " +
		"anything else needs a state vector that fits, or an operator that spreads little"
}

// Column returns a copy of one.
func (t *Table) Column(index int) []float64 {
	column := make([]float64, len(t.Values))
	for row, values := range t.Values {
		column[row] = values[index]
	}
	return column
}

// Likeliest returns the populations of at most count basis states: those that rise highest along a pulse, the
// highest first. It is for a screen: it leaves out the noise, and takes a line's steps to a few digits only.
func Likeliest(
	ctx context.Context, p *problem.Problem, pulse physics.Pulse, start Start, count int, o Options,
) (_ *Table, err error) {
	t, options := &Table{Times: rowTimes(p, pulse, o.Rows)}, o.forPhysics(p)
	pulse = p.Line().RoughSteps(p.System, pulse)
	options.Edges = edgesAt(pulse, t.Times)
	t.Names, t.Values, err = observe.Likeliest(ctx, p.System, start.state, pulse, count, options)
	if err != nil {
		return nil, err
	}
	t.Series = []Series{{Title: "populations", Names: slices.Clone(t.Names)}}
	return t, nil
}
