package tui

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/filter"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// browser is pane 3: the algebra's elements, with their coefficients in the operators.
type browser struct {
	w      *workbench
	cursor cursor
	query  string
	filter filter.Filter
	order  order
	// condition is the one of a gate's conditions whose operators are shown.
	condition int
	operators job[moment, operators]
	list      job[listing, []int32]
	course    job[moment, []chart.Point]
	// courseShown says that the last frame held the course.
	courseShown bool
	// trail holds the elements opened one from another, the one on show last.
	trail []*element
}

// order is the column that sorts the list, largest magnitude first.
type order int

const (
	unsorted order = iota
	byInitial
	byPresent
	byTarget
	byError
	orderCount
)

// listing is a question for the list job.
type listing struct {
	algebra *algebra.Algebra
	query   string
	order   order
	// of is the moment whose operators sort the list, as far as the order depends on it.
	of moment
}

func (b *browser) algebra() *algebra.Algebra {
	switch {
	case b.w.subject != nil:
		return b.w.subject.Algebra
	case b.w.snap.Setup != nil:
		return b.w.snap.Setup.Algebra()
	}
	return nil
}

func (b *browser) qubits() (qubits int) {
	if p := b.w.snap.Problem; p != nil {
		return p.System.Qubits
	}
	if a := b.algebra(); a != nil {
		for _, g := range a.Generators() {
			qubits = max(qubits, g.Qubits())
		}
	}
	return qubits
}

func (b *browser) needAlgebra() string {
	if b.algebra() == nil {
		return "the algebra is not built yet"
	}
	return ""
}

func (b *browser) needColumns() string {
	if len(b.columns()) == 0 {
		return cmp.Or(b.needAlgebra(), "there are no coefficients to sort by")
	}
	return ""
}

func (b *browser) needConditions() string {
	if len(b.w.conditions) < 2 {
		return "only a gate has several conditions"
	}
	return ""
}

func (b *browser) needSelection() string {
	switch _, ok := b.selected(); {
	case b.w.focus != algebraPane:
		return ""
	case !ok:
		return cmp.Or(b.needAlgebra(), "no element passes the filter")
	case b.w.inspecting() && len(b.trail[len(b.trail)-1].links) == 0:
		return "this element commutes with every term"
	}
	return ""
}

func (b *browser) enterWord() string {
	if b.w.inspecting() {
		return "follow"
	}
	return word("open", b.w.focused(algebraPane))()
}

// rows returns the length of the list, and its elements' indices unless they are simply all in order.
func (b *browser) rows() (int, []int32) {
	switch a := b.algebra(); {
	case a == nil:
		return 0, nil
	case b.list.value != nil && b.list.answered.algebra.Dim() == a.Dim():
		return len(b.list.value), b.list.value
	default:
		return a.Dim(), nil
	}
}

func (b *browser) index(position int) int {
	if _, indices := b.rows(); indices != nil {
		return int(indices[position])
	}
	return position
}

// selected returns the element on show, or else the one at the cursor.
func (b *browser) selected() (pauli.String, bool) {
	if len(b.trail) > 0 {
		return b.trail[len(b.trail)-1].str, true
	}
	if n, _ := b.rows(); b.cursor.at < n {
		return b.algebra().Element(b.index(b.cursor.at)), true
	}
	return pauli.String{}, false
}

func (b *browser) setQuery(query string) error {
	f, err := filter.Parse(query, b.qubits())
	if err == nil && query != b.query {
		b.query, b.filter, b.cursor.at = query, f, 0
	}
	return err
}

func (b *browser) askFilter() {
	before := b.query
	b.w.prompt = &prompt{
		field: newField(before), label: "filter", advice: "factors Y3 Z4, site 5, weight 2 or w<=3",
		change: b.setQuery,
		cancel: func() { _ = b.setQuery(before) },
		submit: func(text string) (tea.Cmd, error) { return nil, b.setQuery(text) },
	}
}

func (b *browser) nextOrder() {
	b.cursor.at = 0
	for {
		b.order = (b.order + 1) % orderCount
		if b.order == unsorted {
			b.w.say(screen.Accent, "In the algebra's own order.")
			return
		}
		if slices.Contains(b.columns(), b.order) {
			b.w.say(screen.Accent, "Sorted by "+b.heading(b.order)+", largest first.")
			return
		}
	}
}

func (b *browser) nextCondition(key string) tea.Cmd {
	n := len(b.w.conditions)
	if key == "I" {
		b.condition += 2*n - 2
	}
	b.condition, b.cursor.at, b.w.focus = (b.condition+1)%n, 0, algebraPane
	condition := b.w.conditions[b.condition]
	text := fmt.Sprintf("Condition %d of %d: I(0) = %s", b.condition+1, n, operator(condition, "", 4))
	if len(outside(b.algebra(), condition)) > 0 {
		text += ", which lies outside the algebra"
	}
	b.w.say(screen.Accent, text)
	return nil
}

func (b *browser) refresh() tea.Cmd {
	a := b.algebra()
	if a == nil {
		return nil
	}
	question := listing{algebra: a, query: b.query}
	ops, f := b.operators.value, b.filter
	var data *float64
	if slices.Contains(b.columns(), b.order) {
		question.order, question.of = b.order, b.operators.answered
		if b.order == byPresent || b.order == byError {
			data = identity(ops.present)
		} else {
			question.of.time = 0
		}
	}
	return tea.Batch(b.refreshOperators(), b.refreshCourse(), b.list.want(b.w.ctx, question, data, b.w.computing(),
		func(ctx context.Context) ([]int32, error) { return arrange(ctx, a, f, ops, question.order) }))
}

