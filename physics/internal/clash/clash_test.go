package clash_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/liepulse/liepulse/physics/internal/clash"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
)

func TestFinderAgreesWithCommutes(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var list []pauli.String
	for range 200 {
		list = append(list, pt.RandomString(r, r.IntN(40)))
	}
	finder := clash.New(list)
	for range 200 {
		s := pt.RandomString(r, r.IntN(50))
		var want []int
		for i, member := range list {
			if !member.Commutes(s) {
				want = append(want, i)
			}
		}
		if got := slices.Sorted(slices.Values(finder.With(s))); !slices.Equal(got, want) {
			t.Fatalf("%v clashes with %v, want %v", s, got, want)
		}
	}
}

func TestConnected(t *testing.T) {
	var got [][2]int
	for component, g := range clash.Connected(pt.Strings("Z1, X5, Z2, X1 X2, Z7, Y5")) {
		got = append(got, [2]int{component, g})
	}
	if want := [][2]int{{0, 0}, {0, 3}, {0, 2}, {1, 1}, {1, 5}, {2, 4}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
