package problem_test

import (
	"bytes"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

const linear = "pulse.interpolation=linear"

// feltAfter returns what each control's system feels, some time into a long pulse of amplitude 1.
func feltAfter(p *problem.Problem, t float64) []float64 {
	on := physics.NewPulse(100*math.Abs(t), p.Pulse.Rows(), 0)
	on.Amplitudes = slices.Repeat([]float64{1}, on.Bins()*len(p.Controls))
	return p.Line().Played(on, []float64{t})
}

func TestEachControlHasItsFilter(t *testing.T) {
	p := mustParse(t, chain, "pulse.filter={one_pole='2*g'}", "pulse.padding=10", "control.f.filter.one_pole=j")
	want := []float64{1, 2, 3, 2, 2}
	for k, rate := range want {
		want[k] = 1 - math.Exp(-rate)
	}
	if got := feltAfter(p, 1); !floats.EqualApprox(got, want, 1e-13) || p.Notes != nil {
		t.Errorf("got %v with the notes %q, want %v", got, p.Notes, want)
	}
	q, err := p.With("control.f.filter=none", "pulse.filter.gaussian=1")
	if err != nil {
		t.Fatal(err)
	}
	half := math.Erfc(-1/math.Sqrt(2*math.Ln2)) / 2
	if got := feltAfter(q, 1); !floats.EqualApprox(got, []float64{1, 1, 1, half, half}, 1e-13) || q.Same(p) {
		t.Errorf("got %v", got)
	}
}

func TestAResponseIsReadInEachDialectAndKept(t *testing.T) {
	dir := t.TempDir()
	path := writeFile(t, dir, "p.toml", "time_unit = \"ns\"\n"+pair)
	for name, content := range map[string]string{
		"plain":        "t,h\n0,0\n1,6\n3,0\n",
		"bare":         "0 0\n1 0.002\n3 0\n",
		"German":       "Messung 3\nZeit;Antwort\n0;0\n1;-0,5\n3;0\n",
		"pandas":       ",delay,response\n0,0.0,0.0\n1,1.0,6.0\n2,3.0,0.0\n",
		"in us":        "time (us),h (V)\n0,0\n0.001,6\n0.003,0\n",
		"suffix":       "delay_s,h\n0,0\n1e-9,6\n3e-9,0\n",
		"row of units": "time,h\nus,mV\n0,0\n0.001,6\n0.003,0\n",
	} {
		writeFile(t, dir, "h.csv", content)
		p, err := problem.Load(path, []string{"pulse.filter.file=h.csv", "pulse.padding=3"})
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := feltAfter(p, 1)[0]; math.Abs(got-1.0/3) > 1e-13 || !mustParse(t, string(p.TOML())).Same(p) {
			t.Errorf("%s: a third of the area lies before 1 ns, and not %v; it is kept as\n%s", name, got, p.TOML())
		}
	}
}

func TestBadLines(t *testing.T) {
	dir := t.TempDir()
	response := func(name, content string) []string {
		return []string{"pulse.padding=1", "pulse.filter.file=" + writeFile(t, dir, name, content)}
	}
	for want, overrides := range map[string][]string{
		"a filter needs pulse.padding": {"pulse.filter.gaussian=1"},
		"padding = 3.5 under [pulse]":  {"control.w.filter.one_pole=2"},
		"did you mean linear":          {"pulse.interpolation=lineer"},
		"cannot be negative":           {"pulse.padding=-1"},
		"must be positive":             {"pulse.padding=1", "pulse.filter.gaussian=0"},
		"which kind of filter":         {"pulse.padding=1", "pulse.filter=4"},
		"a filter is of one kind":      {"pulse.padding=1", "pulse.filter={gaussian=1, one_pole=2}"},
		"did you mean gaussian":        {"pulse.padding=1", "pulse.filter.gausian=1"},
		"pulse.padding depends on it":  {"pulse.padding=1/g", "pulse.limit=", "free.g=[0.5,2]"},
		"no such file":                 {"pulse.padding=1", "pulse.filter.file=" + filepath.Join(dir, "none")},
		"the response has zero area":   response("odd.csv", "0,1\n1,0\n2,-1"),
		"2 columns beside its times":   response("wide.csv", "t,re,im\n0,1,0\n1,0,0"),
		"to 1 | a response has two":    response("flat.csv", "t,h\n0,1\n1,0\n1,3"),
		"the problem has no time_unit": response("ns.csv", "t (ns),h\n0,1\n1,0"),
	} {
		_, err := problem.Parse("chain.toml", []byte(chain), overrides)
		wantError(t, err, want)
	}
	cut := mustParse(t, chain, "pulse.filter.one_pole=2", "pulse.padding=1")
	wantNote(t, cut.Notes, "cuts a tail of pulse.filter: 14% of its response lies outside, and 3.5 would hold it")
}

func TestKnotsReadBackExactly(t *testing.T) {
	p := mustParse(t, pair, linear)
	for _, content := range []string{
		"t,a,b\n0,1,2\n1.0471975511965976,3,4\n2.0943951023931953,5,6\n3.141592653589793,7,8\n",
		"t,a,b\n0,1,2\n0.25,3,4\n0.5,3,4\n",
		"t,a,b\n0,0,-40\n0.125,13.2,-40\n1.5,13.2,40\n2,0,40\n",
		"t,a,b\n0,1,2\n7,3,4\n",
	} {
		pulse, notes, err := match(t, p, content)
		var written bytes.Buffer
		if err == nil {
			err = p.WritePulse(&written, pulse)
		}
		if err != nil || notes != nil || written.String() != content {
			t.Errorf("%s\nbecame\n%s\nwith %q, %v", content, &written, notes, err)
		}
	}
}

func TestOtherFilesOfKnots(t *testing.T) {
	p := mustParse(t, pair, linear)
	want := physics.NewPulse(math.Pi, 4, 0)
	want.Amplitudes = []float64{1, 2, 3, 4, 5, 6, 7, 8}
	for note, content := range map[string]string{
		"rounded times":      "time,b,a\n0,2,1\n1.047,4,3\n2.094,6,5\n3.142,8,7",
		"no column of times": "a,b\n1,2\n3,4\n5,6\n7,8",
		"has no header":      "0 1 2\n1.047 3 4\n2.094 5 6\n3.142 7 8",
	} {
		got, notes, err := match(t, p, content)
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v", note, got, err)
		}
		wantNote(t, notes, note)
	}
	_, notes, _ := match(t, mustParse(t, pair, linear, "pulse.duration=3"), "t,a,b\n0,1,2\n1,3,4\n2,5,6")
	wantNote(t, notes, "a step short of the duration")
	_, _, err := match(t, p, cleanPulse)
	wantError(t, err, "the file has steps from t_start to t_end, and the problem joins its amplitudes by lines")
	file, _ := readPulse(t, "t_start,t_end,a,b\n0,1,2,0\n1,2,4,8")
	if start, _, err := p.Adapt(file); err != nil || !slices.Equal(start.Amplitudes, []float64{2, 0, 3, 4, 4, 8}) {
		t.Errorf("steps start as %v, %v", start, err)
	}
}

