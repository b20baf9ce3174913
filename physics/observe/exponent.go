package observe

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/clash"
	"github.com/liepulse/liepulse/physics/internal/entropy"
	"github.com/liepulse/liepulse/physics/internal/hilbert"
	"github.com/liepulse/liepulse/physics/internal/simd"
	"github.com/liepulse/liepulse/physics/internal/skew"
	"github.com/liepulse/liepulse/physics/internal/stabiliser"
	"github.com/liepulse/liepulse/physics/pauli"
)

var errBranch = errors.New("the pulse has turned a mode by half a circle, where the logarithm is not defined")

// Exponent returns the coordinates of the K for which a pulse makes exp(-iK), but for a global phase. Of the many
// such K it takes the principal one, which turns nothing by more than half a circle.
//
// alg is the system's Lie algebra, or that of the sector in which each of the conserved strings is +1.
func Exponent(
	ctx context.Context, sys physics.System, alg *algebra.Algebra, conserved []pauli.String, p physics.Pulse,
) ([]float64, error) {
	terms := sys.Terms()
	if len(conserved) > 0 || algebra.IsFree(terms) {
		central := &stabiliser.Group{}
		for _, s := range conserved {
			central.Add(s, 1)
		}
		modes := skeletonOf(terms)
		if modes == nil {
			return nil, errNotFree
		}
		t := &fermions{setting: setting{ctx: ctx, system: sys}, frame: newFrame(sys.Qubits, modes, central)}
		return t.exponent(alg, p)
	}
	// Blocks of terms commute with each other, so their exponents add.
	var blocks [][]pauli.String
	for block, i := range clash.Connected(terms) {
		if block == len(blocks) {
			blocks = append(blocks, nil)
		}
		blocks[block] = append(blocks[block], terms[i])
	}
	coordinates := make([]float64, alg.Dim())
	for _, block := range blocks {
		if err := addBlockExponent(ctx, coordinates, sys, alg, block, p); err != nil {
			return nil, err
		}
	}
	return coordinates, nil
}

func (t *fermions) exponent(alg *algebra.Algebra, p physics.Pulse) ([]float64, error) {
	n := t.fermions.Modes()
	t.compile()
	t.halves = mat.NewDense(n, n, nil)
	for a := range n {
		t.halves.Set(a, a, 1)
	}
	if err := t.advance(p); err != nil {
		return nil, err
	}
	for c, modes := range t.fermions.Components() {
		rotation := skew.Block(t.halves, modes)
		// Where the parity is a number, both signs of a rotation are one gate.
		if parity, _, ok := t.fermions.Parity(c); ok && t.central.Value(parity) != 0 && mat.Trace(rotation) < 0 {
			rotation.Scale(-1, rotation)
		}
		angles, err := logarithm(rotation)
		if err != nil {
			return nil, err
		}
		rotation.Copy(angles)
	}
	coordinates := make([]float64, alg.Dim())
	for i := range coordinates {
		if m := t.resolve(alg.Element(i)); len(m.modes) == 2 {
			coordinates[i] = m.factor * t.halves.At(m.modes[0], m.modes[1]) / 2
		}
	}
	return coordinates, nil
}

// logarithm returns the principal one of a rotation R. (R + 1)⁻¹(R - 1) is antisymmetric, and has R's planes with
// the tangents of half their angles.
func logarithm(rotation *mat.Dense) (*mat.Dense, error) {
	// Nearer to half a circle than about the inverse of this, the other planes keep fewer than six digits.
	const steepest = 1e10
	plus, minus := mat.DenseCopyOf(rotation), mat.DenseCopyOf(rotation)
	for a := range plus.RawMatrix().Rows {
		plus.Set(a, a, plus.At(a, a)+1)
		minus.Set(a, a, minus.At(a, a)-1)
	}
	var tangents mat.Dense
	if err := tangents.Solve(plus, minus); err != nil || !(mat.Norm(&tangents, 1) < steepest) {
		return nil, errBranch
	}
	plus.Sub(&tangents, tangents.T())
	form := skew.Decompose(plus)
	for k, twice := range form.Energies {
		form.Energies[k] = 2 * math.Atan(twice/2)
	}
	return form.Matrix(), nil
}

