package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/internal/atomicfile"
	"github.com/liepulse/liepulse/model/problem"
)

// defaultRoot holds the runs that were given no folder.
const defaultRoot = "runs"

// createNumbered makes the folder runs/NAME-nQUBITS-K with the first free K.
func createNumbered(p *problem.Problem, o model.Options) (string, error) {
	for k := 1; ; k++ {
		dir := filepath.Join(defaultRoot, fmt.Sprintf("%s-n%d-%d", FolderName(p.Name), p.Sites(), k))
		if created, err := create(dir, p, o); created || err != nil {
			return dir, err
		}
	}
}

// FolderName turns any text into a short name that needs no quoting in a shell.
func FolderName(text string) string {
	const longest = 48
	name := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-' || r == '.' {
			return r
		}
		return '_'
	}, text)
	name = strings.TrimLeft(name, "-.")
	if len(name) > longest {
		name = strings.ToValidUTF8(name[:longest], "")
	}
	if name == "" {
		return "run"
	}
	return name
}

// create makes dir with its first files in one step, unless dir exists.
func create(dir string, p *problem.Problem, o model.Options) (created bool, err error) {
	if _, err := os.Lstat(dir); err == nil {
		return false, nil
	}
	if err := os.MkdirAll(filepath.Dir(dir), 0o777); err != nil {
		return false, err
	}
	draft := atomicfile.DraftBeside(dir)
	if err := os.Mkdir(draft, 0o777); err != nil {
		return false, err
	}
	err = populate(draft, p, o)
	if err == nil {
		err = os.Rename(draft, dir)
	}
	if err == nil {
		return true, nil
	}
	_ = os.RemoveAll(draft)
	if errors.Is(err, fs.ErrExist) {
		return false, nil // another process was quicker
	}
	return false, err
}

// populate writes a new run's files. run.json comes first and marks the folder
// as ours; problem.toml comes last and makes it a run.
func populate(dir string, p *problem.Problem, o model.Options) error {
	s := state{Format: model.Format, Kind: stateKind, Name: p.Name, Options: o, FirstSeed: o.Seed}
	s.Snapshot.Tolerance = o.Tolerance
	s.Snapshot.Result = model.Result{
		Format: model.Format, Status: model.Running, Qubits: p.Sites(),
		Duration: p.Pulse.Duration, Bins: p.Pulse.Bins, Seed: o.Seed, Version: model.Version,
	}
	_ = os.Remove(filepath.Join(dir, startFile)) // of an earlier attempt
	var b atomicfile.Batch
	b.Add(filepath.Join(dir, stateFile), s.write)
	if o.Start.Bins() > 0 {
		b.Add(filepath.Join(dir, startFile), pulseContent(p, o.Start))
	}
	b.Add(filepath.Join(dir, historyFile), content([]byte(historyHeader+"\n")))
	b.Add(filepath.Join(dir, resultFile), resultContent(s.Snapshot.Result))
	b.Add(filepath.Join(dir, problemFile), content(p.TOML()))
	return b.Commit()
}

// checkVacant refuses a folder that is not a run, unless it is empty or holds
// no more than a killed populate leaves.
func checkVacant(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return &problem.Error{File: dir, Cause: "cannot use this as a run folder: " + bare(err).Error()}
	}
	begun := hasState(dir)
	for _, e := range entries {
		switch name := e.Name(); {
		case atomicfile.IsDraft(name), name == ".DS_Store", name == "lost+found":
		case name == lockFile && isOurLock(dir):
		case begun && (name == stateFile || name == startFile || name == historyFile || name == resultFile):
		case begun:
			return &problem.Error{File: dir, Cause: "the run folder has lost its " + problemFile,
				Hint: "put it back, or choose another folder with --out"}
		default:
			return &problem.Error{
				File:  dir,
				Cause: fmt.Sprintf("the folder is not a run and is not empty (it holds %q)", name),
				Hint:  "give --out a new or an empty folder",
			}
		}
	}
	return nil
}

func isOurLock(dir string) bool {
	if info, err := os.Lstat(filepath.Join(dir, lockFile)); err == nil && info.Mode().IsRegular() && info.Size() == 0 {
		return true
	}
	var h holder
	return readJSON(dir, lockFile, &h) == nil && h.Token != "" && h.PID > 0
}

// removeDrafts clears away what a killed writer left. The caller holds the lock.
func removeDrafts(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		if atomicfile.IsDraft(e.Name()) && !e.IsDir() {
			_ = os.Remove(filepath.Join(dir, e.Name()))
		}
	}
}
