package ket

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
)

const (
	// shownTerms and shownGroups keep a text to about a line.
	shownTerms, shownGroups = 4, 6
	// spelledSites is the most letters that are easier to read than a power.
	spelledSites = 6
	// longestPeriod is that of the patterns that people write, such as |0011>^5.
	longestPeriod = 4
	// rounding is the size up to which a part of a number of order 1 is not shown.
	rounding = 1e-12
)

// String returns a short text to read, such as "0.707|0>^50 + 0.707|1>^50".
// It has three digits, and "..." in place of what would make it long.
func (k Ket) String() string {
	if len(k) == 0 {
		return "0"
	}
	return sumText(len(k), func(i int) (complex128, string) { return k[i].Coeff, productText(k[i].Factors) })
}

func sumText(count int, term func(i int) (complex128, string)) string {
	var b strings.Builder
	for i := range min(count, shownTerms) {
		c, product := term(i)
		number, negative := strings.CutPrefix(numberText(c), "-")
		switch {
		case negative && i == 0:
			b.WriteString("-")
		case negative:
			b.WriteString(" - ")
		case i > 0:
			b.WriteString(" + ")
		}
		if number != "" && !strings.HasPrefix(product, "|") {
			number += " "
		}
		b.WriteString(number + product)
	}
	if count > shownTerms {
		fmt.Fprintf(&b, " + ... (%d terms)", count)
	}
	return b.String()
}

// numberText returns a coefficient, without a factor of 1.
func numberText(c complex128) string {
	part := func(x float64) string {
		s := fmt.Sprintf("%.3g", x)
		if s == "1" || s == "-1" {
			return strings.TrimSuffix(s, "1")
		}
		return s
	}
	switch small := rounding * cmplx.Abs(c); {
	case math.Abs(imag(c)) <= small:
		return part(real(c))
	case math.Abs(real(c)) <= small:
		return part(imag(c)) + "i"
	}
	return fmt.Sprintf("%.3g", c)
}

func productText(factors []Factor) string {
	words := make([]string, len(factors))
	for i, f := range factors {
		words[i] = f.word()
	}
	var groups []string
	for spelled := 0; len(words) > 0; {
		period, times := repetition(words)
		switch unit := strings.Join(words[:period], ""); {
		case !isLetter(words[0]) && times == 1:
			groups, spelled = append(groups, unit), 0
		case !isLetter(words[0]):
			groups, spelled = append(groups, fmt.Sprintf("%s^%d", unit, times)), 0
		case period*times > spelledSites && times > 1:
			groups, spelled = append(groups, fmt.Sprintf("|%s>^%d", unit, times)), 0
		default:
			period, times = 1, 1
			if spelled%(2*spelledSites) == 0 {
				groups = append(groups, "|>")
			}
			last := &groups[len(groups)-1]
			*last, spelled = strings.TrimSuffix(*last, ">")+words[0]+">", spelled+1
		}
		words = words[period*times:]
	}
	if len(groups) > shownGroups {
		groups = append(groups[:shownGroups], "...")
	}
	return strings.Join(groups, " ")
}

func isLetter(word string) bool { return len(word) == 1 }

// repetition returns the pattern at the start whose repeats cover the most words. Only letters form longer
// patterns than one word.
func repetition(words []string) (period, times int) {
	period, times = 1, 1
	for p := 1; p <= min(longestPeriod, len(words)) && (p == 1 || isLetter(words[0]) && isLetter(words[p-1])); p++ {
		t := 1
		for (t+1)*p <= len(words) && slices.Equal(words[:p], words[t*p:(t+1)*p]) {
			t++
		}
		if t > 1 && p*t > period*times {
			period, times = p, t
		}
	}
	return period, times
}

var letters = []struct {
	name      string
	zero, one complex128
}{{"0", 1, 0}, {"1", 0, 1}, {"+", math.Sqrt2 / 2, math.Sqrt2 / 2}, {"-", math.Sqrt2 / 2, -math.Sqrt2 / 2}}

// word returns f's letter if it has one, and else its whole text.
func (f Factor) word() string {
	if f.isDicke() {
		return fmt.Sprintf("dicke(%d, %d)", f.Sites, f.Ones)
	}
	for _, l := range letters {
		if f.Sites == 1 && cmplx.Abs(f.Amplitudes[0]-l.zero)+cmplx.Abs(f.Amplitudes[1]-l.one) <= rounding {
			return l.name
		}
	}
	var present []int
	for index, a := range f.Amplitudes {
		if cmplx.Abs(a) > rounding {
			present = append(present, index)
		}
	}
	if f.Sites == 1 && len(present) == 1 && present[0] > 1 && cmplx.Abs(f.Amplitudes[present[0]]-1) <= rounding {
		return strings.Trim(levelText(present[0]), "|>")
	}
	return "(" + sumText(len(present), func(i int) (complex128, string) {
		if f.Sites == 1 {
			return f.Amplitudes[present[i]], levelText(present[i])
		}
		return f.Amplitudes[present[i]], fmt.Sprintf("|%0*b>", f.Sites, present[i])
	}) + ")"
}

// levelText returns the ket of one site at a level.
func levelText(level int) string {
	if level > 9 {
		return fmt.Sprintf("fock(%d)", level)
	}
	return fmt.Sprintf("|%d>", level)
}
