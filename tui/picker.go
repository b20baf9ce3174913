package tui

import (
	"context"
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
	// fromList says that another list led here.
	fromList bool
	// pendingStart is a start that waits for the form's preview, and chosen is what the user left for.
	pendingStart *choice
	chosen       choice
	// lastRefusal is why the last choice could not be run or opened.
	lastRefusal error
}

type pickerPane int

const (
	problemsPane pickerPane = iota
	formPane
	runsPane
)

// choice is a problem to run, or a folder to open.
type choice struct {
	problem *problem.Problem
	paused  bool
	dir     string
}

func newPicker(overrides []string, engine model.Engine, theme *screen.Theme) *picker {
	p := &picker{form: form{overrides: overrides, engine: engine, delay: 40 * time.Millisecond},
		runs: runList{folders: []string{"runs", "."}}}
	p.problems = presetEntries()
	p.theme, p.keys = theme, p.pickerKeys()
	return p
}

func newFolderList(dir string, fromList bool, theme *screen.Theme) *picker {
	p := &picker{runs: runList{folders: []string{dir}}, focus: runsPane, fromList: fromList}
	p.theme, p.keys = theme, p.pickerKeys()
	return p
}

// begin readies the picker to be shown, for the first time or again, until ctx ends.
func (p *picker) begin(ctx context.Context) {
	p.ctx, p.chosen, p.pendingStart, p.form.preview = ctx, choice{}, nil, job[string, preview]{}
	if p.lastRefusal != nil {
		p.dialog, p.lastRefusal = noticeDialog("Refused", screen.Bad, explain(p.lastRefusal)), nil
	} else if p.focus == formPane {
		p.focus = problemsPane
	}
}

// runsMsg brings the runs, and how long they took to read.
type runsMsg struct {
	table runTable
	took  time.Duration
}

func (p *picker) Init() tea.Cmd {
	if len(p.problems) == 0 {
		return p.poll(0)
	}
	overrides := p.form.overrides
	return tea.Batch(p.poll(0), func() tea.Msg {
		problems := readProblems(overrides)
		return doneMsg(func() { p.problems, p.cursor.at = problems, min(p.cursor.at, len(problems)-1) })
	})
}

func (p *picker) poll(after time.Duration) tea.Cmd {
	ctx, folders := p.ctx, p.runs.folders
	return func() tea.Msg {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(after):
		}
		began := time.Now()
		return runsMsg{readRuns(folders), time.Since(began)}
	}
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
		p.runs.take(msg.table)
		// A large sweep on a shared file system is read less often.
		cmds = append(cmds, p.poll(max(time.Second, 10*msg.took)))
	case doneMsg:
		msg()
	default:
		return p, nil
	}
	if len(p.problems) > 0 {
		p.form.show(p.problems[p.cursor.at])
		p.openForm()
		cmds = append(cmds, p.form.refresh(p.ctx), p.startIfReady())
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

func (p *picker) startIfReady() tea.Cmd {
	if p.pendingStart == nil || !p.form.ready() {
		return nil
	}
	start := *p.pendingStart
	p.pendingStart = nil
	if p.form.preview.err != nil {
		p.dialog = noticeDialog("This cannot be run", screen.Bad, explain(p.form.preview.err))
		return nil
	}
	start.problem = p.form.preview.value.problem
	p.chosen = start
	return tea.Quit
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
	return grouped("Lists", append(keys,
		binding{keys: "esc backspace", label: "esc", help: "back out", short: hintWord("back", func() bool {
			return p.fromList
		}), do: p.escape},
		binding{keys: "?", label: "?", help: "list the keys", short: hintWord("help"), do: act(func() {
			p.dialog = helpDialog(p.keys)
		})},
		binding{keys: "q", label: "q", help: "quit", short: hintWord("quit"), do: func(string) tea.Cmd {
			return tea.Quit
		}},
	))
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
		return tea.Quit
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

func (p *picker) escape(string) tea.Cmd {
	switch {
	case p.fromList:
		p.back = true
		return tea.Quit
	case p.focus == runsPane && len(p.problems) > 0:
		p.focus = problemsPane
	default:
		p.say(screen.Faint, nothingToBackOutOf)
	}
	return nil
}
