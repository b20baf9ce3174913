package observe

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/internal/simd"
	"github.com/liepulse/liepulse/physics/internal/skew"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/target"
)

var (
	errNotFree     = errors.New("the system is not free fermions")
	errNoSector    = errors.New("the system is free fermions in each sector, but the initial state lies in several")
	errNotGaussian = errors.New("the system is free fermions, but the initial state is not a Gaussian state of them")
)

// definite is how near ±1 an expectation value must be to count as one; states are good to rounding error.
const definite = 1e-12

// fermions tracks a covariance. A state that is not Gaussian has one too, which then gives only the elements.
type fermions struct {
	setting
	*frame
	gaussian bool
	// operators has the matrix of the drift, and then that of each control.
	operators [][]entry
	// halves is [P Q], with a row for each mode. The covariance is P Qᵀ - Q Pᵀ, so only rows need to turn.
	halves, term, next *mat.Dense
	// wanted counts the entries of the covariance that are read at each time, and cross is P Qᵀ or nil.
	wanted int
	cross  *mat.Dense
}

// entry is value·iγaγb.
type entry struct {
	a, b  int
	value float64
}

func newFermions(s setting, known func() (*knowledge, error)) (tracker, error) {
	if len(s.Jumps) > 0 {
		return nil, errUnsuited
	}
	terms := s.system.Terms()
	if skeletonOf(terms) == nil {
		return nil, errNotFree
	}
	k, err := known()
	if err != nil {
		return nil, err
	}
	t := &fermions{setting: s, frame: frameOf(s.system.Qubits, terms, k)}
	if t.frame == nil {
		return nil, errNoSector
	}
	covariance := t.covariance(k)
	t.gaussian = t.isGaussian(covariance, k.bits)
	if !t.gaussian {
		t.frame = t.widened(terms, k)
		covariance = t.covariance(k)
		t.gaussian = t.isGaussian(covariance, k.bits)
	}
	if math.IsNaN(mat.Sum(covariance)) {
		return nil, errNotGaussian
	}
	t.compile()
	t.factorise(covariance)
	return t, nil
}

// compile finds the operators. A term that is no pair commutes with all, and only turns a phase.
func (t *fermions) compile() {
	for _, operator := range t.system.Operators() {
		var entries []entry
		for _, term := range operator {
			if m := t.resolve(term.String); len(m.modes) == 2 {
				entries = append(entries, entry{m.modes[0], m.modes[1], term.Coeff * m.factor})
			}
		}
		t.operators = append(t.operators, entries)
	}
}

// frameOf returns the frame of some terms in the sector of a state, or nil if there is none.
func frameOf(qubits int, terms []pauli.String, k *knowledge) *frame {
	fermions := skeletonOf(terms)
	if fermions == nil {
		return nil
	}
	cycles, _ := algebra.Cycles(terms)
	central := k.definite.Commuting(terms)
	for _, cycle := range cycles {
		value := k.value(cycle)
		if !(math.Abs(value) > 1-definite) {
			return nil
		}
		central.Add(cycle, math.Round(value))
	}
	return newFrame(qubits, fermions, central)
}

// widened returns a frame with more modes, or with components joined, in which a state may be Gaussian though it
// is not in this one. The XY chain needs a Z for that, and a chain whose first site is |+> needs X1.
func (f *frame) widened(terms []pauli.String, k *knowledge) *frame {
	// Each try is a new frame. A chain takes about three.
	const mostTries = 48
	candidates := slices.Clone(k.strings)
	for site := range f.qubits {
		for _, axis := range []pauli.Axis{pauli.Z, pauli.X, pauli.Y} {
			candidates = append(candidates, pauli.Single(site, axis))
		}
	}
	tries := 0
	for _, s := range candidates {
		if tries == mostTries || len(f.fermions.Support(s)) > 2 || f.resolve(s).factor != 0 {
			continue
		}
		tries++
		more := append(slices.Clip(terms), s)
		if wider := frameOf(f.qubits, more, k); wider != nil {
			f, terms = wider, more
		}
	}
	return f
}

func (t *fermions) factorise(covariance *mat.Dense) {
	n, form := t.fermions.Modes(), skew.Decompose(covariance)
	planes := len(form.Energies)
	t.halves = mat.NewDense(n, 2*planes, nil)
	for k, polarisation := range form.Energies {
		for a := range n {
			t.halves.Set(a, k, polarisation*form.Basis.At(2*k, a))
			t.halves.Set(a, planes+k, form.Basis.At(2*k+1, a))
		}
	}
}

// at returns an entry of the present covariance.
func (t *fermions) at(a, b int) float64 {
	// One product of matrices is as quick as single entries are for this share of all.
	const share = 16
	n, planes := t.fermions.Modes(), t.fermions.Modes()/2
	if share*t.wanted < n*n {
		first, second := t.halves.RawRowView(a), t.halves.RawRowView(b)
		return simd.Dot(first[:planes], second[planes:]) - simd.Dot(first[planes:], second[:planes])
	}
	if t.cross == nil {
		p, q := t.halves.Slice(0, n, 0, planes).(*mat.Dense), t.halves.Slice(0, n, planes, 2*planes).(*mat.Dense)
		t.cross = skew.Mul(p, skew.Transpose(q))
	}
	return t.cross.At(a, b) - t.cross.At(b, a)
}

