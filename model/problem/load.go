package problem

import (
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/document"
	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics"
)

const (
	// maxTextBytes limits files of operators.
	maxTextBytes = 16 << 20
	// maxProblemBytes leaves room for the text of the largest matrix, with every digit of a million entries.
	maxProblemBytes = 64 << 20
)

// sizeParam is the parameter that -n sets.
const sizeParam = "n"

// Load reads a problem file. Each override is KEY=VALUE, for a parameter or a
// dotted key; an empty value removes the key. Like all in this package, its errors are of type *Error.
func Load(path string, overrides []string) (*Problem, error) {
	data, err := text.ReadFile(path, maxProblemBytes)
	if err != nil {
		return nil, inFile(path, err)
	}
	return parse(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), path, filepath.Dir(path), data, overrides)
}

// Parse is Load for a file's content. The paths of operator files start from the working folder.
func Parse(name string, source []byte, overrides []string) (*Problem, error) {
	if len(source) > maxProblemBytes {
		return nil, inFile(name, text.TooLarge(int64(len(source)), maxProblemBytes))
	}
	return parse(name, name, ".", source, overrides)
}

func parse(name, file, dir string, data []byte, overrides []string) (*Problem, error) {
	content, note, fault := decode(file, data)
	if fault != nil {
		return nil, fault
	}
	root, err := document.Parse(content)
	if err != nil {
		return nil, inFile(file, err)
	}
	p, err := build(name, file, dir, root, overrides)
	if err == nil && note != "" {
		p.Notes = slices.Insert(p.Notes, 0, note)
	}
	return p, err
}

// readText returns a file's text, and a note if its encoding was a guess.
func readText(path string, limit int64) (content, note string, fault *Error) {
	data, err := text.ReadFile(path, limit)
	if err != nil {
		return "", "", inFile(path, err)
	}
	return decode(path, data)
}

func decode(path string, data []byte) (content, note string, fault *Error) {
	content, note, err := text.Decode(data)
	if err != nil {
		return "", "", inFile(path, err)
	}
	if note != "" {
		note = path + " " + note
	}
	return content, note, nil
}

func build(name, file, dir string, root *document.Node, overrides []string) (*Problem, error) {
	s, err := compile(file, dir, root, overrides)
	if err != nil {
		return nil, err
	}
	v := newEvaluator(s, nil)
	p := v.problem()
	// A search may change the duration, and then has no more use for a guess that was written for the old one.
	setsDuration := slices.ContainsFunc(overrides, func(o string) bool {
		return strings.HasPrefix(o, "pulse.duration=")
	})
	for f := v.undefinedGuess; f != nil && setsDuration && !f.guess.isSet; f = v.undefinedGuess {
		s.assumed = append(s.assumed,
			f.guess.key+" was left out, as it is not defined over the new duration: "+v.err.Cause)
		f.node.Set("guess", nil)
		f.guess, v = guess{}, newEvaluator(s, nil)
		p = v.problem()
	}
	p.Name = name
	if v.err != nil {
		s.offerImaginary(v.err)
		s.offerSizes(v.err)
		return nil, v.err
	}
	v.doubtMirrored()
	v.doubtImaginary(p)
	s.readings, s.advised = v.doubts, v.advice
	if size := len(p.TOML()); size > maxProblemBytes {
		return nil, inFile(file, text.TooLarge(int64(size), maxProblemBytes)).WithHint(
			"that counts the files of its operators and its matrix, which a run folder keeps inside it")
	}
	for _, r := range p.Robust {
		for _, end := range []float64{r.Low, r.High} {
			if _, err := p.SystemAt(map[string]float64{r.Param: end}); err != nil {
				return nil, p.Errorf("robust."+r.Param, "the system is not defined at %s = %g: %v", r.Param, end, err)
			}
		}
	}
	return p, nil
}

