package problem

import (
	"io"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model/internal/line"
	"github.com/liepulse/liepulse/model/problem/internal/document"
	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/table"
	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics"
)

// This file has the keys that say how a programmed pulse is played.

// The values of pulse.interpolation, and that of a filter which is none.
const (
	constant = "constant"
	linear   = "linear"
	noFilter = "none"
)

// Line returns the way from the programmed pulse to the system.
func (p *Problem) Line() line.Line {
	l := line.Line{Linear: p.Pulse.Linear, Padding: p.Pulse.Padding, Filters: p.filters}
	if l.Filters == nil {
		l.Filters = make([]*line.Filter, len(p.Controls))
	}
	return l
}

// IsPlayedAsProgrammed reports whether the system feels the rows of a pulse as steps, and nothing else.
func (p *Problem) IsPlayedAsProgrammed() bool { return p.Line().IsPlain() }

// Edges returns those of the bins of a programmed pulse. If Pulse.Linear, they are the times of its rows.
func (p *Problem) Edges(pulse physics.Pulse) []float64 { return p.Line().Edges(pulse) }

// BinsOf returns the number of bins of a programmed pulse.
func (p *Problem) BinsOf(pulse physics.Pulse) int {
	return max(pulse.Bins()+p.Pulse.Bins-p.Pulse.Rows(), 0)
}

// Played samples what the system feels of a programmed pulse, from the start of the padding to its end. It returns
// about so many times, among them the edges of the bins if those are fewer, and a row of amplitudes for each.
func (p *Problem) Played(pulse physics.Pulse, samples int) (times, amplitudes []float64) {
	l := p.Line()
	times = l.SampleTimes(pulse, samples)
	return times, l.Played(pulse, times)
}

// Drawn returns a programmed pulse as the system feels it, and as it is before any filter. They are steps that are
// short enough to draw, on one grid that takes in the padding. Both are the pulse itself if it is played so.
func (p *Problem) Drawn(pulse physics.Pulse) (played, programmed physics.Pulse) {
	const samples = 1024 // across a page or a screen
	l := p.Line()
	if l.IsPlain() || pulse.Bins() == 0 {
		return pulse, pulse
	}
	times := l.SampleTimes(pulse, samples)
	edges := append(slices.Clone(times), times[len(times)-1])
	for i := 1; i < len(times); i++ {
		edges[i] = (times[i-1] + times[i]) / 2
	}
	return physics.Pulse{Times: edges, Amplitudes: l.Played(pulse, times)},
		physics.Pulse{Times: edges, Amplitudes: l.Programmed(pulse, times)}
}

// LineText says in a few words how a pulse is played. It is empty if that is as programmed.
func (p *Problem) LineText() string {
	var parts []string
	l := p.Line()
	if l.Linear {
		parts = append(parts, "linear segments")
	}
	switch f := l.Filters[0]; {
	case slices.ContainsFunc(l.Filters, func(other *line.Filter) bool { return other != f }):
		parts = append(parts, "filters by control")
	case f == nil:
	case f.Kind == line.Measured:
		parts = append(parts, "a measured response")
	default:
		name := map[string]string{line.Gaussian: "Gaussian", line.OnePole: "one-pole"}[f.Kind]
		parts = append(parts, "a "+name+" filter at "+p.Units.Frequency.Text("%.6g", f.Frequency))
	}
	if l.Padding > 0 {
		parts = append(parts, "padding "+p.Units.Time.Text("%.6g", l.Padding))
	}
	return strings.Join(parts, ", ")
}

// WritePulse writes a programmed pulse as CSV, with numbers that read back exactly.
func (p *Problem) WritePulse(w io.Writer, pulse physics.Pulse) error {
	if !p.Pulse.Linear {
		return WritePulse(w, p.ControlNames(), pulse)
	}
	return writeRows(w, p.ControlNames(), pulse, []string{timeName}, p.Edges(pulse))
}

// lineKeys are those of the table [pulse].
type lineKeys struct {
	interpolation string
	filter        filterSource
	padding       formula
}

// A filterSource is the key filter. Its kind is empty where that is absent.
type filterSource struct {
	entry
	kind      string
	frequency formula
	// response is that of a file, whose times are in unit.
	response *table.Response
	unit     formula
	from     string
}

func (c *compiler) compileLine(t entry) {
	c.line.interpolation = c.choice(t.child("interpolation"), constant, linear)
	c.line.filter, c.line.padding = c.filter(t.child("filter")), c.number(t.child("padding"))
}

