package problem

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/table"
	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics"
)

// Match returns a file's pulse with its columns in the problem's order. The
// file must have the problem's controls and no others. The time grid is the
// file's; one with a single column of times must fit the problem's duration.
// The notes, which add to the file's, say how the columns and the times were taken.
func (p *Problem) Match(f *PulseFile) (pulse physics.Pulse, notes []string, err error) {
	f, err = p.layOut(f)
	if err != nil {
		return physics.Pulse{}, nil, err
	}
	l, err := p.ownColumns(f)
	if err != nil {
		return physics.Pulse{}, nil, err
	}
	pulse, more, fits := p.timed(f)
	switch {
	case !fits && p.Pulse.Linear:
		return physics.Pulse{}, nil, p.notKnots(f)
	case !fits:
		return physics.Pulse{}, nil, p.otherDuration(f)
	case f.Samples != "" && p.Pulse.Linear:
		return physics.Pulse{}, nil, &Error{
			File: f.Path, Key: "--samples", Cause: "the problem joins the rows by lines, and makes no steps of them",
			Hint: "leave the flag out, or --set pulse.interpolation=" + constant,
		}
	case f.Samples != "" && !p.hasSamples(f):
		return physics.Pulse{}, nil, &Error{
			File: f.Path, Key: "--samples", Cause: "the file's rows are not samples at the edges of the problem's bins",
			Hint: "leave the flag out",
		}
	}
	return l.apply(pulse), append(l.notes, more...), nil
}

// Adapt is Match for a pulse that may be for another duration or number of qubits.
// Within each family of controls it keeps both ends, and repeats or drops the middle.
func (p *Problem) Adapt(f *PulseFile) (pulse physics.Pulse, notes []string, err error) {
	f, err = p.layOut(f)
	if err != nil {
		return physics.Pulse{}, nil, err
	}
	l, err := p.ownColumns(f)
	if err != nil {
		l.columns = p.stretchedColumns(f)
		if l.columns == nil {
			return physics.Pulse{}, nil, err
		}
		l.notes = []string{fmt.Sprintf(
			"%s is for another size: its %s were mapped to the problem's %d, keeping both ends of each family",
			f.Path, plural(len(f.Names), "control"), len(l.columns))}
		p.convert(&l, f)
	}
	pulse, more, _ := p.timed(f)
	return l.apply(pulse), append(more, l.notes...), nil
}

// ownColumns returns the file's column for each control.
func (p *Problem) ownColumns(f *PulseFile) (l layout, err error) {
	names, wanted := f.Names, p.ControlNames()
	if names == nil {
		names = wanted
		if f.Pulse.Controls() != len(wanted) {
			return layout{}, p.otherWidth(f)
		}
	}
	columns, used := findColumns(wanted, names)
	switch {
	case slices.Contains(used, true):
	case f.isQuandarys():
		return p.quandaryColumns(f)
	// Other optimisers have headings of their own, such as "amplitude".
	case f.table.Instants != nil && len(names) == len(wanted):
		columns, _ = findColumns(wanted, wanted)
		l.notes = []string{fmt.Sprintf(
			"no heading of %s names a control, so its columns (%s) were taken in the problem's order (%s)",
			f.Path, text.List(names), text.List(wanted))}
		used = slices.Repeat([]bool{true}, len(names))
	}
	if err := p.checkColumns(f, columns, used); err != nil {
		return layout{}, err
	}
	for k, c := range columns {
		if strings.EqualFold(strings.TrimSpace(names[c]), strings.TrimSpace(wanted[k])) {
			continue
		}
		if err := table.CheckUnit(names[c], names[c][len(table.BareName(names[c])):], f.table.HeaderLine); err != nil {
			return layout{}, inFile(f.Path, err)
		}
	}
	l.columns = columns
	p.convert(&l, f)
	return l, nil
}

func (f *PulseFile) errorf(format string, args ...any) *Error {
	return &Error{File: f.Path, Line: f.table.HeaderLine, Cause: fmt.Sprintf(format, args...)}
}

