// Package export writes a run's pulse for other tools: as arrays, as a script
// that replays it, and as a figure.
package export

import (
	"context"
	"fmt"
	"io"
	"iter"
	"path/filepath"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/internal/atomicfile"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store/export/internal/figure"
	"github.com/liepulse/liepulse/physics/progress"
)

// Formats returns the extensions that Write knows, each with its dot.
func Formats() []string { return []string{".npz", ".mat", ".py", ".png", ".svg", ".pdf"} }

// Write exports a snapshot's pulse in the format of the path's extension. An
// existing file is replaced only by a complete one. A figure draws the named
// controls as curves, or three of its own choice. Bad arguments give a *problem.Error.
func Write(path string, s *model.Snapshot, controls ...string) error {
	return WriteContext(context.Background(), path, s, controls...)
}

// WriteContext is Write for work whose progress may be watched.
func WriteContext(ctx context.Context, path string, s *model.Snapshot, controls ...string) error {
	solved, err := s.Problem.At(s.Result.Values())
	if err != nil {
		return err
	}
	s = new(*s)
	s.Problem = solved
	extension := strings.ToLower(filepath.Ext(path))
	write, isData := dataFormats[extension]
	hint := "the formats are " + strings.Join(Formats(), ", ")
	switch {
	case extension == ".csv":
		hint = "the run's folder has the table already, as pulse.csv; " + hint
		fallthrough
	case !slices.Contains(Formats(), extension):
		return &problem.Error{File: path, Cause: "the name does not end in a format of export", Hint: hint}
	case s.Pulse.Bins() == 0:
		return &problem.Error{Cause: "the run has no pulse to export yet"}
	case isData && len(controls) > 0:
		return &problem.Error{File: path, Cause: "only a figure can choose controls; this format holds them all"}
	case isData:
		return atomicfile.Write(path, func(w io.Writer) error { return write(ctx, w, s) })
	}
	chosen, err := choose(s.Problem, controls)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return figure.Write(w, extension, s, chosen) })
}

var dataFormats = map[string]func(context.Context, io.Writer, *model.Snapshot) error{
	".npz": writeNPZ, ".mat": writeMAT, ".py": writeReplay,
}

// choose returns the columns of the named controls. Without names, it takes
// the first, middle and last of the largest family, or all of a few controls.
func choose(p *problem.Problem, names []string) ([]int, error) {
	if len(names) > figure.MaxCurves {
		return nil, &problem.Error{
			Cause: fmt.Sprintf("a figure draws at most %d controls as curves, not %d", figure.MaxCurves, len(names)),
		}
	}
	all := p.ControlNames()
	var chosen []int
	for _, name := range names {
		k := slices.Index(all, name)
		if k < 0 {
			err := &problem.Error{Cause: fmt.Sprintf("the problem has no control named %q", name)}
			return nil, err.WithHint("its controls run from %s to %s", all[0], all[len(all)-1])
		}
		chosen = append(chosen, k)
	}
	if chosen != nil {
		return chosen, nil
	}
	families := map[string][]int{}
	var largest []int
	for k, c := range p.Controls {
		chosen = append(chosen, k)
		families[c.Family] = append(families[c.Family], k)
		if len(families[c.Family]) > len(largest) {
			largest = families[c.Family]
		}
	}
	const fewControls = 4 // two pairs of I and Q
	if len(chosen) <= fewControls {
		return chosen, nil
	}
	if len(largest) >= 3 {
		chosen = largest
	}
	return slices.Compact([]int{chosen[0], chosen[(len(chosen)-1)/2], chosen[len(chosen)-1]}), nil
}

// reported yields the pieces of some work, and reports each as done when the next is asked for.
func reported[T any](ctx context.Context, pieces []T) iter.Seq2[int, T] {
	return func(yield func(int, T) bool) {
		for i, piece := range pieces {
			if !yield(i, piece) {
				return
			}
			progress.Report(ctx, float64(i+1)/float64(len(pieces)))
		}
	}
}
