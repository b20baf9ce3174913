package problem_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/presets"
)

func TestUnits(t *testing.T) {
	for _, c := range []struct {
		unit, expression string
		want             float64
	}{
		{"ns", "30 us", 30_000}, {"us", "30 ns", 0.03}, {"s", "2 ms + 1 s", 1.002}, {"µs", "1 μs", 1},
		{"ns", "-200 MHz", -0.4 * math.Pi}, {"us", "1 kHz + 1e-6 GHz", 0.004 * math.Pi}, {"ms", "50Hz", 0.1 * math.Pi},
		{"ns", "1/30 us", 1. / 30_000}, {"ns", "1/30us", 1. / 30_000}, {"ns", "1/n us", 1. / 3000},
		{"ns", "1/30 * us", 1000. / 30}, {"ns", "8/2 us^2 n", 12e-6}, {"ns", "5 MHz/2 ns", 0.005 * math.Pi},
		{"ns", "1/2 g", 0.5}, {"ns", "sum(s=4..4, 1/2 s)", 2},
	} {
		got, err := mustParse(t, chain, "time_unit="+c.unit).Eval(c.expression)
		if err != nil || math.Abs(got-c.want) > 1e-15*math.Abs(c.want) {
			t.Errorf("%s in %s: got %g and %v, want %g", c.expression, c.unit, got, err, c.want)
		}
	}
	for overrides, want := range map[string]string{
		"g=5 MHz":                        "MHz is a unit, and the problem has no time_unit | write time_unit",
		"time_unit=min":                  `unknown value "min"`,
		"time_unit=ns;g=5 mhz":           "the unit is written MHz",
		"time_unit=ns;s=2;g=1/2s":        "/2s can be read in two ways",
		"time_unit=ns;g=2 ns;ns=1/(2 g)": "defined by itself",
	} {
		_, err := problem.Parse("chain.toml", []byte(chain), strings.Split(overrides, ";"))
		wantError(t, err, want)
	}
}

func TestShownUnits(t *testing.T) {
	for _, c := range []struct{ overrides, duration, amplitude string }{
		{"pulse.duration=30", "30", "0.3142"},
		{"time_unit=ns;pulse.duration=1500", "1500 ns", "50 MHz"},
		{"time_unit=s;pulse.duration=30 ns", "30 ns", "5e-08 MHz"},
		{"time_unit=ms;pulse.duration=2", "2 ms", "0.05 kHz"},
		{"time_unit=ns;pulse.duration=2;control.w.operator=5 MHz X[j]", "2 ns", "0.3142"},
	} {
		p := mustParse(t, chain, strings.Split(c.overrides, ";")...)
		duration, amplitude := p.Units.Time.Text("%.4g", p.Pulse.Duration), p.Units.Amplitude.Text("%.4g", math.Pi/10)
		if duration != c.duration || amplitude != c.amplitude {
			t.Errorf("%s: got %s and %s, want %s and %s", c.overrides, duration, amplitude, c.duration, c.amplitude)
		}
	}
	p := mustParse(t, chain, "time_unit=us", "g=-3 kHz", "pulse.duration=1", "pulse.limit=1")
	if got := p.UnitOf("g").Text("%g", 0.002*math.Pi) + p.UnitOf("n").Label(""); got != "1 kHz" {
		t.Errorf("got %q", got)
	}
}

