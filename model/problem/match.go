package problem

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics"
)

// Match returns a file's pulse with its columns in the problem's order. The
// file must have the problem's controls and no others. The time grid is the
// file's; the notes, which add to the file's, say if rounded times were restored.
func (p *Problem) Match(f *PulseFile) (pulse physics.Pulse, notes []string, err error) {
	columns, err := p.ownColumns(f)
	if err != nil {
		return physics.Pulse{}, nil, err
	}
	pulse, notes = p.arrange(f, columns)
	return pulse, notes, nil
}

// Adapt is Match for a pulse that may be for another number of qubits. Within
// each family of controls it keeps both ends, and repeats or drops the middle.
func (p *Problem) Adapt(f *PulseFile) (pulse physics.Pulse, notes []string, err error) {
	if pulse, notes, err = p.Match(f); err == nil {
		return pulse, notes, nil
	}
	columns := p.stretchedColumns(f)
	if columns == nil {
		return physics.Pulse{}, nil, err
	}
	pulse, notes = p.arrange(f, columns)
	note := fmt.Sprintf("%s is for another size: its %s were mapped to the problem's %d, keeping both ends of each family",
		f.Path, plural(len(f.Names), "control"), len(columns))
	return pulse, append(notes, note), nil
}

// ownColumns returns the file's column for each control.
func (p *Problem) ownColumns(f *PulseFile) ([]int, error) {
	fault := func(format string, args ...any) *Error {
		return &Error{File: f.Path, Line: f.headerLine, Cause: fmt.Sprintf(format, args...)}
	}
	names, wanted := f.Names, p.ControlNames()
	if names == nil {
		if names = wanted; f.Pulse.Controls() != len(wanted) {
			return nil, fault("the file has no header and %s of amplitudes, and the problem has %s",
				plural(f.Pulse.Controls(), "column"), plural(len(wanted), "control")).WithHint("add the header t_start, t_end, %s", text.List(wanted))
		}
	}
	columns, used := findColumns(wanted, names)
	var missing, extra []string
	for k, c := range columns {
		if c < 0 {
			missing = append(missing, wanted[k])
		}
	}
	for c, name := range names {
		if !used[c] {
			extra = append(extra, name)
		}
	}
	switch {
	case missing != nil && slices.Contains(f.textColumns, missing[0]):
		return nil, fault("the column %s holds no numbers", text.Excerpt(missing[0]))
	case missing != nil && extra != nil:
		return nil, fault("the column for %s is missing", text.List(missing)).
			WithHint("the file has %s instead; is it for another problem, or another n?", text.List(extra))
	case missing != nil:
		return nil, fault("the column for %s is missing", text.List(missing)).WithHint("the problem's controls are %s", text.List(wanted))
	case extra != nil:
		return nil, fault("the problem has no control for the column %s", text.List(extra)).WithHint("the problem's controls are %s", text.List(wanted))
	}
	return columns, nil
}

// findColumns returns the position of each wanted name, or -1. Letter case counts only where it tells names apart.
func findColumns(wanted, names []string) (columns []int, used []bool) {
	columns, used = slices.Repeat([]int{-1}, len(wanted)), make([]bool, len(names))
	for _, fold := range []func(string) string{strings.TrimSpace, strings.ToLower} {
		free, claims := map[string][]int{}, map[string]int{}
		for c, name := range names {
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

// arrange copies the chosen columns. Times that are a rounding of the problem's
// grid, or else of equal bins, become those again.
func (p *Problem) arrange(f *PulseFile, columns []int) (physics.Pulse, []string) {
	bins := f.Pulse.Bins()
	pulse := physics.Pulse{Times: slices.Clone(f.Pulse.Times), Amplitudes: make([]float64, 0, bins*len(columns))}
	for l := range bins {
		row := f.Pulse.Row(l)
		for _, c := range columns {
			pulse.Amplitudes = append(pulse.Amplitudes, row[c])
		}
	}
	for _, duration := range []float64{p.Pulse.Duration, pulse.Duration()} {
		if even := physics.NewPulse(duration, bins, 0).Times; f.precision.Rounds(even, pulse.Times) {
			pulse.Times = even
			return pulse, []string{fmt.Sprintf("%s has rounded times, which were taken as %d equal bins up to %v", f.Path, bins, duration)}
		}
	}
	return pulse, nil
}
