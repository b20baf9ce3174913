package split_test

import (
	"context"
	"math"
	"testing"

	"github.com/liepulse/liepulse/physics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/verify"
)

// honeycomb returns the links and the plaquettes of a brick wall. Its x links begin each even row.
func honeycomb(rows, columns int) (links, plaquettes []pauli.String) {
	site := func(r, c int) int { return r*columns + c + 1 }
	for r := range rows {
		for c := range columns {
			even := (r+c)%2 == 0
			if c+1 < columns {
				links = append(links,
					pt.String(map[bool]string{true: "X%d X%d", false: "Y%d Y%d"}[even], site(r, c), site(r, c+1)))
			}
			if even && r+1 < rows {
				links = append(links, pt.String("Z%d Z%d", site(r, c), site(r+1, c)))
			}
			if even && r+1 < rows && c+2 < columns {
				plaquettes = append(plaquettes, pt.String("Y%d Z%d X%d X%d Z%d Y%d",
					site(r, c), site(r, c+1), site(r, c+2), site(r+1, c), site(r+1, c+1), site(r+1, c+2)))
			}
		}
	}
	return links, plaquettes
}

func dense(t *testing.T, sys physics.System, goal verify.Goal, p physics.Pulse) verify.Figures {
	t.Helper()
	f, err := verify.Dense(context.Background(), sys, goal, p, 1)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s: got %.15g, want %.15g", what, got, want)
	}
}

// oneBin returns the pulse exp(-i·exponent), for the system whose controls are its terms.
func oneBin(terms []pauli.String, exponent pauli.Sum) physics.Pulse {
	p := physics.NewPulse(1, 1, len(terms))
	for k, s := range terms {
		p.Amplitudes[k] = exponent.Coeff(s)
	}
	return p
}
