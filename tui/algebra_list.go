package tui

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/tui/internal/filter"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// order is the column that sorts the list, largest magnitude first.
type order int

const (
	unsorted order = iota
	byInitial
	byPresent
	byTarget
	byError
	byEffective
	orderCount
)

// listQuery is a question for the list job.
type listQuery struct {
	algebra *algebra.Algebra
	size    int
	query   string
	order   order
	// of says which operators sort the list. Its time is zero if the order does not depend on it.
	of operatorsQuery
}

// rows returns the length of the list and its elements' indices, which are nil for the whole algebra in its own order.
func (p *algebraView) rows(in *paneInput) (int, []int32) {
	if p.list.value != nil && p.list.answered.size == in.about.size() {
		return len(p.list.value), p.list.value
	}
	return in.about.size(), nil
}

func (p *algebraView) index(in *paneInput, position int) int {
	if _, indices := p.rows(in); indices != nil {
		return int(indices[position])
	}
	return position
}

func (p *algebraView) setQuery(query string, in *paneInput) (err error) {
	var elements filter.Filter
	var states filter.States
	if in.about.MovesStates {
		states, err = filter.ParseStates(query, in.qubits(), in.given().Levels)
	} else {
		elements, err = filter.Parse(query, in.qubits())
	}
	if err == nil && query != p.query {
		p.query, p.filter, p.stateFilter, p.cursor.at = query, elements, states, 0
	}
	return err
}

// keeps returns the test of a row's index, or nil if all pass.
func (p *algebraView) keeps(in *paneInput) func(int) bool {
	switch a, setup, elements, states := in.about.algebra, in.snap.Setup, p.filter, p.stateFilter; {
	case len(states) > 0 && in.about.MovesStates:
		return func(i int) bool { return states.Keeps(setup.Occupations(i)) }
	case len(elements) > 0 && a != nil:
		return func(i int) bool { return elements.Keeps(a.Element(i)) }
	}
	return nil
}

func (p *algebraView) clearQuery() { p.query, p.filter, p.stateFilter, p.cursor.at = "", nil, nil, 0 }

// nextOrder sorts by the next column that has coefficients, and after the last by none.
func (p *algebraView) nextOrder() {
	p.cursor.at = 0
	for {
		p.order = (p.order + 1) % orderCount
		if p.order == unsorted || slices.Contains(p.columns(), p.order) {
			return
		}
	}
}

// filterAndSort filters and sorts. It returns nil for all elements in their own order.
func filterAndSort(ctx context.Context, size int, keeps func(int) bool, ops operators, by order) ([]int32, error) {
	if keeps == nil && by == unsorted {
		return nil, nil
	}
	type entry struct {
		size  float32 // Rounding keeps coefficients that are equal but for noise in their own order.
		index int32
	}
	var sorted []entry
	var rest []int32
	for i := range size {
		if i%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if keeps != nil && !keeps(i) {
			continue
		}
		if size := math.Abs(ops.value(by, i)); size > 0 {
			sorted = append(sorted, entry{float32(size), int32(i)})
		} else {
			rest = append(rest, int32(i))
		}
	}
	slices.SortFunc(sorted, func(x, y entry) int {
		return cmp.Or(cmp.Compare(y.size, x.size), cmp.Compare(x.index, y.index))
	})
	indices := make([]int32, 0, len(sorted)+len(rest))
	for _, e := range sorted {
		indices = append(indices, e.index)
	}
	return append(indices, rest...), nil
}

func columnHeading(in *paneInput, column order) string {
	if column == byTarget && in.browsing {
		return "target H"
	}
	if unit := in.units().Frequency.Name; column == byEffective && unit != "" {
		return "Heff/" + unit // a column has ten cells at most
	}
	if in.about.MovesStates {
		return [...]string{byInitial: "P(0)", byPresent: "P(t)", byTarget: "target", byError: "error"}[column]
	}
	return [...]string{byInitial: "I(0)", byPresent: "I(t)", byTarget: "target", byError: "error",
		byEffective: "H eff"}[column]
}

// columns returns those that there are coefficients for.
func (p *algebraView) columns() []order {
	var columns []order
	for column := byInitial; column < orderCount; column++ {
		if p.values().has(column) {
			columns = append(columns, column)
		}
	}
	return columns
}

func (p *algebraView) drawList(in *paneInput, a screen.Area, focused bool) {
	columns, width := p.columns(), min(max(a.W/6, 8), 10)
	// A narrow pane keeps the sorting column, and then the later ones.
	for _, droppable := range []order{byError, byEffective, byInitial} {
		if droppable != p.order && a.W-width*len(columns) < 12 {
			columns = slices.DeleteFunc(columns, func(c order) bool { return c == droppable })
		}
	}
	names := a.Sub(2, 0, a.W-width*len(columns)-2, a.H)
	noun := "element"
	if in.about.MovesStates {
		noun = "state"
	}
	if p.query == "" {
		names.Text(0, 0, screen.Faint, noun)
	} else {
		names.Text(0, 0, screen.Accent, "/"+p.query)
	}
	right := func(c int) int { return a.W - width*(len(columns)-1-c) }
	for c, column := range columns {
		if column == p.order {
			a.Right(right(c), 0, screen.Accent, "↓"+columnHeading(in, column))
		} else {
			a.Right(right(c), 0, screen.Faint, columnHeading(in, column))
		}
	}
	n, _ := p.rows(in)
	if body := a.Sub(0, 1, a.W, a.H); n == 0 && p.query != "" {
		body.Centre(screen.Faint, "No "+noun+" passes the filter. Esc clears it.")
	}
	from, to := p.cursor.window(n, a.H-1)
	values := p.values()
	for position := from; position < to; position++ {
		y, i := 1+position-from, p.index(in, position)
		var name string
		write := population
		if in.about.MovesStates {
			name = stateName(in.snap.Setup.BasisState(i), names.W)
		} else {
			element := in.about.algebra.Element(i)
			name, write = filter.Short(element), func(_ order, v float64) string { return coefficient(v) }
			if qubits := in.qubits(); names.W >= 24+qubits {
				drawSites(names.Sub(names.W-qubits-1, y, qubits, 1), element, 0)
			}
		}
		end := a.W + 1
		for c, column := range columns {
			v, ink := values.value(column, i), screen.Plain
			if v == 0 {
				ink = screen.Faint
			}
			end = min(end, a.Right(right(c), y, ink, write(column, v)))
		}
		// A long name takes what room the first coefficient leaves.
		a.Sub(2, y, end-3, 1).Text(0, 0, screen.Plain, name)
		if position == p.cursor.at {
			markSelected(a.Row(y), focused)
		}
	}
}
