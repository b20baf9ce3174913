package problem_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/presets"
)

// refused reports whether err is a refusal, and fails if that is not a proper one.
func refused(t *testing.T, err error) bool {
	t.Helper()
	if e, ok := errors.AsType[*problem.Error](err); err != nil && (!ok || e.Cause == "") {
		t.Fatalf("got the error %#v", err)
	}
	return err != nil
}

// FuzzProblem checks that a problem which loads is written as one that loads the same.
func FuzzProblem(f *testing.F) {
	for _, name := range presets.Names() {
		source, _ := presets.Source(name)
		f.Add(string(source), "n=6")
	}
	for _, override := range []string{"robust.g=[0.9,2*g]", "control.w.bounds=[-inf,1]",
		"target.initial={text='Z0',sites='from-0'}", "pulse.limit=", "title=a\nb",
		"pulse={duration=1, bins=3, interpolation='linear', padding=1, filter.text='0,1\n1,0'}"} {
		f.Add(chain, override)
		f.Add(pair, override)
	}
	for _, source := range []string{kets, noisy, gate} {
		for _, override := range []string{
			"n=4", "target.state=(|01> - i|10>) dicke(n-2, 1) + sum(j=1..n, |+>^j |->^(n-j))",
			"target.initial=cdag[1] c[2] + cdag[2] c[1]", "target.kind=energy",
			"target.gate=qft", "target.sites=[n, 1]", "target.matrix=[[0.707,0.707i],[0.707i,0.707]]",
			"target.matrix.text=1;0\n0;0,6+0,8i",
			`target={kind="map", from=["|0>^n", "|1>^n"], to=["|+>^n", "|->^n"]}`,
			`target={kind="map", from="Z1", to="X[n]"}`,
			"control.f.guess=sin(j t)", "pulse.slew=1", "noise.gain=", "noise.2.sigma=0", "noise.loss.operator=c[j]",
		} {
			f.Add(source, override)
		}
	}
	f.Fuzz(func(t *testing.T, source, override string) {
		if strings.Contains(source+override, "file") {
			t.Skip("it might name any file of the machine")
		}
		p, err := problem.Parse("fuzz", []byte(source), []string{override})
		if refused(t, err) {
			return
		}
		if again := mustParse(t, string(p.TOML())); !again.Same(p) || again.Title != p.Title {
			t.Errorf("another problem was written:\n%s", p.TOML())
		}
	})
}

func FuzzOperators(f *testing.F) {
	for i, source := range spellings {
		f.Add(source, uint8(i%8))
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, source string, order uint8) {
		var n problem.Notation
		if orders := problem.SiteOrders(); int(order) < len(orders) {
			n.Sites = orders[order]
		}
		_, _, err := problem.ParseOperator(source, n)
		refused(t, err)
		ops, err := problem.ReadOperators(writeFile(t, dir, "operators.txt", source), n)
		if refused(t, err) {
			return
		}
		for _, sum := range ops.Sums {
			if again, _, err := problem.ParseOperator(sum.String(),
				problem.Notation{Qubits: ops.Qubits}); err != nil || !slices.Equal(again, sum) {
				t.Errorf("%v reads back as %v, %v", sum, again, err)
			}
		}
	})
}

// FuzzPulse checks that whatever is accepted is a pulse that the engines can take.
func FuzzPulse(f *testing.F) {
	for _, content := range dialects {
		f.Add(content)
	}
	f.Add("t_start,t_end,f1,f2,w1,w2\n0,0.333,1,2,3,4\n0.333,0.667,1,2,3,4")
	f.Add("t (ns),a (MHz),b\n0,1,2\n0.1,3,4\n3142,5,6")
	dir, problems := f.TempDir(), []*problem.Problem{mustParse(f, pair), mustParse(f, chain)}
	problems = append(problems, mustParse(f, pair, linear, "time_unit=us"))
	f.Fuzz(func(t *testing.T, content string) {
		file, err := problem.ReadPulse(writeFile(t, dir, "pulse.csv", content))
		if refused(t, err) {
			return
		}
		for _, p := range problems {
			pulse, _, err := p.Adapt(file)
			if refused(t, err) {
				continue
			}
			sound := pulse.Bins() > 0 && pulse.Times[0] == 0 && len(pulse.Amplitudes) == pulse.Bins()*len(p.Controls)
			for l := range pulse.Bins() {
				sound = sound && pulse.Width(l) > 0
			}
			for _, x := range slices.Concat(pulse.Times, pulse.Amplitudes) {
				sound = sound && !math.IsNaN(x) && !math.IsInf(x, 0)
			}
			if !sound {
				t.Errorf("accepted %v", pulse)
			}
		}
	})
}