func (t *fermions) mean(s pauli.String) (reading, error) {
	m := t.resolve(s)
	if !t.gaussian && (m.factor == 0 || len(m.modes) > 2) {
		return nil, errNotGaussian
	}
	t.wanted += len(m.modes) * len(m.modes) / 2
	return func() float64 { return m.mean(t.at) }, nil
}

func (t *fermions) entropy(sites int) (reading, error) {
	if !t.gaussian {
		return nil, errNotGaussian
	}
	r, ok := t.region(sites)
	if !ok {
		return nil, errors.New("the system is free fermions, but those sites hold separate pieces of them")
	}
	for _, modes := range r.modes {
		t.wanted += len(modes) * len(modes) / 2
	}
	return func() float64 { return r.entropy(t.at) }, nil
}

// population sums the products of the two states' means over all monomials, which gives √det(1 - Γ Γ').
func (t *fermions) population(of target.State) (reading, error) {
	if !t.gaussian {
		return nil, errNotGaussian
	}
	k, err := learn(t.ctx, of)
	if err != nil {
		return nil, err
	}
	other := t.covariance(k)
	isComparable := true
	for _, s := range t.central.Strings() {
		agreement := k.value(s) * t.central.Value(s)
		if agreement < definite-1 {
			return constant(0), nil
		}
		isComparable = isComparable && agreement > 1-definite
	}
	if !isComparable || !t.isGaussian(other, k.bits) {
		return nil, errors.New("the system is free fermions, but that state is not a Gaussian state of them")
	}
	n := t.fermions.Modes()
	whole, _ := t.region(t.qubits)
	bits := k.bits - float64(whole.spare)
	for _, modes := range whole.modes {
		bits -= float64(len(modes) / 2)
	}
	t.wanted += n * n
	present := mat.NewDense(n, n, nil)
	return func() float64 {
		present.Apply(func(a, b int, _ float64) float64 { return -t.at(a, b) }, present)
		m := skew.Mul(present, other).RawMatrix().Data
		for a := range n {
			m[a*n+a]++
		}
		return min(math.Exp(skew.LogDet(m, n)/2+bits*math.Ln2), 1)
	}, nil
}

func (t *fermions) advance(p physics.Pulse) error {
	t.cross = nil
	if t.term == nil {
		t.term, t.next = mat.DenseCopyOf(t.halves), mat.DenseCopyOf(t.halves)
	}
	var generator []entry
	for bin := 0; bin < p.Bins() && t.ctx.Err() == nil; bin++ {
		generator = generator[:0]
		for k, entries := range t.operators {
			scale := 2 * p.Width(bin)
			if k > 0 {
				scale *= p.Row(bin)[k-1]
			}
			for _, e := range entries {
				generator = append(generator, entry{e.a, e.b, scale * e.value})
			}
		}
		if err := t.turn(generator); err != nil {
			return err
		}
	}
	return t.ctx.Err()
}

// turn applies the exponential of an antisymmetric matrix: by Taylor's series on its few entries, or in a long bin
// from its canonical form.
func (t *fermions) turn(generator []entry) error {
	// A piece of this norm loses no digit to the size of its terms.
	const widest, negligible = 2, 1e-17
	n := t.fermions.Modes()
	sums := make([]float64, n)
	for _, e := range generator {
		sums[e.a] += math.Abs(e.value)
		sums[e.b] += math.Abs(e.value)
	}
	norm := floats.Max(sums)
	if math.IsInf(norm, 0) {
		return errors.New("the evolution overflowed")
	}
	pieces := math.Ceil(norm / widest)
	if pieces > float64(1+n/4) {
		m := mat.NewDense(n, n, nil)
		for _, e := range generator {
			m.Set(e.a, e.b, m.At(e.a, e.b)+e.value)
			m.Set(e.b, e.a, -m.At(e.a, e.b))
		}
		t.halves = skew.Mul(skew.Decompose(m).Exp(1), t.halves)
		return nil
	}
	for range int(pieces) {
		t.term.Copy(t.halves)
		for order, size := 1.0, norm/pieces; size > negligible; order, size = order+1, size*norm/pieces/(order+1) {
			t.next.Zero()
			for _, e := range generator {
				weight := e.value / (pieces * order)
				simd.Axpy(weight, t.term.RawRowView(e.b), t.next.RawRowView(e.a))
				simd.Axpy(-weight, t.term.RawRowView(e.a), t.next.RawRowView(e.b))
			}
			simd.Axpy(1, t.next.RawMatrix().Data, t.halves.RawMatrix().Data)
			t.term, t.next = t.next, t.term
		}
	}
	return nil
}
