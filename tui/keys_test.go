package tui

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/liepulse/liepulse/model"
)

// keyCases are keys pressed at 80×24 on a GHZ run of six qubits that is in its converge stage.
var keyCases = []struct {
	keys string
	// see holds the patterns for user.see, and sent what the run must have been told.
	see  []string
	sent []model.Command
}{
	{"space", []string{"Pausing"}, []model.Command{{Action: model.Pause}}},
	{"space space", []string{"!Pausing"}, []model.Command{{Action: model.Pause}, {Action: model.Resume}}},
	{". n", nil, []model.Command{{Action: model.Step}, {Action: model.FinishStage}}},
	{"s", []string{"Skipped"}, []model.Command{{Action: model.SkipStage}}},
	{"b", []string{`> explore +J = `}, nil},
	{"b j k enter", nil, []model.Command{{Action: model.Revisit, Stage: "explore"}}},
	{"U u", []string{"Undone"}, []model.Command{{Action: model.Redo}, {Action: model.Undo}}},
	{"S", nil, []model.Command{{Action: model.Quit}}},
	{"b esc", []string{"!Show the pulse"}, nil},
	{"p m r", []string{"New seed"},
		[]model.Command{{Action: model.Perturb}, {Action: model.Smooth}, {Action: model.Reseed}}},
	{"t 1e-9 enter", []string{"tolerance is now 1e-9"}, []model.Command{{Action: model.SetTolerance, Value: 1e-9}}},
	{"t 2 enter", []string{"must be below 1"}, nil},
	{"t -1 enter", []string{"must be a positive number"}, nil},
	{"t 0.1 esc", []string{"q quit"}, nil},
	{"d 2*n enter", []string{"duration is now 12"}, []model.Command{{Action: model.SetDuration, Value: 12}}},
	{"d 2*nn enter", []string{`duration 2\*nn *\n.*nn`}, nil},
	{"e backspace enter", []string{"must end in one of .*npz"}, nil},

	{"2", []string{"┏━ 2 Pulses"}, nil},
	{"4 1", []string{"┏━ 1 Infidelity", "!┏━ 4"}, nil},
	{"tab tab", []string{"┏━ 3 Algebra"}, nil},
	{"shift+tab", []string{"┏━ 4 Target"}, nil},
	{"z", []string{"exact 1-F +[0-9]", "time left +1:15", "Starts", "!2 Pulses"}, nil},
	{"z z", []string{"2 Pulses"}, nil},
	{"enter backspace", []string{"2 Pulses"}, nil},
	{"esc", []string{"Nothing to back out of"}, nil},
	{"v", []string{"against g", `0\.98 .* g `}, nil},
	{"2 z down", []string{"f2 drives Z2", "angular frequency", "bandwidth"}, nil},
	{"2 z end up", []string{"w1 drives X1"}, nil},
	{"left h", []string{`t=8\.954`}, nil},
	{"left left right l l", []string{`t=9\.425`}, nil},
	{"H H shift+left L shift+right", []string{`t=9\.268`}, nil},
	{"left a", []string{`t=9\.425`}, nil},
	{"5 f Z3 enter", []string{`┏━ 5 Dynamics`, `Z3 -?[0-9]`}, nil},
	{"5 tab", []string{"┏━ 1 Infidelity"}, nil},
	{"?", []string{"Keys", "perturb the pulse", "zoom the pane"}, nil},
	{"? ?", []string{"!Keys"}, nil},
	{"x", []string{"x does nothing here"}, nil},
	{"i", []string{"no other condition"}, nil},
	{"C", []string{"not split into sectors"}, nil},
	{"I", []string{"no other condition"}, nil},

	{"/ Y3 space Z4 enter", []string{"┏━ 3 Algebra.* 5 of 91", "> Y3 Z4"}, nil},
	{"/ w=1 enter esc", []string{"91 of 91"}, nil},
	{"/ w=1 esc", []string{"91 of 91"}, nil},
	{"/ X9 enter", []string{"sites run from 1 to 6"}, nil},
	{"/ X1 space Z1 enter", []string{"0 of 91", "No element passes"}, nil},
	{"3 z o", []string{"↓error"}, nil},
	{"3 o o o", []string{`↓I\(0\)`, `> Z\d +\+1\.000`}, nil},
	{"3 G pgup pgdown home end g", []string{`element.*\n┃ > `}, nil},
	{"c X1 space X2,Z2 enter", []string{`\[A, B\] = -2i X1 Y2`, `is in the algebra so\(14\)`}, nil},
	{"c X1,X2 enter", []string{"A and B commute"}, nil},
	{"c Z1 space Z2 enter", []string{`A is not in the algebra so\(14\)`}, nil},
	{"c Z1..Z6 enter", []string{`A is in the algebra`}, nil},
	{"c X1+ enter", []string{`operators X1\+ *\n`, "!A, B gives"}, nil},
}

func TestKeys(t *testing.T) {
	for _, c := range keyCases {
		t.Run(c.keys, func(t *testing.T) {
			feed := &stillFeed{snap: midway(ghzRun()), dir: "run"}
			w := newWorkbench(t.Context(), feed, colourful, nil)
			w.frameTime = time.Millisecond
			startProgram(t, w, 80, 24).see(`↓target`).press(c.keys).see(c.see...).see(".").leave()
			w.commands.wait()
			if !slices.Equal(feed.sent, c.sent) {
				t.Errorf("the run was sent %v, want %v", feed.sent, c.sent)
			}
		})
	}
}