// otherWidth is the error for a file with more or fewer columns of amplitudes than there are controls.
func (p *Problem) otherWidth(f *PulseFile) *Error {
	wanted := p.ControlNames()
	has, needs := plural(f.Pulse.Controls(), "column")+" of amplitudes",
		"the problem has "+plural(len(wanted), "control")
	switch {
	case f.Names != nil:
		return f.errorf("the file has %s (%s), and %s (%s)", has, text.List(f.Names), needs, text.List(wanted)).
			WithHint("keep the times and one column for each control")
	case f.table.Instants == nil:
		return f.errorf("the file has no header and %s, and %s", has, needs).WithHint(
			"add the header t_start, t_end, %s", text.List(wanted))
	}
	err := f.errorf("the file has no header, and %s after its first column, and %s", has, needs)
	if f.Pulse.Controls() == len(wanted)+1 {
		return err.WithHint(
			"if the second column is t_end, look for a missing row: each bin must start where the one before ends")
	}
	return err.WithHint("give the times, and then a column for each of %s", text.List(wanted))
}

// checkColumns returns an error unless each control has a column, and each column a control.
func (p *Problem) checkColumns(f *PulseFile, columns []int, used []bool) error {
	wanted := p.ControlNames()
	var missing, extra []string
	for k, c := range columns {
		if c < 0 {
			missing = append(missing, wanted[k])
		}
	}
	for c, name := range f.Names {
		if !used[c] {
			extra = append(extra, name)
		}
	}
	switch {
	case missing != nil && slices.Contains(f.table.TextColumns, missing[0]):
		return f.errorf("the column %s holds no numbers", text.Excerpt(missing[0]))
	case f.table.Instants != nil && len(missing) != len(extra):
		return p.otherWidth(f)
	case missing != nil && extra != nil:
		return f.errorf("the column for %s is missing", text.List(missing)).
			WithHint("the file has %s instead; is it for another problem, or another n?", text.List(extra))
	case missing != nil:
		return f.errorf("the column for %s is missing", text.List(missing)).WithHint("the problem's controls are %s",
			text.List(wanted))
	case extra != nil:
		return f.errorf("the problem has no control for the column %s", text.List(extra)).WithHint(
			"the problem's controls are %s", text.List(wanted))
	}
	return nil
}

// findColumns returns the position of each wanted name, or -1. Letter case, and units
// after a name, count only where they tell names apart.
func findColumns(wanted, names []string) (columns []int, used []bool) {
	columns, used = slices.Repeat([]int{-1}, len(wanted)), make([]bool, len(names))
	for pass, fold := range []func(string) string{
		strings.TrimSpace, strings.ToLower, strings.TrimSpace, strings.ToLower,
	} {
		free, claims := map[string][]int{}, map[string]int{}
		for c, name := range names {
			if pass >= 2 && !used[c] {
				name = table.BareName(name)
			}
			if !used[c] {
				free[fold(name)] = append(free[fold(name)], c)
			}
		}
		for k, name := range wanted {
			if columns[k] < 0 {
				claims[fold(name)]++
			}
		}
		for k, name := range wanted {
			if found := free[fold(name)]; columns[k] < 0 && len(found) == 1 && claims[fold(name)] == 1 {
				columns[k], used[found[0]] = found[0], true
			}
		}
	}
	return columns, used
}

// A member is a column of a family, with the indices in its name.
type member struct {
	column  int
	indices []int
}

// members sorts names into the problem's families, each in the order of its indices.
// It returns nil if a name belongs to none.
func (p *Problem) members(names []string) map[string][]member {
	var families []string
	for _, c := range p.Controls {
		families = append(families, c.Family)
	}
	// The longest name first, so that f12 goes to a family f1 rather than f.
	slices.SortStableFunc(families, func(a, b string) int { return len(b) - len(a) })
	families = slices.Compact(families)
	members := map[string][]member{}
	for c, name := range names {
		family, indices, ok := familyOf(name, families)
		// Each part of a family of pairs counts as a family.
		for _, suffix := range suffixes[InPhase:] {
			if stem, isPart := strings.CutSuffix(name, suffix); isPart && !ok {
				family, indices, ok = familyOf(stem, families)
				family += suffix
			}
		}
		if !ok {
			return nil
		}
		members[family] = append(members[family], member{c, indices})
	}
	for _, list := range members {
		slices.SortFunc(list, func(a, b member) int { return slices.Compare(a.indices, b.indices) })
	}
	return members
}

