package goal

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
)

const (
	// mostGeneratorSites bounds the sites of a matrix whose generator is sought, among their 4^sites strings.
	mostGeneratorSites = 5
	// mostFitted is the most strings whose coefficients are fitted: those of free fermions on four sites.
	mostFitted = 45
	// generatorError is the largest distance from the matrix. The infidelity that it leaves is its square.
	generatorError = 1e-10
)

// generator returns a sum G of the algebra's elements and of some more strings on the gate's sites, with exp(-iG)
// the gate up to a phase, and whether it found one. A gate has many logarithms, and only some may
// be allowed. It tries the principal ones, and then Newton's method from them and from seeded starts.
func generator(u *problem.Unitary, alg *algebra.Algebra, more ...pauli.String) (pauli.Sum, bool) {
	if len(u.Sites) > mostGeneratorSites {
		return nil, false
	}
	f := newFit(u, func(s pauli.String) bool { return alg.Holds(s) || slices.Contains(more, s) })
	starts := f.logarithms()
	for _, c := range starts {
		if floats.Norm(f.residual(c), 2) < generatorError {
			return f.sum(c), true
		}
	}
	if len(f.strings) > mostFitted+1 {
		return nil, false
	}
	const randomStarts = 12
	random := rand.New(rand.NewPCG(1, 1))
	for range randomStarts {
		c := make([]float64, len(f.strings))
		for i := range c {
			c[i] = random.NormFloat64() * 2 / math.Sqrt(float64(len(c)))
		}
		starts = append(starts, c)
	}
	for _, c := range starts {
		if f.refine(c) {
			return f.sum(c), true
		}
	}
	return nil, false
}

// fit holds complex matrices as real ones of twice the size, [Re -Im; Im Re].
type fit struct {
	gate *mat.Dense
	// strings begin with the identity, and turns are -i times each.
	strings []pauli.String
	turns   []*mat.Dense
}

func setComplex(m *mat.Dense, row, column int, z complex128) {
	size := m.RawMatrix().Rows / 2
	m.Set(row, column, real(z))
	m.Set(size+row, size+column, real(z))
	m.Set(size+row, column, imag(z))
	m.Set(row, size+column, -imag(z))
}

func newFit(u *problem.Unitary, isAllowed func(pauli.String) bool) fit {
	size := 1 << len(u.Sites)
	f := fit{gate: mat.NewDense(2*size, 2*size, nil)}
	for i, z := range u.Matrix {
		setComplex(f.gate, i/size, i%size, z)
	}
	for number := range size * size {
		action := actionOf(number, size)
		s := stringOn(u.Sites, action)
		if number > 0 && !isAllowed(s) {
			continue
		}
		turn := mat.NewDense(2*size, 2*size, nil)
		for column := range size {
			row, entry := action.Apply(column)
			setComplex(turn, row, column, -1i*entry)
		}
		f.strings, f.turns = append(f.strings, s), append(f.turns, turn)
	}
	return f
}

// logarithms returns the coefficients of the gate's logarithm with its cut at each
// eigenvalue, the smallest first. What is not allowed is dropped.
func (f fit) logarithms() (all [][]float64) {
	size := f.gate.RawMatrix().Rows
	// The gate is cos G - i·sin G, and a mix of those two with an irrational ratio has G's eigenvectors.
	var cos, sin, mix, vectors mat.Dense
	cos.Add(f.gate, f.gate.T())
	sin.Sub(f.gate.T(), f.gate)
	sin.Mul(f.turns[0], mat.DenseCopyOf(&sin))
	mix.Scale(math.E/math.Pi, &sin)
	mix.Add(&mix, &cos)
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(size, mix.RawMatrix().Data), true) {
		return nil
	}
	eigen.VectorsTo(&vectors)
	angles := make([]float64, size)
	for j := range angles {
		v := vectors.ColView(j)
		angles[j] = math.Atan2(mat.Inner(v, &sin, v), mat.Inner(v, &cos, v))
	}
	const apart = 1e-6 // eigenvalues that are closer count as one
	for _, least := range slices.CompactFunc(slices.Sorted(slices.Values(angles)), func(a, b float64) bool {
		return math.Abs(a-b) < apart
	}) {
		branch := make([]float64, size)
		for j, angle := range angles {
			branch[j] = least - apart + math.Mod(angle-least+apart+2*math.Pi, 2*math.Pi)
		}
		var turn mat.Dense
		turn.Product(f.turns[0], &vectors, mat.NewDiagDense(size, branch), vectors.T())
		c := make([]float64, len(f.turns))
		for i, t := range f.turns {
			c[i] = floats.Dot(t.RawMatrix().Data, turn.RawMatrix().Data) / float64(size)
		}
		all = append(all, c)
	}
	slices.SortStableFunc(all, func(a, b []float64) int {
		return int(math.Round((floats.Norm(a[1:], 2) - floats.Norm(b[1:], 2)) / apart))
	})
	return all
}

// residual returns the entries of exp(-iG) minus the gate's.
func (f fit) residual(c []float64) []float64 {
	size := f.gate.RawMatrix().Rows
	turn := mat.NewDense(size, size, nil)
	for i, t := range f.turns {
		floats.AddScaled(turn.RawMatrix().Data, c[i], t.RawMatrix().Data)
	}
	var u mat.Dense
	u.Exp(turn)
	u.Sub(&u, f.gate)
	return u.RawMatrix().Data[:size*size/2] // the lower half repeats them
}

// refine takes damped Gauss-Newton steps while they help, and reports whether c has become a generator.
func (f fit) refine(c []float64) bool {
	const steps, nudge = 30, 1e-7
	residual := f.residual(c)
	slopes := mat.NewDense(len(c), len(residual), nil)
	for range steps {
		distance := floats.Norm(residual, 2)
		for i := range c {
			nudged := slices.Clone(c)
			nudged[i] += nudge
			floats.Scale(1/nudge, floats.SubTo(slopes.RawRowView(i), f.residual(nudged), residual))
		}
		var normal mat.Dense
		var pull, step mat.VecDense
		normal.Mul(slopes, slopes.T())
		for i := range c {
			normal.Set(i, i, normal.At(i, i)+distance*distance/2+nudge*nudge)
		}
		pull.MulVec(slopes, mat.NewVecDense(len(residual), residual))
		if step.SolveVec(&normal, &pull) != nil {
			break
		}
		next := floats.SubTo(make([]float64, len(c)), c, step.RawVector().Data)
		after := f.residual(next)
		if !(floats.Norm(after, 2) < 0.999*distance) {
			break
		}
		copy(c, next)
		residual = after
	}
	return floats.Norm(residual, 2) < generatorError
}

func (f fit) sum(c []float64) pauli.Sum {
	const rounding = 1e-14
	var terms []pauli.Term
	for i, s := range f.strings[1:] {
		if math.Abs(c[i+1]) > rounding {
			terms = append(terms, pauli.Term{Coeff: c[i+1], String: s})
		}
	}
	return pauli.NewSum(terms...)
}
