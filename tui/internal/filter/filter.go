// Package filter reads the queries that narrow the list of an algebra's
// elements or of basis states, and writes elements in the same short notation.
package filter

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/physics/pauli"
)

// Filter keeps the strings that pass all of its tests. The zero value keeps everything.
type Filter []func(pauli.String) bool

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
	var f Filter
	rest := strings.ToUpper(query)
	for {
		rest = strings.TrimLeft(rest, " ,*")
		if rest == "" {
			return f, nil
		}
		var test func(pauli.String) bool
		var err error
		var m []string
		m = weightTest.FindStringSubmatch(rest)
		if m != nil {
			test = weight(m[1], m[2], m[3])
		} else {
			m = factorTest.FindStringSubmatch(rest)
			if m != nil && (m[3] == "" || m[3] == m[1]) {
				test, err = factors(axes[m[1]], m[2], m[4], qubits)
			} else {
				m = siteTest.FindStringSubmatch(rest)
				if m != nil {
					test, err = sites(m[1], m[2], qubits)
				} else {
					m = axisTest.FindStringSubmatch(rest)
					if m != nil {
						test = anywhere(axes[m[1]])
					} else {
						word, _, _ := strings.Cut(rest, " ")
						err = fmt.Errorf("%q is not a factor, a site or a weight", word)
					}
				}
			}
		}
		if err != nil {
			return nil, err
		}
		f, rest = append(f, test), rest[len(m[0]):]
	}
}

// Keeps reports whether s passes.
func (f Filter) Keeps(s pauli.String) bool {
	for _, test := range f {
		if !test(s) {
			return false
		}
	}
	return true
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

func weight(operator, from, to string) func(pauli.String) bool {
	passes := relation(operator, from, to)
	return func(s pauli.String) bool { return passes(s.Weight()) }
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

func factors(axis pauli.Axis, from, to string, qubits int) (func(pauli.String) bool, error) {
	low, high, err := siteRange(from, to, qubits)
	return func(s pauli.String) bool { return all(s, low, high, axis) }, err
}

func sites(from, to string, qubits int) (func(pauli.String) bool, error) {
	low, high, err := siteRange(from, to, qubits)
	return func(s pauli.String) bool { return !all(s, low, high, pauli.I) }, err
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