func (c *compiler) filter(e entry) filterSource {
	const example = `write { gaussian = F }, { one_pole = F }, { file = "response.csv" } or "none"`
	f := filterSource{entry: e}
	switch {
	case !e.given() || c.err != nil:
		return f
	case e.node.Kind != document.Table && e.node.Text != noFilter && e.node.Text != "false":
		c.fail(e.errorf("the value does not say which kind of filter it is").WithHint(example))
		return f
	}
	if e.node.Kind == document.Table {
		c.table(e, "filter")
		for _, key := range schema["filter"] {
			c.giveWay(e, key, schema["filter"]...)
		}
	}
	switch keys := e.node.Keys(); {
	case len(keys) == 0:
		f.kind = noFilter
	case len(keys) > 1:
		c.fail(e.errorf("a filter is of one kind, and this has %s", text.List(keys)).WithHint(example))
	case keys[0] == line.Gaussian || keys[0] == line.OnePole:
		f.kind, f.frequency = keys[0], c.number(e.child(keys[0]))
	default:
		c.readResponse(&f)
	}
	return f
}

func (c *compiler) readResponse(f *filterSource) {
	body, from := c.body(f.entry, "filter", readText)
	content := c.text(body)
	if c.err != nil {
		return
	}
	response, err := table.ParseResponse(content, maxResponseLines)
	if err != nil {
		body.key = f.key
		c.fail(formula{entry: body, from: from}.wrap(err))
		return
	}
	f.kind, f.response, f.from = line.Measured, response, from
	unit := c.unitOfColumn(f.entry, "the column of times of "+f.key, response.TimeRemark)
	f.unit = formula{entry: f.entry}
	f.unit.expr, _ = expr.Parse("1"+unit, expr.Dialect{}) // it is a unit, or nothing
}

// maxResponseLines keeps the steps of a pulse quick to make.
const maxResponseLines = 100_000

// filter evaluates one. It returns nil for none.
func (v *evaluator) filter(f filterSource) *line.Filter {
	switch frequency := v.positive(f.frequency); {
	case v.err != nil:
	case f.kind == line.Gaussian:
		return line.NewGaussian(frequency)
	case f.kind == line.OnePole:
		return line.NewOnePole(frequency)
	case f.kind == line.Measured:
		times := slices.Clone(f.response.Times)
		floats.Scale(v.positive(f.unit), times)
		measured := line.NewMeasured(times, f.response.Values)
		if measured == nil {
			v.fail(formula{entry: f.entry, from: f.from}.wrap(text.Errorf(0,
				"the response has zero area, so it cannot be scaled to pass a constant amplitude unchanged").
				WithHint("give the response to an impulse, for a line that passes low frequencies")))
		}
		return measured
	}
	return nil
}

func (v *evaluator) padding() float64 {
	f := v.source.line.padding
	if x := v.real(f); x < 0 {
		v.fail(f.errorf("the value is %g, and cannot be negative", x))
	} else if x > 0 {
		return v.positive(f)
	}
	return 0
}

// filters returns that of each column, or nil if none has one. Equal filters are one.
func (v *evaluator) filters(p *Problem) []*line.Filter {
	var filters, distinct []*line.Filter
	// A response does not depend on a family's indices, and is long.
	measured := map[*table.Response]*line.Filter{}
	v.columns(func(c column) {
		written := c.filter
		if !written.given() {
			written = v.source.line.filter
		}
		filter := measured[written.response]
		if filter == nil {
			filter = v.filter(written)
		}
		if written.response != nil {
			measured[written.response] = filter
		}
		i := slices.IndexFunc(distinct, func(other *line.Filter) bool { return reflect.DeepEqual(filter, other) })
		if i >= 0 {
			filter = distinct[i]
		} else if filter != nil {
			distinct = append(distinct, filter)
			v.checkPadding(p, written, filter)
		}
		filters = append(filters, filter)
	})
	if distinct == nil {
		return nil
	}
	return filters
}

// checkPadding refuses a filter without padding, and notes a padding that is too short for it.
func (v *evaluator) checkPadding(p *Problem, written filterSource, filter *line.Filter) {
	// A tail of this share of a response changes a drive by less than an instrument is calibrated to.
	const negligibleTail = 1e-3
	padding := v.source.line.padding
	if padding.given() && filter.Outside(p.Pulse.Padding) <= negligibleTail {
		return
	}
	least := filter.Padding(negligibleTail)
	digit := math.Pow10(int(math.Floor(math.Log10(least))) - 1)
	enough := strconv.FormatFloat(math.Ceil(least/digit)*digit, 'g', 2, 64)
	if padding.given() {
		v.notef("pulse.padding = %g cuts a tail of %s: %.2g%% of its response lies outside, and %s would hold it",
			p.Pulse.Padding, written.key, 100*filter.Outside(p.Pulse.Padding), enough)
		v.advice = append(v.advice, Advice{"pad the pulse more", []string{"pulse.padding=" + enough}})
		return
	}
	v.fail(written.errorf("a filter needs pulse.padding, the time before and after the pulse in which it rings").
		WithHint("padding = %s under [pulse] holds this filter's response", enough).
		WithAdvice("pad the pulse", "pulse.padding="+enough))
}
