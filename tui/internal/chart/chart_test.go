package chart

import (
	"flag"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/charmbracelet/x/ansi"
	"pgregory.net/rapid"

	"github.com/liepulse/liepulse/tui/internal/screen"
)

func init() { _ = flag.Set("rapid.seed", "1") }

func drawn(w, h int, draw func(screen.Area)) []string {
	a := screen.New(w, h, screen.NewTheme(0, false))
	draw(a)
	return strings.Split(ansi.Strip(strings.Join(a.Lines(), "\n")), "\n")
}

func TestLogAxisPutsPointsBesideTheirDecades(t *testing.T) {
	plot := Plot{Log: true, Series: []Series{
		{Marker: 'A', Points: []Point{{0, 1}}},
		{Marker: 'B', Points: []Point{{5, 1e-2}}},
		{Marker: 'C', Points: []Point{{10, 1e-6}}},
	}}
	lines := drawn(40, 10, plot.Draw)
	for marker, label := range map[string]string{"A": "   1┤", "B": "1e-2┤", "C": "1e-6┤"} {
		if !slices.ContainsFunc(lines, func(l string) bool {
			return strings.HasPrefix(l, label) && strings.Contains(l, marker)
		}) {
			t.Errorf("%s is not beside %q in\n%s", marker, label, strings.Join(lines, "\n"))
		}
	}
}

func TestSignedKeepsTheSign(t *testing.T) {
	if got := drawn(5, 1, func(a screen.Area) { Signed(a, []float64{-3, -1, 0, 2, 3}, -3, 3) })[0]; got != "▁▃▄▆▇" {
		t.Errorf("sparkline %q", got)
	}
}

func TestHeatScaleFitsTheData(t *testing.T) {
	for _, c := range []struct {
		values    []float64
		low, high float64
		want      string
	}{
		{[]float64{-2, -1, 0, 1, 2}, -2, 2, "≡= ▒█"},
		{[]float64{-1, 0, 2}, -2, 2, "= █"},
		{[]float64{0.5, 0.75, 1, 1.25, 1.5}, 0.5, 1.5, " ░▒▓█"},
		{[]float64{-1.5, -1, -0.5}, -1.5, -0.5, " ▒█"},
		{[]float64{-0.1, 0.45, 1}, -0.1, 1, " ▒█"},
		{[]float64{0.9999, 1}, -1, 1, "██"},
		{[]float64{0, math.NaN()}, -1, 1, ""},
	} {
		scale := FitHeatScale([][]float64{c.values})
		got := strings.TrimRight(drawn(len(c.values), 1, func(a screen.Area) { scale.Draw(a, c.values) })[0], " ")
		if scale.Low != c.low || scale.High != c.high || got != c.want {
			t.Errorf("%v is drawn as %q from %g to %g", c.values, got, scale.Low, scale.High)
		}
	}
}

func TestAPulseOnOneSideOfZeroTakesEveryColour(t *testing.T) {
	a := screen.New(screen.Shades, 1, screen.NewTheme(256, false))
	FitHeatScale([][]float64{{0.5, 1.5}}).DrawKey(a)
	if got := strings.Count(a.Lines()[0], "48;5;"); got != screen.Shades {
		t.Errorf("%d backgrounds in %q", got, a.Lines()[0])
	}
}

func TestResampleKeepsPeaks(t *testing.T) {
	if got := Resample([]float64{1, -3, 0, math.NaN(), 2, 1}, 3); !slices.Equal(got, []float64{-3, 0, 2}) {
		t.Errorf("got %v", got)
	}
}

func TestNumber(t *testing.T) {
	for v, want := range map[float64]string{
		0: "0", 1e-6: "1e-6", 78.54: "79", 1234: "1234", 3.14e7: "3.1e7", -0.25: "-0.25",
	} {
		if got := Number(v, 2); got != want {
			t.Errorf("%g is %q, want %q", v, got, want)
		}
	}
}

func TestAnyNumbersAtAnySize(t *testing.T) {
	value := rapid.OneOf(rapid.Float64(),
		rapid.SampledFrom([]float64{0, 1, math.NaN(), math.Inf(1), math.Inf(-1), 5e-324}))
	rapid.Check(t, func(t *rapid.T) {
		values, scale := rapid.SliceOfN(value, 0, 30).Draw(t, "values"), value.Draw(t, "scale")
		curve := Series{Tag: "a"}
		for i := 1; i < len(values); i++ {
			curve.Points = append(curve.Points, Point{values[i-1], values[i]})
		}
		rules := []Rule{{At: scale, Label: "rule"}}
		plot := Plot{Series: []Series{curve, {Points: curve.Points, Marker: 'x'}}, Log: rapid.Bool().Draw(t, "log"),
			Levels: rules, Marks: rules}
		w, h := rapid.IntRange(0, 50).Draw(t, "w"), rapid.IntRange(0, 16).Draw(t, "h")
		for _, line := range drawn(w, h, func(a screen.Area) {
			Bars(a, values, screen.Plain)
			Signed(a, values, -scale, scale)
			FitHeatScale([][]float64{values}).Draw(a, values)
			Progress(a, scale)
			plot.Draw(a)
		}) {
			if screen.Width(line) > w || strings.Contains(line, "NaN") {
				t.Fatalf("line %q at width %d", line, w)
			}
		}
	})
}
