package problem_test

import (
	"bytes"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// pair has the two controls a and b.
const pair = `qubits = 1
control = [{ name = "a", operator = "X1" }, { name = "b", operator = "Z1" }]
target = { kind = "gate", hamiltonian = "X1", angle = 1 }
pulse = { duration = "pi", bins = 3 }`

func readPulse(t *testing.T, content string) (*problem.PulseFile, error) {
	t.Helper()
	return problem.ReadPulse(writeFile(t, t.TempDir(), "p.csv", content))
}

func match(t *testing.T, p *problem.Problem, content string) (physics.Pulse, []string, error) {
	t.Helper()
	file, err := readPulse(t, content)
	if err != nil {
		return physics.Pulse{}, nil, err
	}
	pulse, notes, err := p.Match(file)
	return pulse, append(file.Notes, notes...), err
}

const cleanPulse = "t_start,t_end,a,b\n0,0.5,1.25,-2\n0.5,2,0.001,4\n"

var dialects = map[string]string{
	"clean":          cleanPulse,
	"Excel":          "\ufefft_start,t_end,a,b\r\n0,0.5,1.25,-2\r\n0.5,2,1.00E-03,4\r\n,,,\r\n",
	"German Excel":   "sep=;\nt_start;t_end;a;b;;\n0;0,5;1,25;-2;;\n;;;;;\n0,5;2;0,001;4;;\n",
	"quoted commas":  "\"t_start\",\"t_end\",\"a\",\"b\"\n0,\"0,5\",\"1,25\",-2\n\"0,5\",2,\"0,001\",4",
	"tabs":           "t_start\tt_end\ta\tb\n0\t0,5\t1,25\t−2\n0,5\t2\t0,001\t4\n",
	"aligned tabs":   "t_start\tt_end\ta\tb\n0\t\t0.5\t1.25\t-2\n0.5\t2\t0.001\t\t4\n",
	"aligned":        "  t_start  t_end      a   b\n      0.0    0.5  1.250  -2\n      0.5    2.0  0.001   4\n",
	"spaces, commas": "t_start t_end a b\n0 0,5 1,25 -2\n0,5 2 0,001 4\n",
	"padded":         "t_start, t_end, a, b\n0, .5, +1.25, -2.\n.5, 2, 1D-3, 4\n",
	"titles": "Pulse, from t_start to t_end\n2026\nrun 7; by me\n\nT_Start,T End,A,B\n0,0.5,1.25,-2\n# a " +
		"remark\n0.5,2,0.001,4\n",
	"reordered":        "b,t_end,a,t_start\n-2,0.5,1.25,0\n4,2,0.001,0.5\n",
	"pandas":           ",t_start,t_end,a,b\n0,0.0,0.5,1.25,-2.0\n1,0.5,2.0,0.001,4.0\n",
	"pandas twice":     ",Unnamed: 0,t_start,t_end,a,b\n0,0,0.0,0.5,1.25,-2.0\n1,1,0.5,2.0,0.001,4.0\n",
	"pandas, spaces":   " t_start t_end a b\n0 0.0 0.5 1.25 -2.0\n1 0.5 2.0 0.001 4.0\n",
	"pandas, tabs":     "\tt_start\tt_end\ta\tb\n0\t0.0\t0.5\t1.25\t-2.0\n1\t0.5\t2.0\t0.001\t4.0\n",
	"pandas of array":  ",0,1,2,3\n0,0.0,0.5,1.25,-2.0\n1,0.5,2.0,0.001,4.0\n",
	"pandas, no index": "0,1,2,3\n0.0,0.5,1.25,-2.0\n0.5,2.0,0.001,4.0\n",
	"named index":      "Index,t_start,t_end,a,b\n1,0,0.5,1.25,-2\n2,0.5,2,0.001,4\n",
	"R":                "\"t_start\" \"t_end\" \"a\" \"b\"\n\"1\" 0 0.5 1.25 -2\n\"2\" 0.5 2 0.001 4\n",
	"remarks":          "t_start,t_end,a,b,Remarks\n0,0.5,1.25,-2,\"fine, v1.0\"\n0.5,2,0.001,4,\n",
	"empty column":     ",t_start,t_end,a,b\n,0,0.5,1.25,-2\n,0.5,2,0.001,4\n",
	"savetxt": "0.000000000000000000e+00 5.000000000000000000e-01 1.25e+00 " +
		"-2e+00\n5.000000000000000000e-01 2.000000000000000000e+00 1e-03 4e+00\n",
	"savetxt, header": "# t_start,t_end,b,a\n0.0 0.5 -2 1.25\n0.5 2.0 4 0.001\n",
	"MATLAB -ascii": "   0.0000000e+00   5.0000000e-01   1.2500000e+00  -2.0000000e+00\n   5.0000000e-01   " +
		"2.0000000e+00   1.0000000e-03   4.0000000e+00\n",
	"MATLAB -tabs": "   0.0000000e+00\t   5.0000000e-01\t   1.25\t  -2\t\n   5.0000000e-01\t   2.0000000e+00\t " +
		"1e-03\t   4\t\n",
	"row of units":      "t_start,t_end,a,b\nns,ns,MHz,1\n0,0.5,1.25,-2\n0.5,2,0.001,4\n",
	"units in headings": "t_start (ns),t_end [ns],b / MHz,A (rad/s)\n0,0.5,-2,1.25\n0.5,2,4,0.001\n",
	"Markdown":          "```csv\n" + cleanPulse + "```\n",
	"MATLAB table":      "Var1,Var2,Var3,Var4\n0,0.5,1.25,-2\n0.5,2,0.001,4\n",
}

func TestDialectsGiveOnePulse(t *testing.T) {
	p := mustParse(t, pair)
	want := physics.Pulse{Times: []float64{0, 0.5, 2}, Amplitudes: []float64{1.25, -2, 0.001, 4}}
	for name, content := range dialects {
		if got, _, err := match(t, p, content); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
	_, notes, _ := match(t, p, dialects["savetxt"])
	wantNote(t, notes, "has no header")
	// Neither the first column nor the first row is a numbering here.
	want = physics.Pulse{Times: []float64{0, 1, 2}, Amplitudes: []float64{2, 3, 4, 5}}
	if got, _, err := match(t, p, "0,1,2,3\n1,2,4,5"); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("whole numbers: got %v, %v", got, err)
	}
}

func TestBadPulseFiles(t *testing.T) {
	const header = "t_start,t_end,a,b\n"
	for content, want := range map[string]string{
		"":                                   "the file is empty",
		header:                               "p.csv:1: the file has a header but no rows",
		"t_start,t_end,a\n0,1,2":             "p.csv:1: the column for b is missing",
		"t_start,t_end,a,b,c\n0,1,2,3,4":     "the problem has no control for the column c",
		"t_start,t_end,a,a\n0,1,2,3":         `the column "a" is repeated`,
		"t_start,t_end,a,,b\n0,1,2,0.5,3":    "column 4 has no heading",
		"t_start,a,b\n0,1,2":                 "just one row",
		"from,to,b,a\n0,1,2,3\n1,2,2,3":      "the column t_start is missing",
		"t_start x,t_end x,a,b\n0,1,2,3":     "no column is headed t_start and nothing more",
		"0,1,2,3\n1,2,2,3\n2,3,2,3\n4,5,2,3": "p.csv:4: there is a gap in time",
		"0,1,5,3\n2,3,5,3":                   "if the second column is t_end, look for a missing row",
		"0,1,2":                              "no header and 1 column of amplitudes, and the problem has 2",
		"0,1,x,3\n1,2,2,3":                   `p.csv:1: column 3 holds "x"`,
		"0.5,0.25,1,2\n0.3,0.4,1,2":          "p.csv:2: column 1 was taken for the times, but it goes from 0.5 to 0.3",
		header + "0,1,2,3\n1.5,2,2,3": "p.csv:3: there is a gap in time: the bin starts at 1.5, " +
			"and the one before ends at 1",
		header + "0,1.25,2,3\n1.26,2.5,2,3": "there is a gap in time",
		header + "0,1,2,3\n0,1,2,3":         "p.csv:3: the bins overlap in time",
		header + "0,0,2,3":                  "p.csv:2: the bin ends at 0, which is not after its start",
		header + "0,1,2,3\n1,2,2":           "p.csv:3: the row \"1,2,2\" has 3 values, and the table has 4 columns",
		header + "0,0,5,2,3":                "with decimal commas, part the columns by semicolons",
		header + "0,1,2,3,4":                "has 5 values",
		header + "0,1,2,3\n1,2,,3":          "p.csv:3: the column a is empty",
		header + "0,1,NaN,3":                "which is not finite",
		header + "0,1,1e999,3":              "which is not finite",
		header + "0,1,2,3\n1,2,0x10,3":      "not a real number",
		header + "0,1,2,3\n1,2,2,1+2i":      `the column b holds "1+2i", which is not a real number`,
		header + "0,1,\"1,234\",3":          "could mark decimals or thousands",
		"t_start;t_end;a;b\n0;0,5;1.234;3":  "both commas and points",
		header + "0,1,2,\n1,2,2,":           "the column b holds no numbers",
		header + "#DIV/0!,1,2,3\n1,2,2,3":   `p.csv:2: the column t_start holds "#DIV/0!"`,
		"\x93NUMPY":                         "a NumPy .npy file",
	} {
		_, _, err := match(t, mustParse(t, pair), content)
		wantError(t, err, want)
	}
}

func TestRoundedTimes(t *testing.T) {
	p := mustParse(t, pair)
	table := func(format string, times []float64) string {
		content := "t_start,t_end,a,b\n"
		for l := range len(times) - 1 {
			content += fmt.Sprintf(format+","+format+",1,2\n", times[l], times[l+1])
		}
		return content
	}
	exact, thirds := physics.NewPulse(math.Pi, 30, 0).Times, physics.NewPulse(10, 3, 0).Times
	for _, c := range []struct {
		format        string
		written, want []float64
	}{
		{"%.2f", exact, exact},
		{"%.6g", exact, exact},
		{"%.4e", exact, exact},
		{"%.3f", thirds, thirds},
		{"%v", []float64{0, 0.3, 0.7, 1}, nil},
		{"%v", []float64{0, 0.125, 0.7, 1}, nil},
		{"%v", []float64{0, 1.57, 3.15}, []float64{0, 1.575, 3.15}},
		{"%v", []float64{0, 1.575, 3.15}, nil},
	} {
		got, notes, err := match(t, p, table(c.format, c.written))
		if c.want != nil {
			wantNote(t, notes, "has rounded times")
		} else {
			c.want = c.written
		}
		if err != nil || !slices.Equal(got.Times, c.want) {
			t.Errorf("%s of %v: got %v, %v", c.format, c.written, got.Times, err)
		}
	}
	got, notes, _ := match(t, p, table("%v", []float64{5, 6, 8}))
	wantNote(t, notes, "begins at time 5")
	if !slices.Equal(got.Times, []float64{0, 1, 3}) {
		t.Errorf("got %v", got.Times)
	}
}

func TestWrittenPulsesReadBackExactly(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(r *rapid.T) {
		name := rapid.OneOf(rapid.StringN(1, 6, -1), rapid.StringMatching(`[a-c ,"'#|%.1]{1,5}`),
			rapid.SampledFrom([]string{"index", "B", "t", "my t_end"})).Draw(r, "name")
		p, err := problem.Parse("pair", []byte(strings.Replace(pair, `"a"`, "'''"+name+"'''", 1)), nil)
		if err != nil {
			r.Skip()
		}
		pulse := physics.NewPulse(rapid.Float64Range(1e-9, 1e9).Draw(r, "duration"),
			rapid.IntRange(1, 5).Draw(r, "bins"), 2)
		for i := range pulse.Amplitudes {
			pulse.Amplitudes[i] = rapid.Float64().Draw(r, "amplitude")
		}
		var b bytes.Buffer
		if err := problem.WritePulse(&b, p.ControlNames(), pulse); err != nil {
			r.Fatal(err)
		}
		file, err := problem.ReadPulse(writeFile(t, dir, "p.csv", b.String()))
		if err != nil {
			r.Fatalf("%s: %v", &b, err)
		}
		if got, _, err := p.Match(file); err != nil || !reflect.DeepEqual(got, pulse) {
			r.Fatalf("%s: got %v, %v", &b, got, err)
		}
	})
}