func familyOf(name string, families []string) (family string, indices []int, ok bool) {
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		for _, family := range families {
			if len(name) >= len(family) && same(name[:len(family)], family) {
				if indices, ok := parseIndices(name[len(family):]); ok {
					return family, indices, true
				}
			}
		}
	}
	return "", nil, false
}

func parseIndices(suffix string) (indices []int, ok bool) {
	for part := range strings.FieldsFuncSeq(suffix, func(r rune) bool { return r == '_' }) {
		k, err := strconv.Atoi(part)
		if err != nil {
			return nil, false
		}
		indices = append(indices, k)
	}
	return indices, true
}

// stretchedColumns returns the file's column for each control, or nil unless the file is for another size.
func (p *Problem) stretchedColumns(f *PulseFile) []int {
	ours, theirs := p.members(p.ControlNames()), p.members(f.Names)
	// A file that reaches the same highest index is for this size, and lacks a column or has one too many.
	if len(theirs) != len(ours) || highestIndex(theirs) == highestIndex(ours) {
		return nil
	}
	columns := make([]int, len(p.Controls))
	for family, to := range ours {
		from := theirs[family]
		if len(from) == 0 || len(to) > 2 && evenlySpaced(to) && !evenlySpaced(from) {
			return nil
		}
		for k, m := range to {
			source := min(k, (len(from)-1)/2)
			if fromEnd := len(to) - 1 - k; fromEnd < k {
				source = len(from) - 1 - min(fromEnd, (len(from)-1)/2)
			}
			columns[m.column] = from[source].column
		}
	}
	return columns
}

func highestIndex(members map[string][]member) int {
	highest := 0
	for _, list := range members {
		for _, m := range list {
			for _, k := range m.indices {
				highest = max(highest, k)
			}
		}
	}
	return highest
}

// evenlySpaced reports whether the members have one index each, in equal steps.
func evenlySpaced(list []member) bool {
	for k, m := range list {
		if len(m.indices) != 1 || k > 1 && m.indices[0]-list[k-1].indices[0] != list[1].indices[0]-list[0].indices[0] {
			return false
		}
	}
	return true
}

// otherDuration is the error for a single column of times that does not fit the problem's duration.
func (p *Problem) otherDuration(f *PulseFile) *Error {
	times, rows := f.table.Instants, len(f.table.Instants)
	return (&Error{File: f.Path, Cause: fmt.Sprintf("the file has one column of times, from %v to %v, "+
		"and they are neither the starts of bins nor samples for the problem's duration of %v",
		times[0], times[rows-1], p.Pulse.Duration)}).
		WithHint("give --set pulse.duration=%.10g for the starts of bins or %.10g for samples, "+
			"or give the file the columns t_start and t_end",
			f.Pulse.Duration(), f.Pulse.Times[rows-1])
}

// A layout says which of a file's columns each control takes.
type layout struct {
	columns []int
	// factors scale the columns, unless they are nil.
	factors []float64
	notes   []string
}

// apply returns a copy of a pulse with the chosen columns.
func (l layout) apply(from physics.Pulse) physics.Pulse {
	pulse := from
	pulse.Times, pulse.Amplitudes = slices.Clone(from.Times), make([]float64, 0, from.Bins()*len(l.columns))
	for bin := range from.Bins() {
		row := from.Row(bin)
		for k, c := range l.columns {
			u := row[c]
			if l.factors != nil {
				u *= l.factors[k]
			}
			pulse.Amplitudes = append(pulse.Amplitudes, u)
		}
	}
	return pulse
}
