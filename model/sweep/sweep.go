// Package sweep runs problems over ranges of their keys, into a folder that has
// a run folder for each run, a table and a plot.
//
// All that is known about a sweep is in its folder, so any number of processes,
// on any hosts, can each take a share of the work, be killed and begin again.
package sweep

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/internal/atomicfile"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
)

// The sweep's own files.
const (
	manifestFile = "sweep.json"
	startFile    = "start.csv"
	tableFile    = "summary.csv"
	plotFile     = "summary.png"
	vectorFile   = "summary.svg"
	logFolder    = "logs"
)

var ownFiles = []string{manifestFile, startFile, tableFile, plotFile, vectorFile, logFolder}

const manifestKind = "liepulse sweep"

// manifest is the content of sweep.json. Release 0.1.0 exposed its fields through
// Sweep, so they keep their Go names as well as their JSON names.
type manifest struct {
	// Deprecated: it is the file's own label.
	Format int `json:"format"`
	// Deprecated: it is the file's own label.
	Kind string `json:"kind"`
	// Deprecated: use Sweep.Keys and Row.Values.
	Axes []axis `json:"vary"`
	// Deprecated: it repeats Spec.Warm.
	Warm bool `json:"warm"`
	// Deprecated: use Sweep.Stored and Sweep.SetOptions.
	Options model.Options `json:"options"`
	// Deprecated: use Sweep.SetOptions.
	MaxEvaluations int `json:"max_evaluations"`
	// Deprecated: use Sweep.SetOptions.
	TimeLimit time.Duration `json:"time_limit_ns"`
	// Deprecated: it repeats whether Spec.Start was set.
	HasStart bool `json:"has_start"`
	// Deprecated: use Row.Problem.
	Problems []source `json:"problems"`
}

// source is a problem as text, so that editing its file cannot change a sweep that is queued.
type source struct {
	Name string `json:"name"`
	TOML string `json:"toml"`
}

// Spec asks for a sweep.
type Spec struct {
	Problems []*problem.Problem
	// Vary holds KEY=VALUES, as --vary takes them. Every combination is run.
	Vary []string
	// Options are those of each run, but for Start and Threads.
	Options model.Options
	// Start, if set, is adapted to each run that has no warm start.
	Start *problem.PulseFile
	// Warm begins each size from the last converged one before it.
	Warm bool
}

// Sweep is an open sweep folder.
type Sweep struct {
	manifest
	dir    string
	points []point
}

// Create writes a sweep into dir, which is new, empty or an earlier sweep.
// The runs that the earlier one shares with it are kept.
func Create(dir string, spec Spec) (*Sweep, error) {
	m, err := spec.manifest()
	if err != nil {
		return nil, err
	}
	s := &Sweep{manifest: m, dir: dir}
	s.points = s.findPoints()
	if err := s.checkSomeValid(); err != nil {
		return nil, err
	}
	if err := s.checkFolder(); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Join(dir, logFolder), 0o777); err != nil {
		return nil, err
	}
	var b atomicfile.Batch
	b.Add(s.path(manifestFile), s.write)
	if spec.Start != nil {
		b.Add(s.path(startFile), spec.Start.Write)
	}
	return s, b.Commit()
}

func (spec Spec) manifest() (manifest, error) {
	m := manifest{Format: model.Format, Kind: manifestKind, Warm: spec.Warm, HasStart: spec.Start != nil}
	m.setOptions(spec.Options)
	m.Options.StartValues = nil
	if spec.Start != nil {
		m.Options.StartValues = spec.Start.Values
	}
	for _, p := range spec.Problems {
		name := p.Name
		for k := 2; slices.ContainsFunc(m.Problems, func(s source) bool { return s.Name == name }); k++ {
			name = fmt.Sprintf("%s-%d", p.Name, k)
		}
		m.Problems = append(m.Problems, source{name, string(p.TOML())})
	}
	for _, text := range spec.Vary {
		a, err := parseAxis(text)
		if err != nil {
			return m, err
		}
		if slices.ContainsFunc(m.Axes, func(b axis) bool { return b.Key == a.Key }) {
			return m, &problem.Error{Cause: fmt.Sprintf("--vary names %q twice", a.Key),
				Hint: "give all its values in one list, as in n=3,4,5:50:5"}
		}
		m.Axes = append(m.Axes, a)
	}
	if runs := m.size(); runs > maxRuns {
		return m, &problem.Error{Cause: fmt.Sprintf("the sweep has %.0f runs, and the limit is %d", runs, maxRuns)}
	}
	if m.Warm && m.leadingAxis() < 0 {
		return m, &problem.Error{Cause: "--warm needs a --vary of n, or of another key than the seed"}
	}
	return m, nil
}

func (m *manifest) size() float64 {
	runs := float64(len(m.Problems))
	for _, a := range m.Axes {
		runs *= float64(len(a.Values))
	}
	return runs
}

func (m *manifest) setOptions(o model.Options) {
	m.Options, m.MaxEvaluations, m.TimeLimit = o, o.MaxEvaluations, o.TimeLimit
}

func (m *manifest) write(w io.Writer) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	return e.Encode(m)
}

