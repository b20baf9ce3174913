package model_test

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/presets"
)

// load reads a preset, or a problem in testdata.
func load(t testing.TB, name string, overrides ...string) *problem.Problem {
	t.Helper()
	source, ok := presets.Source(name)
	if !ok {
		var err error
		source, err = os.ReadFile(filepath.Join("testdata", name+".toml"))
		if err != nil {
			t.Fatal(err)
		}
	}
	p, err := problem.Parse(name, source, overrides)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// memory is a model.Store.
type memory struct{ model.Saved }

func (m *memory) SaveProgress(*model.Snapshot) error { return nil }

func (m *memory) SaveState(s *model.Snapshot, checkpoint io.WriterTo) error {
	var data bytes.Buffer
	_, err := checkpoint.WriteTo(&data)
	m.Checkpoint, m.Pulse, m.History = data.Bytes(), s.Pulse, s.History
	return err
}

func (m *memory) SaveTarget(data []byte) error {
	m.Target = data
	return nil
}

// options returns the default options on one thread and without smoothing, with changes.
func options(changes ...func(*model.Options)) model.Options {
	o := model.DefaultOptions()
	o.Threads, o.Smooth = 1, model.SmoothOff
	for _, change := range changes {
		change(&o)
	}
	return o
}

func paperPlan(o *model.Options) { o.Plan = model.PlanPaper }
func shortest(o *model.Options)  { o.Shortest = true }

func atMost(evaluations int) func(*model.Options) {
	return func(o *model.Options) { o.MaxEvaluations = evaluations }
}

func from(start physics.Pulse) func(*model.Options) {
	return func(o *model.Options) { o.Start = start }
}

func tolerance(j float64) func(*model.Options) {
	return func(o *model.Options) { o.Tolerance = j }
}

// resume runs a problem on from what the store holds.
func (m *memory) resume(t testing.TB, p *problem.Problem, o model.Options) *model.Snapshot {
	t.Helper()
	r, err := model.NewRunner(p, o, m, m.Saved)
	if err != nil {
		t.Fatal(err)
	}
	s, err := r.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func run(t testing.TB, p *problem.Problem, changes ...func(*model.Options)) *model.Snapshot {
	t.Helper()
	return new(memory).resume(t, p, options(changes...))
}

func wantStatus(t testing.TB, s *model.Snapshot, want model.Status) {
	t.Helper()
	if s.Result.Status != want {
		t.Fatalf("the run is %s after %d evaluations, not %s: %s %q",
			s.Result.Status, s.Result.Evaluations, want, s.Reason, s.Notes)
	}
}

func wantNote(t testing.TB, s *model.Snapshot, part string) {
	t.Helper()
	if !slices.ContainsFunc(s.Notes, func(note string) bool { return strings.Contains(note, part) }) {
		t.Errorf("no note says %q: %q", part, s.Notes)
	}
}

func samePulse(p, q physics.Pulse) bool {
	return slices.Equal(p.Times, q.Times) && slices.Equal(p.Amplitudes, q.Amplitudes)
}

// stagesRun returns the stages of the history, in order.
func stagesRun(s *model.Snapshot) []string {
	var names []string
	for _, r := range s.History {
		names = append(names, r.Stage)
	}
	return slices.Compact(names)
}
