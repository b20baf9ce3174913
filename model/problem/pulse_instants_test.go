package problem_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/liepulse/liepulse/physics"
)

func TestOneColumnOfTimesInEachDialect(t *testing.T) {
	p := mustParse(t, pair, "pulse.duration=1.5")
	want := physics.Pulse{Times: []float64{0, 0.5, 1, 1.5}, Amplitudes: []float64{1, 2, 0.25, -4, 3, 0}}
	const rows, spaced = "0,1,2\n0.5,0.25,-4\n1,3,0\n", "0 1 2\n0.5 0.25 -4\n1 3 0\n"
	for name, content := range map[string]string{
		"bare":            rows,
		"QuTiP":           "   0\t   1\t   2\n 0.5\t0.25\t  -4\n   1\t   3\t   0\n",
		"Quandary":        "#\"time\"     \"p(t) (rotating)\"     \"q(t) (rotating)\"\n" + spaced,
		"older Quandary":  "# time     p(t) (rotating)     q(t) (rotating) \n" + spaced,
		"savetxt":         "# the best pulse\n# t a b\n" + spaced,
		"a sentence":      "# time is in units of 1/g\n" + spaced,
		"t_start":         "t_start,a,b\n" + rows,
		"reordered":       "B,Time (ns),a [MHz]\n2,0,1\n-4,0.5,0.25\n0,1,3\n",
		"spaced units":    "t (ns) b (MHz) a (MHz)\n0 2 1\n0.5 -4 0.25\n1 0 3\n",
		"row of units":    "time,a,b\nns,MHz,1\n" + rows,
		"German":          "Zeit;b;a\nns;MHz;MHz\n0;2;1\n0,5;-4;0,25\n1;0;3\n",
		"pandas":          ",t,a,b\n0,0,1,2\n1,0.5,0.25,-4\n2,1,3,0\n",
		"pandas of array": ",0,1,2\n0,0.0,1,2\n1,0.5,0.25,-4\n2,1.0,3,0\n",
		"MATLAB table":    "Var1,Var2,Var3\n" + rows,
		"remarks":         "t,a,b,remark\n0,1,2,fine\n0.5,0.25,-4,\n1,3,0,\n",
	} {
		got, notes, err := match(t, p, content)
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
		wantNote(t, notes, "taken as the starts of 3 bins up to 1.5")
	}
}

func TestTheDurationTellsWhatRowsStandFor(t *testing.T) {
	p := mustParse(t, pair, "pulse.duration=3")
	whole := []float64{0, 1, 2, 3}
	for _, c := range []struct {
		heading           string
		times, a          []float64
		edges, amplitudes []float64
		note              string
	}{
		{"t", []float64{0, 1, 2}, []float64{1, 5, 2}, whole, []float64{1, 5, 2}, "the starts of 3 bins"},
		{"t", []float64{0.5, 1.5, 2.5}, []float64{1, 5, 2}, whole, []float64{1, 5, 2}, "the middles of 3 bins"},
		{"t_end", []float64{1, 2, 3}, []float64{1, 5, 2}, whole, []float64{1, 5, 2}, "the ends of 3 bins"},
		{"t", []float64{-7, -6, -5}, []float64{1, 5, 2}, whole, []float64{1, 5, 2}, "with the time -7 as 0"},
		{"t", whole, []float64{1, 5, 2, 0}, whole, []float64{3, 3.5, 1},
			"3 bins from 0 to 3: samples, each bin with the mean"},
		{"t", whole, []float64{1, 5, 2, 2}, whole, []float64{1, 5, 2}, "as the last row repeats"},
		{"t", whole, []float64{1, 3, 4, 0}, whole, []float64{1, 3, 4}, "as the last row drops to zero"},
		{"t", whole, []float64{1, 3, 3.5, 2}, whole, []float64{1, 5, 2}, "as krotov writes them"},
		// A ramp and a symmetric pulse meet krotov's condition by themselves.
		{"t", []float64{0, 1.5, 3}, []float64{0, 1, 2}, []float64{0, 1.5, 3}, []float64{0.5, 1.5}, "the mean"},
		{"t", whole, []float64{0, 1, 1, 0}, whole, []float64{0.5, 1, 0.5}, "the mean"},
		{"t", []float64{0, 0.5, 2}, []float64{1, 5, 2}, []float64{0, 0.5, 2, 3}, []float64{1, 5, 2},
			"the starts of 3 uneven bins"},
		{"t", []float64{0.5, 1, 3}, []float64{1, 5, 2}, []float64{0, 0.5, 1, 3}, []float64{1, 5, 2},
			"the ends of 3 uneven bins"},
		{"t", []float64{0, 0.5, 3}, []float64{1, 5, 2}, []float64{0, 0.5, 3}, []float64{3, 3.5}, "the edges of 2 bins"},
	} {
		content := c.heading + ",a,b\n"
		for r, time := range c.times {
			content += fmt.Sprintf("%v,%v,0\n", time, c.a[r])
		}
		got, notes, err := match(t, p, content)
		if err != nil || !slices.Equal(got.Times, c.edges) || !slices.Equal(got.Column(0), c.amplitudes) {
			t.Errorf("%sgot %v, %v", content, got, err)
		}
		wantNote(t, notes, c.note)
	}
}

