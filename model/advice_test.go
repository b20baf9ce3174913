package model_test

import (
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model"
)

func TestTheAdviceOfARunThatStallsCanBeTaken(t *testing.T) {
	for want, overrides := range map[string][]string{
		"pulse.limit=2*(g/4)":         {"pulse.limit=g/4"},
		"control.f.bounds=[0,0.1]":    {"control.f.bounds=[0,0.05]"},
		"pulse.slew=0.02":             {"pulse.slew=0.01"},
		"pulse.duration=0.3":          {"pulse.duration=0.2", "pulse.limit=", "pulse.bandwidth="},
		"robust.g=[0.75,1.25]":        {"robust.g=[0.5,1.5]"},
		"pulse.bandwidth=2*(0.1 * g)": {"pulse.bandwidth=0.1 * g"},
	} {
		p := load(t, "ghz", append(overrides, "n=2")...)
		s := run(t, p)
		wantStatus(t, s, model.Stopped)
		found := false
		for _, advice := range s.Advice {
			found = found || strings.Join(advice.Settings, " ") == want
			if strings.HasPrefix(advice.Settings[0], "--") {
				continue
			}
			if changed, err := p.With(advice.Settings...); err != nil || changed.Same(p) {
				t.Errorf("%v changes nothing (%v)", advice, err)
			}
		}
		if !found {
			t.Errorf("the notes %q come with %v, want %s", s.Notes, s.Advice, want)
		}
	}
}

func TestTheNotesOfAProblemComeWithTheirAdvice(t *testing.T) {
	for does, overrides := range map[string][]string{
		"pad the pulse more":              {"pulse.filter.one_pole=8", "pulse.padding=0.01"},
		"read system.drift the other way": {"system.drift=XXI + 2 IXX"},
	} {
		p := load(t, "ghz", append(overrides, "n=3")...)
		s := run(t, p, atMost(1))
		if len(s.Advice) != 1 || s.Advice[0].Does != does {
			t.Fatalf("the notes %q come with %v", s.Notes, s.Advice)
		}
		if mended, err := p.With(s.Advice[0].Settings...); err != nil || mended.Advice() != nil {
			t.Errorf("%v does not settle it (%v)", s.Advice[0], err)
		}
	}
}
