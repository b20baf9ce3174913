package store

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
)

// formatOne is a run that release 0.1.0 stopped part-way. Every later release must
// open and resume it, so it is never to be made again. It came from
//
//	liepulse run ground-d -n 4 --set target.adiabatic.duration=300 --max-evaluations 15 --out model/store/testdata/format1
const formatOne = "testdata/format1"

func TestFormatOneOpensAndResumes(t *testing.T) {
	old := must(Read(formatOne))(t)
	if r := old.Result; r.Status != model.Stopped || r.Algebra != "so(10)" || len(old.History) != r.Evaluations || old.Pulse.Bins() != r.Bins {
		t.Fatalf("read %+v with %d records and %d bins", r, len(old.History), old.Pulse.Bins())
	}
	setup := must(model.NewSetup(old.Problem, model.EngineAuto))(t)
	setup = must(setup.WithTarget(t.Context(), Target(formatOne)))(t)
	if got, want := *setup.Figures(old.Pulse).Infidelity, *old.Result.Infidelity; math.Abs(got-want) > 1e-10 {
		t.Errorf("its pulse now scores %g, but it scored %g", got, want)
	}

	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS(formatOne)))
	p, o, err := Options(dir)
	check(t, err)
	s := finish(t, p, dir, o)
	if s.Result.Status != model.Converged || s.History[0].Infidelity != old.History[0].Infidelity {
		t.Errorf("the resumed run has %s, and its history begins with %+v", s.Result.Status, s.History[0])
	}
	if slices.ContainsFunc(s.Notes, func(note string) bool {
		return strings.Contains(note, "checkpoint") || strings.Contains(note, "damaged")
	}) {
		t.Errorf("not all of the folder was understood: %q", s.Notes)
	}
}
