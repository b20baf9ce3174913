package sweep

import (
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model/store"
)

var goodAxes = map[string][]string{
	"n=5:20:5":                          {"5", "10", "15", "20"},
	"n=3..5":                            {"3", "4", "5"},
	"n=3:5":                             {"3", "4", "5"},
	"n=5:12:5":                          {"5", "10"},
	"n=9:3:-3":                          {"9", "6", "3"},
	" n = 3, 5:10:5, 10":                {"3", "5", "10"},
	"g=0.1:0.3:0.1":                     {"0.1", "0.2", "0.3"},
	"g=1e-3:2e-3:5e-4":                  {"0.001", "0.0015", "0.002"},
	"target.angle=pi/8,pi/4":            {"pi/8", "pi/4"},
	"robust.g=[0.9,1],[1,1.1]":          {"[0.9,1]", "[1,1.1]"},
	`title="a, b: c",d`:                 {`"a, b: c"`, "d"},
	"system.drift=sum(j=1..n, X[j]),X1": {"sum(j=1..n, X[j])", "X1"},
}

var badAxes = map[string]string{
	"n": "KEY=VALUES", "=1": "KEY=VALUES", "n=": "empty", "n=1,,2": "empty",
	"n=1:5:0": "zero", "n=5:1": "lead away", "n=1:x": "not a number", "n=1:2:3:4": "three parts",
	"n=1:1e12": "more than", "seed=-1": "whole number", "seed=0.5": "whole number",
}

func TestParseAxis(t *testing.T) {
	for text, want := range goodAxes {
		if a, err := parseAxis(text); err != nil || !slices.Equal(a.Values, want) {
			t.Errorf("%s gives %q, %v; want %q", text, a.Values, err, want)
		}
	}
	for text, want := range badAxes {
		if _, err := parseAxis(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want an error with %q", text, err, want)
		}
	}
}

// FuzzAxis checks that whatever is accepted gives each run a plain folder of its own.
func FuzzAxis(f *testing.F) {
	for text := range goodAxes {
		f.Add(text)
	}
	f.Add("title=../x,.._x,a/b,a_b,A_B," + strings.Repeat("long", 100))
	f.Fuzz(func(t *testing.T, text string) {
		a, err := parseAxis(text)
		if err != nil || len(a.Values) > 1000 {
			return
		}
		m := manifest{Axes: []axis{a}, Problems: []source{{Name: "p"}}}
		seen := map[string]bool{}
		for _, pt := range m.points() {
			odd := strings.ContainsFunc(pt.name, func(r rune) bool {
				return store.FolderName("x"+string(r)) != "x"+string(r)
			})
			if odd || len(pt.name) > 255 || seen[strings.ToLower(pt.name)] {
				t.Fatalf("%q gives the folder %q", pt.values, pt.name)
			}
			seen[strings.ToLower(pt.name)] = true
		}
		if len(seen) == 0 {
			t.Fatal("an axis has no values")
		}
	})
}
