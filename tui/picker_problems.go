package tui

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/presets"
)

// problemEntry is a preset or a problem file. Its problem is nil if it has an error, or has yet to be read.
type problemEntry struct {
	name    string
	problem *problem.Problem
	// heading is that of its group in the list.
	heading string
}

// filesHeading is over the problem files, which follow the presets.
const filesHeading = "In this folder"

// presetEntries returns the presets group by group, unread.
func presetEntries() (entries []problemEntry) {
	for _, group := range presets.Groups() {
		for _, name := range group.Names {
			entries = append(entries, problemEntry{name: name, heading: group.Heading})
		}
	}
	return entries
}

func loadProblem(name string, overrides []string) (*problem.Problem, error) {
	if source, ok := presets.Source(name); ok {
		return problem.Parse(name, source, overrides)
	}
	return problem.Load(name, overrides)
}

// problemTable tells a problem file that has an error from the TOML of other programs.
var problemTable = regexp.MustCompile(`(?m)^\s*\[(\[\s*control\s*\]|\s*pulse\s*)\]`)

// readProblems reads the presets, and the problem files of the working directory.
func readProblems(overrides []string) []problemEntry {
	entries := presetEntries()
	files, _ := os.ReadDir(".")
	for _, f := range files {
		if info, err := os.Stat(f.Name()); err == nil && info.Mode().IsRegular() &&
			strings.EqualFold(filepath.Ext(f.Name()), ".toml") {
			entries = append(entries, problemEntry{name: f.Name(), heading: filesHeading})
		}
	}
	var problems []problemEntry
	for _, e := range entries {
		var err error
		e.problem, err = loadProblem(e.name, overrides)
		if err != nil && e.heading == filesHeading {
			if text, _ := os.ReadFile(e.name); !problemTable.Match(text) {
				continue
			}
		}
		problems = append(problems, e)
	}
	return problems
}