// offerSizes adds to an error the nearest values of n that the problem fits, if n is to blame.
func (s *source) offerSizes(err *Error) {
	const reach = 8
	n, ok := newEvaluator(s, nil).scope.Numbers[sizeParam]
	if !err.misfit || !ok || math.Abs(n) > MaxQubits {
		return
	}
	var fits []string
	steps := 0
	for _, step := range []float64{-1, 1} {
		other := step * (math.Floor(step*n) + 1)
		for tries := 0; tries < reach && other >= 1; tries, other = tries+1, other+step {
			v := newEvaluator(s, map[string]float64{sizeParam: other})
			v.problem()
			if v.err == nil {
				fits = append(fits, fmt.Sprint(other))
				break
			}
			// A large problem that fails at every size is not worth evaluating many times over.
			steps += v.scope.Steps()
			if steps > expr.MaxSteps/4 {
				return
			}
		}
	}
	if len(fits) == 0 {
		return
	}
	err.Hint = "the nearest size that fits is n = " + fits[0]
	if len(fits) == 2 {
		err.Hint = "the nearest sizes that fit are n = " + fits[0] + " and n = " + fits[1]
	}
	if s.find("params." + sizeParam).overridden() {
		err.Cause = fmt.Sprintf("n = %g does not fit this problem: %s", n, err.Cause)
	}
}

// With returns the problem with more overrides applied. For a Problem that
// was made as a literal, they apply to the file that TOML returns.
func (p *Problem) With(overrides ...string) (*Problem, error) {
	s := p.source
	if s == nil {
		return Parse(p.Name, p.TOML(), overrides)
	}
	return build(p.Name, s.root.file, s.dir, s.root.node.Clone(), overrides)
}

// TOML returns a problem file that stands alone: it has the overrides applied
// and holds the text of the files that it names. Parse makes the same problem of it.
//
// A Problem that was made as a literal has its values written out. They depend on no parameter,
// so Parse refuses the file if it has a robust range. Each control, and each member of its noise, gets a table
// of its own.
func (p *Problem) TOML() []byte {
	if p.source == nil {
		return p.writtenOut().TOML()
	}
	return p.source.root.node.TOML()
}

// Same reports whether p and q pose the same task, however they are named and written.
func (p *Problem) Same(q *Problem) bool {
	same := reflect.DeepEqual(p.System, q.System) && reflect.DeepEqual(p.Target, q.Target) &&
		slices.Equal(p.Levels, q.Levels) && slices.Equal(p.Controls, q.Controls) && p.Pulse == q.Pulse &&
		slices.Equal(p.Robust, q.Robust) && p.Formulas().Text == q.Formulas().Text &&
		reflect.DeepEqual(p.values, q.values) && reflect.DeepEqual(p.filters, q.filters) &&
		reflect.DeepEqual(p.Noise, q.Noise) && reflect.DeepEqual(p.Guesses, q.Guesses)
	for _, r := range p.Robust {
		for _, end := range []float64{r.Low, r.High} {
			if same {
				// Loading has shown that both systems are defined there.
				a, _ := p.SystemAt(map[string]float64{r.Param: end})
				b, _ := q.SystemAt(map[string]float64{r.Param: end})
				same = reflect.DeepEqual(a, b)
			}
		}
	}
	return same
}

// SystemAt returns the drift and the controls with some tunable parameters at
// other values; parameters defined by those follow them. Terms that are zero in
// p.System may appear, and others vanish. It is safe for concurrent use.
func (p *Problem) SystemAt(values map[string]float64) (physics.System, error) {
	if p.source == nil && len(values) > 0 {
		return physics.System{},
			p.Errorf("params", "the problem was not read from a file, so its operators depend on no parameter").
				WithHint("make it with problem.Parse")
	}
	if p.source == nil {
		return p.System, nil
	}
	for name := range values {
		if !slices.ContainsFunc(p.Params, func(q Param) bool { return q.Name == name && q.Tunable }) {
			return physics.System{}, p.Errorf("params", "%s is not a parameter that scales the drift or the controls",
				text.Quote(name))
		}
	}
	v := newEvaluator(p.source, values)
	sys := v.system(nil)
	if v.err != nil {
		return physics.System{}, v.err
	}
	return sys, nil
}

// Eval returns the value of an expression, which may use the problem's parameters.
func (p *Problem) Eval(expression string) (float64, error) {
	e, err := expr.Parse(expression, expr.Dialect{})
	var x float64
	if err == nil {
		x, err = p.scope().Number(e)
	}
	if err != nil {
		return 0, inFile("", err)
	}
	return x, nil
}
