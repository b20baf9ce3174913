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

// Init has the lists kept up to date. The problems are read again only when their files change.
func (p *picker) Init() tea.Cmd {
	folders, table := p.runs.folders, p.runs.runTable
	p.poll(p.ctx, folderSlowdown, func() func() {
		table = readRuns(folders, table)
		return func() { p.runs.take(table, p.focus == runsPane) }
	})
	if len(p.problems) > 0 {
		overrides, files := p.form.overrides, p.files
		p.poll(p.ctx, 0, func() func() {
			_, now := problemFiles()
			if now == files {
				return func() {}
			}
			files = now
			problems := readProblems(overrides)
			return func() { p.takeProblems(problems, now) }
		})
	}
	return p.takeDue()
}

// takeProblems keeps the cursor on its problem.
func (p *picker) takeProblems(problems []problemEntry, files string) {
	name := p.problems[p.cursor.at].name
	if i := slices.IndexFunc(problems, func(e problemEntry) bool { return e.name == name }); i >= 0 {
		p.cursor.at = i
	}
	p.problems, p.files, p.cursor.at = problems, files, min(p.cursor.at, len(problems)-1)
}

func (p *picker) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	p.receive(msg, func(key tea.KeyMsg) {
		if p.focus == formPane && p.dialog == nil && terminalKey(key) == nil {
			p.fillIn(key)
		} else {
			p.press(key)
		}
	})
	if len(p.problems) > 0 {
		p.form.show(p.problems[p.cursor.at])
		p.openForm()
		p.post(p.form.refresh(p.ctx))
		p.startIfReady()
	}
	p.render(p.draw)
	return p, p.takeDue()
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
		{keys: "enter", help: "set up a problem, open a run", short: p.enterWord,
			why: p.needChoice, do: p.enter},
		{keys: moveKeys, label: "↑↓, k j", help: "move; also pgup, pgdn, g, G", short: hintWord("move"), doKey: p.move},
	}
	if len(p.problems) > 0 {
		keys = append(keys, binding{
			keys: "tab shift+tab", label: "tab", help: "problems or runs", short: hintWord("problems or runs"),
			do: func() { p.focus = runsPane - p.focus },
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

func (p *picker) enter() {
	if p.focus == runsPane {
		r, _ := p.runs.selected()
		p.chosen = choice{dir: r.Dir}
		return
	}
	p.focus, p.formOpening = formPane, true
	p.form.show(p.problems[p.cursor.at])
	p.openForm()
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
func (p *picker) move(key string) {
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
