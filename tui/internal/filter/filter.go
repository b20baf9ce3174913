// Package filter reads the queries that narrow the list of an algebra's
// elements or of basis states, and writes elements in the same short notation.
package filter

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/physics/pauli"
)

// Tests keeps what passes all of them. The zero value keeps everything.
type Tests[T any] []func(T) bool

// Keeps reports whether x passes.
func (f Tests[T]) Keeps(x T) bool {
	return !slices.ContainsFunc(f, func(passes func(T) bool) bool { return !passes(x) })
}

// parse reads a query in capitals. first returns the test that a text begins with, and the text of that.
func parse[T any](query, separators string, first func(string) (func(T) bool, string, error)) (f Tests[T], _ error) {
	for rest := strings.TrimLeft(strings.ToUpper(query), separators); rest != ""; {
		test, taken, err := first(rest)
		if err != nil {
			return nil, err
		}
		f, rest = append(f, test), strings.TrimLeft(rest[len(taken):], separators)
	}
	return f, nil
}

// Filter is for strings.
type Filter = Tests[pauli.String]

var (
	weightTest = regexp.MustCompile(`^(?:WEIGHT|W)\s*(<=|>=|<|>|==|=|:|)\s*(\d+)(?:(?:\.\.|-)(\d+))?`)
	factorTest = regexp.MustCompile(`^([IXYZ])[_\[]?(\d+)\]?(?:\.\.([IXYZ]?)(\d+))?`)
	siteTest   = regexp.MustCompile(`^(?:(?:SITES?|S|@)\s*[=:]?\s*)?(\d+)(?:(?:\.\.|-)(\d+))?`)
	axisTest   = regexp.MustCompile(`^([XYZ])\b`)
	axes       = map[string]pauli.Axis{"I": pauli.I, "X": pauli.X, "Y": pauli.Y, "Z": pauli.Z}
)

// Parse reads a query about strings on the given number of qubits. In either letter case:
//
//	Y3, Z3..Z7, I4    that factor on each of those sites
//	Y                 that factor somewhere
//	3, site 3..7      any factor on one of those sites
//	w2, weight<=3     the number of factors
func Parse(query string, qubits int) (Filter, error) {
	return parse(query, " ,*", func(rest string) (func(pauli.String) bool, string, error) {
		if m := weightTest.FindStringSubmatch(rest); m != nil {
			passes := relation(m[1], m[2], m[3])
			return func(s pauli.String) bool { return passes(s.Weight()) }, m[0], nil
		}
		if m := factorTest.FindStringSubmatch(rest); m != nil && (m[3] == "" || m[3] == m[1]) {
			low, high, err := siteRange(m[2], m[4], qubits)
			axis := axes[m[1]]
			return func(s pauli.String) bool { return all(s, low, high, axis) }, m[0], err
		}
		if m := siteTest.FindStringSubmatch(rest); m != nil {
			low, high, err := siteRange(m[1], m[2], qubits)
			return func(s pauli.String) bool { return !all(s, low, high, pauli.I) }, m[0], err
		}
		if letter := axisTest.FindString(rest); letter != "" {
			return anywhere(axes[letter]), letter, nil
		}
		word, _, _ := strings.Cut(rest, " ")
		return nil, "", fmt.Errorf("%q is not a factor, a site or a weight", word)
	})
}

// interval reads one number or two, in either order. Atoi saturates, which is right here.
func interval(from, to string) (low, high int) {
	low, _ = strconv.Atoi(from)
	if to == "" {
		return low, low
	}
	high, _ = strconv.Atoi(to)
	return min(low, high), max(low, high)
}

func relation(operator, from, to string) func(int) bool {
	low, high := interval(from, to)
	return func(w int) bool {
		return strings.Contains(operator, "<") && w < low || strings.Contains(operator, ">") && w > high ||
			operator != "<" && operator != ">" && low <= w && w <= high
	}
}

func siteRange(from, to string, qubits int) (low, high int, err error) {
	low, high = interval(from, to)
	if low < 1 || high > qubits {
		return 0, 0, fmt.Errorf("sites run from 1 to %d", qubits)
	}
	return low - 1, high, nil
}

func all(s pauli.String, low, high int, axis pauli.Axis) bool {
	for site := low; site < high; site++ {
		if s.At(site) != axis {
			return false
		}
	}
	return true
}

func anywhere(axis pauli.Axis) func(pauli.String) bool {
	return func(s pauli.String) bool {
		for _, a := range s.Factors() {
			if a == axis {
				return true
			}
		}
		return false
	}
}

// Short writes s with three or more equal neighbours as a range: "X2 Z3..Z7 Y8".
func Short(s pauli.String) string {
	var words []string
	for site, end := 0, s.Qubits(); site < end; site++ {
		axis, last := s.At(site), site
		if axis == pauli.I {
			continue
		}
		for last+1 < end && s.At(last+1) == axis {
			last++
		}
		word := axis.String() + strconv.Itoa(site+1)
		if last-site >= 2 {
			word, site = word+".."+axis.String()+strconv.Itoa(last+1), last
		}
		words = append(words, word)
	}
	if words == nil {
		return "I"
	}
	return strings.Join(words, " ")
}

var run = regexp.MustCompile(`\b([XYZ])(\d{1,4})\.\.([XYZ])(\d{1,4})\b`)

// Long undoes Short wherever a range of factors stands in text.
func Long(text string) string {
	return run.ReplaceAllStringFunc(text, func(short string) string {
		m := run.FindStringSubmatch(short)
		if m[1] != m[3] {
			return short
		}
		var words []string
		for site, last := interval(m[2], m[4]); site <= last; site++ {
			words = append(words, m[1]+strconv.Itoa(site))
		}
		return strings.Join(words, " ")
	})
}
