package expr

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/levels"
)

// This file has the kets that reach beyond the lowest two levels. A factor does not know its site until
// the ket is whole, and is then fitted to it.

const (
	// endless is the length of a coherent state, and so of any sum with one: it has no last level.
	endless = levels.Most + 1
	// A coherent state may lose up to mostCut of its weight with the levels that its site lacks, and a note tells of
	// more than notedCut. Those are the infidelities that experiments and searches still care about.
	mostCut, notedCut = 1e-4, 1e-6
)

func levelFactor(level int) ket.Factor {
	amplitudes := make([]complex128, max(level+1, 2))
	amplitudes[level] = 1
	return ket.Factor{Sites: 1, Amplitudes: amplitudes}
}

// siteWords returns the word of each site in a ket's letters. Commas part numbers where sites have
// more than two levels. Between qubits they only group the letters, as in |01,10>.
func (s *Scope) siteWords(letters string) (words []string) {
	hasNumbers := strings.Contains(letters, ",") && (s.Levels != nil || strings.ContainsAny(letters, "23456789"))
	for group := range strings.SplitSeq(letters, ",") {
		if hasNumbers && group != "" && group[0] != '0' && !strings.ContainsAny(group, "+-") {
			words = append(words, group)
		} else {
			words = append(words, strings.Split(group, "")...)
		}
	}
	return words
}

func (s *Scope) letters(n *node) value {
	words := s.siteWords(n.name)
	s.checkLength(n, float64(len(words)))
	factors := make([]ket.Factor, len(words))
	for i, word := range words {
		var ok bool
		factors[i], ok = letterFactors[word]
		if ok {
			continue
		}
		level, err := strconv.Atoi(word)
		if err != nil || level >= levels.Most {
			panic(noSuchLevel(n, text.Excerpt(word)))
		}
		factors[i] = levelFactor(level)
	}
	s.spend(n, float64(len(factors)/termsPerStep))
	return productOf(factors...)
}

func noSuchLevel(n *node, level string) *text.Error {
	return text.Errorf(n.line, "no site has a level %s: levels run from 0 to at most %d", level, levels.Most-1)
}

// oscillator returns fock(level) or coherent(amplitude).
func (s *Scope) oscillator(n *node) value {
	if n.name == "fock" {
		level := s.whole(n.args[0], "the level of fock")
		if level < 0 || level >= levels.Most {
			panic(noSuchLevel(n, strconv.Itoa(level)))
		}
		s.spend(n, float64(level/termsPerStep))
		return productOf(levelFactor(level))
	}
	α := s.number(n.args[0], "the amplitude of coherent")
	if α == 0 {
		return productOf(levelFactor(0))
	}
	amplitudes, size := make([]complex128, endless), cmplx.Abs(α)
	for k := range amplitudes {
		logFactorial, _ := math.Lgamma(float64(k + 1))
		amplitudes[k] = complex(math.Exp(float64(k)*math.Log(size)-(size*size+logFactorial)/2), 0)
	}
	if cmplxs.Norm(amplitudes, 2) < 1-notedCut {
		panic(text.Errorf(n.line, "a coherent state of size %.4g does not fit: it needs more than the %d levels "+
			"that a site can have", size, levels.Most))
	}
	// Multiplying keeps the signs of a real or an imaginary amplitude exact, so that a cat's odd levels cancel.
	phase := complex(1, 0)
	for k := range amplitudes {
		amplitudes[k] *= phase
		phase *= α / complex(size, 0)
	}
	s.spend(n, endless)
	return productOf(ket.Factor{Sites: 1, Amplitudes: amplitudes})
}

func reachesAbove(f ket.Factor) bool { return f.Sites == 1 && len(f.Amplitudes) > 2 }

// fit cuts each factor of a ket to the levels of its site.
func (s *Scope) fit(k ket.Ket) {
	for i, t := range k {
		if !slices.ContainsFunc(t.Factors, reachesAbove) {
			continue
		}
		k[i].Factors = slices.Clone(t.Factors)
		site := 0
		for j, f := range t.Factors {
			if f.Sites == 1 && len(f.Amplitudes) > s.Levels.Of(site) {
				k[i].Factors[j].Amplitudes = s.cut(f.Amplitudes, site)
			}
			site += f.Sites
		}
	}
}

func (s *Scope) cut(amplitudes []complex128, site int) []complex128 {
	d := s.Levels.Of(site)
	beyond := func(level int) float64 { return math.Pow(cmplxs.Norm(amplitudes[level:], 2), 2) }
	switch lost := beyond(d); {
	case len(amplitudes) < endless:
		err := s.lacksLevel(0, site, len(amplitudes)-1)
		if s.Levels == nil {
			err.Hint = "a qubit's ket has the letters 0, 1, + and -; " + err.Hint
		}
		panic(err)
	case lost > mostCut:
		needed := d
		for beyond(needed) > notedCut {
			needed++
		}
		panic(text.Errorf(0, "the coherent state does not fit on site %d: %.2g of its weight lies beyond the site's "+
			"%d levels", site+1, lost, d).WithHint("give the site %d levels or more", needed))
	case lost > notedCut:
		s.Notes = append(s.Notes, fmt.Sprintf("a coherent state on site %d was cut to its %d levels and normalised, "+
			"which took %.2g of its weight", site+1, d, lost))
	}
	kept := slices.Clone(amplitudes[:d])
	cmplxs.ScaleReal(1/cmplxs.Norm(kept, 2), kept)
	return kept
}
