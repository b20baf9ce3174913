package states

import "math"

// A search would gladly use the end of a cut ladder as a mirror, and its pulse then fails on any longer one. So
// the cost that it descends is multiplied by (1 + G)^guardPower, where G is the mean population of the last level
// at the ends of the bins, over the share that is tolerated. That keeps the zeros of J, for a problem whose levels
// are simply too few. At a power of 0.1 some pulses for 20 levels still reach the end, and at 1 such a problem stalls.
const guardPower = 0.3

// tolerated returns that share for a site. It is about what a state of a few photons has at the last level.
func tolerated(levels int) float64 { return max(math.Exp(-float64(levels)), 1e-10) }

// guardedRow is a basis state with a site at its last level.
type guardedRow struct {
	row int
	// weight is 1 over the tolerated population.
	weight float64
}

func (s *Space) guardedRows() (rows []guardedRow) {
	for row := 0; len(s.goal.Guarded) > 0 && row < s.Size(); row++ {
		levels := s.basis.Occupations(row)
		for _, site := range s.goal.Guarded {
			if d := s.sites[site]; levels[site] == float64(d-1) {
				rows = append(rows, guardedRow{row, 1 / tolerated(d)})
			}
		}
	}
	return rows
}

// guard follows G for an objective. Its numbers are by vector.
type guard struct {
	rows []guardedRow
	// sums has the weighted population of the rows, summed over the bins, and weights its share in the costates.
	sums, weights []float64
}

// watch returns the Trail.Watch of the panel that begins with a vector.
func (g *guard) watch(first int) func(bin int, states, costates [][]complex128) {
	return func(_ int, states, costates [][]complex128) {
		for c, v := range states {
			for _, r := range g.rows {
				if a := v[r.row]; costates == nil {
					g.sums[first+c] += r.weight * (real(a)*real(a) + imag(a)*imag(a))
				} else {
					costates[c][r.row] += complex(r.weight*g.weights[first+c], 0) * a
				}
			}
		}
	}
}

// guardFactor returns that of a cost whose sums add up to a total over so many samples, and the derivative of its
// logarithm in the total.
func guardFactor(total float64, samples int) (factor, slope float64) {
	return math.Pow(1+total/float64(samples), guardPower), guardPower / (float64(samples) + total)
}
