// Package matrix reads the matrix of a gate as NumPy, MATLAB and spreadsheets save it,
// and makes it exactly unitary. All errors are of type *text.Error.
package matrix

import (
	"math"
	"math/bits"
	"math/cmplx"
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// MaxSites limits a gate, whose matrix then takes 16 MiB.
const MaxSites = 10

// Entry is an element of a matrix.
type Entry struct {
	Value complex128
	// Rounding is the result of the function Rounding for the entry's text.
	Rounding float64
}

var decimals = regexp.MustCompile(`[.,]([0-9]*)(?:[eEdD]([-+]?[0-9]+))?|[0-9][eEdD](-[0-9]+)`)

// Rounding returns half a unit in the last place of the coarsest number in a text. It passes over
// numbers with fewer than two decimals, which cannot tell how they were rounded, and is 0 if all are such.
func Rounding(written string) float64 {
	if !strings.ContainsAny(written, ".,-") { // most cells of most large gates
		return 0
	}
	rounding := 0.0
	for _, m := range decimals.FindAllStringSubmatch(written, -1) {
		exponent, _ := strconv.Atoi(m[2] + m[3]) // none is 0
		if places := len(m[1]) - exponent; places >= 2 {
			rounding = max(rounding, math.Pow10(-places)/2)
		}
	}
	return rounding
}

// Sites returns the most sites that a matrix with that many rows and columns can act on, or why it is no gate.
func Sites(rows, columns int) (int, error) {
	switch {
	case rows != columns:
		err := text.Errorf(0, "the matrix is %d by %d, and must be square", rows, columns)
		if columns == 2*rows || rows == 2*columns {
			err.Hint = "if the real and imaginary parts stand apart, write each entry as one number, such as 0.5-0.5i"
		}
		return 0, err
	case rows < 2:
		return 0, text.Errorf(0, "the matrix is %d by %[1]d, and a gate on qubits has 2, 4, 8, ... rows", rows).
			WithHint(`for a gate on some levels only, use kind = "map"`)
	case rows > 1<<MaxSites:
		return 0, text.Errorf(0, "the matrix has %d rows, and the limit is %d", rows, 1<<MaxSites)
	}
	return bits.Len(uint(rows)) - 1, nil
}

const (
	// computed is the error that any entry may have, whatever its digits: that of single precision, or of an
	// integrator.
	computed = 1e-6
	// exact is the error of U†U that double precision leaves.
	exact = 1e-15
	// Each of the mostSteps squares the error.
	mostSteps = 12
)

// Unitary returns, row by row, the unitary that is nearest to a square matrix, and the largest change of an entry.
// It refuses a matrix that is further from unitary than the rounding of its entries explains.
func Unitary(entries []Entry, size int) (u []complex128, change float64, err error) {
	u = make([]complex128, len(entries))
	for i, e := range entries {
		u[i] = e.Value
	}
	// The products pass over zeros, which BLAS does not, and most large gates have little else.
	row := func(m []complex128, r int) []complex128 { return m[r*size:][:size] }
	excess, next := make([]complex128, len(u)), make([]complex128, len(u))
	last := math.Inf(1)
	for step := range mostSteps {
		clear(excess)
		for i, x := range u {
			if x != 0 {
				cmplxs.AddScaled(row(excess, i%size), cmplx.Conj(x), row(u, i/size))
			}
		}
		worst := 0.0
		for i := range excess {
			if i%(size+1) == 0 {
				excess[i]--
			}
			worst = max(worst, cmplx.Abs(excess[i]))
		}
		if step == 0 {
			if err := checkRounding(entries, excess, size); err != nil {
				return nil, 0, err
			}
		}
		if worst <= exact || worst > last/2 && worst < computed*computed {
			for i, e := range entries {
				change = max(change, cmplx.Abs(u[i]-e.Value))
			}
			return u, change, nil
		}
		// U - U (U†U - 1)/2 is the Newton-Schulz step towards U's polar factor.
		copy(next, u)
		for i, x := range u {
			if x != 0 {
				cmplxs.AddScaled(row(next, i/size), -x/2, row(excess, i%size))
			}
		}
		u, next, last = next, u, worst
	}
	return nil, 0, text.Errorf(0, "the matrix has too few digits to tell which unitary is meant")
}

// checkRounding holds each element of excess = U†U - 1 to what the rounding of its two columns allows.
func checkRounding(entries []Entry, excess []complex128, size int) error {
	// An entry such as 0 or 0.5 may have been rounded like the others.
	coarsest := 0.0
	for _, e := range entries {
		coarsest = max(coarsest, e.Rounding)
	}
	slack := func(e Entry) float64 {
		if e.Rounding == 0 {
			e.Rounding = coarsest
		}
		return max(math.Sqrt2*e.Rounding, computed)
	}
	for i, x := range excess {
		a, b, allowed := i/size, i%size, 0.0
		for row := 0; row < len(entries) && !(cmplx.Abs(x) <= allowed); row += size {
			p, q := entries[row+a], entries[row+b]
			allowed += min(cmplx.Abs(p.Value), 1)*slack(q) + slack(p)*min(cmplx.Abs(q.Value), 1) + slack(p)*slack(q)
		}
		switch {
		case cmplx.Abs(x) <= allowed:
		case a == b:
			return text.Errorf(0, "the matrix is not unitary: column %d has the norm %.6g", a+1, math.Sqrt(real(x)+1)).
				WithHint("check for a missing factor such as 1/sqrt(2), and give rounded numbers two decimals or more")
		default:
			return text.Errorf(0, "the matrix is not unitary: columns %d and %d have an overlap of size %.3g",
				a+1, b+1, cmplx.Abs(x)).
				WithHint("check the signs, and that the imaginary parts were saved")
		}
	}
	return nil
}
