package tui

import (
	"context"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/x/ansi"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/tui/internal/filter"
)

func showSnapshot(t *testing.T, s *model.Snapshot, width, height int) *user {
	return startProgram(t, newWorkbench(t.Context(), &stillFeed{snap: s, dir: "run"}, colourful, nil), width, height)
}

// liveFeed is a runner without a folder.
type liveFeed struct{ *model.Runner }

func (liveFeed) Dir() string            { return "" }
func (liveFeed) Writer() *store.Writer  { return nil }
func (liveFeed) Ended() <-chan struct{} { return nil }

func TestSteppingThroughARealRun(t *testing.T) {
	runner := newRunner("ghz", func(o *model.Options) { o.Paused, o.Stay = true, true }, "n=4")
	ended := make(chan *model.Snapshot)
	go func() { ended <- must(runner.Run(context.Background())) }()
	u := startProgram(t, newWorkbench(t.Context(), liveFeed{runner}, colourful, nil), 80, 24)
	u.see("Paused in explore", "eval 0").press("p").see("there is no pulse yet")
	u.press(".").see("eval [1-9]", "paused").press("n").see("✓ explore", "paused")
	u.press("space").see("Converged at J", "Verification").press("space").see("a lower tolerance")
	best := *runner.Latest().Result.Infidelity
	for _, keys := range []string{"p", "m", "r", "space"} {
		if keys == "space" {
			u.press("b enter").see("go on from here")
		}
		before := runner.Latest().Result.Evaluations
		u.press(keys).see(fmt.Sprintf(`!eval %d `, before), "Converged at J")
		if now := *runner.Latest().Result.Infidelity; now > best {
			t.Errorf("%s took J from %g to %g", keys, best, now)
		}
	}
	if err := runner.Send(model.Command{Action: model.Quit}); err != nil || (<-ended).Result.Status != model.Converged {
		t.Errorf("the run ended %s (%v)", runner.Latest().Result.Status, err)
	}
}

func TestSizes(t *testing.T) {
	all := `(?s)1 Infidelity.*2 Pulses.*3 Algebra.*4 Target.*q quit`
	showSnapshot(t, ghzRun(), 80, 24).see(all)
	showSnapshot(t, ghzRun(), 200, 60).see(all, "by weight", "J against g")
	showSnapshot(t, ghzRun(), 79, 24).see("1 Infidelity", "!2 Pulses").press("z").see("all four need 80x24").press(
		"2").see("2 Pulses")
	showSnapshot(t, ghzRun(), 39, 24).see("needs 40x10, not 39x24")
}

func TestTheTimeCursorShowsTheOperatorSpreadAndRefocus(t *testing.T) {
	u := showSnapshot(t, ghzRun(), 160, 48).press("3 z / Z1 space w1 enter").see(" 1 of 91")
	u.see(`Z1 .* \+1\.000 +[-+]\d\.\de-\d`, `mean 2\.7`) // five couplings, and the string of all six sites
	u.press(strings.Repeat("left ", timeSteps)).see(`Z1 .* \+1\.000 +\+1\.000`, `mean 1\.0`)
}

func TestFollowingCommutators(t *testing.T) {
	u := showSnapshot(t, ghzRun(), 80, 24).press("/ X1 space Y2 space w2 enter").see(" 1 of 91").press("enter")
	u.see("P = X1 Y2", `X +Y +· +· +· +·`, `\[Z2, X1 X2\]|\[X1 X2, Z2\]`, `> +\[X1 X2, P\] = \+2i Z2 +drift`,
		`\[Z1, P\] = \+2i Y1 Y2 +f1`)
	u.press("enter").see("P = Z2", "from X1 Y2").press("esc").see("P = X1 Y2").press("esc").see("4 Target")
}

func TestALongDerivationKeepsItsEnds(t *testing.T) {
	var generators []pauli.String
	for site := range 300 {
		generators = append(generators, pauli.Single(site, pauli.X))
	}
	for _, room := range []int{0, 40, 100, 1000} {
		if text := nested(generators, room); len(text) > max(room, 40) ||
			!regexp.MustCompile(`^\[X300, .*….*X2, X1\]+$`).MatchString(text) {
			t.Errorf("in %d cells: %s", room, text)
		}
	}
}

func TestAdiabaticTarget(t *testing.T) {
	s := adiabaticRun()
	showSnapshot(t, s, 80, 24).see("adiabatic", "done", `least \d`, "estimate "+scientific(*s.Target.Estimate),
		"exact.* "+scientific(*s.Target.Error)).
		press("4 z").see("Gap along the path", "limit of 20 evaluations")
}

