package foreign

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// This file has the forms of fermion operators. Mode j becomes c[j], whose Jordan-Wigner string is that of all
// these tools.

// ladders rewrites each operator that mode finds: a number, with one of ^, ⁺ and + if it creates.
func ladders(source string, mode *regexp.Regexp) string {
	return mode.ReplaceAllStringFunc(source, func(operator string) string {
		name := "c"
		if strings.ContainsAny(operator, "^⁺+") {
			name = "cdag"
		}
		return " " + name + "[" + digits.FindString(operator) + "] "
	})
}

var (
	openFermionModesMark = regexp.MustCompile(`FermionOperator:|\[\s*([0-9]+\s+)*[0-9]+\^[0-9^\s]*\]`)
	openFermionModes     = regexp.MustCompile(`\[((?:\s*[0-9]+\^?)*)\s*\]`)
	openFermionMode      = regexp.MustCompile(`[0-9]+\^?`)
	fermionHeader        = regexp.MustCompile(`^\s*FermionOperator:`)
)

// openFermionModes reads a FermionOperator: -1.0 [0^ 1] + ...
func (*rewriter) openFermionModes(source string) (string, error) {
	if err := checkModes(source); err != nil {
		return "", err
	}
	source = fermionHeader.ReplaceAllStringFunc(numpyScalar.ReplaceAllString(source, ""), lineBreaks)
	return replace(source, openFermionModes, func(g []string) (string, error) {
		return "(I " + ladders(g[1], openFermionMode) + ")", nil
	})
}

var (
	pennyLaneModesMark = regexp.MustCompile(`\ba⁺\([0-9]+\)`)
	pennyLaneMode      = regexp.MustCompile(`\ba⁺?\([0-9]+\)`)
)

// pennyLaneModes reads a FermiSentence: -1.0 * a⁺(0) a(1) + ...
func (*rewriter) pennyLaneModes(source string) (string, error) {
	return ladders(source, pennyLaneMode), nil
}

var (
	natureMark   = regexp.MustCompile(`Fermionic Operator|\(\s*[-+]_[0-9]+[\s)]`)
	natureHeader = regexp.MustCompile(`Fermionic Operator\s*number spin orbitals=[0-9]+, number terms=([0-9]+)`)
	natureTerm   = regexp.MustCompile(`\(((?:\s*[-+]_[0-9]+)*)\s*\)`)
	natureMode   = regexp.MustCompile(`[-+]_[0-9]+`)
)

// nature reads Qiskit Nature's FermionicOp, whose header counts its terms: -1.0 * ( +_0 -_1 ) + ...
func (*rewriter) nature(source string) (string, error) {
	if header := natureHeader.FindStringSubmatch(source); header != nil {
		if terms := strings.Count(source, "*"); strconv.Itoa(terms) != header[1] {
			return "", text.Errorf(0, "the header counts %s terms, and the text has %d",
				text.Excerpt(header[1]), terms).
				WithHint("copy the whole operator, or remove its two header lines")
		}
	}
	return replace(natureHeader.ReplaceAllStringFunc(source, lineBreaks), natureTerm, func(g []string) (string, error) {
		return "(I " + ladders(g[1], natureMode) + ")", nil
	})
}

var hattedLadder = regexp.MustCompile(`\\hat ?\{([ac])\}`)

// daggered finds the letters that a formula uses for ladder operators.
var daggered = regexp.MustCompile(`([ac])\s*(?:_\s*(?:\{[^{}]*\}|\w+)\s*)?\^\s*\{?\s*\\dag`)

// ladder translates c_j or c_j^\dagger, and the same with a.
func (l *latex) ladder(letter string) string {
	site, above := l.scripts()
	switch {
	case site == "" || above != "" && above != "dagger" && above != "dag":
		l.fail(text.Errorf(l.line, `%s needs a site, and can have no superscript but \dagger`, letter).
			WithHint(`write %s_1^\dagger`, letter))
	case above != "":
		letter += "dag"
	}
	return " " + letter + "[" + site + "] "
}