// checkSomeValid returns the first run's error if no run is a valid problem, as with a misspelt key.
func (s *Sweep) checkSomeValid() (first error) {
	for _, pt := range s.points {
		_, _, err := s.build(pt)
		if err == nil {
			return nil
		}
		first = cmp.Or(first, err)
	}
	return first
}

// checkFolder refuses a folder of other files, and one whose runs would clash with this sweep's.
func (s *Sweep) checkFolder() error {
	refuse := func(cause string) error {
		return &problem.Error{File: s.dir, Cause: cause, Hint: "give --out a new or an empty folder"}
	}
	if IsSweep(s.dir) {
		old, err := Open(s.dir)
		if err != nil {
			return err
		}
		if clash := s.clash(old); clash != "" {
			return refuse("the sweep there has " + clash)
		}
		return nil
	}
	entries, err := os.ReadDir(s.dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return refuse("cannot use this as a sweep folder: " + errors.Unwrap(err).Error())
	}
	for _, e := range entries {
		if logs, _ := os.ReadDir(s.path(e.Name())); !atomicfile.IsDraft(e.Name()) &&
			(e.Name() != logFolder || !e.IsDir() || len(logs) > 0) {
			return refuse(fmt.Sprintf("the folder is not a sweep and is not empty (it holds %q)", e.Name()))
		}
	}
	return nil
}

// clash says how a run that old has made differs from this sweep's run of that name, or returns "".
func (s *Sweep) clash(old *Sweep) string {
	before := map[string]point{}
	for _, pt := range old.points {
		before[pt.name] = pt
	}
	for _, pt := range s.points {
		was, ok := before[pt.name]
		unchanged := was.source == pt.source && old.Options.Seed == s.Options.Seed && old.Options.Plan == s.Options.Plan
		if !ok || unchanged || !store.IsRun(s.path(pt.name)) {
			continue
		}
		p, o, err := s.build(pt)
		q, u, oldErr := old.build(was)
		switch {
		case err != nil || oldErr != nil:
		case !p.Same(q):
			return "a different problem under the name " + pt.source.Name
		case o.Seed != u.Seed:
			return fmt.Sprintf("runs with --seed %d", u.Seed)
		case o.Plan != u.Plan:
			return fmt.Sprintf("runs with --plan %s", u.Plan)
		}
	}
	return ""
}

// IsSweep reports whether dir is a sweep folder, of this format or a newer one.
func IsSweep(dir string) bool {
	_, ok := readFormat(dir)
	return ok
}

func readFormat(dir string) (format int, ok bool) {
	var label struct {
		Format int    `json:"format"`
		Kind   string `json:"kind"`
	}
	data, err := os.ReadFile(filepath.Join(dir, manifestFile))
	ok = err == nil && json.Unmarshal(data, &label) == nil && label.Kind == manifestKind
	return label.Format, ok
}

// Open reads the sweep in dir.
func Open(dir string) (*Sweep, error) {
	s := &Sweep{dir: dir}
	path := s.path(manifestFile)
	switch format, ok := readFormat(dir); {
	case !ok:
		return nil, &problem.Error{File: dir, Cause: "this is not a sweep folder: it has no sound " + manifestFile}
	case format > model.Format:
		return nil, &problem.Error{
			File: path,
			Cause: fmt.Sprintf("the sweep has format %d, which is newer than the format %d of liepulse %s",
				format, model.Format, model.Version),
			Hint: "open it with a newer liepulse",
		}
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if json.Unmarshal(data, &s.manifest) != nil || s.size() == 0 || s.size() > maxRuns {
		return nil, &problem.Error{
			File: path, Cause: "the file is damaged", Hint: "the run folders beside it can still be opened one by one",
		}
	}
	s.points = s.findPoints()
	return s, nil
}

// Stored returns the options that the sweep keeps, without its limits on evaluations and time.
func (s *Sweep) Stored() model.Options {
	o := s.Options
	o.MaxEvaluations, o.TimeLimit = model.NoLimit, 0
	return o
}

// SetOptions changes the options of the runs from now on, in the folder too.
func (s *Sweep) SetOptions(o model.Options) error {
	changed := *s
	changed.setOptions(o)
	if clash := changed.clash(s); clash != "" {
		return &problem.Error{
			File: s.dir, Cause: "the sweep there has " + clash, Hint: "leave out that flag to carry on with it",
		}
	}
	*s = changed
	return atomicfile.Write(s.path(manifestFile), s.write)
}

// Dir returns the sweep's folder.
func (s *Sweep) Dir() string { return s.dir }

// LogDir returns the folder for a batch system's script and output.
func (s *Sweep) LogDir() string { return s.path(logFolder) }

// Keys returns the keys that vary, in the order of Row.Values.
func (s *Sweep) Keys() []string {
	keys := make([]string, len(s.Axes))
	for i, a := range s.Axes {
		keys[i] = a.Key
	}
	return keys
}

// Pieces returns how many pieces of the sweep can be worked on at once.
func (s *Sweep) Pieces() int { return len(s.chains()) }

func (s *Sweep) path(name string) string { return filepath.Join(s.dir, name) }
