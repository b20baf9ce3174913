package goal

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/algebra"
	"github.com/liepulse/liepulse/physics/pauli"
	"github.com/liepulse/liepulse/physics/states"
	"github.com/liepulse/liepulse/physics/verify"
)

// unitary asks for a gate that is given by its name or its matrix, on some sites.
type unitary struct{ problem *problem.Problem }

// mostShownRows is the largest matrix that a description writes out.
const mostShownRows = 8

func (u unitary) rows() int {
	return int(math.Round(math.Sqrt(float64(len(u.problem.Target.Unitary.Matrix)))))
}

func (u unitary) name() string {
	g := u.problem.Target.Unitary
	sites := make([]string, len(g.Sites))
	for i, site := range g.Sites {
		sites[i] = strconv.Itoa(site + 1)
	}
	name, noun := g.Name, "sites"
	if name == "" {
		name = fmt.Sprintf("a %[1]d×%[1]d matrix", u.rows())
	}
	if len(sites) == 1 {
		noun = "site"
	}
	return fmt.Sprintf("%s on %s %s", name, noun, strings.Join(sites, ", "))
}

func (u unitary) Describe() Description {
	d := Description{Subject: "gate", Formula: u.name() + upTo(u.problem.Target), ScoresConditions: true}
	g := u.problem.Target.Unitary
	for row, size := 0, u.rows(); row < size && size <= mostShownRows && g.Name == ""; row++ {
		entries := make([]string, size)
		for i, z := range g.Matrix[row*size:][:size] {
			entries[i] = entryText(z)
		}
		d.Parts = append(d.Parts, Part{Name: fmt.Sprint("row ", row+1), Text: strings.Join(entries, "  ")})
	}
	return d
}

func entryText(z complex128) string {
	re, im := math.Round(real(z)*1e3)/1e3+0, math.Round(imag(z)*1e3)/1e3+0 // adding 0 makes -0 positive
	switch {
	case im == 0:
		return fmt.Sprint(re)
	case re == 0:
		return fmt.Sprint(im, "i")
	}
	return fmt.Sprintf("%g%+gi", re, im)
}

func (u unitary) Dense() verify.Goal {
	g := u.problem.Target.Unitary
	return verify.Goal{Sites: g.Sites, Matrix: g.Matrix, UpToZ: u.problem.Target.UpToZ}
}

func (u unitary) States() *States {
	g := u.problem.Target.Unitary
	return gateStates(u.problem, states.Goal{Sites: g.Sites, Matrix: g.Matrix})
}

// Operators works in the Lie algebra, if that holds a generator of the gate.
func (u unitary) Operators(terms []pauli.String) (*Operators, error) {
	p := u.problem
	alg, err := algebra.Close(terms)
	if err != nil {
		return nil, Explain(p, err)
	}
	exponent, ok := generator(p.Target.Unitary, alg)
	if !ok {
		key := "target.gate"
		if p.Target.Unitary.Name == "" {
			key = "target.matrix"
		}
		return nil, p.Errorf(key, "%s has no generator on those sites in %s", u.name(), algebraName(alg.Name())).
			WithHint("liepulse algebra PROBLEM --list shows what can be reached")
	}
	return gateOperators(p, alg, exponent), nil
}
