package tui

import (
	"context"
	"slices"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// picker is the Bubble Tea model of the screens before a run: problems beside
// their form above recent runs, or the runs of one folder.
type picker struct {
	display
	ctx context.Context
	// problems is empty in the list of a folder.
	problems []problemEntry
	cursor   cursor
	// problemsWindow scrolls the list of problems, which also has rows for headings.
	problemsWindow cursor
	form           form
	runs           runList
	focus          pickerPane
	// formOpening says that the form has the focus, but its problem is still being read. Its keys wait in typedAhead.
	formOpening bool
	typedAhead  []tea.KeyMsg
	// files stamps the problem files as they were when they were last read.
	files string
	// pendingStart is a start that waits for the form's preview, and chosen is what the user left for.
	pendingStart *choice
	chosen       choice
}

type pickerPane int

const (
	problemsPane pickerPane = iota
	formPane
	runsPane
)

// choice is a problem to run, or a folder to open or to compare against another.
type choice struct {
	problem *problem.Problem
	paused  bool
	// refusal says why the problem cannot be run. The problem is nil if its file has an error.
	refusal      error
	dir, against string
}

func newPicker(overrides []string, engine model.Engine, theme *screen.Theme) *picker {
	p := &picker{form: form{overrides: overrides, engine: engine, delay: 40 * time.Millisecond},
		runs: runList{folders: []string{"runs", "."}, marked: new(string)}}
	p.problems = presetEntries()
	p.theme, p.keys = theme, p.pickerKeys()
	return p
}

func newFolderList(dir string, theme *screen.Theme) *picker {
	p := &picker{runs: runList{folders: []string{dir}, marked: new(string)}, focus: runsPane}
	p.theme, p.keys = theme, p.pickerKeys()
	return p
}

// begin readies the picker to be shown, for the first time or again, until ctx ends.
func (p *picker) begin(ctx context.Context) {
	p.ctx, p.chosen, p.pendingStart, p.form.preview = ctx, choice{}, nil, job[string, preview]{}
	if p.focus == formPane {
		p.focus = problemsPane
	}
}

// runsMsg brings the runs to the showing of a picker that asked for them, and says how long they took to read.
type runsMsg struct {
	table runTable
	took  time.Duration
	shown context.Context
}

func (p *picker) Init() tea.Cmd {
	if len(p.problems) == 0 {
		return p.poll(0)
	}
	return tea.Batch(p.poll(0), p.pollProblems(0))
}

// after returns a command that does some work after a delay, unless ctx ends first.
func after(ctx context.Context, delay time.Duration, work func() tea.Msg) tea.Cmd {
	return func() tea.Msg {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(delay):
			return work()
		}
	}
}

func (p *picker) poll(delay time.Duration) tea.Cmd {
	ctx, folders, before := p.ctx, p.runs.folders, p.runs.runTable
	return after(ctx, delay, func() tea.Msg {
		began := time.Now()
		return runsMsg{readRuns(folders, before), time.Since(began), ctx}
	})
}

// problemsMsg brings the problems, which are nil if their files have not changed.
type problemsMsg struct {
	problems []problemEntry
	files    string
	shown    context.Context
}

func (p *picker) pollProblems(delay time.Duration) tea.Cmd {
	ctx, overrides, before := p.ctx, p.form.overrides, p.files
	return after(ctx, delay, func() tea.Msg {
		msg := problemsMsg{shown: ctx}
		_, msg.files = problemFiles()
		if msg.files != before {
			msg.problems = readProblems(overrides)
		}
		return msg
	})
}

// takeProblems keeps the cursor on its problem.
func (p *picker) takeProblems(msg problemsMsg) {
	if msg.problems == nil {
		return
	}
	name := p.problems[p.cursor.at].name
	if i := slices.IndexFunc(msg.problems, func(e problemEntry) bool { return e.name == name }); i >= 0 {
		p.cursor.at = i
	}
	p.problems, p.files, p.cursor.at = msg.problems, msg.files, min(p.cursor.at, len(msg.problems)-1)
}

func (p *picker) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	var cmds []tea.Cmd
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		p.resize(msg)
	case tea.KeyMsg:
		for _, key := range keystrokes(msg) {
			if p.focus == formPane && p.dialog == nil && terminalKey(key) == nil {
				p.fillIn(key)
			} else {
				cmds = append(cmds, p.press(key))
			}
		}
	case runsMsg:
		if msg.shown != p.ctx {
			return p, nil
		}
		p.runs.take(msg.table, p.focus == runsPane)
		// A large sweep on a shared file system is read less often.
		cmds = append(cmds, p.poll(max(time.Second, 10*msg.took)))
	case problemsMsg:
		if msg.shown != p.ctx {
			return p, nil
		}
		p.takeProblems(msg)
		cmds = append(cmds, p.pollProblems(time.Second))
	case doneMsg:
		msg()
	default:
		return p, nil
	}
	if len(p.problems) > 0 {
		p.form.show(p.problems[p.cursor.at])
		p.openForm()
		cmds = append(cmds, p.form.refresh(p.ctx))
		p.startIfReady()
	}
	p.render(p.draw)
	return p, tea.Batch(cmds...)
}

