package runner

import (
	"fmt"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/internal/search"
	"github.com/liepulse/liepulse/model/internal/shape"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// addRangeEnds names the free parameters that have come to rest at an end of their range, or of what the
// limits of a shape leave of it.
func (r *Remarks) addRangeEnds(p *problem.Problem, best search.Candidate) {
	// atEnd is the share of a range within which a search stops short of its end.
	const atEnd, mostNamed = 1e-4, 5
	var names []string
	wider := advice("widen the free ranges")
	for i, q := range p.Formulas().Parameters {
		x, width := best.Pulse.Row(0)[len(p.Controls)+i], q.High-q.Low
		switch {
		case q.High-x < atEnd*width:
			q.High += width
		case x-q.Low >= atEnd*width:
			continue
		case q.Low > 0:
			q.Low = max(q.Low-width, q.Low/2) // a width or a duration keeps its sign
		default:
			q.Low -= width
		}
		names = append(names, q.Name)
		key := "free." + q.Param + "="
		if !slices.ContainsFunc(wider.Settings, func(s string) bool { return strings.HasPrefix(s, key) }) {
			wider.Settings = append(wider.Settings, fmt.Sprintf("%s[%.12g,%.12g]", key, q.Low, q.High))
		}
	}
	if len(names) > mostNamed {
		names = append(names[:mostNamed], "and more")
	}
	if names != nil {
		r.add("These free parameters are at an end of their range under [free], which may hold J up: "+
			strings.Join(names, ", ")+".", wider)
	}
	r.addHeldShape(p, best.Pulse)
}

// addHeldShape names a limit that keeps a shape from going further.
func (r *Remarks) addHeldShape(given *problem.Problem, searched physics.Pulse) {
	k, limit := shape.HeldShape(given, searched)
	if limit == "" {
		return
	}
	p := written(given)
	key := p.keyOf(k, limit)
	wider := p.scaled("double the "+limit, key, 2)
	switch {
	case key == "pulse.bounds":
		key, wider = "pulse.limit", p.scaled("double the limit", "pulse.limit", 2)
	case limit == "bounds":
		wider = p.widerBounds(p.Controls[k])
	}
	r.add(fmt.Sprintf("The shape of %s is right at %s, which may hold J up.", p.Controls[k].PairName(), key),
		wider, p.longer())
}