func TestAdaptKeepsBothEnds(t *testing.T) {
	const five = "t_start,t_end,f1,f2,f3,f4,f5,w1,w5\n0,1,1,2,3,4,5,6,7"
	for _, c := range []struct {
		content string
		n       int
		want    string
	}{
		{five, 5, "[1 2 3 4 5 6 7]"},
		{five, 8, "[1 2 3 3 3 3 4 5 6 7]"},
		{five, 4, "[1 2 4 5 6 7]"},
		{five, 2, "[1 5 6 7]"},
		{"t_start,t_end,W2,F2,F1,W1\n0,1,7,2,1,6", 4, "[1 1 2 2 6 7]"},
		{"t_start,t_end,f1,f2,f3,f4,w1,w5\n0,1,1,2,3,4,6,7", 5, "the column for f5 is missing"},
		{"t_start,t_end,f1,f2,f4,f5,w1,w5\n0,1,1,2,4,5,6,7", 8, "is missing"},
		{"t_start,t_end,f1,f2\n0,1,1,2", 3, "is missing"},
		{"t_start,t_end,f1,f2,w1,w2,v1\n0,1,1,2,3,4,5", 3, "is missing"},
	} {
		file, err := readPulse(t, c.content)
		if err != nil {
			t.Fatal(err)
		}
		pulse, _, err := mustParse(t, chain, fmt.Sprint("n=", c.n)).Adapt(file)
		if c.want[0] != '[' {
			wantError(t, err, c.want)
		} else if got := fmt.Sprint(pulse.Amplitudes); err != nil || got != c.want {
			t.Errorf("n = %d: got %s, %v, want %s", c.n, got, err, c.want)
		}
	}
}

// BenchmarkReadPulse reads the pulse of a chain of 256 qubits.
func BenchmarkReadPulse(b *testing.B) {
	pulse, names := physics.NewPulse(400, 2560, 258), make([]string, 258)
	for i := range pulse.Amplitudes {
		pulse.Amplitudes[i], names[i%258] = math.Sin(float64(i)), fmt.Sprint("f", i%258)
	}
	var content bytes.Buffer
	if err := problem.WritePulse(&content, names, pulse); err != nil {
		b.Fatal(err)
	}
	path := writeFile(b, b.TempDir(), "p.csv", content.String())
	b.SetBytes(int64(content.Len()))
	for b.Loop() {
		if _, err := problem.ReadPulse(path); err != nil {
			b.Fatal(err)
		}
	}
}