func TestLifetimes(t *testing.T) {
	parse := func(table string, overrides ...string) (*problem.Problem, error) {
		return problem.Parse("chain.toml",
			[]byte(`time_unit = "ns"`+"\n"+chain+"[[noise]]\nname = \"c\"\n"+table), overrides)
	}
	for table, want := range map[string][]float64{
		`t1 = "1 us"`:                        {1e-3, 1e-3, 1e-3},
		"each = 'j=2'\nt2 = 100":             {0.02},
		"each = 'j={1,3}'\nt1 = 'j'\nt2 = 2": {1, 0, 1. / 3, 2. / 3},
		"operator = 'Z1'\nrate = '1/4 us'":   {2.5e-4},
	} {
		p, err := parse(table)
		if err != nil {
			t.Fatalf("%s: %v", table, err)
		}
		if !slices.EqualFunc(p.Noise[0].Jumps, want, func(j problem.Jump, rate float64) bool {
			return math.Abs(j.Rate-rate) < 1e-15
		}) {
			t.Errorf("%s: got %v, want the rates %v", table, p.Noise[0].Jumps, want)
		}
	}
	// A parameter does not hide the operators that the keys stand for.
	p := mustParse(t, chain, "N=1", "g=N", "noise.c.each=j=2", "noise.c.t1=1", "noise.c.t2=1")
	decay, dephasing := p.Noise[0].Jumps[0], p.Noise[0].Jumps[1]
	if got := decay.Real.String() + "; " + decay.Imag.String() + "; " +
		dephasing.Real.String(); got != "0.5 X2; 0.5 Y2; -0.5 Z2 + 0.5" {
		t.Errorf("got %s", got)
	}
	for table, want := range map[string]string{
		"t1 = 10\nt2 = 21":                 "noise.c.t2: t2 is 2.1 times t1 on site 1, and cannot be above 2 t1",
		"t1 = 10\nrate = 1":                "noise.c.rate: the key does not go with t1 and t2",
		"t1 = 0":                           "must be positive",
		"t1 = 1\neach = 'j=1..4'":          "site 4 of a is out of range",
		"t1 = 1\neach = 'j=1..2, k=1..2'":  "there is one index",
		"t1 = '1/5 kHz'":                   "not clear whether that includes 2π",
		"operator = 'Z1'\nrate = '5 kHz'":  "noise.c.rate: the value is given in kHz",
		"operator = 'Z1'\nrate = '2 loss'": "noise.c.rate: the value is given in Hz",
	} {
		_, err := parse(table, "loss=3 Hz", "pulse.slew=loss")
		wantError(t, err, want)
	}
	if _, err := parse("operator = 'Z1'\nrate = 'g/100'", "g=5 MHz"); err != nil {
		t.Errorf("a rate in terms of a coupling: %v", err)
	}
}

// calibrated loads the chain with the couplings in the column J of a file.
func calibrated(t *testing.T, content string, overrides ...string) (*problem.Problem, error) {
	t.Helper()
	dir := t.TempDir()
	writeFile(t, dir, "cal.csv", content)
	source := edit(t, "[params]", "time_unit = 'us'\n[params]\nJ = { file = 'cal.csv', column = 'J' }", "X[j] X[j+1]",
		"J[j] X[j] X[j+1]")
	return problem.Load(writeFile(t, dir, "p.toml", source), overrides)
}

func TestCalibration(t *testing.T) {
	const MHz = 2 * math.Pi
	for content, unit := range map[string]float64{
		"J\n1.5\n-2\n":                          1,
		"J\n1,5\n-2\n\n\n":                      1,
		"site,J,T1\n1,1.5,30\n2,-2,40\n3,,50\n": 1,
		"Values of J; run 7\n\nQubit;J (MHz);Remark\r\nq1;1,5;ok\r\nq2;-2,0;\r\n": MHz,
		"Measured J\nbond\tJ [kHz]\n1\t1.5\n2\t-2\n# J was measured twice\n":      MHz / 1000,
		"\ufeffsep=;\n\"bond\";\"J/2π (MHz)\"\n1;\"1,5\"\n2;-2\n":                 MHz,
		"bond,J,T1\n,GHz,us\n1,1.5,3\n2,-2,3\n":                                   MHz * 1000,
		"# bond J_MHz\n1 1.5\n2 -2\n":                                             MHz,
		"bond   J (rad/ns)   T1 (us)\n1   1.5   2\n2   -2   2\n":                  1000,
		"j,J\n1,1.5\n2,-2\n":        1,
		"j;J / MHz\n1;1,5\n2;-2\n":  MHz,
		"j,J/MHz\n1,1.5\n2,-2\n":    MHz,
		"J (MHz)\n1.5\n-2\n":        MHz,
		"T1;J\n30,5;1,500\n31;-2\n": 1,
		"Chip 4\nDate,2025\n,J in MHz,note\n0,1.5,\"good, stable\"\n1,−2,drifting\n": MHz,
	} {
		p, err := calibrated(t, content)
		if err != nil {
			t.Errorf("%q: %v", content, err)
			continue
		}
		if d := p.System.Drift; len(d) != 2 || math.Abs(d[0].Coeff/unit-1.5)+math.Abs(d[1].Coeff/unit+2) > 1e-14 {
			t.Errorf("%q: got %v, want 1.5 and -2 in units of %g", content, d, unit)
		}
		if stored := string(p.TOML()); strings.Contains(stored, "cal.csv") || !mustParse(t, stored).Same(p) {
			t.Errorf("%q does not stand alone:\n%s", content, stored)
		}
	}
	for content, want := range map[string]string{
		"Title\nbond,K,T1\n1,2,3\n2,3,4\n": `2: params.J: the column "J" is missing | the headings are bond, K, T1`,
		"1,2\n3,4\n":                       "no row of headings",
		"":                                 "the file is empty | a calibration file",
		"b,J\n1,\n2,3\n3,4\n":              "cal.csv:2: params.J: the column J has an empty cell",
		"J\n1\n\n2\n3\n":                   "cal.csv:3: params.J: the column J has an empty cell",
		"b,J\n1,2\n2,\n":                   "cal.csv has an empty cell on line 3",
		"b J c\n1 2 3\n2 3\n":              "has an empty cell, and spaces do not show which",
		"b,J\n1,2\n2,n/a\n":                `cal.csv:3: params.J: the column J holds "n/a"`,
		"b,J\n1,2,5\n2,3,5\n":              "with decimal commas",
		"b;J\n1;1,500\n2;2\n":              "could mark decimals or thousands",
		"J,J\n1,2\n2,3\n":                  `2 columns are headed "J"`,
	} {
		_, err := calibrated(t, content)
		wantError(t, err, want)
	}
}

