package tui

import (
	"context"
	"fmt"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/tui/internal/chart"
	"github.com/liepulse/liepulse/tui/internal/filter"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// algebraView is pane 3: the algebra's elements, with their coefficients in the operators,
// or else the basis states with their populations.
type algebraView struct {
	cursor cursor
	query  string
	// filter, or stateFilter for basis states, is what query means.
	filter      filter.Filter
	stateFilter filter.States
	order       order
	// steps counts the conditions from the first one to that whose operators are shown.
	steps     int
	effective job[operatorsQuery, []float64]
	// history has the lines of the prompt c.
	history     history
	operators   job[operatorsQuery, operators]
	list        job[listQuery, []int32]
	meanWeights job[operatorsQuery, []chart.Point]
	// meanWeightsShown says that the last frame held the chart of meanWeights.
	meanWeightsShown bool
	// opened is the stack of elements reached by following commutators. The last is on show.
	opened []*element
}

// selected returns the element on show, or else the one at the cursor.
func (p *algebraView) selected(in *paneInput) (pauli.String, bool) {
	if len(p.opened) > 0 {
		return p.opened[len(p.opened)-1].str, true
	}
	if n, _ := p.rows(in); p.cursor.at < n && in.about.algebra != nil {
		return in.about.algebra.Element(p.index(in, p.cursor.at)), true
	}
	return pauli.String{}, false
}

// condition returns the index of the one that is shown. Steps go round the ends.
func (p *algebraView) condition(d description) int {
	count := max(len(d.conditions), d.Starts, 1)
	return ((d.firstCondition+p.steps)%count + count) % count
}

// values returns the numbers of all columns.
func (p *algebraView) values() *operators {
	values := p.operators.value
	if p.effective.answered.setup == p.operators.answered.setup {
		values.effective = p.effective.value
	}
	return &values
}

func (p *algebraView) move(key string) {
	if len(p.opened) > 0 {
		p.opened[len(p.opened)-1].cursor.move(key)
	} else {
		p.cursor.move(key)
	}
}

func (p *algebraView) refresh(ctx context.Context, in *paneInput) tea.Cmd {
	if in.about.size() == 0 {
		return nil
	}
	question := listQuery{algebra: in.about.algebra, size: in.about.size(), query: p.query}
	ops, keeps := *p.values(), p.keeps(in)
	var data *float64
	if slices.Contains(p.columns(), p.order) {
		question.order, question.of = p.order, p.operators.answered
		switch p.order {
		case byPresent, byError:
			data = identity(ops.present)
		case byEffective:
			question.of, data = p.effective.answered, identity(ops.effective)
		default:
			question.of.time = 0
		}
	}
	return tea.Batch(p.refreshOperators(ctx, in), p.refreshEffective(ctx, in), p.refreshMeanWeights(ctx, in),
		p.list.want(ctx, question, data, in.computing(),
			func(ctx context.Context) ([]int32, error) {
				return filterAndSort(ctx, question.size, keeps, ops, question.order)
			}))
}

func (p *algebraView) title(in *paneInput) (name, detail string) {
	size, brief := in.about.size(), "Algebra"
	if size == 0 {
		return brief, ""
	}
	n, _ := p.rows(in)
	detail = fmt.Sprintf("%d of %d", n, size)
	if p.list.answered.query != p.query {
		detail = fmt.Sprintf("… of %d", size)
	}
	switch isWide := in.singlePane || in.screenWidth >= 120; {
	case p.operators.lags(pulseIdentity(in.snap.Pulse)) && p.query == "":
		detail = "earlier pulse"
	case in.hasNoise() && isWide:
		detail += ", without noise"
	}
	switch {
	case in.about.MovesStates:
		brief, name = "States", "States: "+in.about.Space
	case in.about.ShowsSector:
		name = "Algebra: " + in.about.Space
	default:
		name = strings.TrimSpace("Algebra " + in.about.algebra.Name())
	}
	// A narrow frame drops the space's name before the count, as the header has the name too.
	if in.singlePane || len(name+detail)+10 <= (in.screenWidth+1)/2 {
		return name, detail
	}
	return brief, detail
}

func (p *algebraView) draw(in *paneInput, a screen.Area, focused bool) {
	p.meanWeightsShown = false
	inspecting := focused && len(p.opened) > 0
	drawSpread := func(weights, sites screen.Area) { p.drawSpread(in, weights, sites) }
	if structure := in.about.structure(a.H / 6); in.about.size() > 0 && !inspecting && a.H >= 8 {
		structure.draw(a)
		_, a = a.SplitY(len(structure), 0)
	}
	switch ops := p.operators.value; {
	case in.about.size() == 0 && in.about.Dimension > 0:
		in.about.conservedPage(a.W).scroll(a, &p.cursor)
	case in.about.size() == 0:
		a.Centre(screen.Faint, "The algebra's elements are listed here once it is built.")
	case inspecting && a.W >= 140:
		list, page := a.SplitX(a.W/3, 3)
		p.drawList(in, list, false)
		a.Sub(list.W+1, 0, 1, a.H).Fill(screen.Faint, '│')
		p.drawElement(in, page)
	case inspecting:
		p.drawElement(in, a)
	case ops.present != nil && a.W >= 110:
		list, side := a.SplitX(a.W*13/20, 3)
		p.drawList(in, list, focused)
		if in.singlePane && side.H >= 24 && !in.about.MovesStates {
			var meanWeights screen.Area
			meanWeights, side = side.SplitY(side.H*2/5, 1)
			p.drawMeanWeights(in, meanWeights)
		}
		drawSpread(side.SplitY(side.H/2, 1))
	case ops.present != nil && a.H >= 15:
		list, below := a.SplitY(a.H-max(a.H/4, 4)-1, 1)
		p.drawList(in, list, focused)
		drawSpread(below.SplitX(a.W/2-1, 3))
	default:
		p.drawList(in, a, focused)
	}
}