func TestGateAndShortest(t *testing.T) {
	s := gateRun()
	u := showSnapshot(t, s, 160, 48).see("✓ shortest", "Error of each condition")
	u.see("against the duration", "least "+number(s.Result.Duration)).press("v v").see("evaluation ")
	conditions := len(s.Setup.Conditions())
	u.press("i").see(fmt.Sprint("Condition 2 of ", conditions)).press("I I").see(
		fmt.Sprintf("Condition %d of", conditions))
	u.press("4 z").see(fmt.Sprintf(`%d +%s`, conditions, scientific(s.Report.Conditions[conditions-1])))
}

func TestPaneFourHasANoiseBudget(t *testing.T) {
	s := finished("noisy", func(o *model.Options) { o.MaxEvaluations = 30 }, "n=2", "noise.gain=")()
	budget := *s.Report.Budget
	showSnapshot(t, s, 120, 40).see("as low as it goes", "Budget +noisy J "+scientific(*s.Report.NoisyInfidelity),
		"coupling +"+scientific(budget[0].Infidelity)+".*[━─]", "dephasing +"+scientific(budget[1].Infidelity)+".*━")
	showSnapshot(t, midway(s), 120, 40).see("dephasing +" + scientific(budget[1].Infidelity) + ".*━")
}

func chain(qubits int) *algebra.Algebra {
	return must(algebra.Close(must(loadProblem("ghz", []string{fmt.Sprint("n=", qubits)})).System.Terms()))
}

func TestBrowsingAMillionElements(t *testing.T) {
	u := startProgram(t,
		newAlgebraBrowser(t.Context(), Subject{Title: "a chain", Algebra: chain(710)}, colourful, nil), 80, 24)
	u.see(`so\(1422\)`, "1010331 of 1010331", "!Infidelity").press("G enter").see("P = ", "Made, up to a factor")
	u.press("esc space").see("space does nothing here").press("q").quits()
}

// BenchmarkFilter is the background work of one filter over a million elements.
func BenchmarkFilter(b *testing.B) {
	a, f := chain(710), must(filter.Parse("Y3 Z4", 710))
	for b.Loop() {
		must(filterAndSort(b.Context(), a.Dim(), func(i int) bool {
			return f.Keeps(a.Element(i))
		}, operators{}, unsorted))
	}
}

// BenchmarkFrame is the work between a key and its frame, at 200 qubits and 120×40.
func BenchmarkFrame(b *testing.B) {
	s := finished("ghz", func(o *model.Options) { o.MaxEvaluations = 3 }, "n=200")()
	for name, keys := range map[string]string{"overview": "1", "pulses": "2z", "algebra": "3z"} {
		w := newWorkbench(b.Context(), &stillFeed{snap: midway(s)}, colourful, nil)
		settle(w, tea.WindowSizeMsg{Width: 120, Height: 40})
		settle(w, keyMsg(keys))
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				w.render(w.draw)
			}
		})
	}
}

func TestAStalledRunLeadsWithItsAdvice(t *testing.T) {
	s := finished("ghz", func(*model.Options) {}, "n=3", "pulse.duration=0.3")()
	showSnapshot(t, s, 80, 24).see("stalled.*see pane 4", "│ ! "+regexp.QuoteMeta(s.Notes[0][:12]))
}

func TestTheOverviewSpreadsItsControls(t *testing.T) {
	u := showSnapshot(t, ghzRun(), 40, 10).press("2").see(`(?s)>f1 .* f5 .* w6 .* 3/8`)
	u.press("j j j").see(`(?s) f1 .*>f4 .* w6 `, "!f5")
	for controls := 1; controls < 40; controls++ {
		for rows := 1; rows < 15; rows++ {
			for selected := range controls {
				shown := spreadControls(controls, rows, selected)
				distinct := slices.Compact(slices.Sorted(slices.Values(shown)))
				if len(shown) != min(rows, controls) || !slices.Equal(shown, distinct) ||
					!slices.Contains(shown, selected) {
					t.Fatalf("%d controls in %d rows, with %d selected: %v", controls, rows, selected, shown)
				}
			}
		}
	}
}

func TestABoundAboveOneIsOfNoUse(t *testing.T) {
	s, report := *ghzRun(), *ghzRun().Report
	showSnapshot(t, ghzRun(), 80, 24).see("bound +" + scientific(*report.Bound))
	s.Report, report.Bound = &report, new(2.5)
	showSnapshot(t, &s, 80, 24).see("bound +no use")
}

