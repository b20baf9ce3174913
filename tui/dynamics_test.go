package tui

import (
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

func plainRun(preset string, overrides ...string) func() *model.Snapshot {
	return finished(preset, func(*model.Options) {}, overrides...)
}

var transferRun, cnotRun = plainRun("transfer", "n=4"), plainRun("cnot")

func open(t *testing.T, s *model.Snapshot, width, height int) *user {
	return startProgram(t, newWorkbench(t.Context(), &stillFeed{snap: s, dir: "run"}, colourful, nil), width, height)
}

func TestDynamicsFollowsWhatIsTyped(t *testing.T) {
	u := open(t, ghzRun(), 160, 48).see(`> X1 X2`).press("5")
	u.see(`Map of Z\[j\]`, `Z\[6\]`, `target 1 `, `\|111111> `, `X1 X2 1 `, `sites 1\.\.3 0\.6931`)
	u.press("f").write("X[j] X[j+2]").press("enter").see(`X\[1\] X\[3\] = 1 `, `X\[4\] X\[6\]`, `!X\[5\] X`)
	u.press("down").see(`X\[2\] X\[4\] = `)
	u.press("f").write("H/n").press("enter").see(`H/n -1 `)
	u.press("f").write("entropy 6").press("enter").see(`sites 1\.\.6 0 `)
	u.press("f").write("Z[j] Z[k], j=1..2, k=5..6").press("enter").see(`Z\[2\] Z\[6\]`)
	u.press("f").write("from |0>^n").press("enter").see(`from \|0>\^n`, `H/n 1 `)
	u.press("f").write("Z[j+9]").press("enter").see(`out of range`).press("esc")
	u.press("f up up").see(`follow from \|0>\^n`).press("esc x").see(`Map of Z\[j\]`, `!H/n`)
	u.press(strings.Repeat("h ", timeSteps)).see(`Z\[1\] = -1 `, `\|111111> 1 `, `sites 1\.\.3 0 `)
	u.press("z").see("whole screen").press("esc").see("┏━ 1 Infidelity")
}

func TestDynamicsStartsFromAKetThatMoves(t *testing.T) {
	open(t, transferRun(), 80, 24).see(`> \|0001> +0 +1\.000 +1\.000`).press("5").
		see(`from \|1000>`, `Z\[1\] = 1 `, `target 1 `, `!Entropy`).press("v").see(`Entropy`).
		press("i").see(`from \|0000>`)
	open(t, cnotRun(), 80, 24).press("5").see(`from \|10>`, `\|11> 1 `)
}

func TestDynamicsSaysWhatItCannotFollow(t *testing.T) {
	run := finished("ghz", func(o *model.Options) { o.MaxEvaluations = 1 }, "n=40", "pulse.bins=2")()
	open(t, run, 160, 48).press("5 f").write("from 0.6 |0>^n + 0.8 |1>^n").press("enter").
		see(`Z\[1\] = -?[0-9]`, `site 1 [0-9]`).press("f").write("entropy 20").press("enter").
		see(`sites 1\.\.20 cannot be followed`, `Gaussian`)
}

func TestPaneTwoRanksTheControls(t *testing.T) {
	s := ghzRun()
	gains, best := must(s.Setup.HeldAtMean(t.Context(), s.Pulse)), 0
	for k, gain := range gains {
		if gain > gains[best] {
			best = k
		}
	}
	name := s.Problem.Controls[best].Name
	open(t, s, 80, 24).press("2 o").see(`J gains`, `>`+name+` .* `+scientific(gains[best])).
		press("o z").see(name+` drives`, `!J gains`)
}

func TestTheCalculatorKnowsTheProblem(t *testing.T) {
	u := open(t, ghzRun(), 100, 30)
	u.press("c").write("drift, f[1]").press("enter").see(`\[A, B\] = -2i Y1 X2`).press("esc")
	u.press("c").write("H, w1").press("enter").see(`2i Y1 Z2..Z6`).press("esc")
	u.press("c").write("Z1 Z2").press("enter").see(`from so\(14\) of dimension 91 to su\(64\)`).press("esc")
	u.press("c up up").see(`operators H, w1`)
	u = open(t, transferRun(), 100, 30).press("c").write("drift").press("enter").see(`A is in the algebra`)
	u.press("esc c").write("X1").press("enter").see(`A is not in the algebra`, `grows`)
	u = open(t, plainRun("rydberg-cz")(), 100, 30).press("c").write("N[1], a[1] + adag[1]").press("enter")
	u.see(`\[A, B\] = -1 \|0><1\|\[1\] \+ 1 \|1><0\|\[1\] - 1\.41421 \|1><2\|`, `for qubits only`)
}

func TestAGateShowsItsEffectiveHamiltonian(t *testing.T) {
	open(t, plainRun("gate-g", "n=3")(), 160, 48).press("3 z").see(`↓target`, `H eff`).
		press("o o").see(`↓H eff`, `> (X1 X2|X2 X3|Z1..Z3) .* -0\.021 `)
	open(t, ghzRun(), 160, 48).press("3 z").see(`error`, `!H eff`)
	// The same -0.021 is in radians a nanosecond here.
	open(t, plainRun("gate-g", "n=3", "time_unit=ns")(), 160, 48).press("3 z").see(`Heff/MHz`, ` -3\.3\d\d `)
}

func TestHelpExplainsTheFocusedPane(t *testing.T) {
	u := open(t, ghzRun(), 80, 24)
	u.press("?").see(`J +what the search lowers`, `1-F +the exact`, `"strong" begins`, `stage +a phase`)
	u.press("G").see(`explore +racing`, `save and quit`)
	u.press("esc 3 ?").see(`I\(t\) +U\(t\) I\(0\)`).press("esc 5 ?").see(`entropy +the entanglement`, `follow what`)
}

func TestStagesKeepTheirNamesOnEightyColumns(t *testing.T) {
	s := *ghzRun()
	s.Stages = nil
	for name := range strings.FieldsSeq("algebra target explore converge shortest noise smooth verify") {
		s.Stages = append(s.Stages, model.Stage{Name: name, State: model.Done})
	}
	open(t, &s, 80, 24).see(`algebra.*target.*explore.*converge.*shortest.*noise.*smooth.*verify`)
}

func TestDraftsDoNotLiftTheCurveOfJ(t *testing.T) {
	in := &paneInput{observation: observation{snap: &model.Snapshot{History: []model.Record{
		{Evaluation: 1, Stage: "converge", Infidelity: 1e-7}, {Evaluation: 2, Stage: smoothStage, Infidelity: 0.1},
	}}}}
	series := historyPlot(in, 80).Series
	if len(series) != 2 || series[0].Ink != screen.Faint || series[0].Points[1].Y != 0.1 ||
		series[1].Points[1].Y != 1e-7 {
		t.Error(series)
	}
}

func TestAFlatFamilyGetsItsOwnScale(t *testing.T) {
	s := *ghzRun()
	s.Pulse = s.Pulse.Clone()
	for bin := range s.Pulse.Bins() {
		clear(s.Pulse.Row(bin))
		s.Pulse.Row(bin)[0], s.Pulse.Row(bin)[6] = float64(100*(bin%2)), float64(2*bin/s.Pulse.Bins())
	}
	open(t, &s, 80, 24).see(`f1 from 0 to 100`, `w1 ▁+▇+ `)
}

func TestAMapOfZerosGivesWayToTheControls(t *testing.T) {
	run := finished("ghz", func(o *model.Options) { o.MaxEvaluations = 1 }, "n=3", "system.drift=Z1 Z2 + Z2 Z3",
		"control.f.operator=X[j]", "target.initial=|+++>", "target.hamiltonian=Z1 Z2")()
	open(t, run, 80, 24).press("5").see(`Map of each control's operator`, `f1 = `)
}

func TestAnEnergyIsShownWhole(t *testing.T) {
	open(t, plainRun("energy", "n=4")(), 80, 24).see(`energy +-4\.75877\d* `, `Converged at the energy -4\.75877`)
}

func TestAConstantPulseIsDrawnFlat(t *testing.T) {
	s := *ghzRun()
	s.Pulse.Amplitudes = make([]float64, len(s.Pulse.Amplitudes))
	for i := range s.Pulse.Amplitudes {
		s.Pulse.Amplitudes[i] = 2 - 1e-7*float64(i%5)
	}
	open(t, &s, 80, 24).see(`from 0 to 2 `)
}