// fillIn takes the keys while the form has them, as most are then text.
func (p *picker) fillIn(key tea.KeyMsg) {
	if p.formOpening && key.Type != tea.KeyEsc {
		p.typedAhead = append(p.typedAhead, key)
		return
	}
	p.clearReply()
	p.pendingStart = nil
	switch name := keyName(key); name {
	case "esc":
		p.focus, p.formOpening, p.typedAhead = problemsPane, false, nil
	case "enter", "ctrl+p":
		p.pendingStart = &choice{paused: name != "enter"}
	case "down", "tab":
		p.form.edit(1)
	case "up", "shift+tab":
		p.form.edit(-1)
	default:
		p.form.press(key)
	}
}

func (p *picker) startIfReady() {
	if p.pendingStart == nil || !p.form.ready() {
		return
	}
	start := *p.pendingStart
	p.pendingStart, start.problem, start.refusal = nil, p.form.preview.value.problem, p.form.preview.err
	if start.problem == nil && (p.form.file() == "" || len(p.form.edits) > 0) {
		// The fault lies in what was typed, which is still there to mend.
		p.dialog = noticeDialog("This cannot be run", screen.Bad, explain(start.refusal))
		return
	}
	p.chosen = start
}

func (p *picker) pickerKeys() keyTable {
	keys := keyTable{
		{keys: "enter", label: "enter", help: "set up a problem, open a run", short: p.enterWord,
			why: p.needChoice, do: p.enter},
		{keys: moveKeys, label: "↑↓, k j", help: "move; also pgup, pgdn, g, G", short: hintWord("move"), do: p.move},
	}
	if len(p.problems) > 0 {
		keys = append(keys, binding{
			keys: "tab shift+tab", label: "tab", help: "problems or runs", short: hintWord("problems or runs"),
			do: act(func() { p.focus = runsPane - p.focus }),
		})
	}
	return slices.Concat(grouped("Lists", keys), p.runsKeys(), grouped("Everywhere", p.leavingKeys(p.escape)))
}

func (p *picker) needProblem() string {
	return unless(p.focus == problemsPane, "choose a problem to edit")
}

func (p *picker) enterWord() string {
	if p.focus == runsPane {
		return "open"
	}
	return "choose"
}

func (p *picker) needChoice() string {
	switch r, ok := p.runs.selected(); {
	case p.focus != runsPane:
	case !ok:
		return "there is no run to open"
	case r.Result.Format == 0 && r.Result.Status != sweepFolder:
		return "this run has not begun"
	}
	return ""
}

func (p *picker) enter(string) tea.Cmd {
	if p.focus == runsPane {
		r, _ := p.runs.selected()
		p.chosen = choice{dir: r.Dir}
		return nil
	}
	p.focus, p.formOpening = formPane, true
	p.form.show(p.problems[p.cursor.at])
	p.openForm()
	return nil
}

// openForm selects the form's field once the parameters are known, and gives it the keys that came before.
func (p *picker) openForm() {
	if !p.formOpening || !p.form.knowsParams() {
		return
	}
	keys := p.typedAhead
	p.formOpening, p.typedAhead = false, nil
	p.form.edit(0)
	for _, key := range keys {
		p.fillIn(key)
	}
}

// move also steps from the last problem to the first run, and back.
func (p *picker) move(key string) tea.Cmd {
	switch {
	case p.focus == problemsPane && (key == "down" || key == "j") && p.cursor.at == len(p.problems)-1 &&
		len(p.runs.rows) > 0:
		p.focus, p.runs.cursor.at = runsPane, 0
	case p.focus == problemsPane:
		p.cursor.count = len(p.problems)
		p.cursor.move(key)
	case (key == "up" || key == "k") && p.runs.cursor.at == 0 && len(p.problems) > 0:
		p.focus = problemsPane
	default:
		p.runs.cursor.move(key)
	}
	return nil
}

func (p *picker) escape() {
	switch {
	case p.runs.query != "":
		_ = p.runs.setQuery("") // no test, so no error
	case p.focus == runsPane && len(p.problems) > 0:
		p.focus = problemsPane
	default:
		p.goBack()
	}
}