func TestUnitsOfAPulseAreConverted(t *testing.T) {
	p := mustParse(t, "time_unit = \"us\"\n"+pair, "pulse.duration=0.6", "pulse.bins=2")
	want := physics.Pulse{Times: []float64{0, 0.3, 0.6}, Amplitudes: []float64{2 * math.Pi, 3, -4 * math.Pi, 5}}
	for _, content := range []string{
		"t_start (ns),t_end (ns),a (MHz),b (rad/us)\n0,300,1,3\n300,600,-2,5",
		"t_start,t_end,b,a\nns,ns,1/ns,kHz\n0,300,0.003,1000\n300,600,0.005,-2000",
		"time_ns,a [GHz],b\n0,0.001,3\n300,-0.002,5",
		"a / MHz,b\n1,3\n-2,5",
	} {
		// A sweep keeps a copy of its start.
		for range 2 {
			got, notes, err := match(t, p, content)
			if err != nil || !slices.Equal(got.Times, want.Times) ||
				!floats.EqualApprox(got.Amplitudes, want.Amplitudes, 1e-14) {
				t.Fatalf("%s\nwas read as %v, %v", content, got, err)
			}
			wantNote(t, notes, "which were converted to us and rad/us")
			var copied bytes.Buffer
			file, _ := readPulse(t, content)
			_ = file.Write(&copied) // a buffer takes it all
			content = copied.String()
		}
	}
	_, notes, _ := match(t, p, "t (ns),a (mV),b\n0,1,3\n300,-2,5")
	wantNote(t, notes, "has columns in mV, whose numbers were taken as they stand")
}

