package problem_test

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/liepulse/liepulse/model/problem"
)

const noisy = chain + `
[[noise]]
name = "coupling"
each = "j=1..n-1"
operator = "g X[j] X[j+1]"
sigma = "j/100"

[[noise]]
name = "gain"
control = "w"
sigma = "j/1000"

[[noise]]
name = "loss"
each = "j=1..2"
operator = "(X[j] + i Y[j])/2"
rate = "j*g"
`

func TestNoise(t *testing.T) {
	const (
		coupling = "{coupling [{X1 X2 0.01 0 false 0} {X2 X3 0.02 0 false 0}] [] []}"
		gain     = "{gain [] [{3 0.001 0 0} {4 0.003 0 0}] []}"
		loss     = "{loss [] [] [{0.5 X1 0.5 Y1 1} {0.5 X2 0.5 Y2 2}]}"
	)
	for _, c := range []struct{ overrides, want []string }{
		{nil, []string{coupling, gain, loss}},
		{[]string{"noise="}, nil},
		{[]string{"noise.1=", "noise.loss=", "noise.gain.control=f2"}, []string{"{gain [] [{1 0.002 0 0}] []}"}},
		{[]string{"noise.coupling.operator=(j-1) Z[j]", "noise[1].sigma=0"},
			[]string{"{coupling [{Z2 0 0 false 0}] [] []}", gain, loss}},
		{[]string{"noise.loss.operator=cdag[j] + i", "noise.loss.each=j=2"},
			[]string{coupling, gain, "{loss [] [] [{0.5 Z1 X2 -0.5 Z1 Y2 + 1 2}]}"}},
		{[]string{"noise.coupling.sigma=", "noise.coupling.mean=-j", "noise.coupling.driven_by=f",
			"noise.gain.mean=0.5"},
			[]string{"{coupling [{X1 X2 0 -1 true 0} {X2 X3 0 -2 true 1}] [] []}",
				"{gain [] [{3 0.001 0 0.5} {4 0.003 0 0.5}] []}", loss}},
		{[]string{"noise.coupling.driven_by=w3"},
			[]string{"{coupling [{X1 X2 0.01 0 true 4} {X2 X3 0.02 0 true 4}] [] []}", gain, loss}},
		{[]string{"r=3", "noise.z.rate=r", "noise.z.operator=Z1"},
			[]string{coupling, gain, loss, "{z [] [] [{Z1 0 3}]}"}},
	} {
		p := roundTrip(t, noisy, c.overrides...)
		if got := fmt.Sprint(p.Noise); got != fmt.Sprint(c.want) ||
			p.Same(mustParse(t, noisy)) != (c.overrides == nil) || !p.Params[1].Tunable {
			t.Errorf("%q gave %s, want %s", c.overrides, got, c.want)
		}
	}
	wantError(t, mustParse(t, noisy).Errorf("noise.loss.operator", "cause"),
		"chain.toml:46: noise.loss.operator: cause")
}

func TestBadNoise(t *testing.T) {
	wantRefusals(t, noisy, map[string]string{
		"noise.loss.rate=1-j":        "noise.loss.rate: the value is -1 (at j = 2), and must not be negative",
		"noise.gain.sigma=-0.1":      "must not be negative",
		"noise.loss.rate=":           "noise.loss.sigma: the key is missing | give sigma or mean for a static error",
		"noise.loss.operator=":       "the key is missing | give an operator",
		"noise.gain.control=ww":      `unknown control "ww" | did you mean w?`,
		"noise.gain.rate=1":          "the gain of a control has a sigma, and no rate",
		"noise.gain.each=j=1..2":     "the key goes with an operator",
		"noise.gain.driven_by=f1":    "the key goes with an operator that has a sigma or a mean",
		"noise.loss.driven_by=f1":    "the key goes with an operator that has a sigma or a mean",
		"noise.coupling.driven_by=w": `no control is named "w" (at j = 2) | name one column of the family`,
		"noise.loss.mean=1":          "not Hermitian",
		"noise.gain.name=loss":       `the name "loss" is repeated`,
		"noise.gain.name=":           "noise.2.name: the key is missing",
		"noise.gain.name==1+1":       "cannot name a [[noise]] table",
		"noise.loss.sigma=1": "not Hermitian: Y1 has the coefficient (0+0.5i) | a static error adds to " +
			"the Hamiltonian",
		"noise.loss.operator=2":     "the noise does nothing",
		"noise.loss.each=j=1..0":    "the range is empty",
		"noise.loss.rat=1":          "unknown key | did you mean rate?",
		"noise.los.rate=1":          `there is no [[noise]] named "los" | did you mean loss?`,
		"noise.other.operator=Z1":   "has no sigma, mean or rate | set one of them too",
		"noise.other=":              `there is no [[noise]] named "other"`,
		"noise.loss=1":              "does not name a [[noise]] table and one of its keys",
		"pulse.sigma=1":             "| sigma belongs under [[noise]]",
		"noise.1.each=k=0..1e5,j=1": "more than 100000 members",
	})
	for source, want := range map[string]string{
		noisy + "sigma = 1":           "chain.toml:47: noise.loss.rate: the table has both sigma and rate",
		chain + "[noise]\nname = 'a'": "| write [[noise]]",
	} {
		_, err := problem.Parse("chain.toml", []byte(source), nil)
		wantError(t, err, want)
	}
}

func TestGuesses(t *testing.T) {
	grid := []string{"pulse.duration=1", "pulse.bins=2"}
	for override, want := range map[string][][]float64{
		"control.f.guess=":          nil,
		"control.w.guess=g j t":     {nil, nil, nil, {0.25, 0.75}, {0.75, 2.25}},
		"control.f.guess=-1":        {{-1, -1}, {-1, -1}, {-1, -1}, nil, nil},
		"control.w.guess=floor(2t)": {nil, nil, nil, {0, 1}, {0, 1}},
	} {
		if got := roundTrip(t, chain, append(slices.Clone(grid), override)...).Guesses; !reflect.DeepEqual(got, want) {
			t.Errorf("%s gave %v, want %v", override, got, want)
		}
	}
	p := mustParse(t, chain, append(slices.Clone(grid), "t=7", "system.drift=t X1 X2", "control.w.guess=4t")...)
	wantNote(t, p.Notes, "t is the time and not the parameter")
	wantNote(t, p.Notes, "control.w.guess goes beyond the bounds")
	if !slices.Equal(p.Guesses[3], []float64{1, 3}) || p.System.Drift.String() != "7 X1 X2" || !p.Params[2].Tunable {
		t.Errorf("got %v, %v and %v", p.Guesses, p.System.Drift, p.Params)
	}
	wantRefusals(t, chain, map[string]string{
		"control.w.guess=sqrt(1-t)": "is not a finite real number (at t = 1.02102)",
		"control.w.guess=X1":        "must be a number, not an operator",
		"control.w.guess=t & t=1":   `unknown parameter "t"`,

		"control.w.guess=t & control.w.each=t=1..2 & control.w.operator=X[t]": "the family has an index of that name",
	})
}

func TestAGuessDoesNotStandInTheWayOfALongerDuration(t *testing.T) {
	p, err := mustParse(t, chain, "control.f.guess=sqrt(5-t)", "control.w.guess=1").With("pulse.duration=6")
	if err != nil {
		t.Fatal(err)
	}
	wantNote(t, p.Notes, "control.f.guess was left out, as it is not defined over the new duration")
	if p.Guesses[0] != nil || p.Guesses[3] == nil || !mustParse(t, string(p.TOML())).Same(p) {
		t.Errorf("got\n%s", p.TOML())
	}
}
