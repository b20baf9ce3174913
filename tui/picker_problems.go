package tui

import (
	"fmt"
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
	// stamp changes with a file's content, as far as its size and time tell.
	stamp string
}

// file returns the problem's path, or "" for a preset.
func (e problemEntry) file() string {
	if e.heading == filesHeading {
		return e.name
	}
	return ""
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

// problemFiles returns the TOML files of the working directory, unread, and a text that changes with any of them.
func problemFiles() (entries []problemEntry, stamp string) {
	files, _ := os.ReadDir(".")
	for _, f := range files {
		if !strings.EqualFold(filepath.Ext(f.Name()), ".toml") {
			continue
		}
		if info, err := os.Stat(f.Name()); err == nil && info.Mode().IsRegular() {
			own := fmt.Sprint(info.Size(), info.ModTime())
			entries = append(entries, problemEntry{name: f.Name(), heading: filesHeading, stamp: own})
		}
	}
	return entries, fmt.Sprint(entries)
}

// readProblems reads the presets, and the problem files of the working directory.
func readProblems(overrides []string) []problemEntry {
	files, _ := problemFiles()
	entries := append(presetEntries(), files...)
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
