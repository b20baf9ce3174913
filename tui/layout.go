package tui

import (
	"fmt"

	"github.com/liepulse/liepulse/tui/internal/screen"
)

func (w *workbench) draw(a screen.Area) {
	top := 1
	w.drawHeader(a.Row(0))
	if w.subject == nil {
		w.drawStages(a.Row(1))
		top++
	}
	w.drawPanes(a.Sub(0, top, a.W, a.H-top-2))
	ink, status := w.status()
	w.drawFooter(a, ink, status, w.keys.hints())
}

// singlePane reports whether the focused pane has the screen to itself.
func (w *workbench) singlePane() bool {
	return w.zoomed || w.fitsOnlyOnePane() || w.subject != nil || w.inspecting() || w.focus == dynamicsPane
}

// inspecting reports whether an element's page is on show.
func (w *workbench) inspecting() bool { return w.focus == algebraPane && len(w.algebra.opened) > 0 }

func (w *workbench) drawPanes(a screen.Area) {
	var boxes [paneCount]screen.Area
	if w.singlePane() {
		boxes[w.focus] = a
	} else {
		left, right := a.SplitX((a.W+1)/2, 0)
		boxes[infidelityPane], boxes[algebraPane] = left.SplitY(a.H/2, 0)
		// Pulses can use any height, but Target only so much.
		boxes[pulsesPane], boxes[targetPane] = right.SplitY(max(a.H/2, a.H-24), 0)
	}
	in := w.input()
	for i, p := range w.panes() {
		w.shown[i] = boxes[i].W > 0
		if !w.shown[i] {
			continue
		}
		name, detail := p.title(in)
		if w.subject == nil {
			name = fmt.Sprint(i+1, " ", name)
		}
		p.draw(in, boxes[i].Box(name, detail, i == w.focus), i == w.focus)
	}
}
