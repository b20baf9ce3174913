package proof

import "testing"

func TestAFloorClaimsNoMoreThanWasProved(t *testing.T) {
	for least, want := range map[float64]string{0.4999999999999: "0.5", 0.14699: "0.146", 2.3456e-7: "2.34e-07"} {
		if got := Floor("It is so", "J", least); got != "It is so, so no pulse brings J below "+want+"." {
			t.Errorf("%v gives %q", least, got)
		}
	}
}

func TestACauseHasNoVerdict(t *testing.T) {
	for sentence, want := range map[string]string{
		Unreachable("the system conserves %s", "Z1"): "the system conserves Z1.",
		Floor("The system conserves Z1", "J", 0.5):   "the system conserves Z1, so no pulse brings J below 0.5.",
	} {
		if got := Cause(sentence); got != want {
			t.Errorf("%q gives %q", sentence, got)
		}
	}
}
