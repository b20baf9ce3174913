package conformance

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
)

// referenceFile is shared with package verify, which tests its other figures.
const referenceFile = "../../../verify/testdata/values.json"

// reference is a case of that file, whose "about" says how it was computed.
type reference struct {
	Preset     string
	N, Bins    int
	Duration   float64
	Infidelity *float64
	Five       *float64 `json:"infidelity_five_conditions"`
	Gradient   []struct {
		Control string
		Bin     int
		Value   float64
	}
	GradientDuration float64 `json:"gradient_duration"`
}

// chainTrial returns one of the paper's problems, without a pulse.
func chainTrial(preset string, n int) trial {
	c := trial{system: pt.ChainSystem(n)}
	c.algebra = must(algebra.Close(c.system.Terms()))
	fields, couplings := pt.Repeated(n, "Z"), pt.Repeated(n, "XX")
	hG := pt.Total(append(pt.Repeated(n, strings.Repeat("Z", n)), couplings...)).Scale(-1)
	hC := pt.Total(append(pt.Repeated(n, "XZX"), pt.String("Z1 X2"), pt.String("X%d Z%d", n-1, n)))
	h := map[string]pauli.Sum{
		"ghz": hG, "cluster": hC, "gate-g": hG, "gate-c": hC, "gate-d": hC.Add(pt.Total(couplings)),
	}[preset]
	if strings.HasPrefix(preset, "gate") {
		c.goal.Gate = h.Scale(math.Pi / 8)
		c.goal.Conditions = append(pt.Each(append(fields, couplings...)), pt.Sum(fmt.Sprintf("X1 + X%d", n)))
	} else {
		c.goal = dynamics.Goal{Conditions: []pauli.Sum{pt.Total(fields)}, State: must(c.algebra.Coordinates(h))}
	}
	return c
}

// fiveConditions sums the chain's fields and couplings over odd and even sites.
func fiveConditions(n int, full []pauli.Sum) []pauli.Sum {
	five := []pauli.Sum{4: full[2*n-1]}
	for i, condition := range full[:2*n-1] {
		k := 2*(i/n) + i%n%2
		five[k] = five[k].Add(condition)
	}
	return five
}

func TestReferenceValues(t *testing.T) {
	var file struct{ Cases []reference }
	if err := json.Unmarshal(must(os.ReadFile(referenceFile)), &file); err != nil {
		t.Fatal(err)
	}
	for _, ref := range file.Cases {
		if ref.Infidelity == nil {
			continue // it has only the figures of package verify
		}
		c, controls := chainTrial(ref.Preset, ref.N), ref.N+2
		p := physics.NewPulse(ref.Duration, ref.Bins, controls)
		for i := range p.Amplitudes {
			p.Amplitudes[i] = 0.5 + math.Sin(1.3*float64(i/controls)+0.7*float64(i%controls))
		}
		for name, e := range engines(c.algebra, c.system) {
			t.Run(fmt.Sprintf("%s/%d/%s", ref.Preset, ref.N, name), func(t *testing.T) {
				got := evaluate(must(e.Objective(c.goal, dynamics.Options{Threads: 2})), p)
				near(t, "J", got.Infidelity, *ref.Infidelity, 1e-11)
				near(t, "dJ/dT", got.gradient[len(p.Amplitudes)], ref.GradientDuration, 1e-8)
				for _, entry := range ref.Gradient {
					column := must(strconv.Atoi(entry.Control[1:])) - 1
					if entry.Control[0] == 'w' {
						column = ref.N + min(column, 1)
					}
					near(t, "dJ/d"+entry.Control, got.gradient[entry.Bin*controls+column], entry.Value, 1e-8)
				}
				if ref.Five != nil {
					goal := dynamics.Goal{Gate: c.goal.Gate, Conditions: fiveConditions(ref.N, c.goal.Conditions)}
					near(t, "J of five conditions",
						must(e.Objective(goal, dynamics.Options{})).Evaluate(p, nil).Infidelity, *ref.Five, 1e-11)
				}
			})
		}
	}
}