func TestOneColumnOfRoundedTimes(t *testing.T) {
	p, exact := mustParse(t, pair), physics.NewPulse(math.Pi, 40, 0).Times
	for _, format := range []string{"%14.6g", "%.8f", "%.3f", "%.18e"} {
		for _, times := range [][]float64{exact, exact[:40]} {
			content := ""
			for _, time := range times {
				content += fmt.Sprintf(format+"\t0.3\t0.3\n", time)
			}
			if got, _, err := match(t, p, content); err != nil || !slices.Equal(got.Times, exact) {
				t.Errorf("%d times as %s: got %v, %v", len(times), format, got.Times, err)
			}
		}
	}
}

func TestBadFilesWithOneColumnOfTimes(t *testing.T) {
	p := mustParse(t, pair, "pulse.duration=3")
	const shorter = "t,a,b\n0,1,2\n0.5,1,2\n1,1,2"
	for content, want := range map[string]string{
		shorter:                          "give --set pulse.duration=1.5 for the starts of bins or 1 for samples",
		"t,a,b\n0,1,2\n1.1,1,2\n2.2,1,2": "neither the starts of bins nor samples",
		"t,a,b\n0,1,2\n0.1,1,2\n0.3,1,2": "neither the starts of bins nor samples",
		"t,a,b\n0,1,2\n1,1,2\n1,1,2":     "p.csv:4: the column t was taken for the times, but it goes from 1 to 1",
		"t,a,c\n0,1,2\n1.5,1,2":          "the column for b is missing",
		"t,a\n0,1\n1.5,1": "the file has 1 column of amplitudes (a), " +
			"and the problem has 2 controls (a, b)",
		"0 5\n1.5 5":                 "no header, and 1 column of amplitudes after its first column",
		"0,x,2\n1,5,2\n2,5,2":        "p.csv:1: the row holds text",
		"t,a,b\n0,x,2\n1,5,2\n2,5,2": `p.csv:2: the column a holds "x"`,
		"0.3\n0.9\n":                 "no row of numbers with a time and an amplitude",
	} {
		_, _, err := match(t, p, content)
		wantError(t, err, want)
	}
	// A start is only a guess, so it may last another time.
	file, err := readPulse(t, shorter)
	if err != nil {
		t.Fatal(err)
	}
	pulse, notes, err := p.Adapt(file)
	wantNote(t, notes, "do not fit the problem's duration")
	if err != nil || pulse.Duration() != 1.5 {
		t.Errorf("got %v, %v", pulse, err)
	}
}
