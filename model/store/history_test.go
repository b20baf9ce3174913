package store

import (
	"slices"
	"testing"

	"github.com/liepulse/liepulse/model"
)

func TestHistoryTextGrowsAndIsRewritten(t *testing.T) {
	records := []model.Record{
		{Evaluation: 1, Seconds: 0.25, Stage: "explore", Infidelity: 0.1, Start: 1},
		{Evaluation: 2, Seconds: 0.5, Stage: "converge", Infidelity: 1.0 / 3, Start: 2},
	}
	other := []model.Record{records[0], {Evaluation: 2, Seconds: 1, Stage: "free", Infidelity: 1e-300}}
	var h historyText
	for _, want := range [][]model.Record{nil, records[:1], records, other, records[:1]} {
		h.update(want)
		if got := parseHistory(string(h.text), h.starts); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func FuzzHistory(f *testing.F) {
	for _, rows := range []string{
		"1,0.5,explore,0.25\r\n2,1,converge,1e-7\n", "1,0.5,explore,0.2", "2,0,free,1\n", "1,NaN,free,Inf\n",
	} {
		f.Add(historyHeader + "\n" + rows)
	}
	f.Fuzz(func(t *testing.T, text string) {
		records := parseHistory(text, nil)
		var h historyText
		h.update(records)
		same := func(a, b model.Record) bool { return a.Stage == b.Stage && a.Infidelity == b.Infidelity }
		if again := parseHistory(string(h.text), nil); !slices.EqualFunc(records, again, same) {
			t.Errorf("%v is read back as %v", records, again)
		}
	})
}
