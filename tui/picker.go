package tui

import (
	"context"
	"fmt"
	"slices"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/presets"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// picker is the Bubble Tea model of the screens before a run: problems beside
// their form above recent runs, or the runs of one folder.
type picker struct {
	display
	ctx context.Context
	// offers is empty in the list of a folder.
	offers []offer
	cursor cursor
	form   form
	runs   runList
	focus  pickerPane
	// listed says that another list led here.
	listed bool
	// wish is a start that waits for the form's preview, and chosen is what the user left for.
	wish   *choice
	chosen choice
	// complaint is why the last choice was refused.
	complaint error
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
	p := &picker{form: form{overrides: overrides, engine: engine, settle: 40 * time.Millisecond}, runs: runList{folders: []string{"runs", "."}}}
	for _, name := range presets.Names() {
		p.offers = append(p.offers, offer{name: name})
	}
	p.theme, p.keys = theme, p.pickerKeys()
	return p
}

func newFolderList(dir string, listed bool, theme *screen.Theme) *picker {
	p := &picker{runs: runList{folders: []string{dir}}, focus: runsPane, listed: listed}
	p.theme, p.keys = theme, p.pickerKeys()
	return p
}

// begin readies the picker to be shown, for the first time or again, until ctx ends.
func (p *picker) begin(ctx context.Context) {
	p.ctx, p.chosen, p.wish, p.form.preview = ctx, choice{}, nil, job[string, preview]{}
	if p.complaint != nil {
		p.dialog, p.complaint = noticeDialog("Refused", screen.Bad, explain(p.complaint)), nil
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
	if len(p.offers) == 0 {
		return p.poll(0)
	}
	overrides := p.form.overrides
	return tea.Batch(p.poll(0), func() tea.Msg {
		offers := readOffers(overrides)
		return doneMsg(func() { p.offers, p.cursor.at = offers, min(p.cursor.at, len(offers)-1) })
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
	if len(p.offers) > 0 {
		p.form.show(p.offers[p.cursor.at])
		cmds = append(cmds, p.form.refresh(p.ctx), p.grantWish())
	}
	p.render(p.draw)
	return p, tea.Batch(cmds...)
}

// fillIn takes the keys while the form has them, as most are then text.
func (p *picker) fillIn(key tea.KeyMsg) {
	p.flash, p.wish = "", nil
	switch name := keyName(key); name {
	case "esc":
		p.focus = problemsPane
	case "enter", "ctrl+p":
		p.wish = &choice{paused: name != "enter"}
	case "down", "tab":
		p.form.edit(1)
	case "up", "shift+tab":
		p.form.edit(-1)
	default:
		p.form.press(key)
	}
}

func (p *picker) grantWish() tea.Cmd {
	if p.wish == nil || !p.form.ready() {
		return nil
	}
	wish := *p.wish
	if p.wish = nil; p.form.preview.err != nil {
		p.dialog = noticeDialog("This cannot be run", screen.Bad, explain(p.form.preview.err))
		return nil
	}
	wish.problem = p.form.preview.value.problem
	p.chosen = wish
	return tea.Quit
}

func (p *picker) pickerKeys() keyTable {
	keys := keyTable{
		{keys: "enter", label: "enter", help: "set up a problem, open a run", short: p.enterWord, why: p.needChoice, do: p.enter},
		{keys: moveKeys, label: "↑↓, k j", help: "move; also pgup, pgdn, g, G", short: word("move"), do: p.move},
	}
	if len(p.offers) > 0 {
		keys = append(keys, binding{
			keys: "tab shift+tab", label: "tab", help: "problems or runs", short: word("problems or runs"),
			do: act(func() { p.focus = runsPane - p.focus }),
		})
	}
	return grouped("Lists", append(keys,
		binding{keys: "esc backspace", label: "esc", help: "back out", short: word("back", func() bool { return p.listed }), do: p.escape},
		binding{keys: "?", label: "?", help: "list the keys", short: word("help"), do: act(func() { p.dialog = helpDialog(p.keys) })},
		binding{keys: "q", label: "q", help: "quit", short: word("quit"), do: func(string) tea.Cmd { return tea.Quit }},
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
	o := &p.offers[p.cursor.at]
	if o.problem == nil { // A quick typist has come before readOffers, and the next key needs the form's fields.
		o.problem, _ = loadProblem(o.name, p.form.overrides)
	}
	p.focus = formPane
	p.form.show(*o)
	p.form.edit(0)
	return nil
}

// move also steps from the last problem to the first run, and back.
func (p *picker) move(key string) tea.Cmd {
	switch {
	case p.focus == problemsPane && (key == "down" || key == "j") && p.cursor.at == len(p.offers)-1 && len(p.runs.rows) > 0:
		p.focus, p.runs.cursor.at = runsPane, 0
	case p.focus == problemsPane:
		p.cursor.count = len(p.offers)
		p.cursor.move(key)
	case (key == "up" || key == "k") && p.runs.cursor.at == 0 && len(p.offers) > 0:
		p.focus = problemsPane
	default:
		p.runs.cursor.move(key)
	}
	return nil
}

func (p *picker) escape(string) tea.Cmd {
	switch {
	case p.listed:
		p.back = true
		return tea.Quit
	case p.focus == runsPane && len(p.offers) > 0:
		p.focus = problemsPane
	default:
		p.say(screen.Faint, nowhereBack)
	}
	return nil
}

func (p *picker) draw(a screen.Area) {
	x := a.Text(1, 0, screen.Title, "liepulse") + 2
	body := a.Sub(0, 1, a.W, a.H-3)
	if len(p.offers) == 0 {
		a.Text(x, 0, screen.Strong, tail(p.runs.folders[0], a.W-x))
		p.drawFolder(body)
	} else {
		a.Text(x, 0, screen.Plain, "control pulses for many qubits")
		if a.W >= 60 {
			a.Right(a.W-1, 0, screen.Faint, model.Version)
		}
		p.drawChoices(body)
	}
	hints := p.keys.hints()
	if p.focus == formPane {
		hints = []hint{{"↑↓", "next value"}, {"ctrl+p", "start paused"}, {"enter", "start"}, {"esc", "back"}}
	}
	ink, status := p.status()
	p.drawFooter(a, ink, status, hints)
}

func (p *picker) status() (screen.Ink, string) {
	switch r, _ := p.runs.selected(); {
	case p.wish != nil:
		return screen.Accent, "Starting once the algebra is known…"
	case p.focus == problemsPane:
		return screen.Faint, "liepulse presets NAME > mine.toml gives a problem file of your own to edit."
	case p.focus == formPane && len(p.form.params()) > 0:
		return screen.Faint, "Type a number or an expression, such as 2*pi*5e6."
	case p.focus == runsPane && r.Reason != "":
		return statusInk(r.Result.Status), r.Reason
	}
	return screen.Faint, ""
}

func (p *picker) drawChoices(a screen.Area) {
	var boxes [runsPane + 1]screen.Area
	if p.cramped() {
		boxes[p.focus] = a
	} else {
		var top screen.Area
		top, boxes[runsPane] = a.SplitY(min(max(13, a.H/2, len(p.offers)+2), a.H-8), 0)
		boxes[problemsPane], boxes[formPane] = top.SplitX(a.W/2, 0)
	}
	p.drawOffers(boxes[problemsPane].Box("Problems", fmt.Sprintf("%d of %d", p.cursor.at+1, len(p.offers)), p.focus == problemsPane))
	p.form.draw(boxes[formPane].Box(p.form.name, "", p.focus == formPane), p.focus == formPane)
	p.runs.draw(boxes[runsPane].Box("Recent runs", p.runs.tally(), p.focus == runsPane), p.focus == runsPane)
}

func (p *picker) drawOffers(a screen.Area) {
	column := 0
	for _, o := range p.offers {
		column = min(max(column, screen.Width(o.name)), a.W*2/3)
	}
	from, to := p.cursor.window(len(p.offers), a.H)
	for y, o := range p.offers[from:to] {
		a.Sub(2, y, column, 1).Text(0, 0, screen.Plain, o.name)
		if o.problem != nil {
			a.Text(column+4, y, screen.Faint, o.problem.Title)
		} else if !slices.Contains(presets.Names(), o.name) {
			a.Text(column+4, y, screen.Bad, "has an error")
		}
		if from+y == p.cursor.at {
			markSelected(a.Row(y), p.focus == problemsPane)
		}
	}
}

func (p *picker) drawFolder(a screen.Area) {
	const leastChart = 9
	title := "Runs"
	if p.runs.sweep {
		title = "Sweep of " + count(len(p.runs.rows), "run")
	}
	if key := p.runs.axis(); key >= 0 && a.H >= 2*leastChart {
		var below screen.Area
		a, below = a.SplitY(min(len(p.runs.rows)+3, a.H-max(leastChart, a.H/3)), 0)
		plot, heading, legend := p.runs.plot(key)
		plot.Draw(below.Box(heading, legend, false))
	}
	p.runs.draw(a.Box(title, p.runs.tally(), true), true)
}
