package tui

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/sweep"
)

// runTest is one test of a list's filter.
type runTest func(l *runList, r sweep.Row) bool

var comparingTest = regexp.MustCompile(`^(.+?)(<=|>=|<|>|=)(.*)$`)

// setQuery filters the list by tests that must all hold: a word to find, or a column or key against a value.
func (l *runList) setQuery(query string) error {
	var tests []runTest
	for word := range strings.FieldsSeq(query) {
		test, err := l.readTest(word)
		if err != nil {
			return err
		}
		tests = append(tests, test)
	}
	l.query, l.tests = query, tests
	l.arrange(true)
	return nil
}

func (l *runList) readTest(word string) (runTest, error) {
	parts := comparingTest.FindStringSubmatch(word)
	if parts == nil {
		return func(l *runList, r sweep.Row) bool {
			text := strings.Join([]string{l.name(r), string(r.Result.Status), r.Result.Algebra, l.differs(r)}, " ")
			return strings.Contains(strings.ToLower(text), strings.ToLower(word))
		}, nil
	}
	key, relation, wanted := parts[1], parts[2], parts[3]
	if !slices.ContainsFunc(l.all, func(r sweep.Row) bool { return l.value(r, key) != "" }) {
		return nil, fmt.Errorf("no run has a column or a key named %s", key)
	}
	first, last, isRange := strings.Cut(wanted, "..")
	low, lowErr := strconv.ParseFloat(first, 64)
	high, highErr := low, lowErr
	if isRange {
		high, highErr = strconv.ParseFloat(last, 64)
	}
	switch {
	case cmp.Or(lowErr, highErr) == nil && (relation == "=" || !isRange):
	case relation == "=":
		return func(l *runList, r sweep.Row) bool { return strings.ReplaceAll(l.value(r, key), " ", "") == wanted }, nil
	default:
		return nil, fmt.Errorf("%s needs a number after %s", key, relation)
	}
	return func(l *runList, r sweep.Row) bool {
		x := numberIn(l.value(r, key))
		return x < low && relation[0] == '<' || x > high && relation[0] == '>' ||
			x >= low && x <= high && strings.HasSuffix(relation, "=")
	}, nil
}

// numberIn returns NaN for text that is no number.
func numberIn(text string) float64 {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

// value returns what a run has in a column, or else for a key or its last part, or else "".
func (l *runList) value(r sweep.Row, name string) string {
	settings := l.settings[r.Dir].all
	i := slices.IndexFunc(settings, func(s problem.Setting) bool { return s.Key == name })
	if i >= 0 && name != "qubits" {
		return settings[i].Value
	}
	for _, c := range runColumns {
		if c.heading == name && c.value != nil && r.Result.Format != 0 {
			return optional(c.value(r.Result), func(x float64) string { return fmt.Sprint(x) })
		}
	}
	for _, s := range settings {
		if s.Value != "" && (s.Key == "--"+name || strings.HasSuffix(s.Key, "."+name)) {
			return s.Value
		}
	}
	return ""
}

// orders returns what the list can be sorted by: nothing, the columns of figures, and the keys that differ.
func (l *runList) orders() []string {
	orders := []string{"", "J", "1-F"}
	for _, key := range slices.Concat(l.differing, []string{"qubits", "duration", "evals", "took"}) {
		if !slices.Contains(orders, key) {
			orders = append(orders, key)
		}
	}
	return orders
}

func (l *runList) nextOrder() {
	orders := l.orders()
	l.order = orders[(slices.Index(orders, l.order)+1)%len(orders)]
	l.arrange(true)
}

// arrange filters and sorts the runs. The cursor goes to the top, or else stays on its run.
func (l *runList) arrange(toTop bool) {
	was, _ := l.selected()
	l.rows = slices.DeleteFunc(slices.Clone(l.all), func(r sweep.Row) bool {
		return slices.ContainsFunc(l.tests, func(passes runTest) bool { return !passes(l, r) })
	})
	if l.order != "" {
		// Numbers come first, from the least, then other text, and then the runs that have nothing.
		slices.SortStableFunc(l.rows, func(a, b sweep.Row) int {
			x, y := cmp.Or(l.value(a, l.order), "~"), cmp.Or(l.value(b, l.order), "~")
			return cmp.Or(cmp.Compare(-numberIn(y), -numberIn(x)), cmp.Compare(x, y))
		})
	}
	if i := slices.IndexFunc(l.rows, func(r sweep.Row) bool { return r.Dir == was.Dir }); toTop {
		l.cursor.at = 0
	} else if i >= 0 {
		l.cursor.at = i
	}
	l.cursor.count = len(l.rows)
	l.cursor.move("")
}
