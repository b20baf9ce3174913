package closure

import (
	"cmp"
	"context"
	"slices"

	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/progress"
)

// exactBudget is the most operations that the exact search takes: some seconds.
const exactBudget = 2e9

type entry struct {
	column int32
	value  residue
}

// row is a vector with 1 on its pivot and ascending entries on columns that are no pivots.
type row struct {
	pivot   int32
	entries []entry
}

// echelon is a subspace in reduced row echelon form.
type echelon struct {
	*space
	rows    []row
	owners  []int32   // by column: the row with that pivot, plus one
	holders [][]int32 // by column: the rows that have had an entry there

	sum     []residue // by column; zero between calls
	touched []int32
	merged  []entry
}

// close adds the generators, and then their brackets with each row in turn.
func (e *echelon) close(ctx context.Context, maxStrings int) (depth int, complete bool) {
	candidates := make([][]entry, e.generators)
	var filled []int32
	collect := func(uses []use, factor residue) {
		for _, u := range uses {
			if len(candidates[u.generator]) == 0 {
				filled = append(filled, u.generator)
			}
			candidates[u.generator] = append(candidates[u.generator], entry{u.column, u.exact.times(factor)})
		}
		e.work += 4 * len(uses)
	}
	tooLarge := func() bool { return e.work > exactBudget || len(e.strings) > maxStrings }
	insertAll := func() {
		for _, g := range filled {
			if !tooLarge() {
				e.insert(candidates[g])
			}
			candidates[g] = candidates[g][:0]
		}
		filled = filled[:0]
	}
	for _, uses := range e.uses {
		collect(uses, 1)
	}
	insertAll()
	for i, depthEnd := 0, 0; i < len(e.rows) && !tooLarge() && ctx.Err() == nil; i++ {
		progress.Say(ctx, "closing: %d elements, %.0f%% of the work allowed",
			len(e.rows), 100*float64(e.work)/exactBudget)
		if i == depthEnd {
			depth, depthEnd = depth+1, len(e.rows)
		}
		collect(e.image(e.rows[i].pivot), 1)
		for _, x := range e.rows[i].entries {
			if !tooLarge() {
				collect(e.image(x.column), x.value)
			}
		}
		insertAll()
	}
	return depth, !tooLarge()
}

// insert adds a vector, whose columns may repeat, unless the rows span it.
func (e *echelon) insert(vector []entry) {
	for len(e.sum) < len(e.strings) {
		e.sum, e.owners, e.holders = append(e.sum, 0), append(e.owners, 0), append(e.holders, nil)
	}
	rest := e.reduce(vector)
	if len(rest) == 0 {
		return
	}
	// The newest string is in the fewest rows, so it makes the cheapest pivot.
	last := rest[len(rest)-1]
	added, scale := row{last.column, rest[:len(rest)-1]}, last.value.inverse()
	for i, x := range added.entries {
		added.entries[i].value = x.value.times(scale)
		e.holders[x.column] = append(e.holders[x.column], int32(len(e.rows)))
	}
	for _, holder := range e.holders[added.pivot] {
		e.eliminate(holder, added)
	}
	e.rows = append(e.rows, added)
	e.owners[added.pivot], e.holders[added.pivot] = int32(len(e.rows)), nil
	e.work += 200 + 30*len(rest) // the inverse, and memory
}

// reduce returns what is left of a vector without its part in the rows, by ascending column.
func (e *echelon) reduce(vector []entry) (rest []entry) {
	sum, touched := e.sum, e.touched[:0]
	add := func(entries []entry, factor residue) {
		for _, x := range entries {
			if sum[x.column] == 0 {
				touched = append(touched, x.column)
			}
			sum[x.column] = sum[x.column].plus(x.value.times(factor))
		}
		e.work += len(entries)
	}
	add(vector, 1)
	for _, column := range touched { // rows add no pivots to the list
		if owner, value := e.owners[column], sum[column]; owner != 0 && value != 0 {
			sum[column] = 0
			add(e.rows[owner-1].entries, value.negated())
		}
	}
	for _, column := range touched {
		if sum[column] != 0 {
			rest = append(rest, entry{column, sum[column]})
			sum[column] = 0
		}
	}
	e.touched = touched
	slices.SortFunc(rest, func(a, b entry) int { return cmp.Compare(a.column, b.column) })
	return rest
}

// eliminate clears the entry that a row may have on the pivot of another.
func (e *echelon) eliminate(number int32, other row) {
	own := e.rows[number].entries
	at, ok := slices.BinarySearchFunc(own, other.pivot, func(x entry, c int32) int { return cmp.Compare(x.column, c) })
	if !ok {
		return
	}
	factor, merged, i := own[at].value.negated(), e.merged[:0], 0
	for _, x := range other.entries { // all before the pivot
		for ; own[i].column < x.column; i++ {
			merged = append(merged, own[i])
		}
		x.value = x.value.times(factor)
		if own[i].column == x.column {
			x.value = x.value.plus(own[i].value)
			i++
		} else {
			e.holders[x.column] = append(e.holders[x.column], number)
			e.work += 30
		}
		if x.value != 0 {
			merged = append(merged, x)
		}
	}
	e.merged = append(append(merged, own[i:at]...), own[at+1:]...)
	own = append(own[:0], e.merged...)
	e.rows[number].entries = own
	e.work += 20 + 2*len(e.merged)
}

// support returns the columns that any row has.
func (e *echelon) support() (columns []int32) {
	for _, r := range e.rows {
		columns = append(columns, r.pivot)
		for _, x := range r.entries {
			columns = append(columns, x.column)
		}
	}
	slices.Sort(columns)
	return slices.Compact(columns)
}

// basis returns the rows as operators, or nil unless all their entries are simple fractions.
func (e *echelon) basis() []Element {
	basis := make([]Element, len(e.rows))
	for i, r := range e.rows {
		terms := []pauli.Term{{Coeff: 1, String: e.strings[r.pivot]}}
		for _, x := range r.entries {
			coeff, ok := x.value.fraction()
			if !ok {
				return nil
			}
			terms = append(terms, pauli.Term{Coeff: coeff, String: e.strings[x.column]})
		}
		basis[i] = Element{pauli.NewSum(terms...), e.strings[r.pivot]}
	}
	return basis
}
