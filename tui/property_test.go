package tui

import (
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"
	"pgregory.net/rapid"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/model/sweep"
	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/tui/internal/attempt"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

var (
	oddNumber = rapid.SampledFrom([]float64{0, 1, -1, 1e-7, 1e308, 5e-324, math.NaN(), math.Inf(1), math.Inf(-1)})
	oddText   = rapid.SampledFrom([]string{
		"", "converge", "\x1b]0;title\a", "two\nlines", "量子", strings.Repeat("long ", 80),
	})
	anyTheme = rapid.SampledFrom([]*screen.Theme{colourful, screen.NewTheme(16, false), screen.NewTheme(0, true)})
)

// oddSnapshot returns a real snapshot with some parts emptied or spoilt.
func oddSnapshot(t *rapid.T, base *model.Snapshot) *model.Snapshot {
	s := *base
	x, text := oddNumber.Draw(t, "number"), oddText.Draw(t, "text")
	figures := model.Figures{
		Infidelity: &x, WorstInfidelity: &x, ExactInfidelity: &x, Bound: &x, E0: &x, PeakAmplitude: &x,
	}
	changes := []func(){
		func() { s = model.Snapshot{} },
		func() { s.Setup = nil },
		func() { s.Pulse, s.History = physics.Pulse{}, nil },
		func() { s.Result.Status, s.Report = model.Running, nil },
		func() { s.Paused = true },
		func() { s.Result.Figures, s.Result.Seconds, s.Result.Duration = figures, x, x },
		func() { s.Tolerance, s.Rate, s.Remaining, s.GradientNorm = x, x, x, x },
		func() { s.Reason, s.Notes, s.Starts = text, []string{text}, []string{text, text} },
		func() {
			s.Stages = []model.Stage{{Name: text, State: model.Active, Seconds: x, Infidelity: &x, Note: text}}
		},
		func() {
			s.History = []model.Record{{Evaluation: 1, Stage: text, Infidelity: x}, {Start: 99, Infidelity: x}}
		},
		func() { s.Trials = []model.Trial{{Duration: x, Infidelity: x, Reached: true}, {}} },
		func() {
			s.Target = model.TargetInfo{Method: "adiabatic", Progress: x, Gaps: []model.Gap{{At: x, Gap: x}}, Error: &x}
		},
		func() {
			scans := []model.Scan{{Param: text, Values: []float64{x, 1}, Infidelities: []float64{x}}}
			s.Report = &model.Report{
				Figures: figures, Conditions: []float64{x, 0}, Scans: scans, Violations: []string{text},
			}
		},
		func() {
			s.Pulse = physics.Pulse{
				Times: s.Pulse.Times, Amplitudes: slices.Repeat([]float64{x}, len(s.Pulse.Amplitudes)),
			}
		},
	}
	for _, i := range rapid.SliceOfN(rapid.IntRange(0, len(changes)-1), 0, 3).Draw(t, "changes") {
		changes[i]()
	}
	return &s
}

// settle gives a message to a model, and then all that its commands lead to.
func settle(m tea.Model, msg tea.Msg) {
	for queue := []tea.Cmd{func() tea.Msg { return msg }}; len(queue) > 0; queue = queue[1:] {
		next := queue[0]()
		if batch, ok := next.(tea.BatchMsg); ok {
			queue = append(queue, batch...)
		} else if _, cmd := m.Update(next); cmd != nil {
			queue = append(queue, cmd)
		}
	}
}

// fuzzScreen throws random keys, sizes and other messages at a model. Each frame must fit, and hold only text
// and colours.
func fuzzScreen(t *rapid.T, m tea.Model, d *display, other func() tea.Msg) {
	keys := []string{"Y3", "X1, Z1", "1e-9", "ctrl+u", "f5", "enter", "esc", "z", "3"}
	for _, b := range d.keys {
		keys = append(keys, strings.Fields(b.keys)...)
	}
	width := rapid.OneOf(rapid.IntRange(0, 210), rapid.SampledFrom([]int{leastWidth, fullWidth, 160}))
	height := rapid.OneOf(rapid.IntRange(0, 64), rapid.SampledFrom([]int{leastHeight, fullHeight, 48}))
	for step := range 30 {
		switch kind := rapid.IntRange(0, 7).Draw(t, "kind"); {
		case step == 0 || kind == 7:
			settle(m, tea.WindowSizeMsg{Width: width.Draw(t, "width"), Height: height.Draw(t, "height")})
		case kind == 6:
			settle(m, other())
		default:
			settle(m, keyMsg(keys[rapid.Uint64().Draw(t, "key")*2654435761%uint64(len(keys))]))
		}
		lines := strings.Split(m.View(), "\n")
		if len(lines) != d.height {
			t.Fatalf("%d lines on a screen of %d", len(lines), d.height)
		}
		for _, line := range lines {
			control := func(r rune) bool { return r < ' ' && r != ansi.ESC || d.theme.ASCII && r > '~' }
			if ansi.StringWidth(line) > d.width || strings.ContainsFunc(line, control) ||
				strings.Contains(line, "\x1b]") {
				t.Fatalf("the line %q on a screen %d wide", line, d.width)
			}
		}
	}
}

func TestWorkbenchTakesAnything(t *testing.T) {
	t.Chdir(t.TempDir())
	runs := []*model.Snapshot{ghzRun(), adiabaticRun(), gateRun()}
	rapid.Check(t, func(t *rapid.T) {
		base := runs[rapid.IntRange(0, len(runs)-1).Draw(t, "run")]
		feed := &stillFeed{snap: oddSnapshot(t, base), dir: "missing/" + oddText.Draw(t, "dir"),
			foreign: rapid.Bool().Draw(t, "foreign")}
		w := newWorkbench(t.Context(), feed, anyTheme.Draw(t, "theme"), io.Discard)
		w.frameTime = 0
		fuzzScreen(t, w, &w.display, func() tea.Msg {
			feed.snap = oddSnapshot(t, base)
			return snapshotMsg{observation: observe(feed.snap, w.observation), to: w}
		})
	})
}

func TestBrowserTakesAnything(t *testing.T) {
	s := ghzRun()
	rapid.Check(t, func(t *rapid.T) {
		subject := Subject{Title: oddText.Draw(t, "title"), Algebra: s.Setup.Algebra()}
		if rapid.Bool().Draw(t, "problem") {
			subject.Problem = s.Problem
		}
		w := newAlgebraBrowser(t.Context(), subject, anyTheme.Draw(t, "theme"), io.Discard)
		fuzzScreen(t, w, &w.display, func() tea.Msg { return nil })
	})
}

func TestListsTakeAnything(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := newFolderList(oddText.Draw(t, "dir"), anyTheme.Draw(t, "theme"))
		if rapid.Bool().Draw(t, "picker") {
			p = newPicker([]string{"n=3"}, model.EngineAuto, p.theme)
			p.problems, p.form.delay = p.problems[:2], 0
		}
		p.begin(t.Context())
		fuzzScreen(t, p, &p.display, func() tea.Msg {
			table := runTable{sweep: true, keys: []string{"n"}}
			for range rapid.IntRange(0, 3).Draw(t, "rows") {
				s := oddSnapshot(t, ghzRun())
				table.all = append(table.all, sweep.Row{
					Entry:   store.Entry{Dir: s.Reason, Result: s.Result, Reason: s.Reason},
					Problem: s.Reason,
					Values:  []string{rapid.SampledFrom([]string{"1", "NaN", "1e308", "pi"}).Draw(t, "value")},
				})
			}
			return doneMsg(func() { p.runs.take(table, true) })
		})
	})
}

func TestComparisonsAndRefusalsTakeAnything(t *testing.T) {
	t.Chdir(t.TempDir())
	makeRun(t, "n=2")
	makeRun(t, "n=3", "title=量子")
	dirs := [2]string{"runs/ghz-n2-1", "runs/ghz-n3-1"}
	rapid.Check(t, func(t *rapid.T) {
		theme, text := anyTheme.Draw(t, "theme"), oddText.Draw(t, "text")
		if rapid.Bool().Draw(t, "refused") {
			p := ghzRun().Problem
			refusal := p.Errorf("pulse.limit", "%s", text).WithHint("%s", text).WithAdvice(text, text)
			v := newRefusalView(attempt.Plan{Name: text, Problem: p}, refusal, theme)
			fuzzScreen(t, v, &v.display, func() tea.Msg { return nil })
			return
		}
		c := must(newComparison(dirs, func(string) (*model.Snapshot, error) {
			s := oddSnapshot(t, ghzRun())
			s.Problem, s.Result.Status = ghzRun().Problem, model.Stopped // a folder always has its problem
			return s, nil
		}, theme))
		fuzzScreen(t, c, &c.display, func() tea.Msg { return nil })
	})
}