func TestEveryKeyHasACase(t *testing.T) {
	pressed := []string{"q", "y", "3"} // by the tests below
	for _, c := range keyCases {
		pressed = append(pressed, strings.Fields(c.keys)...)
	}
	for _, b := range newWorkbench(t.Context(), &stillFeed{snap: ghzRun()}, colourful, nil).keys {
		for key := range strings.FieldsSeq(b.keys) {
			if !slices.Contains(pressed, key) {
				t.Errorf("no test presses %s", key)
			}
		}
	}
}

func TestCopy(t *testing.T) {
	t.Setenv("TMUX", "")
	t.Setenv("STY", "")
	t.Setenv("TERM", "xterm")
	var clipboard bytes.Buffer
	u := startProgram(t, newWorkbench(t.Context(), &stillFeed{snap: ghzRun(), dir: "run"}, colourful, &clipboard), 80,
		24)
	u.press("y / Z1..Z6 enter").see(" 1 of 91").press("y q").quits()
	want := ""
	for _, text := range []string{must(filepath.Abs("run")), "Z1 Z2 Z3 Z4 Z5 Z6"} {
		want += "\x1b]52;c;" + base64.StdEncoding.EncodeToString([]byte(text)) + "\a"
	}
	if clipboard.String() != want {
		t.Errorf("the terminal was sent %q, want %q", &clipboard, want)
	}
}

func TestCopyThroughMultiplexers(t *testing.T) {
	const plain = "\x1b]52;c;WDE=\a"
	const forScreen = "\x1bP\x1b]52;c;WDE=\a\x1b\\"
	const forTmux = "\x1bPtmux;\x1b\x1b]52;c;WDE=\a\x1b\\"
	for name, c := range map[string]struct{ term, sty, tmux, want string }{
		"screen":          {"screen", "1.pts", "", forScreen},
		"ssh from screen": {"screen.xterm-256color", "", "", forScreen},
		"screen in tmux":  {"screen", "1.pts", "socket", forScreen},
		"tmux in screen":  {"tmux-256color", "1.pts", "socket", plain + forTmux},
		"tmux":            {"screen", "", "socket", plain + forTmux},
		"ssh from tmux":   {"screen-256color", "", "", plain},
	} {
		env := map[string]string{"TERM": c.term, "STY": c.sty, "TMUX": c.tmux}
		if got := clipboardRequest("X1", func(key string) string { return env[key] }); got != c.want {
			t.Errorf("%s is sent %q, want %q", name, got, c.want)
		}
	}
}

func TestExport(t *testing.T) {
	t.Chdir(t.TempDir())
	u := startProgram(t, newWorkbench(t.Context(), &stillFeed{snap: ghzRun(), dir: "."}, colourful, nil), 80, 24)
	u.press("e enter").see("Wrote pulse.npz")
	if data := must(os.ReadFile("pulse.npz")); !bytes.Contains(data, []byte("amplitudes")) {
		t.Error("the export has no amplitudes")
	}
	u.press("e ctrl+u pulse.npz/inside.py enter").see("Not exported")
}

func TestAWatchedRunNamesItsProcessAndIsSteered(t *testing.T) {
	feed := &stillFeed{snap: midway(ghzRun()), foreign: true}
	w := newWorkbench(t.Context(), feed, colourful, nil)
	w.canGoBack = true
	u := startProgram(t, w, 80, 24).see("node7 pid 123 job 45 .*watching: running", "S stop")
	u.press(".").see("Taken by node7 pid 123").press("esc").see("liepulse").leave()
	if !slices.Equal(feed.sent, []model.Command{{Action: model.Step}}) || !w.back {
		t.Errorf("sent %v, back %v", feed.sent, w.back)
	}
}

func TestKeysThatArriveTogetherAllCount(t *testing.T) {
	u := startProgram(t, newWorkbench(t.Context(), &stillFeed{snap: ghzRun()}, colourful, nil), 80, 24)
	u.write("2zjj").see("f3 drives Z3")
	altOne := keyMsg("1")
	altOne.Alt = true // Esc, and then 1
	u.Send(altOne)
	u.see("┏━ 1 Infidelity", "4 Target")
}

// blockedFeed takes no command until it is released, like a run folder that is slow to lock.
type blockedFeed struct {
	stillFeed
	release chan struct{}
	refusal error
}

func (f *blockedFeed) Send(c model.Command) error {
	<-f.release
	return cmp.Or(f.refusal, f.stillFeed.Send(c))
}

func TestKeysAreAnsweredWhileCommandsWaitInOrder(t *testing.T) {
	feed := &blockedFeed{stillFeed: stillFeed{snap: midway(ghzRun())}, release: make(chan struct{})}
	w := newWorkbench(t.Context(), feed, colourful, nil)
	startProgram(t, w, 80, 24).press("space d 2*n enter p space t 1e-9 enter 2").see("┏━ 2 Pulses").press("q").quits()
	close(feed.release)
	w.commands.wait()
	want := []model.Command{
		{Action: model.Pause}, {Action: model.SetDuration, Value: 12}, {Action: model.Perturb},
		{Action: model.Resume}, {Action: model.SetTolerance, Value: 1e-9},
	}
	if !slices.Equal(feed.sent, want) {
		t.Errorf("the run was sent %v, want %v", feed.sent, want)
	}
}

func TestALateRefusalIsShownWithoutReopeningItsPrompt(t *testing.T) {
	feed := &blockedFeed{stillFeed{snap: ghzRun()}, make(chan struct{}), errors.New("the folder is locked")}
	u := startProgram(t, newWorkbench(t.Context(), feed, colourful, nil), 80, 24).press("d 7 enter 2").see(
		"┏━ 2 Pulses")
	close(feed.release)
	u.see("the folder is locked", "q quit")
}
