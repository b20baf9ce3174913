package problem

import (
	"fmt"
	"math"
	"slices"

	"github.com/liepulse/liepulse/physics/pauli"
)

// The headings of Quandary's controlN.dat. Its drive is 2π (p (a + a†) + i q (a - a†)),
// which on a qubit is 2π (p X - q Y). The third column is the same drive in the lab frame.
var quandaryHeadings = []string{"p(t) (rotating)", "q(t) (rotating)", "f(t) (labframe)"}

func (f *PulseFile) isQuandarys() bool {
	return len(f.Names) >= 2 && len(f.Names) <= 3 && slices.Equal(f.Names, quandaryHeadings[:len(f.Names)])
}

// quandaryDrive returns the file's column for each control, and the factor that makes it Quandary's drive.
// Both are nil unless the controls are two, and multiples of its two operators on one site.
func (p *Problem) quandaryDrive() (columns []int, factors []float64) {
	if len(p.System.Controls) != 2 || len(p.System.Controls[0]) == 0 {
		return nil, nil
	}
	site := p.System.Controls[0][0].String.Qubits() - 1
	for _, operator := range p.System.Controls {
		for column, axis := range []pauli.Axis{pauli.X, pauli.Y} {
			if len(operator) == 1 && operator[0].String == pauli.Single(site, axis) &&
				!slices.Contains(columns, column) {
				columns = append(columns, column)
				factors = append(factors, float64(1-2*column)*2*math.Pi/operator[0].Coeff)
			}
		}
	}
	if len(columns) != 2 {
		return nil, nil
	}
	return columns, factors
}

// quandaryColumns is ownColumns for a file of Quandary's.
func (p *Problem) quandaryColumns(f *PulseFile) (layout, error) {
	if len(p.Controls) != 2 {
		return layout{}, f.errorf("the file is Quandary's, with the p and q of one oscillator, and the problem has %s",
			plural(len(p.Controls), "control")).WithHint(
			"join the oscillators' files into one, headed by the controls' names")
	}
	names := p.ControlNames()
	columns, factors := p.quandaryDrive()
	if columns == nil {
		return layout{columns: []int{0, 1}, notes: []string{fmt.Sprintf(
			"%s%s is Quandary's, and its p and q were taken as they stand for %s and %s. "+
				"Quandary divides both by 2 pi, "+
				"and its q multiplies i (a - adag), which is -Y on a qubit: the controls' operators must have that "+
				"factor and that sign", WarningPrefix, f.Path, names[0], names[1])}}, nil
	}
	return layout{columns: columns, factors: factors, notes: []string{fmt.Sprintf(
		"%s was read as Quandary means it, as the drive 2 pi (p X - q Y): %s is %.6g %c, and %s is %.6g %c",
		f.Path, names[0], factors[0], "pq"[columns[0]], names[1], factors[1], "pq"[columns[1]])}}, nil
}

// unconverted returns the reading of a file from an early Quandary, which did not divide by 2π.
func (p *Problem) unconverted(f *PulseFile) []Reading {
	if columns, _ := p.quandaryDrive(); columns == nil || !f.isQuandarys() {
		return nil
	}
	pulse, _, err := p.Match(f)
	if err != nil {
		return nil
	}
	for i := range pulse.Amplitudes {
		pulse.Amplitudes[i] /= 2 * math.Pi
	}
	return []Reading{{
		Subject: f.Path, Taken: "frequencies, which Quandary has divided by 2 pi",
		Other: "angular frequencies, which its early versions wrote", Problem: p, Pulse: pulse,
		Choice: "columns that are headed by the controls' names are taken as they stand",
	}}
}
