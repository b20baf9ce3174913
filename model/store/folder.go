// Package store keeps a run in a folder: it creates and resumes the folder,
// guards it against a second writer, and reads it for those who only look.
//
// Every file but the lock is replaced atomically, so a folder can be read at
// any moment, and resumed after any kill. Only problem.toml is indispensable.
package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
)

// The files of a run folder.
const (
	problemFile    = "problem.toml"
	pulseFile      = "pulse.csv"
	historyFile    = "history.csv"
	resultFile     = "result.json"
	stateFile      = "run.json"
	originalFile   = "original.toml" // the problem as it began, once its duration has been changed
	startFile      = "start.csv"
	checkpointFile = "checkpoint.bin"
	targetFile     = "target.bin"
	lockFile       = "lock"
)

// firstVersion is the release whose runs have Options.FirstRelease.
const firstVersion = "0.1.0"

// stateKind tells run.json from any other file of that name.
const stateKind = "liepulse run"

// state is the content of run.json.
type state struct {
	Format  int           `json:"format"`
	Kind    string        `json:"kind"`
	Name    string        `json:"name"`
	Options model.Options `json:"options"`
	// FirstSeed lets the first command resume a run that has been reseeded.
	FirstSeed uint64         `json:"first_seed"`
	Snapshot  model.Snapshot `json:"snapshot"`
	// RecordStarts holds Record.Start for each row of history.csv.
	RecordStarts []int `json:"record_starts,omitempty"`
	// rebuilt is set if run.json was unreadable, so that the options are a best guess.
	rebuilt bool
}

// IsRun reports whether dir is a run folder, of this format or a newer one.
func IsRun(dir string) bool {
	if checkFormat(dir) != nil {
		return true
	}
	if !exists(dir, problemFile) {
		return false
	}
	return hasState(dir) || exists(dir, checkpointFile) || exists(dir, resultFile) && exists(dir, historyFile) ||
		readJSON(dir, resultFile, &struct{}{}) == nil && exists(dir, pulseFile)
}

// label is what every format keeps at the top of result.json and run.json.
type label struct {
	Format  int    `json:"format"`
	Kind    string `json:"kind"`
	Version string `json:"version"`
}

func hasState(dir string) bool {
	var l label
	return readJSON(dir, stateFile, &l) == nil && l.Kind == stateKind
}

// checkFormat refuses a folder that a later release wrote.
func checkFormat(dir string) error {
	for _, name := range []string{resultFile, stateFile} {
		var l label
		if readJSON(dir, name, &l) != nil || l.Format <= model.Format {
			continue
		}
		if l.Kind == stateKind || exists(dir, problemFile) {
			return &problem.Error{
				File: filepath.Join(dir, name),
				Cause: fmt.Sprintf("the run folder has format %d, which is newer than the format %d of liepulse %s",
					l.Format, model.Format, model.Version),
				Hint: "open it with a newer liepulse",
			}
		}
	}
	return nil
}

// checkRun says why dir cannot be opened as a run.
func checkRun(dir string) error {
	if err := checkFormat(dir); err != nil || IsRun(dir) {
		return err
	}
	if _, err := os.ReadDir(dir); err != nil {
		return &problem.Error{File: dir, Cause: "cannot open the run folder: " + bare(err).Error()}
	}
	return &problem.Error{File: dir, Cause: "this is not a run folder",
		Hint: "a run folder holds problem.toml and result.json; liepulse run makes one"}
}

// readState reads run.json, or rebuilds what it can from the other files.
func readState(dir string) (s state) {
	defer func() { s.Options.KeepsRotation = s.Snapshot.Result.Engine == model.EngineRotation }()
	s = state{Options: model.DefaultOptions()}
	if readJSON(dir, stateFile, &s) == nil && s.Kind == stateKind {
		return s
	}
	s = state{Format: model.Format, Kind: stateKind, Name: "problem", Options: model.DefaultOptions(), rebuilt: true}
	if result := &s.Snapshot.Result; readJSON(dir, resultFile, result) == nil {
		s.Options.Seed, s.Options.FirstRelease = result.Seed, result.Version == firstVersion
		if s.Options.FirstRelease && slices.Contains(model.Engines(), result.Engine) {
			s.Options.Engine = result.Engine // there, naming the engine that auto took changes nothing
		}
	} else {
		*result = model.Result{Format: model.Format, Status: model.Running}
	}
	paper := func(r model.Record) bool {
		return slices.Contains([]string{"uniform", "mirror", "free"}, r.Stage)
	}
	if slices.ContainsFunc(readHistory(dir, nil), paper) {
		s.Options.Plan = model.PlanPaper
	}
	s.FirstSeed, s.Snapshot.Tolerance = s.Options.Seed, s.Options.Tolerance
	return s
}

func readProblem(dir, file, name string) (*problem.Problem, error) {
	p, err := problem.Load(filepath.Join(dir, file), nil)
	if err != nil {
		return nil, err
	}
	p.Name = name
	return p, nil
}

func readJSON(dir, name string, v any) error {
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		return err
	}
	return json.Unmarshal(data, v)
}

func exists(dir, name string) bool {
	_, err := os.Stat(filepath.Join(dir, name))
	return err == nil
}

// bare strips a file system's error of the path, which may be a draft's.
func bare(err error) error {
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno
	}
	return err
}
