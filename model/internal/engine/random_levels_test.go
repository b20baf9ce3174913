package engine_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/physics/levels"
)

var factorPattern = regexp.MustCompile(`([XYZ])\{(\d+)\}`)

// siteForms write X, Y and Z on a site of more levels, as a ladder or as a spin. Each keeps the system's symmetries.
var siteForms = [...]map[byte]string{
	{'X': "(a[@] + adag[@])", 'Y': "(i (adag[@] - a[@]))", 'Z': "(1 - 2 N[@] + 0.7 N[@] (N[@] - 1))"},
	{'X': "Sx[@]", 'Y': "Sy[@]", 'Z': "Sz[@]"},
}

// addLevels gives some sites more levels, and lets the system reach them. The target stays on the lowest two.
func (d *draft) addLevels() {
	// The master equation of a gate on more states would take seconds.
	const mostStates = 18
	sites := slices.Repeat(levels.Sites{2}, d.sites)
	if d.IntN(2) == 0 && (d.sites < 3 || d.sites < 5 && d.tables == nil) {
		sites = slices.Repeat(levels.Sites{3}, d.sites)
	}
	for range 3 {
		more := slices.Clone(sites)
		more[d.IntN(d.sites)] = oneOf(d, 3, 3, 4, 5, 8)
		if more.States() <= mostStates && d.IntN(3) > 0 {
			sites = more
		}
	}
	// Each entry finds its own site, whatever that is called.
	entries := make([]string, d.sites)
	for k := range entries {
		entries[k] = "2"
		for j, count := range sites {
			entries[k] += fmt.Sprintf(" + %d max(0, 1 - abs(%d - {%d}))", count-2, k+1, j+1)
		}
	}
	d.set(`levels = ["` + strings.Join(entries, `", "`) + `"]`)
	forms := oneOf(d, siteForms[:]...)
	for _, operators := range [][]string{d.drift, d.controls} {
		for i := range operators {
			operators[i] = factorPattern.ReplaceAllStringFunc(operators[i], func(factor string) string {
				return strings.ReplaceAll(forms[factor[0]], "@", factor[1:])
			})
		}
	}
	if sites.States() <= mostStates && d.IntN(4) == 0 {
		d.noise("coherence", "t1", "30/(z s)", "t2", "20/(z s)")
	}
}
