package problem

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/liepulse/liepulse/physics/ket"
	"github.com/liepulse/liepulse/physics/pauli"
)

const (
	// maxPairs limits the lists of a map, whose overlaps are all compared.
	maxPairs = 1024
	// sameOverlap is the relative difference up to which two overlaps count as equal. It leaves J a floor of
	// about its square.
	sameOverlap = 1e-6
)

func (c *compiler) compileMap(t entry) {
	from := c.require(t.child("from"), `["|00>", "|10>"] or ["Z1"]`)
	to := c.require(t.child("to"), `["|00>", "|01>"] or ["Z2"]`)
	s := &c.target
	s.from, s.to = c.members(from), c.members(to)
	if c.err == nil && len(s.from) != len(s.to) {
		c.fail(to.errorf("the list has a length of %d, and target.from of %d", len(s.to), len(s.from)).WithHint(
			"each member of from goes to the member of to in the same place"))
	}
	for _, f := range slices.Concat(s.from, s.to) {
		if f.isKet != s.from[0].isKet {
			c.fail(f.errorf("the lists mix kets and operators").WithHint(
				"a map takes kets to kets, or operators to operators"))
		}
	}
}

func (c *compiler) members(list entry) []formula {
	if c.err != nil {
		return nil
	}
	var members []formula
	for _, e := range list.listed() {
		members = append(members, c.ketOrOperator(e))
	}
	switch {
	case len(members) == 0:
		c.fail(list.errorf("the list is empty"))
	case len(members) > maxPairs:
		c.fail(list.errorf("the list has %d members, and the limit is %d", len(members), maxPairs))
	}
	if c.err != nil {
		return nil
	}
	return members
}

func (v *evaluator) mapping(t *Target) {
	s := v.source.target
	if !s.from[0].isKet && v.scope.Levels != nil {
		v.fail(s.from[0].errorf("a map of operators needs sites of two levels, and the problem has %v", v.scope.Levels).
			WithHint(`write it as a map of kets, or as kind = "gate"`))
	}
	if !s.from[0].isKet {
		v.operatorMap(t)
		return
	}
	for i := range s.from {
		t.FromKets, t.ToKets = append(t.FromKets, v.ket(s.from[i])), append(t.ToKets, v.ket(s.to[i]))
	}
	from, to := v.overlaps(t.FromKets, s.from), v.overlaps(t.ToKets, s.to)
	for i := 0; i < len(from) && v.err == nil; i++ {
		for j := range i {
			if cmplx.Abs(from[i][j]-to[i][j]) > sameOverlap {
				v.fail(s.to[i].errorf("kets %d and %d have the overlap %s here and %s in target.from",
					j+1, i+1, overlapText(to[i][j]), overlapText(from[i][j])).
					WithHint("no pulse changes an overlap; check the signs and phases"))
			}
		}
	}
	if i := firstDependent(from); i >= 0 {
		v.fail(s.from[i].errorf("the kets are not independent: ket %d is a combination of those before it",
			i+1).WithHint("leave it out of both lists, as the others decide where it goes"))
	}
}

// overlaps returns ⟨j|i⟩ in row i and column j, for j < i. It is nil after an error.
func (v *evaluator) overlaps(kets []ket.Ket, sources []formula) [][]complex128 {
	rows := make([][]complex128, len(kets))
	for i := range kets {
		for j := 0; j < i && v.err == nil; j++ {
			x, err := v.scope.Overlap(kets[j], kets[i])
			if err != nil {
				v.fail(sources[i].wrap(err))
			}
			rows[i] = append(rows[i], x)
		}
	}
	if v.err != nil {
		return nil
	}
	return rows
}

func overlapText(c complex128) string {
	rounded := func(x float64) float64 { return math.Round(x*1e9)/1e9 + 0 }
	c = complex(rounded(real(c)), rounded(imag(c)))
	if imag(c) == 0 {
		return fmt.Sprintf("%.7g", real(c))
	}
	return fmt.Sprintf("%.7g", c)
}

// firstDependent returns the first ket that lies in the span of those before it, or -1.
// It replaces the overlaps by their Cholesky factor.
func firstDependent(overlaps [][]complex128) int {
	pivots := make([]complex128, len(overlaps))
	for i, row := range overlaps {
		outside := 1.0
		for j := range row {
			for k, x := range row[:j] {
				row[j] -= x * cmplx.Conj(overlaps[j][k])
			}
			row[j] /= pivots[j]
			outside -= real(row[j] * cmplx.Conj(row[j]))
		}
		if outside <= sameOverlap*sameOverlap {
			return i
		}
		pivots[i] = complex(math.Sqrt(outside), 0)
	}
	return -1
}

func (v *evaluator) operatorMap(t *Target) {
	s := v.source.target
	for i := range s.from {
		from, fromIdentity := v.mapped(s.from[i])
		to, toIdentity := v.mapped(s.to[i])
		t.From, t.To = append(t.From, from), append(t.To, to)
		if a, b := from.Norm(), to.Norm(); math.Abs(a-b) > sameOverlap*a {
			v.fail(s.to[i].errorf("operator %d has the norm %.7g here and %.7g in target.from", i+1, b, a).WithHint(
				"no pulse changes a norm; multiply this one by %.9g", a/b))
		} else if math.Abs(fromIdentity-toIdentity) > sameOverlap*a {
			v.notef("the identity terms of target.from and target.to differ, and were dropped: no pulse changes them")
		}
	}
	for i := 0; i < len(t.From) && v.err == nil; i++ {
		for j := range i {
			from, to := cosine(t.From[j], t.From[i]), cosine(t.To[j], t.To[i])
			if math.Abs(from-to) > sameOverlap {
				v.fail(s.to[i].errorf("operators %d and %d have the overlap %.7g here and %.7g in target.from, "+
					"relative to their norms", j+1, i+1, to, from).
					WithHint("no pulse changes the trace of a product"))
			}
			if commute, known := stringsCommute(t.From[j], t.From[i]); known {
				if after, known := stringsCommute(t.To[j], t.To[i]); known && after != commute {
					v.fail(s.to[i].errorf("operators %d and %d commute in one list and not in the other",
						j+1, i+1).WithHint("no pulse changes whether two operators commute"))
				}
			}
		}
	}
}

func (v *evaluator) mapped(f formula) (sum pauli.Sum, identity float64) {
	sum, identity = v.hermitian(f)
	if len(sum) == 0 {
		v.misfit(f.errorf("an operator is zero or the identity, which no pulse changes"))
	}
	return sum, identity
}

// cosine returns tr(ab), relative to the two norms.
func cosine(a, b pauli.Sum) float64 {
	dot := 0.0
	for _, t := range a {
		dot += t.Coeff * b.Coeff(t.String)
	}
	if dot == 0 {
		return 0
	}
	return dot / a.Norm() / b.Norm()
}

// stringsCommute reports whether a and b commute, which is known at no cost if each is one string.
func stringsCommute(a, b pauli.Sum) (commute, known bool) {
	known = len(a) == 1 && len(b) == 1
	return known && a[0].String.Commutes(b[0].String), known
}
