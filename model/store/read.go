package store

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/internal/atomicfile"
	"github.com/liepulse/liepulse/model/internal/shape"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// Options returns a folder's problem and options, as Start takes them to resume it.
func Options(dir string) (*problem.Problem, model.Options, error) {
	if err := checkRun(dir); err != nil {
		return nil, model.Options{}, err
	}
	s := readState(dir)
	p, err := readProblem(dir, problemFile, s.Name)
	return p, s.Options, err
}

// Target returns the target that a folder keeps for Setup.WithTarget, or nil.
func Target(dir string) []byte {
	data, _ := os.ReadFile(filepath.Join(dir, targetFile))
	return data
}

// Read returns a folder's run as last saved, without a Setup. It takes no lock and writes nothing.
func Read(dir string) (*model.Snapshot, error) {
	if err := checkRun(dir); err != nil {
		return nil, err
	}
	s, _ := observe(dir)
	snapshot := &s.Snapshot
	var err error
	snapshot.Problem, err = readProblem(dir, problemFile, s.Name)
	if err != nil {
		return nil, err
	}
	snapshot.Pulse, err = readPulse(dir, pulseFile, snapshot.Problem)
	if err != nil {
		return nil, err
	}
	snapshot.History = readHistory(dir, s.RecordStarts)
	if warning := otherPulse(snapshot, snapshot.Pulse); warning != "" {
		snapshot.Notes, snapshot.Report = append(snapshot.Notes, warning), nil
		snapshot.Result.Figures = model.Figures{}
		snapshot.Result.Bins += snapshot.Pulse.Bins() - snapshot.Problem.Pulse.Rows()
		snapshot.Result.Duration = snapshot.Pulse.Duration()
	}
	return snapshot, nil
}

// observe reads a folder's state and whether it has a live writer. A run that
// was left running without one is shown as interrupted.
func observe(dir string) (s state, live bool) {
	// In this order, a writer that ends or begins meanwhile is not taken for a dead one.
	live = whoHolds(dir) != nil
	s = readState(dir)
	isRunning := s.Snapshot.Result.Status == model.Running
	if live || isRunning && whoHolds(dir) != nil {
		return s, true
	}
	s.Snapshot.Undo, s.Snapshot.Redo, s.Snapshot.Revisited = "", "", nil
	if !isRunning {
		return s, false
	}
	s.Snapshot.Result.Status = model.Interrupted
	s.Snapshot.Reason = "the process that ran it is gone"
	s.Snapshot.Paused, s.Snapshot.Rate, s.Snapshot.Remaining = false, 0, 0
	return s, false
}

// readPulse returns a pulse without bins if the file does not exist.
func readPulse(dir, name string, p *problem.Problem) (physics.Pulse, error) {
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return physics.Pulse{}, nil
	}
	file, err := problem.ReadPulse(path)
	if err != nil {
		return physics.Pulse{}, err
	}
	pulse, _, err := p.Match(file)
	return pulse, err
}

// Entry is a run folder in brief.
type Entry struct {
	Dir string
	// Name is the problem's.
	Name   string
	Result model.Result
	// Reason says why the run ended other than by converging.
	Reason   string
	Modified time.Time
	// Live is set while a process is writing the folder.
	Live bool
}

// Stat describes a run folder, reading only its small files.
func Stat(dir string) (Entry, error) {
	if err := checkRun(dir); err != nil {
		return Entry{}, err
	}
	s, live := observe(dir)
	e := Entry{Dir: dir, Name: s.Name, Result: s.Snapshot.Result, Reason: s.Snapshot.Reason, Live: live}
	if info, err := os.Stat(filepath.Join(dir, resultFile)); err == nil {
		e.Modified = info.ModTime()
	}
	return e, nil
}

// List returns the runs directly under root that this release can open, newest
// first. A root that does not exist has none.
func List(root string) ([]Entry, error) {
	files, err := os.ReadDir(root)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var entries []Entry
	for _, f := range files {
		if f.Type().IsRegular() || atomicfile.IsDraft(f.Name()) {
			continue
		}
		if e, err := Stat(filepath.Join(root, f.Name())); err == nil {
			entries = append(entries, e)
		}
	}
	slices.SortFunc(entries, func(a, b Entry) int {
		return cmp.Or(b.Modified.Compare(a.Modified), cmp.Compare(a.Dir, b.Dir))
	})
	return entries, nil
}

// PulsePath returns the path of a folder's best pulse, or "" if it has none yet.
func PulsePath(dir string) string {
	if !exists(dir, pulseFile) {
		return ""
	}
	return filepath.Join(dir, pulseFile)
}

// ReadPulse reads a folder's best pulse, with the values of its free parameters. One
// of its notes is a warning if it is not the pulse that the folder's result describes.
func ReadPulse(dir string) (*problem.PulseFile, error) {
	file, err := problem.ReadPulse(filepath.Join(dir, pulseFile))
	if err != nil {
		return nil, err
	}
	s := readState(dir)
	file.Values = s.Snapshot.Result.Values()
	s.Snapshot.Problem, err = readProblem(dir, problemFile, s.Name)
	if err != nil {
		return file, nil // the pulse may still serve another problem
	}
	if pulse, _, err := s.Snapshot.Problem.Match(file); err == nil && otherPulse(&s.Snapshot, pulse) != "" {
		file.Notes = append(file.Notes, otherPulse(&s.Snapshot, pulse))
	}
	return file, nil
}

// otherPulse returns a warning if a folder's pulse differs from what the result of its ended run says, and else "".
func otherPulse(s *model.Snapshot, pulse physics.Pulse) string {
	r := s.Result
	if pulse.Bins() == 0 || r.Status != model.Converged && r.Status != model.Stopped || r.PeakAmplitude == nil {
		return ""
	}
	usage := shape.Measure(s.Problem, pulse, 1)
	for _, c := range []struct {
		name       string
		have, want float64
	}{
		{"number of rows", float64(pulse.Bins()), float64(s.Problem.Pulse.Rows())},
		{"duration", pulse.Duration(), r.Duration},
		{"peak amplitude", usage.Peak, *r.PeakAmplitude},
		{"rms slew", usage.RMSSlew, *cmp.Or(r.RMSSlew, &usage.RMSSlew)},
	} {
		const rounding = 1e-9
		if math.Abs(c.have-c.want) > rounding*c.want {
			const note = "%s%s is not the pulse of %s: its %s is %.10g, not %.10g. " +
				"It was cut or changed after the run, whose figures do not hold for it."
			return fmt.Sprintf(note, problem.WarningPrefix, pulseFile, resultFile, c.name, c.have, c.want)
		}
	}
	return ""
}

// Settings returns what decides a folder's pulse: the keys of its problem, and then the flags that it keeps, such as
// --tol. Unlike Options it evaluates nothing, so it is quick for any problem.
func Settings(dir string) ([]problem.Setting, error) {
	text, err := os.ReadFile(filepath.Join(dir, problemFile))
	if err != nil {
		return nil, err
	}
	settings, err := problem.Settings(text)
	if err != nil {
		return nil, err
	}
	o := readState(dir).Options
	return append(settings,
		problem.Setting{Key: "--tol", Value: fmt.Sprint(o.Tolerance)},
		problem.Setting{Key: "--seed", Value: fmt.Sprint(o.Seed)},
		problem.Setting{Key: "--engine", Value: string(o.Engine)},
		problem.Setting{Key: "--plan", Value: string(o.Plan)},
		problem.Setting{Key: "--shortest", Value: fmt.Sprint(o.Shortest)},
		problem.Setting{Key: "--smooth", Value: string(o.Smooth)},
	), nil
}
