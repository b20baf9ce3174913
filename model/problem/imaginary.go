package problem

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// An imaginaryDoubt is a key in which a word with an index or a parameter could be meant as imaginary.
type imaginaryDoubt struct {
	key, word string
	// override chooses that reading.
	override string
}

// mostImaginaryDoubts limits those that are looked into, as each takes another evaluation of the problem.
const mostImaginaryDoubts = 8

// mayBeComplex are the keys whose expressions may hold complex numbers.
var mayBeComplex = []string{
	"drift", "operator", "quadrature", "shape", "guess", "initial", "hamiltonian", "state", "from", "to", "bridge",
}

func (s *source) imaginaryDoubts() (doubts []imaginaryDoubt) {
	tables := []entry{s.root.child("system"), s.root.child("target"), s.find("target.adiabatic")}
	for _, table := range slices.Concat(tables, s.tables("control"), s.tables("noise")) {
		names := s.paramNames()
		if each := table.child("each"); each.given() {
			indices, _ := expr.ParseIndices(each.node.Text) // it has been compiled
			names = append(names, indices.Names()...)
		}
		for _, key := range mayBeComplex {
			e := table.child(key)
			if e.child("text").given() {
				e = e.child("text")
			}
			if !e.given() {
				continue
			}
			d := imaginaryDoubt{key: e.key}
			e.node = e.node.Clone()
			for _, element := range e.listed() {
				rewritten, word := expr.WithImaginaryUnits(element.node.Text, names)
				element.node.Text, d.word = rewritten, cmp.Or(d.word, word)
			}
			if d.word != "" && len(doubts) < mostImaginaryDoubts {
				d.override = e.key + "=" + e.node.Setting()
				doubts = append(doubts, d)
			}
		}
	}
	return doubts
}

// problem returns the problem with the imaginary unit in place, or nil if there is no such problem.
func (d imaginaryDoubt) problem(s *source) *Problem {
	other, err := compile(s.root.file, s.dir, s.root.node.Clone(), []string{d.override})
	if err != nil {
		return nil
	}
	v := newEvaluator(other, nil)
	p := v.problem()
	if v.err != nil {
		return nil
	}
	return p
}

// choice tells how to write either reading.
func (d imaginaryDoubt) choice() string {
	if number, isJ := strings.CutSuffix(d.word, "j"); isJ {
		return fmt.Sprintf("write %s*1j for the imaginary number, or %[1]s*j for the product", number)
	}
	return "write 1j for the imaginary unit, or give the index or parameter another name"
}

// doubtImaginary records each reading with an imaginary unit that makes another problem.
func (v *evaluator) doubtImaginary(p *Problem) {
	for _, d := range v.source.imaginaryDoubts() {
		if other := d.problem(v.source); other != nil && !other.Same(p) {
			v.doubt(Reading{
				Subject: text.Quote(d.word) + " in " + d.key, Choice: d.choice(),
				Taken: "having the index or parameter " + d.word[len(d.word)-1:], Other: "imaginary",
			}, d.override)
			p.Notes = append(p.Notes, v.doubts[len(v.doubts)-1].Warning)
		}
	}
}

// offerImaginary explains an error that goes away with an imaginary unit.
func (s *source) offerImaginary(err *Error) {
	for _, d := range s.imaginaryDoubts() {
		if d.problem(s) != nil {
			err.Hint = fmt.Sprintf("%s in %s has the index or parameter of that name; %s",
				text.Quote(d.word), d.key, d.choice())
			return
		}
	}
}
