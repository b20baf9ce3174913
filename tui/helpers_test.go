package tui

import (
	"context"
	"flag"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/exp/teatest"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

func init() { _ = flag.Set("rapid.seed", "1") }

// patience bounds every wait. It is only ever used up by a failing test.
const patience = 90 * time.Second

var colourful = screen.NewTheme(256, false)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func newRunner(preset string, change func(*model.Options), overrides ...string) *model.Runner {
	o := model.DefaultOptions()
	o.Threads, o.Smooth = 1, model.SmoothOff
	change(&o)
	return must(model.NewRunner(must(loadProblem(preset, overrides)), o, nil, model.Saved{}))
}

// finished returns the last snapshot of a real run, which is made once.
func finished(preset string, change func(*model.Options), overrides ...string) func() *model.Snapshot {
	return sync.OnceValue(func() *model.Snapshot {
		return must(newRunner(preset, change, overrides...).Run(context.Background()))
	})
}

var (
	ghzRun       = finished("ghz", func(*model.Options) {}, "n=6")
	adiabaticRun = finished("ground-d", func(o *model.Options) { o.MaxEvaluations = 20 }, "n=5")
	gateRun      = finished("gate-g", func(o *model.Options) { o.Shortest, o.Tolerance = true, 1e-3 }, "n=3")
)

// midway returns a finished run as if it were still converging.
func midway(s *model.Snapshot) *model.Snapshot {
	c := *s
	c.Result.Status, c.Report, c.Remaining, c.Stages = model.Running, nil, 75, slices.Clone(s.Stages)
	c.Result.Seconds = 20
	c.Stages[3].State, c.Stages[len(c.Stages)-1].State = model.Active, model.Pending
	return &c
}

// stillFeed shows one snapshot, and keeps what it is sent.
type stillFeed struct {
	snap    *model.Snapshot
	dir     string
	foreign bool
	sent    []model.Command
}

func (f *stillFeed) Latest() *model.Snapshot { return f.snap }
func (f *stillFeed) Dir() string             { return f.dir }
func (f *stillFeed) Ended() <-chan struct{}  { return nil }

func (f *stillFeed) Writer() *store.Writer {
	if f.foreign {
		return &store.Writer{Host: "node7.example", PID: 123, Job: "45"}
	}
	return nil
}

func (f *stillFeed) Changed() <-chan struct{} {
	closed := make(chan struct{})
	close(closed)
	return closed
}

func (f *stillFeed) Send(c model.Command) error {
	f.sent = append(f.sent, c)
	return nil
}

// keyMsg is the inverse of keyName. Any other text is typed as it is.
func keyMsg(name string) tea.KeyMsg {
	for key := tea.KeyF20; key <= tea.KeyBackspace; key++ {
		if msg := (tea.KeyMsg{Type: key}); key != tea.KeyRunes && keyName(msg) == name {
			if key == tea.KeySpace {
				msg.Runes = []rune{' '}
			}
			return msg
		}
	}
	return tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune(name)}
}

// frameRecorder lets a test read the frames of a model that a program is running.
type frameRecorder struct {
	tea.Model
	frame atomic.Value
}

// flushMsg is closed once the messages before it have been drawn.
type flushMsg chan struct{}

func (f *frameRecorder) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	if flushed, ok := msg.(flushMsg); ok {
		close(flushed)
	}
	_, cmd := f.Model.Update(msg)
	f.frame.Store(f.View())
	return f, cmd
}

// user is somebody at a model that teatest runs.
type user struct {
	*teatest.TestModel
	t        *testing.T
	recorder *frameRecorder
}

func startProgram(t *testing.T, m tea.Model, width, height int) *user {
	recorder := &frameRecorder{Model: m}
	recorder.frame.Store("")
	u := &user{teatest.NewTestModel(t, recorder, teatest.WithInitialTermSize(width, height)), t, recorder}
	t.Cleanup(u.leave)
	return u
}

// leave ends the program, after which its model may be read.
func (u *user) leave() {
	_ = u.Quit()
	u.GetProgram().Wait()
}

// press sends keys whose names are separated by spaces.
func (u *user) press(names string) *user {
	for name := range strings.FieldsSeq(names) {
		u.Send(keyMsg(name))
	}
	return u
}

func (u *user) write(text string) *user {
	u.Send(keyMsg(text))
	return u
}

func (u *user) screen() string {
	flushed := make(flushMsg)
	u.Send(flushed)
	select {
	case <-flushed:
	case <-time.After(patience):
		u.t.Fatal("the program has ended")
	}
	return ansi.Strip(u.recorder.frame.Load().(string))
}

// see waits until the screen matches each pattern, and none that begins with "!".
func (u *user) see(patterns ...string) *user {
	u.t.Helper()
	for _, pattern := range patterns {
		text, unwanted := strings.CutPrefix(pattern, "!")
		want := regexp.MustCompile(text)
		for deadline := time.Now().Add(patience); want.MatchString(u.screen()) == unwanted; time.Sleep(
			2 * time.Millisecond) {
			if time.Now().After(deadline) {
				u.t.Fatalf("the screen does not fit %q:\n%s", pattern, u.screen())
			}
		}
	}
	return u
}

// quits waits for the program to end by itself.
func (u *user) quits() { u.WaitFinished(u.t, teatest.WithFinalTimeout(patience)) }
