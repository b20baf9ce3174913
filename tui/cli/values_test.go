package cli

import (
	"testing"
	"time"
)

func TestParseTimeLimit(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"90": 90 * time.Second, "0.5": time.Second / 2, "1e2": 100 * time.Second, "1h30m": 90 * time.Minute,
		"1:30:00": 90 * time.Minute,
		// Zero marks a refusal. 1:30 could be minutes or hours.
		"1:30": 0, "0": 0, "-5": 0, "nan": 0, "inf": 0, "1e30": 0, "": 0,
	} {
		if got, err := parseTimeLimit(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q gives %v, %v; want %v", text, got, err, want)
		}
	}
}
