package tui

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/tui/internal/attempt"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

// view is a whole screen: a run, a list, a comparison or a refusal.
type view interface {
	tea.Model
	// begin readies it to be shown, for the first time or again, until ctx ends.
	begin(ctx context.Context)
	shared() *display
}

// place is something that can be shown, and returned to.
type place struct {
	// open makes its view. It may block, and runs in the navigator's queue.
	open func() (view, error)
	// attempt is the one that it shows or was opened from, and may be nil.
	attempt *attempt.Attempt
	isList  bool
	// back is where Esc leads, and may be nil.
	back *place
}

// list returns the nearest list on the way back, or nil. p may be nil.
func (p *place) list() *place {
	for p != nil && !p.isList {
		p = p.back
	}
	return p
}

// navigator is the Bubble Tea model of one call of Run. It shows one view at a time, and holds all that
// outlasts a view.
type navigator struct {
	Request
	outbox
	ctx       context.Context
	theme     *screen.Theme
	clipboard io.Writer
	// threads is the default number of threads, read before addSpareProcessors can raise it.
	threads int

	// work has all that touches the series or sends to a run, so that those never overlap.
	work    queue
	exports sync.WaitGroup
	series  *attempt.Series

	here *place
	view view
	// hide ends the context of the view.
	hide context.CancelFunc
	size tea.WindowSizeMsg
	// waiting is set while work is under way that decides what the next key means. Keys wait in typedAhead.
	waiting    bool
	typedAhead []tea.KeyMsg
	// over is a view whose run this process has stopped computing.
	over view

	// focus and zoomed carry the choice of pane from one run to the next.
	focus  int
	zoomed bool
	// typed is the history of the prompt for settings, and marked the run to compare with.
	typed  history
	marked string
	// drafts are copies of the problem that hold edits which were refused.
	drafts []string
	// err ends the sitting.
	err error
}

func newNavigator(ctx context.Context, r Request, theme *screen.Theme, clipboard io.Writer) (*navigator, error) {
	n := &navigator{Request: r, ctx: ctx, theme: theme, clipboard: clipboard, threads: model.DefaultThreads()}
	n.series = attempt.NewSeries(ctx, n.options)
	to, err := n.firstPlace()
	if err != nil {
		return nil, err
	}
	v, err := to.open()
	if err != nil {
		return nil, cmp.Or(n.series.Close(model.Quit), err)
	}
	n.show(to, v)
	return n, nil
}

func (n *navigator) options(p *problem.Problem, dir string) (model.Options, error) {
	o, err := n.Options(p, dir)
	o.Threads = cmp.Or(o.Threads, n.threads)
	return o, err
}

func (n *navigator) Init() tea.Cmd { return n.takeDue() }

func (n *navigator) View() string { return n.view.View() }

func (n *navigator) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.KeyMsg:
		if cmd := terminalKey(msg); cmd != nil {
			return n, cmd
		}
		n.typedAhead = append(n.typedAhead, keystrokes(msg)...)
	case tea.WindowSizeMsg:
		n.size = msg
		n.pass(msg)
	case doneMsg:
		msg() // It may bring another view.
		n.pass(doneMsg(func() {}))
	default:
		n.pass(msg)
	}
	for !n.waiting && len(n.typedAhead) > 0 {
		key := n.typedAhead[0]
		n.typedAhead = n.typedAhead[1:]
		n.pass(key)
	}
	return n, n.takeDue()
}

// pass gives a message to the view, and then goes where the view asks to.
func (n *navigator) pass(msg tea.Msg) {
	_, cmd := n.view.Update(msg)
	n.post(cmd)
	if n.waiting {
		return
	}
	d := n.view.shared()
	list, isList := n.view.(*picker)
	switch {
	case n.over == n.view:
		n.over = nil
		n.leaveEndedRun()
	case d.back:
		d.back = false
		n.visit(n.here.back, reply{})
	case isList && list.chosen != choice{}:
		n.follow(list.chosen)
		list.chosen = choice{}
	}
}

// await does work in the background, and holds the keys back until what it returns has been done in the foreground.
func (n *navigator) await(work func() (then func())) {
	n.waiting = true
	n.post(n.work.add(func() doneMsg {
		then := work()
		return func() {
			n.waiting = false
			then()
		}
	}))
}

// move shows the place that find gives, with its reply, or else passes the error to failed. Find runs in the
// background.
func (n *navigator) move(find func() (*place, reply, error), failed func(error)) {
	n.await(func() func() {
		to, answer, err := find()
		var v view
		if err == nil {
			v, err = to.open()
		}
		if err != nil {
			return func() { failed(err) }
		}
		n.series.Focus(to.attempt)
		return func() {
			n.show(to, v)
			v.shared().reply = answer
		}
	})
}

func (n *navigator) visit(to *place, answer reply) {
	n.move(func() (*place, reply, error) { return to, answer, nil }, n.refuse)
}

// refuse tells why the view stays.
func (n *navigator) refuse(err error) {
	d := n.view.shared()
	d.clearReply()
	d.dialog = noticeDialog("Refused", screen.Bad, explain(err))
}

func (n *navigator) show(to *place, v view) {
	if n.view != nil {
		n.hide()
	}
	if w, ok := n.view.(*workbench); ok {
		n.focus, n.zoomed = w.focus, w.zoomed
	}
	var shown context.Context
	shown, n.hide = context.WithCancel(n.ctx)
	n.here, n.view = to, v
	v.shared().canGoBack = to.back != nil
	v.begin(shown)
	switch v := v.(type) {
	case *workbench:
		v.focus, v.zoomed = n.focus, n.zoomed
		n.post(func() tea.Msg {
			select {
			case <-v.feed.Ended():
				return doneMsg(func() { n.over = v })
			case <-shown.Done():
				return nil
			}
		})
	case *refusalView:
		if draft := v.plan.Draft(); draft != "" && !slices.Contains(n.drafts, draft) {
			n.drafts = append(n.drafts, draft)
		}
	}
	v.shared().resize(n.size)
	n.post(v.Init())
}

// close saves and ends all runs, or with Detach lets them finish. Call it once the program has ended.
// What the user may want to come back to is told on the given stream.
func (n *navigator) close(how model.Action, told io.Writer) (end Ending, err error) {
	n.hide()
	slow := time.AfterFunc(time.Second, func() { fmt.Fprintln(told, "saving the run once its step has ended") })
	n.work.wait() // Keys pressed before q still count.
	err = n.series.Close(how)
	slow.Stop()
	n.exports.Wait()
	if refused, ok := n.view.(*refusalView); ok {
		err = cmp.Or(err, refused.err)
	} else if a := n.here.attempt; a != nil && !a.IsSweep() && err == nil && n.err == nil {
		end.Dir = a.Dir
		end.Snapshot, err = n.series.Snapshot(a.Dir)
	}
	for _, a := range n.series.All() {
		if a.Dir != end.Dir && a.IsUnfinished() {
			command := map[bool]string{false: "run", true: "sweep"}[a.IsSweep()]
			fmt.Fprintf(told, "%s is saved unfinished; liepulse %s resumes it\n", problem.Printable(a.Dir), command)
		}
	}
	for _, draft := range n.drafts {
		if _, err := os.Stat(draft); !errors.Is(err, os.ErrNotExist) {
			fmt.Fprintln(told, "the edits that were refused are kept in", problem.Printable(draft))
		}
	}
	return end, cmp.Or(n.err, err)
}