// mostDenseSites is the most sites of a block whose unitary is built. Its logarithm takes a tenth of a second.
const mostDenseSites = 7

// addBlockExponent takes the logarithm of the unitary that some of a system's terms make.
func addBlockExponent(
	ctx context.Context, coordinates []float64, sys physics.System, alg *algebra.Algebra, block []pauli.String,
	p physics.Pulse,
) error {
	var sites []int
	for _, s := range block {
		for site := range s.Factors() {
			sites = append(sites, site)
		}
	}
	slices.Sort(sites)
	sites = slices.Compact(sites)
	if len(sites) > mostDenseSites {
		return fmt.Errorf("the system is not free fermions, and couples more than %d qubits", mostDenseSites)
	}
	unitary, err := blockUnitary(ctx, sys, block, sites, p)
	if err != nil {
		return err
	}
	generator, err := logarithm(unitary)
	if err != nil {
		return err
	}
	own, _ := algebra.Close(block) // so few sites have few strings
	slices.Reverse(sites)          // state vectors have the first site in their lowest bit
	size := 1 << len(sites)
	// The generator is -iK. left is the part of K's square that no element, nor the identity, accounts for.
	left := math.Pow(mat.Norm(generator, 2), 2) / float64(2*size)
	for _, s := range append(own.Elements(), pauli.String{}) {
		action, coeff := s.ActionOn(sites), 0.0
		for column := range size {
			row, phase := action.Apply(column)
			entry := complex(generator.At(2*row, 2*column), generator.At(2*row+1, 2*column))
			coeff += real(1i*entry*cmplx.Conj(phase)) / float64(size)
		}
		if i, ok := alg.Index(s); ok {
			coordinates[i] += coeff
			left -= coeff * coeff
		} else if s.IsIdentity() {
			left -= coeff * coeff
		}
	}
	const rounding = 1e-10
	if left > rounding {
		return errors.New("the principal logarithm of the unitary is not in the algebra")
	}
	return nil
}

// blockUnitary returns it in real form, with the global phase that makes its trace positive.
func blockUnitary(
	ctx context.Context, sys physics.System, block []pauli.String, sites []int, p physics.Pulse,
) (*mat.Dense, error) {
	// shares has each string's coefficient in the drift, and then in each control.
	local, shares := make([]pauli.String, len(block)), make([][]float64, len(block))
	for i, s := range block {
		local[i] = restrict(s, sites)
		for _, operator := range sys.Operators() {
			shares[i] = append(shares[i], operator.Coeff(s))
		}
	}
	size := 1 << len(sites)
	columns := make([][]float64, size)
	for c := range columns {
		columns[c] = make([]float64, 2*size)
		columns[c][2*c] = 1
	}
	h, evolver := hilbert.NewOperator(len(sites), local), hilbert.NewEvolver(columns, 1)
	coeffs := make([]float64, len(block))
	for bin := range p.Bins() {
		for i, share := range shares {
			coeffs[i] = share[0] + simd.Dot(p.Row(bin), share[1:])
		}
		h.Set(coeffs)
		if err := evolver.Advance(ctx, h, p.Width(bin)); err != nil {
			return nil, err
		}
	}
	var trace complex128
	for c, column := range columns {
		trace += complex(column[2*c], column[2*c+1])
	}
	unitary, phase := mat.NewDense(2*size, 2*size, nil), cmplx.Rect(1, -cmplx.Phase(trace))
	for c, column := range columns {
		for row := range size {
			entropy.Add(unitary, row, c, phase*complex(column[2*row], column[2*row+1]))
		}
	}
	return unitary, nil
}
