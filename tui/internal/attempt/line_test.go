package attempt

import (
	"slices"
	"testing"
)

func TestReadSortsALineIntoSettingsAndLists(t *testing.T) {
	for line, want := range map[string]Change{
		"":                                    {},
		"g=2  pulse.limit = 3":                {Settings: []string{"g=2", "pulse.limit=3"}},
		"-n 5 --tol 1e-8 --shortest":          {Settings: []string{"n=5", "--tol=1e-8", "--shortest"}},
		"--set 'system.drift=X1 X2 + Z1' g=":  {Settings: []string{"system.drift=X1 X2 + Z1", "g="}},
		"system.drift=sum(j=1..n, Z[j]) - X1": {Settings: []string{"system.drift=sum(j=1..n, Z[j]) - X1"}},
		"control.f.bounds=[0, 1]":             {Settings: []string{"control.f.bounds=[0, 1]"}},
		"target.state=|1,12>":                 {Settings: []string{"target.state=|1,12>"}},
		`title="a, b=c"`:                      {Settings: []string{`title="a, b=c"`}},
		"n=10,20,30 g=2":                      {Settings: []string{"g=2"}, Lists: []string{"n=10,20,30"}},
		"--vary n=5:50:5 --seed 1,2":          {Lists: []string{"n=5:50:5", "seed=1,2"}},
	} {
		got, err := Read(line)
		if err != nil || !slices.Equal(got.Settings, want.Settings) || !slices.Equal(got.Lists, want.Lists) {
			t.Errorf("%q is read as %q and %q (%v)", line, got.Settings, got.Lists, err)
		}
	}
	if _, err := Read("limit 3"); err == nil {
		t.Error("a line without a key is taken")
	}
}

func TestLineKeepsAValueFromBeingReadAsAList(t *testing.T) {
	got, err := Read(Line("title=a, b", "control.f.each=j=1..n k=1..2", "--tol=0.1"))
	want := []string{`title="a, b"`, `control.f.each="j=1..n k=1..2"`, "--tol=0.1"}
	if err != nil || !slices.Equal(got.Settings, want) || got.Lists != nil {
		t.Errorf("the line is read as %q and %q (%v)", got.Settings, got.Lists, err)
	}
}