func TestCalibratedUnits(t *testing.T) {
	const file = "b,J (MHz)\n1,1\n2,2\n"
	p, err := calibrated(t, file, "system.drift=J[2] MHz X1 + MHz * J[1] X2")
	if err != nil || p.System.Drift[0].Coeff != 4*math.Pi || p.System.Drift[1].Coeff != 2*math.Pi {
		t.Fatalf("a unit that is said again counts twice: %v, %v", p, err)
	}
	wantNote(t, p.Notes, "was read in MHz")
	_, err = calibrated(t, file, "system.drift=J[2] GHz X1")
	wantError(t, err, "the list J is in MHz already, and is multiplied by GHz")
	_, err = calibrated(t, file, "time_unit=")
	wantError(t, err, "is in MHz, and the problem has no time_unit")
	p, err = calibrated(t, "b,J (meV)\n1,1\n2,2\n")
	if err != nil {
		t.Fatal(err)
	}
	wantNote(t, p.Notes, `"(meV)" with its heading, which is no unit that liepulse knows`)
}

func TestOperatorsOfLevelsOnQubits(t *testing.T) {
	for source, want := range map[string]string{
		"a[1] + adag[1]": "X1", "i (adag[2] - a[2])": "Y2", "N[1] + adag[2] a[2]": "-0.5 Z1 - 0.5 Z2",
		"Sx[1] + Sy[2] + Sz[3]": "0.5 X1 + 0.5 Y2 + 0.5 Z3", "2 |0><0|[1]": "Z1", "i |1⟩⟨0|[1] - i |0><1|[1]": "Y1",
		"sum(k=0..1, |k><1-k|[k+1] + |1-k><k|[k+1])": "X1 + X2",
	} {
		p := mustParse(t, chain, "system.drift="+source)
		if got := p.System.Drift.String(); got != want || p.Notes != nil {
			t.Errorf("%s: got %s and the notes %q, want %s", source, got, p.Notes, want)
		}
	}
	for source, want := range map[string]string{
		"a[1]": "not Hermitian: Y1 has the coefficient (0+0.5i) | add each term's " +
			"conjugate, as in a[1]",
		"|1><2|[1]":                  "site 1 has no level 2: its 2 levels run from 0 to 1",
		"|1><1|":                     "|1><1| has no site",
		"N1":                         "the operator N takes its site in brackets, as in N[1]",
		"N X1":                       "the operator of that name needs a site",
		"sum(j=1..n, X[j-1] X[j])":   "(at j = 1) | the index runs past the end of the chain",
		"sum(j=1..n, N[j] N[j + 1])": "(at j = 3) | the index runs past the end of the chain",
		"sum(j=0..n-1, X[j])":        "(at j = 0) | count from 1",
	} {
		_, err := problem.Parse("chain.toml", []byte(chain), []string{"system.drift=" + source})
		wantError(t, err, want)
	}
}

func TestATimeIsNoFrequency(t *testing.T) {
	source, _ := presets.Source("transmon")
	for want, overrides := range map[string][]string{
		"pulse.duration: the value is a frequency": {"T=30 MHz"},
		"pulse.limit: the value is a time":         {"pulse.limit=2 T"},
		"rate: the value is a time": {
			"params.life=['20 us']", "noise.x.operator=a[j]", "noise.x.each=j=1..1", "noise.x.rate=life[j]",
		},
		"": {"pulse.duration=-20/alpha", "pulse.limit=6/T", "pulse.bandwidth=3"},
	} {
		_, err := problem.Parse("transmon", source, overrides)
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", overrides, err, want)
		}
	}
}
