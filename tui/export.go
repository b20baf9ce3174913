package tui

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/liepulse/liepulse/model/store/export"
	"github.com/liepulse/liepulse/tui/internal/screen"
)

func (w *workbench) askExport() {
	formats := export.Formats()
	extensions := strings.Join(formats, " ")
	// The proposal is not fresh, so that its extension can be edited.
	w.prompt = &prompt{
		field: newField(filepath.Join(w.feed.Dir(), "pulse.npz")), label: "export to", advice: extensions,
	}
	w.prompt.fresh = false
	w.prompt.submit = func(path string) error {
		if !slices.Contains(formats, strings.ToLower(filepath.Ext(path))) {
			return errors.New("the name must end in one of " + extensions)
		}
		if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(path, "~/") {
			path = filepath.Join(home, path[2:])
		}
		w.say(screen.Faint, "Writing "+path)
		snap, done := w.snap, make(chan error, 1)
		w.exports.Go(func() { done <- export.Write(path, snap) })
		w.post(func() tea.Msg {
			err := <-done
			return doneMsg(func() {
				w.say(screen.Good, "Wrote "+path)
				if err != nil {
					w.say(screen.Bad, "Not exported: "+err.Error())
				}
			})
		})
		return nil
	}
}
