package filter_test

import (
	"testing"

	"github.com/liepulse/liepulse/tui/internal/filter"
)

func TestStates(t *testing.T) {
	state := []float64{0, 1, 1, 0, 0.5, 0.5} // |0110> dicke(2, 1)
	for query, want := range map[string]bool{
		"": true, "0110": true, "|0110>": true, "|1": false, "?1?0": true, "110": false, "01101": true,
		"2": true, "1": false, "site 4..5": true, "w3": true, "w<3": false, "weight 2..4, 01": true,
	} {
		if f, err := filter.ParseStates(query, len(state), nil); err != nil || f.Keeps(state) != want {
			t.Errorf("%q: want %v, and the error is %v", query, want, err)
		}
	}
	for _, query := range []string{"X1", "7", "0000000", "012"} {
		if _, err := filter.ParseStates(query, len(state), nil); err == nil {
			t.Errorf("%q is accepted", query)
		}
	}
}

func TestStatesOfLevels(t *testing.T) {
	state, sites := []float64{2, 0, 12}, []int{3, 2, 20}
	for query, want := range map[string]bool{
		"|2": true, "|20>": true, "?0": true, "|?,?,12>": true, "|2,0,11": false, "0": false,
		"|2 w14": true, "2": false,
	} {
		if f, err := filter.ParseStates(query, len(state), sites); err != nil || f.Keeps(state) != want {
			t.Errorf("%q gives %v, want %v", query, err, want)
		}
	}
	for _, query := range []string{"|3", "|2012", "|2,,1"} {
		if _, err := filter.ParseStates(query, len(state), sites); err == nil {
			t.Errorf("%q is accepted", query)
		}
	}
}