func TestACopyOfAPulseFileReadsTheSame(t *testing.T) {
	contents := []string{"t,a,b\n0,1,2\n0.1,3,4\n3.141592653589793,5,6", "a,b\n1,2\n3,4\n5,6", "1,2\n3,4\n5,6"}
	for _, content := range dialects {
		contents = append(contents, content)
	}
	for _, p := range []*problem.Problem{mustParse(t, pair), mustParse(t, pair, linear, "pulse.bins=2")} {
		for _, content := range contents {
			var copied bytes.Buffer
			file, _ := readPulse(t, content)
			_ = file.Write(&copied) // a buffer takes it all
			again, err := readPulse(t, copied.String())
			if err != nil {
				t.Fatalf("%s\nwas copied as\n%s%v", content, &copied, err)
			}
			want, _, _ := p.Adapt(file)
			if got, _, err := p.Adapt(again); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%s\nwas copied as\n%s%v", content, &copied, err)
			}
		}
	}
}

// TestTextAddedToAPulseChangesNothingOrIsRefused puts text around each number and heading, and between the rows.
func TestTextAddedToAPulseChangesNothingOrIsRefused(t *testing.T) {
	p := mustParse(t, pair)
	for _, rows := range [][][]string{
		{{"t_start", "t_end", "a", "b"}, {"0", "0.5", "1.25", "-2"}, {"0.5", "2", "3", "4"}, {"2", "3", "5", "6"}},
		{{"t", "a", "b"}, {"0", "1.25", "-2"}, {"1", "3", "4"}, {"3.141592653589793", "5", "6"}},
	} {
		join := func(row, column int, before, after string) (content string) {
			for r, cells := range rows {
				for c, cell := range cells {
					if r == row && c == column {
						cell = before + cell + after
					}
					content += cell + map[bool]string{true: ",", false: "\n"}[c < len(cells)-1]
				}
			}
			return content
		}
		want, _, _ := match(t, p, join(-1, -1, "", ""))
		for _, added := range [][2]string{
			{"2*", ""}, {"", "*2"}, {"", "/2"}, {"", " pi"}, {"", "j"}, {"", "+1j"}, {"", "%"}, {"", "k"}, {"", "^2"},
			{"sqrt(", ")"}, {"abs(", ")"}, {"-(", ")"}, {"", "/2pi"}, {"", " (x1000)"}, {"", " x 10"},
		} {
			for i := range len(rows) * len(rows[0]) {
				content := join(i/len(rows[0]), i%len(rows[0]), added[0], added[1])
				// A heading may become another name, which is told.
				if got, notes, err := match(
					t,
					p,
					content,
				); err == nil &&
					(i >= len(rows[0]) || !reflect.DeepEqual(got, want)) {
					t.Errorf("%swas read as %v, with the notes %q", content, got, notes)
				}
			}
		}
	}
}

func TestAnIndexBesideTheImaginaryUnit(t *testing.T) {
	jump := func(each, operator string) *problem.Problem {
		return mustParse(t, chain, "noise.loss.each="+each, "noise.loss.operator="+operator, "noise.loss.rate=1")
	}
	want := jump("k=1..2", "(X[k] + i Y[k])/2")
	for _, p := range []*problem.Problem{jump("j=1..2", "(X[j] + 1j*Y[j])/2"), jump("i=1..2", "(X[i] + 1i Y[i])/2")} {
		if !p.Same(want) || p.Notes != nil {
			t.Errorf("got %v with the notes %q", p.Noise, p.Notes)
		}
	}
	for _, p := range []*problem.Problem{jump("j=1..2", "0.5 X[j] + 0.5j Y[j]"), jump("i=1..2", "(X[i] + i*Y[i])/2")} {
		wantNote(t, p.Notes, "in noise.loss.operator was read as having the index or parameter")
		if others := p.OtherReadings(nil); len(others) != 1 || !others[0].Problem.Same(want) || p.Same(want) {
			t.Errorf("got the other readings %v", others)
		}
	}
	for _, drift := range []string{
		"sum(j=1..n, 2j Z[j])", "sum(i=1..n, i Z[i])", "sum(i=1..n, cos(pi i/n) Z[i])", "sum(i=1..n, (-1)^i i^2 Z[i])",
		"sum(i=1..n, k=i+1..n, X[i] X[k])",
	} {
		if p := mustParse(t, chain, "system.drift="+drift); p.Notes != nil {
			t.Errorf("%s has the notes %q", drift, p.Notes)
		}
	}
	_, err := problem.Parse("chain.toml", []byte(chain),
		[]string{"system.drift=sum(j=1..n-1, 0.5j (cdag[j] c[j+1] - cdag[j+1] c[j]))"})
	wantError(t, err, "write 0.5*1j for the imaginary number")
}
