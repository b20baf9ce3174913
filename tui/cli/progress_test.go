package cli

import (
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spf13/cobra"

	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/progress"
)

func TestLongWorkIsShownAndShortWorkIsNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		cmd := &cobra.Command{Use: "algebra"}
		cmd.SetErr(&log)
		_, stop := showWork(t.Context(), cmd, "reading")
		time.Sleep(quietWork - time.Millisecond)
		stop()

		ctx, stop := showWork(t.Context(), cmd, "closing")
		progress.Say(ctx, "closing: %d strings so far", 7)
		time.Sleep(3 * time.Second)
		ctx = progress.Plan(ctx, "listing", 0)
		time.Sleep(2500 * time.Millisecond)
		progress.Report(ctx, 0.25)
		time.Sleep(2 * time.Second)
		stop()
		want := "  algebra     2.00 s  closing: 7 strings so far, time left unknown\n" +
			"  algebra     7.00 s  listing, 25%, about 7s left\n"
		if log.String() != want {
			t.Errorf("the log is\n%swant\n%s", &log, want)
		}
	})
}

func TestProgressStaysOutOfTheOutput(t *testing.T) {
	for name, isWatched := range map[string]bool{"out": false, "log": true} {
		dir, cmd := t.TempDir(), &cobra.Command{}
		open := func(name string) *os.File {
			f, err := os.Create(filepath.Join(dir, name))
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { _ = f.Close() })
			return f
		}
		cmd.SetContext(t.Context())
		cmd.SetOut(open("out"))
		cmd.SetErr(open(name))
		ctx, stop := showOutput(cmd, "listing")
		stop()
		if progress.IsWatched(ctx) != isWatched {
			t.Errorf("with stderr in %s, watched is %t", name, !isWatched)
		}
	}
}

func TestTheStructureConstantsReportTheirShare(t *testing.T) {
	var generators []pauli.String
	for site := range 10 {
		coupling, _ := pauli.Single(site, pauli.X).Mul(pauli.Single(site+1, pauli.X))
		generators = append(generators, pauli.Single(site, pauli.Z), coupling)
	}
	alg, err := algebra.Close(generators)
	if err != nil {
		t.Fatal(err)
	}
	ctx, watcher := progress.Watch(t.Context())
	basis := watchedBasis{alg.Basis(), progress.Plan(ctx, "listing", 0)}
	if err := listElements(io.Discard, basis); err != nil {
		t.Fatal(err)
	}
	if _, done, _ := watcher.State(); math.Abs(done-1) > 1e-9 {
		t.Errorf("%g of the list is reported as done", done)
	}
	count := 0.0
	for range basis.Structure() {
		count++
		if _, done, _ := watcher.State(); math.Abs(done-count/float64(basis.StructureSize())) > 0.05 {
			t.Fatalf("%g is reported as done after %g of %d constants", done, count, basis.StructureSize())
		}
	}
}
