package table_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/liepulse/liepulse/model/problem/internal/table"
	"github.com/liepulse/liepulse/model/problem/internal/text"
)

var seeds = []string{
	"t,J\n0,1.5\n1,-2e-3\n", "Title\nsite;J (MHz);T1_us\n1;0,5;30\n2;;31\n", "# t J\n0 1\n0.5 2\n", "J\n1\n2\n",
	",time,J\n0,0.0,1\n1,0.5,2\n", "t\tJ\nns\tV\n0\t1\n1\t0\n",
}

// accepted reports whether there is no error, and fails if it is no proper refusal.
func accepted(t *testing.T, err error) bool {
	t.Helper()
	if e, ok := errors.AsType[*text.Error](err); err != nil && (!ok || e.Cause == "") {
		t.Fatalf("got the error %#v", err)
	}
	return err == nil
}

func areFinite(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) })
}

func FuzzCalibration(f *testing.F) {
	for _, seed := range seeds {
		f.Add(seed, "J")
	}
	f.Fuzz(func(t *testing.T, source, name string) {
		if c, err := table.ParseCalibration(source, name, 1000); accepted(t, err) &&
			(len(c.Values) == 0 || !areFinite(c.Values)) {
			t.Errorf("accepted %v", c)
		}
	})
}

func FuzzResponse(f *testing.F) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, source string) {
		if r, err := table.ParseResponse(source, 1000); accepted(t, err) && (len(r.Times) < 2 ||
			len(r.Values) != len(r.Times) || !slices.IsSorted(r.Times) ||
			!areFinite(slices.Concat(r.Times, r.Values))) {
			t.Errorf("accepted %v", r)
		}
	})
}
