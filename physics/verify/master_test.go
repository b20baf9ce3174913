package verify_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/dynamics"
	pt "github.com/liepulse/liepulse/physics/internal/physicstest"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/verify"
)

func TestMasterMatchesTheClosedFormsOfAQubit(t *testing.T) {
	const relaxation, dephasing, frequency, time = 0.3, 0.07, 1.3, 2.5
	sys := physics.System{Qubits: 1, Drift: pt.Sum("Z1").Scale(frequency / 2)}
	jumps := []dynamics.Jump{
		{Real: pt.Sum("X1").Scale(0.5), Imag: pt.Sum("Y1").Scale(0.5), Rate: relaxation}, // |0⟩⟨1|
		{Real: pt.Sum("Z1"), Rate: dephasing},
	}
	excited := pauli.NewSum(pauli.Term{Coeff: 0.5}).Add(pt.Sum("Z1").Scale(-0.5))
	for name, c := range map[string]struct {
		from, to pauli.Sum
		overlap  float64
	}{
		"population": {excited, excited, math.Exp(-relaxation * time)},
		"coherence": {pt.Sum("X1"), pt.Sum("Y1"),
			math.Sin(frequency*time) * math.Exp(-(relaxation/2+2*dephasing)*time)},
	} {
		goal := dynamics.LindbladGoal{From: []pauli.Sum{c.from}, To: []pauli.Sum{c.to}}
		j, err := verify.Master(t.Context(), sys, jumps, goal, physics.NewPulse(time, 2, 0), 1)
		if err != nil || math.Abs(1-j-c.overlap) > 1e-13 {
			t.Errorf("%s: the overlap is %v (%v), want %v", name, 1-j, err, c.overlap)
		}
	}
}

// The reference takes small steps of Runge and Kutta's on matrices made by Kronecker products.
func TestMasterMatchesPlainMatrices(t *testing.T) {
	const n, steps = 2, 400
	r := rand.New(rand.NewPCG(3, 1))
	operator := func() (sum pauli.Sum) {
		for range 4 {
			sum = sum.Add(pauli.Sum{{Coeff: r.NormFloat64() / 2, String: pt.RandomString(r, n)}})
		}
		return sum
	}
	sys, from, to := physics.System{Qubits: n, Drift: operator()}, operator(), operator()
	jump := dynamics.Jump{Real: operator(), Imag: operator(), Rate: 0.3}
	var l, g mat.Dense
	l.Add(pt.Matrix(n, jump.Real, 0), pt.Matrix(n, jump.Imag, 1))
	l.Scale(math.Sqrt(jump.Rate), &l)
	g.Mul(l.T(), &l)
	g.Scale(-0.5, &g)
	g.Add(&g, pt.Matrix(n, sys.Drift, -1))
	ρ := pt.Matrix(n, from, 0)
	for range steps {
		term := mat.DenseCopyOf(ρ)
		for k := 1.0; k <= 4; k++ {
			var left, right mat.Dense
			left.Mul(&g, term)
			right.Mul(term, g.T())
			term = pt.Conjugate(&l, term)
			term.Add(term, &left)
			term.Add(term, &right)
			term.Scale(1/(k*steps), term)
			ρ.Add(ρ, term)
		}
	}
	want := 1 - pt.Overlap(ρ, pt.Matrix(n, to, 0))/math.Pow(to.Norm(), 2)
	goal := dynamics.LindbladGoal{From: []pauli.Sum{from}, To: []pauli.Sum{to}}
	if j, err := verify.Master(t.Context(), sys, []dynamics.Jump{jump}, goal, physics.NewPulse(1, 1, 0),
		1); err != nil || math.Abs(j-want) > 1e-10 {
		t.Errorf("J is %v (%v), want %v", j, err, want)
	}
}

func TestMasterRefuses(t *testing.T) {
	goal := dynamics.LindbladGoal{From: []pauli.Sum{pt.Sum("Z1")}}
	large := pt.ChainSystem(11)
	p := physics.NewPulse(1, 1, len(large.Controls))
	if _, err := verify.Master(t.Context(), large, nil, goal, p, 1); err == nil ||
		!math.IsInf(verify.MasterCost(large, nil, 1, p), 1) {
		t.Error("took 11 qubits")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := verify.Master(ctx, pt.ChainSystem(2), nil, goal, physics.NewPulse(1, 1, 4), 1); !errors.Is(err,
		context.Canceled) {
		t.Errorf("a cancelled check gives %v", err)
	}
}