// arrange filters and sorts. It returns nil for all elements in their own order.
func arrange(ctx context.Context, a *algebra.Algebra, f filter.Filter, ops operators, by order) ([]int32, error) {
	if len(f) == 0 && by == unsorted {
		return nil, nil
	}
	type entry struct {
		size  float32 // Rounding keeps coefficients that are equal but for noise in their own order.
		index int32
	}
	var sorted []entry
	var rest []int32
	for i := range a.Dim() {
		if i%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if len(f) > 0 && !f.Keeps(a.Element(i)) {
			continue
		}
		if size := math.Abs(ops.value(by, i)); size > 0 {
			sorted = append(sorted, entry{float32(size), int32(i)})
		} else {
			rest = append(rest, int32(i))
		}
	}
	slices.SortFunc(sorted, func(x, y entry) int { return cmp.Or(cmp.Compare(y.size, x.size), cmp.Compare(x.index, y.index)) })
	indices := make([]int32, 0, len(sorted)+len(rest))
	for _, e := range sorted {
		indices = append(indices, e.index)
	}
	return append(indices, rest...), nil
}

func (b *browser) title() (name, detail string) {
	a := b.algebra()
	if a == nil {
		return "Algebra", ""
	}
	n, _ := b.rows()
	detail = fmt.Sprintf("%d of %d", n, a.Dim())
	if b.list.answered.query != b.query {
		detail = fmt.Sprintf("… of %d", a.Dim())
	}
	// The header has the name too, so the count has first call on a narrow frame.
	if name = strings.TrimSpace("Algebra " + a.Name()); b.w.alone() || len(name+detail)+10 <= (b.w.width+1)/2 {
		return name, detail
	}
	return "Algebra", detail
}

func (b *browser) heading(column order) string {
	if column == byTarget && b.w.subject != nil {
		return "target H"
	}
	return [...]string{byInitial: "I(0)", byPresent: "I(t)", byTarget: "target", byError: "error"}[column]
}

// columns returns those that there are coefficients for.
func (b *browser) columns() []order {
	var columns []order
	for column := byInitial; column < orderCount; column++ {
		if b.operators.value.has(column) {
			columns = append(columns, column)
		}
	}
	return columns
}

func (b *browser) draw(a screen.Area, focused bool) {
	b.courseShown = false
	switch ops := b.operators.value; {
	case b.algebra() == nil:
		a.Centre(screen.Faint, "The algebra's elements are listed here once it is built.")
	case b.w.inspecting() && a.W >= 140:
		list, page := a.SplitX(a.W/3, 3)
		b.drawList(list, false)
		a.Sub(list.W+1, 0, 1, a.H).Fill(screen.Faint, '│')
		b.drawElement(page)
	case b.w.inspecting():
		b.drawElement(a)
	case ops.present != nil && a.W >= 110:
		list, side := a.SplitX(a.W*13/20, 3)
		b.drawList(list, focused)
		if b.w.alone() && side.H >= 24 {
			var course screen.Area
			course, side = side.SplitY(side.H*2/5, 1)
			b.drawCourse(course)
		}
		b.drawSpread(side.SplitY(side.H/2, 1))
	case ops.present != nil && a.H >= 15:
		list, below := a.SplitY(a.H-max(a.H/4, 4)-1, 1)
		b.drawList(list, focused)
		b.drawSpread(below.SplitX(a.W/2-1, 3))
	default:
		b.drawList(a, focused)
	}
}

func (b *browser) drawList(a screen.Area, focused bool) {
	columns, width := b.columns(), min(max(a.W/6, 8), 10)
	// A narrow pane keeps the sorting column, and then the later ones.
	for _, spare := range []order{byError, byInitial} {
		if spare != b.order && a.W-width*len(columns) < 12 {
			columns = slices.DeleteFunc(columns, func(c order) bool { return c == spare })
		}
	}
	names := a.Sub(2, 0, a.W-width*len(columns)-2, a.H)
	if b.query == "" {
		names.Text(0, 0, screen.Faint, "element")
	} else {
		names.Text(0, 0, screen.Accent, "/"+b.query)
	}
	right := func(c int) int { return a.W - width*(len(columns)-1-c) }
	for c, column := range columns {
		if column == b.order {
			a.Right(right(c), 0, screen.Accent, "↓"+b.heading(column))
		} else {
			a.Right(right(c), 0, screen.Faint, b.heading(column))
		}
	}
	n, _ := b.rows()
	if body := a.Sub(0, 1, a.W, a.H); n == 0 && b.query != "" {
		body.Centre(screen.Faint, "No element passes the filter. Esc clears it.")
	}
	from, to := b.cursor.window(n, a.H-1)
	for position := from; position < to; position++ {
		y, i := 1+position-from, b.index(position)
		element := b.algebra().Element(i)
		if qubits := b.qubits(); names.W >= 24+qubits {
			drawSites(names.Sub(names.W-qubits-1, y, qubits, 1), element, 0)
		}
		end := a.W + 1
		for c, column := range columns {
			v, ink := b.operators.value.value(column, i), screen.Plain
			if v == 0 {
				ink = screen.Faint
			}
			end = min(end, a.Right(right(c), y, ink, coefficient(v)))
		}
		// A long name takes what room the first coefficient leaves.
		a.Sub(2, y, end-3, 1).Text(0, 0, screen.Plain, filter.Short(element))
		if position == b.cursor.at {
			markSelected(a.Row(y), focused)
		}
	}
}