func TestASectorShowsItsConservedStrings(t *testing.T) {
	u := showSnapshot(t, finished("honeycomb", func(o *model.Options) { o.MaxEvaluations = 1 }, "n=18")(), 100, 30)
	u.press("3 z").see(`Algebra: one of 16 sectors of so\(18\)`, `conserved Y1 Z2 X3 X7 Z8 Y9 = \+1`, "153 of 153",
		"!Y10 Z11 X12 X16")
	u.press("C").see(`Y10 Z11 X12 X16 Z17 Y18 = \+1`)
}

func TestAStageIsShownAndTheKeyUndone(t *testing.T) {
	t.Chdir(t.TempDir())
	_, u := sit(t, Request{Problem: must(loadProblem("ghz", []string{"n=3"}))})
	u.see("Converged at J").press("u").see("nothing to undo")
	u.press("b enter").see("the pulse after explore", `J \d\.\de-0[12] +1-F \d\.\de-0[123] `, "!Verification")
	u.press("u").see(`J \d\.\de-0[7-9] `, "Verification", "U redo")
	u.press("d 0.5 enter").see("the duration 0.5 failed at J = 0").press("u 4").see("Converged at J")
}

func TestAFigureOfAnEarlierPulseIsMarked(t *testing.T) {
	w := newWorkbench(t.Context(), &stillFeed{snap: midway(ghzRun())}, colourful, nil)
	w.resize(tea.WindowSizeMsg{})
	scored := &w.scores.figures
	scored.ok, scored.answered = true, w.snap.Setup
	for j, want := range map[*float64]string{new(0.04): "1-F was 3e-2 ", w.snap.Result.Infidelity: "1-F 2.7e-02 "} {
		scored.value = model.Figures{Infidelity: j, ExactInfidelity: new(0.027)}
		w.render(w.draw)
		if frame := ansi.Strip(w.frame); !strings.Contains(frame, want) {
			t.Errorf("the screen lacks %q:\n%s", want, frame)
		}
	}
}

func TestOneKeyTakesTheAdviceOfANote(t *testing.T) {
	t.Chdir(t.TempDir())
	flip := must(problem.Parse("flip", []byte(`qubits = 1
control = [{name = "x", operator = "X1"}]
target = {kind = "state", initial = "Z1", hamiltonian = "-Z1"}
pulse = {duration = 1, bins = 2, limit = 1}`), nil))
	_, u := sit(t, Request{Problem: flip})
	u.see("stalled", "[!] double the limit")
	u.press(": tab").
		see(`: pulse.limit=2 `).
		press("tab").
		see(`: pulse.duration=1.5 `).
		press("esc !").
		see("attempt 2/2 .* converged") // the status line may still introduce so quick an attempt
}

func TestTheFigureThatTheToleranceAppliesToLeads(t *testing.T) {
	robust := finished("ghz", func(o *model.Options) { o.Tolerance = 1e-2 }, "n=2", "robust.g=[0.9,1.1]")()
	j, exact := robust.Result.Judged()
	showSnapshot(t, robust, 80, 24).see("worst J "+scientific(*j)+"  worst 1-F "+scientific(*exact),
		`Verification.*\n.*worst J`).
		press("z").see(`nominal J +`+scientific(*robust.Result.Infidelity), "nominal 1-F")
	noisy := finished("ghz", func(o *model.Options) { o.Tolerance = 1e-1 }, "n=2", "noise.z.operator=Z1",
		"noise.z.rate=1e-3")()
	j, exact = noisy.Result.Judged()
	showSnapshot(
		t,
		noisy,
		80,
		24,
	).see("noisy J "+scientific(*j)+"  noisy 1-F "+scientific(*exact), "with noise, nominally")
}

// The effective Hamiltonian comes after I(t), and the list must not rest on the one before.
func TestTheListFollowsTheEffectiveHamiltonianOfAComputingRun(t *testing.T) {
	w := newWorkbench(t.Context(), &stillFeed{snap: midway(gateRun())}, colourful, io.Discard)
	w.algebra.order = byEffective
	settle(w, tea.WindowSizeMsg{Width: 160, Height: 48})
	for range 10 {
		settle(slowList{w}, keyMsg("left"))
		if w.algebra.list.data != identity(w.algebra.effective.value) || w.algebra.list.data == nil {
			t.Fatalf("at %g the list is sorted by another time's coefficients", w.timeCursor)
		}
	}
}

// slowList is a workbench whose list rests for long after each sorting.
type slowList struct{ *workbench }

func (s slowList) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	if done, ok := msg.(doneMsg); ok {
		done()
		s.algebra.list.restEnd, msg = time.Now().Add(time.Hour), doneMsg(func() {})
	}
	return s.workbench.Update(msg)
}
