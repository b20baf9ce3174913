package sweep

import (
	"fmt"
	"hash/fnv"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
)

// point is one run of a sweep.
type point struct {
	// name is that of its folder.
	name   string
	source source
	// values has one for each axis.
	values []string
}

// points returns every combination; the last axis changes fastest.
func (m *manifest) points() []point {
	combinations := [][]string{nil}
	for _, a := range m.Axes {
		var longer [][]string
		for _, c := range combinations {
			for _, value := range a.Values {
				longer = append(longer, append(slices.Clip(c), value))
			}
		}
		combinations = longer
	}
	taken := map[string]bool{}
	for _, name := range ownFiles {
		taken[name] = true
	}
	var points []point
	for _, s := range m.Problems {
		for _, values := range combinations {
			name := m.runName(s.Name, values, digitJoint)
			for taken[strings.ToLower(name)] {
				name += "_"
			}
			taken[strings.ToLower(name)] = true
			points = append(points, point{name, s, values})
		}
	}
	return points
}

// digitJoint stands between a key that ends in a digit and its number: J2_0.1.
const digitJoint = "_"

// findPoints returns the points. Up to release 0.2 names had no digitJoint, and a run that has such a folder keeps it.
func (s *Sweep) findPoints() []point {
	points, taken := s.manifest.points(), map[string]bool{}
	for i, pt := range points {
		if former := s.runName(pt.source.Name, pt.values, ""); !taken[former] &&
			former != s.runName(pt.source.Name, pt.values, digitJoint) && store.IsRun(s.path(former)) {
			points[i].name, taken[former] = former, true
		}
	}
	return points
}

// runName is ghz-n5-seed2, say. It depends on the run alone, so a sweep can be
// extended; where the text had to be changed to make a file name, a hash keeps runs apart.
func (m *manifest) runName(name string, values []string, afterDigit string) string {
	const longest = 160
	pieces := []string{name}
	for i, a := range m.Axes {
		joint := "-"
		if _, err := strconv.ParseFloat(values[i], 64); err == nil {
			joint = ""
			if strings.TrimRight(a.Key, "0123456789") != a.Key {
				joint = afterDigit
			}
		}
		pieces = append(pieces, a.Key+joint+values[i])
	}
	exact := strings.Join(pieces, "-")
	for i, piece := range pieces {
		pieces[i] = store.FolderName(piece)
	}
	plain := strings.Join(pieces, "-")
	if plain == exact && len(plain) <= longest {
		return plain
	}
	hash := fnv.New32a()
	_, _ = hash.Write([]byte(exact))
	return fmt.Sprintf("%s-%08x", strings.ToValidUTF8(plain[:min(len(plain), longest)], ""), hash.Sum32())
}

// build returns a point's problem and options.
func (m *manifest) build(pt point) (*problem.Problem, model.Options, error) {
	o := m.Options
	o.MaxEvaluations, o.TimeLimit = m.MaxEvaluations, m.TimeLimit
	var overrides []string
	for i, a := range m.Axes {
		if a.Key == seedKey {
			o.Seed, _ = strconv.ParseUint(pt.values[i], 10, 64)
		} else {
			overrides = append(overrides, a.Key+"="+pt.values[i])
		}
	}
	p, err := problem.Parse(pt.source.Name, []byte(pt.source.TOML), overrides)
	return p, o, err
}

// leadingAxis returns the axis that warm starts follow and the plot runs along:
// n, or else the first that is not the seed, or else -1.
func (m *manifest) leadingAxis() int {
	if i := slices.IndexFunc(m.Axes, func(a axis) bool { return a.Key == sizeKey }); i >= 0 {
		return i
	}
	return slices.IndexFunc(m.Axes, func(a axis) bool { return a.Key != seedKey })
}

// along groups the indices of the points that differ in one axis alone.
func along(points []point, axis int) [][]int {
	var groups [][]int
	index := map[string]int{}
	for i, pt := range points {
		others := slices.Clone(pt.values)
		if axis >= 0 {
			others[axis] = ""
		}
		key := fmt.Sprintf("%q %q", pt.source.Name, others)
		if _, known := index[key]; !known {
			index[key] = len(groups)
			groups = append(groups, nil)
		}
		groups[index[key]] = append(groups[index[key]], i)
	}
	return groups
}

// chains returns the pieces of work. The runs of one chain go in order, each from the one before.
func (s *Sweep) chains() [][]int {
	if s.Warm {
		return along(s.points, s.leadingAxis())
	}
	return along(s.points, -1)
}
