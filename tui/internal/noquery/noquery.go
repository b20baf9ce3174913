// Package noquery keeps Bubble Tea from asking the terminal for its background
// colour while packages initialise, which stalls every command for five seconds
// on a terminal that does not answer. The question is skipped under TERM=screen.
//
// Go initialises, of the packages whose imports are ready, the one whose path
// sorts first. This one therefore runs before os, and so before Bubble Tea, for
// as long as it imports nothing but syscall.
package noquery

import "syscall"

var term, wasSet = syscall.Getenv("TERM")

func init() { _ = syscall.Setenv("TERM", "screen") }

// Restore puts the real TERM back. Call it from the init function of a package that imports Bubble Tea.
func Restore() {
	if wasSet {
		_ = syscall.Setenv("TERM", term)
	} else {
		_ = syscall.Unsetenv("TERM")
	}
}
