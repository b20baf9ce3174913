package problem

import (
	"bytes"
	"encoding/json"
	"fmt"
	"iter"
	"maps"
	"reflect"
	"slices"
	"strings"

	symbolic "github.com/liepulse/liepulse/model/internal/formula"
	"github.com/liepulse/liepulse/model/problem/internal/document"
	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// maxFree limits the numbers that a search chooses.
const maxFree = 10_000

// Value is the value of a parameter: one number, or the elements of a list.
type Value struct {
	Param   string
	Numbers []float64
	IsList  bool
}

// Values are those of a problem's free parameters. In JSON they are an object, by name and in order.
type Values []Value

// All yields each number with its name, such as g or gamma[2].
func (values Values) All() iter.Seq2[string, float64] {
	return func(yield func(string, float64) bool) {
		for _, v := range values {
			for k, x := range v.Numbers {
				if !yield(v.name(k), x) {
					return
				}
			}
		}
	}
}

// With returns the same parameters with other numbers, which are in the order of All.
func (values Values) With(numbers []float64) Values {
	values = slices.Clone(values)
	for i, v := range values {
		values[i].Numbers, numbers = numbers[:len(v.Numbers)], numbers[len(v.Numbers):]
	}
	return values
}

func (v Value) name(element int) string {
	if v.IsList {
		return fmt.Sprintf("%s[%d]", v.Param, element+1)
	}
	return v.Param
}

// MarshalJSON writes a number or a list for each name.
func (values Values) MarshalJSON() ([]byte, error) {
	var members []string
	for _, v := range values {
		name, _ := json.Marshal(v.Param) // any string can be written
		members = append(members, string(name)+":"+v.text())
	}
	return []byte("{" + strings.Join(members, ",") + "}"), nil
}

// UnmarshalJSON reads what MarshalJSON writes.
func (values *Values) UnmarshalJSON(data []byte) error {
	var members map[string]json.RawMessage
	if err := json.Unmarshal(data, &members); err != nil {
		return err
	}
	position := func(name string) int { return bytes.Index(data, []byte(`"`+name+`"`)) }
	*values = nil
	for _, name := range slices.SortedFunc(maps.Keys(members), func(a, b string) int {
		return position(a) - position(b)
	}) {
		raw := string(members[name])
		v := Value{Param: name, IsList: strings.HasPrefix(raw, "[")}
		if !v.IsList {
			raw = "[" + raw + "]"
		}
		if json.Unmarshal([]byte(raw), &v.Numbers) != nil || strings.Contains(raw, "null") {
			return fmt.Errorf("the parameter %s is neither a number nor a list of numbers", text.Quote(name))
		}
		*values = append(*values, v)
	}
	return nil
}

// text writes the value with all its digits, as JSON and TOML both read it.
func (v Value) text() string { return v.join(",", exact) }

// join writes a list in brackets, and a single number bare.
func (v Value) join(separator string, write func(float64) string) string {
	written := text.Join(v.Numbers, separator, write)
	if v.IsList {
		return "[" + written + "]"
	}
	return written
}

// ValueText writes a value for people, in the unit in which the file gives its parameter.
func (p *Problem) ValueText(v Value, verb string) string {
	unit := p.UnitOf(v.Param)
	written := v.join(", ", func(x float64) string { return fmt.Sprintf(verb, unit.Of(x)) })
	return strings.TrimSpace(written + " " + unit.Name)
}

// Values returns the values that the free parameters have under [params], or nil if there are none.
func (p *Problem) Values() Values { return p.values }

// Inherited returns those of a run's values that belong to free parameters which no override has set.
func (p *Problem) Inherited(values Values) Values {
	return slices.DeleteFunc(slices.Clone(values), func(v Value) bool {
		return p.values == nil || !p.source.isFree(v.Param) || p.source.find("params."+v.Param).overridden()
	})
}

// At returns the problem with free parameters at other values, such as a run has found. Its system and its
// duration follow them. Values of parameters that are not free are passed over.
func (p *Problem) At(values Values) (*Problem, error) {
	chosen := slices.Clone(p.values)
	for _, v := range values {
		i := slices.IndexFunc(chosen, func(own Value) bool { return own.Param == v.Param })
		switch {
		case i < 0:
		case v.IsList != chosen[i].IsList || len(v.Numbers) != len(chosen[i].Numbers):
			return nil, p.Errorf("params."+v.Param, "it has %s, and the run has %d for it",
				plural(len(chosen[i].Numbers), "number"), len(v.Numbers))
		default:
			chosen[i] = v
		}
	}
	if reflect.DeepEqual(chosen, p.values) {
		return p, nil
	}
	s := p.source.choosing(chosen)
	s.root.node = s.root.node.Clone()
	for _, v := range chosen {
		s.root.node.Child("params").Set(v.Param, document.ParseValue(v.text()))
	}
	for _, r := range p.Free { // a range may have been written in terms of the starts
		s.root.node.Child("free").Set(r.Param, listNode([]float64{r.Low, r.High}, numberNode))
	}
	q, v := *p, newEvaluator(s, nil)
	q.source, q.System, q.Pulse.Duration = s, v.system(nil), v.positive(s.duration)
	q.Written = slices.Concat(v.scope.Written, p.Written)
	q.Params = slices.Clone(p.Params)
	for i, param := range q.Params {
		q.Params[i].Value = v.scope.Numbers[param.Name]
	}
	set := *p.formulas
	q.formulas, q.values, set.Parameters = &set, chosen, v.parameters(p.Free, chosen)
	if v.err != nil {
		return nil, v.err
	}
	return &q, nil
}

// choosing returns the source with other values of its free parameters.
func (s *source) choosing(values Values) *source {
	other := *s
	other.chosen = values
	return &other
}

// followers returns some parameters and those that are defined by them, each with one of the first that it follows.
// A free parameter follows no other, as its definition is only a start.
func (s *source) followers(names ...string) map[string]string {
	leaders := map[string]string{}
	for _, name := range names {
		leaders[name] = name
	}
	for _, i := range s.order {
		p := s.params[i]
		uses(p.values, nil, func(name string, _ bool) {
			if leaders[name] != "" && leaders[p.name] == "" && !s.isFree(p.name) {
				leaders[p.name] = leaders[name]
			}
		})
	}
	return leaders
}

func (s *source) isFree(name string) bool { return slices.Contains(keysOfRanges(s.free), name) }

func keysOfRanges(ranges []interval) (names []string) {
	for _, in := range ranges {
		names = append(names, in.node.Key)
	}
	return names
}

// usesAny reports whether a formula names one of some parameters.
func usesAny(f formula, each expr.Indices, names map[string]string) (found bool) {
	uses([]formula{f}, each, func(name string, _ bool) {
		found = found || names[name] != "" && (name != timeName || !strings.HasSuffix(f.key, ".shape"))
	})
	return found
}

// systemUses reports whether the drift or a control's operator names one of some parameters.
func (s *source) systemUses(names map[string]string) bool {
	return usesAny(s.drift, nil, names) || slices.ContainsFunc(s.families, func(f family) bool {
		return usesAny(f.operator, f.each, names) || usesAny(f.quadrature, f.each, names)
	})
}

func (s *source) shapesUse(names map[string]string) bool {
	return slices.ContainsFunc(s.families, func(f family) bool { return usesAny(f.shape, f.each, names) })
}

// checkFree refuses a free parameter that does nothing, or that acts where a search cannot follow it.
func (c *compiler) checkFree() {
	if c.err != nil || c.free == nil {
		return
	}
	leaders := c.followers(keysOfRanges(c.free)...)
	for _, name := range slices.Sorted(maps.Keys(c.sizes)) {
		if c.sizes[name] && leaders[name] != "" {
			c.fail(c.find("free."+leaders[name]).errorf("%s cannot be free, as it sets a size, a site or an index",
				leaders[name]))
		}
	}
	for _, f := range c.formulas {
		uses([]formula{f}, nil, func(name string, _ bool) {
			if leaders[name] != "" {
				c.checkFreeUse(f, leaders[name])
			}
		})
	}
	for _, in := range c.robust {
		if leader := leaders[in.node.Key]; leader != "" {
			c.fail(c.find("free."+leader).errorf("%s cannot be free while %s has a range under [robust]",
				leader, in.node.Key).
				WithHint("for an error around the chosen value, write (%s + error) and give error the range",
					in.node.Key))
		}
	}
	for _, in := range c.free {
		switch name, own := in.node.Key, c.followers(in.node.Key); {
		case !slices.Contains(c.paramNames(), name):
			hint := "give it a value to start from, under [params]"
			if near := text.Nearest(name, c.paramNames()); near != "" {
				hint = "did you mean " + near + "? If not, " + hint
			}
			c.fail(in.errorf("unknown parameter %s", text.Quote(name)).WithHint("%s", hint))
		case !c.systemUses(own) && !c.shapesUse(own) && !usesAny(c.duration, nil, own):
			c.fail(in.errorf("%s is free but unused: no shape, operator, drift or duration has it", name))
		case c.freeDuration && usesAny(c.duration, nil, own):
			c.fail(c.find("pulse.free_duration").errorf("the free parameter %s sets the duration already", name).
				WithHint("remove this key, or free.%s", name))
		}
	}
}

// checkFreeUse refuses a key that depends on a free parameter, unless the search follows it there.
func (c *compiler) checkFreeUse(f formula, name string) {
	isOperator := func(g family) bool { return f.expr == g.operator.expr || f.expr == g.quadrature.expr }
	switch in := c.find("free." + name); {
	case strings.HasPrefix(f.key, "params."), strings.HasPrefix(f.key, "free."):
	case f.expr == c.drift.expr, f.expr == c.duration.expr:
	case slices.ContainsFunc(c.families, isOperator):
	case f.key == "qubits" || f.key == "levels" || f.key == "pulse.bins":
		c.fail(in.errorf("%s cannot be free, as it sets a size: %s", name, f.key))
	default:
		c.fail(in.errorf("%s cannot be free, as %s depends on it", name, f.key).WithHint(
			"a free parameter acts in shapes, operators, the drift and the duration; give %s a parameter of its own",
			f.key))
	}
}

// free evaluates the [free] table, with the parameters at their starts.
func (v *evaluator) free() (ranges []Range, values Values) {
	for _, in := range v.source.free {
		r := Range{in.node.Key, v.real(in.low), v.real(in.high)}
		value := Value{Param: r.Param, Numbers: []float64{v.scope.Numbers[r.Param]}}
		if list, isList := v.scope.Lists[r.Param]; isList {
			value.Numbers, value.IsList = list, true
		}
		switch {
		case !(r.Low < r.High):
			v.fail(in.empty(r))
		case len(value.Numbers) == 0:
			v.fail(in.errorf("%s is an empty list", r.Param))
		}
		ranges, values = append(ranges, r), append(values, value)
	}
	return ranges, values
}

// parameters lists the numbers of the free parameters, which must lie in their ranges.
func (v *evaluator) parameters(ranges []Range, values Values) (all []symbolic.Parameter) {
	for i, r := range ranges {
		in := v.source.free[i]
		for k, x := range values[i].Numbers {
			name := values[i].name(k)
			if x < r.Low || x > r.High {
				unit := (&Problem{source: v.source}).UnitOf(r.Param)
				v.fail(in.errorf("%s = %s lies outside its range [%s, %s]", name, unit.Text("%.12g", x),
					unit.Text("%.12g", r.Low), unit.Text("%.12g", r.High)).
					WithHint("the search starts from the value under [params]; --set free.%s= holds it there", r.Param))
			}
			all = append(all, symbolic.Parameter{Param: r.Param, Name: name, Start: x, Low: r.Low, High: r.High})
		}
		if len(all) > maxFree {
			v.fail(in.errorf("more than %d numbers are free, which is the limit", maxFree))
		}
	}
	return all
}
