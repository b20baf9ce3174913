package stored

import (
	"fmt"
	"hash/fnv"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
)

// fingerprint hashes settings, operators and numbers, to nine digits, on which all processors agree.
func fingerprint(settings string, operators []pauli.Sum, numbers ...float64) uint64 {
	h := fnv.New64a()
	fmt.Fprintln(h, settings)
	for _, operator := range operators {
		for _, t := range operator {
			fmt.Fprintf(h, "%.9g %v,", t.Coeff, t.String)
		}
		fmt.Fprintln(h)
	}
	fmt.Fprintf(h, "%.9g", numbers)
	return h.Sum64()
}

// laterTargetKeys returns the text of the keys that the first release lacked. It is
// empty for a target without them, whose fingerprint so stays as it was.
func laterTargetKeys(t problem.Target) string {
	if t.InitialKet == nil && t.State == nil && t.Window == 0 && t.Unitary == nil && t.From == nil &&
		t.FromKets == nil && t.Kind != problem.Energy && !t.UpToZ {
		return ""
	}
	var text strings.Builder
	fmt.Fprintf(&text, "%s %.9g %x %x", t.Kind, t.Window, fingerprint("", t.From), fingerprint("", t.To))
	for _, k := range slices.Concat([]ket.Ket{t.InitialKet, t.State}, t.FromKets, t.ToKets) {
		for _, term := range k {
			fmt.Fprintf(&text, "%.9g", term.Coeff)
			for _, f := range term.Factors {
				fmt.Fprintf(&text, " %d %d %.9g", f.Sites, f.Ones, f.Amplitudes)
			}
		}
		text.WriteByte('\n')
	}
	if u := t.Unitary; u != nil {
		fmt.Fprintf(&text, "%d %.9g", u.Sites, u.Matrix)
	}
	if t.UpToZ {
		text.WriteString(" up to z")
	}
	return text.String()
}

// runFingerprint covers what a search follows from.
func runFingerprint(p *problem.Problem) uint64 {
	numbers := []float64{
		p.Target.Angle, p.Target.AdiabaticDuration, p.Pulse.Duration, float64(p.Pulse.Bins), p.Pulse.Bandwidth,
	}
	for _, k := range p.Controls {
		numbers = append(numbers, k.Lower, k.Upper)
	}
	for _, r := range p.Robust {
		numbers = append(numbers, r.Low, r.High)
	}
	if p.Pulse.Slew > 0 {
		numbers = append(numbers, p.Pulse.Slew)
	}
	for _, d := range p.Levels {
		numbers = append(numbers, float64(d))
	}
	operators := append([]pauli.Sum{p.Target.Initial, p.Target.Hamiltonian, p.Target.Bridge, p.System.Drift},
		p.System.Controls...)
	return fingerprint(fmt.Sprint(p.Target.Method, p.Pulse.ZeroEnds, p.Pulse.FreeDuration)+laterTargetKeys(p.Target)+
		noiseFingerprint(p)+instrumentKeys(p), operators, numbers...)
}

// noiseFingerprint covers the noise of a problem. It is empty where there is none.
func noiseFingerprint(p *problem.Problem) string {
	var text strings.Builder
	for _, table := range p.Noise {
		var operators []pauli.Sum
		var numbers []float64
		for _, shift := range table.Shifts {
			operators, numbers = append(operators, shift.Operator), append(numbers, shift.Sigma)
			if shift.Mean != 0 || shift.Driven {
				fmt.Fprintf(&text, " %d: %.9g %t %d", len(numbers), shift.Mean, shift.Driven, shift.Control)
			}
		}
		for _, gain := range table.Gains {
			numbers = append(numbers, float64(gain.Control), gain.Sigma)
			if gain.Mean != 0 {
				fmt.Fprintf(&text, " %d: %.9g", len(numbers), gain.Mean)
			}
			if gain.Further > 0 {
				numbers = append(numbers, float64(gain.Further))
			}
		}
		for _, jump := range table.Jumps {
			operators, numbers = append(operators, jump.Real, jump.Imag), append(numbers, jump.Rate)
		}
		fmt.Fprintf(&text, " %x", fingerprint("", operators, numbers...))
	}
	return text.String()
}

// instrumentKeys covers pairs, the limits of single controls, formulas and free parameters. It is empty without them.
func instrumentKeys(p *problem.Problem) string {
	var text strings.Builder
	for k, c := range p.Controls {
		if c.Part != problem.Whole || c.HasLimits {
			limits := p.LimitsOf(k)
			fmt.Fprintf(&text, " %d %d %.9g", k, c.Part, c.Least)
			fmt.Fprintf(&text, " %.9g %.9g %t", limits.Bandwidth, limits.Slew, limits.ZeroEnds)
		}
	}
	if l := p.Line(); !l.IsPlain() {
		fmt.Fprintf(&text, " %t %.9g", l.Linear, l.Padding)
		for k, f := range l.Filters {
			if first := slices.Index(l.Filters, f); first < k || f == nil {
				fmt.Fprint(&text, " ", first)
			} else {
				fmt.Fprintf(&text, " %s %.9g %.9g", f.Kind, f.Times, f.Values)
			}
		}
	}
	return text.String() + p.Formulas().Text
}
