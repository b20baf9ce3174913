package filter

import (
	"strings"
	"testing"

	"github.com/liepulse/liepulse/physics/pauli"
)

func word(letters string) pauli.String {
	factors := make([]pauli.Axis, len(letters))
	for site, letter := range letters {
		factors[site] = axes[string(letter)]
	}
	return pauli.FromAxes(factors)
}

func TestParse(t *testing.T) {
	elements := strings.Fields("XIIII IIYZI IIYZX IXZZY ZZZZZ")
	for query, want := range map[string]string{
		"":           "XIIII IIYZI IIYZX IXZZY ZZZZZ",
		"Y3 Z4":      "IIYZI IIYZX",
		"y[3]z4, i5": "IIYZI",
		"Z3..Z4":     "IXZZY ZZZZZ",
		"X":          "XIIII IIYZX IXZZY",
		"1":          "XIIII ZZZZZ",
		"site 1..2":  "XIIII IXZZY ZZZZZ",
		"weight 2":   "IIYZI",
		"w<3":        "XIIII IIYZI",
		"w>=4 Y":     "IXZZY",
		"w=2..3":     "IIYZI IIYZX",
	} {
		f, err := Parse(query, 5)
		if err != nil {
			t.Errorf("%q: %v", query, err)
		}
		var kept []string
		for _, e := range elements {
			if f.Keeps(word(e)) {
				kept = append(kept, e)
			}
		}
		if got := strings.Join(kept, " "); got != want {
			t.Errorf("%q keeps %s, want %s", query, got, want)
		}
	}
}

func TestParseNamesTheFault(t *testing.T) {
	for query, want := range map[string]string{
		"X0": "sites run from 1 to 5", "site 99999999999999999999": "sites run from 1 to 5",
		"X1 Q2": `"Q2" is not a factor`,
	} {
		if _, err := Parse(query, 5); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", query, err, want)
		}
	}
}

func TestLongUndoesShort(t *testing.T) {
	for letters, want := range map[string]string{
		"": "I", "XX": "X1 X2", "IXZZZZZY": "X2 Z3..Z7 Y8", "ZZZIZZZ": "Z1..Z3 Z5..Z7",
	} {
		s := word(letters)
		if got := Short(s); got != want || Long(got) != s.String() {
			t.Errorf("%v is %q, and then %q", s, got, Long(got))
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, query := range []string{"Y3 Z4", "site 2..4", "w<=3", "Z1..Z5"} {
		f.Add(query)
	}
	f.Fuzz(func(t *testing.T, query string) {
		filter, err := Parse(query, 5)
		filter.Keeps(word("XYZIZ"))
		if err != nil && filter != nil {
			t.Errorf("%q gives both a filter and an error", query)
		}
	})
}
