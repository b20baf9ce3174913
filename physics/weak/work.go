package weak

import (
	"math"

	"github.com/liepulse/liepulse/physics"
)

// The work is counted, so that every choice that follows from it is the same on any machine.
const (
	// productRate is the operations of a second in a large matrix product of double precision, and sparseRate
	// those in the walk and in sums of rows.
	productRate, sparseRate = 45e9, 12e9
	// determinantSeconds is for a real one. A complex one takes four times that.
	determinantSeconds = 8e-9
	// A gradient takes gradientWork times the work of the value alone.
	gradientWork = 3.2
	// chunkBytes is the memory for frames, where they need not all be held. A tensor may have tensorBytes.
	chunkBytes, tensorBytes = 64 << 20, 700 << 20
	word                    = 8
)

// tensorWork returns the seconds and the bytes of a tensor in double precision.
func (l layout) tensorWork(q *quartic, points int) (seconds, bytes float64) {
	pairs := float64(l.real*(l.real-1)/2 + 16)
	wedges := float64(points * len(q.wedges))
	seconds = wedges*(6*pairs*pairs/productRate+100*pairs/sparseRate) + 50*pairs*pairs/sparseRate
	return seconds, word * pairs * (3.4*pairs + 12*float64(max(batchWedges, len(q.wedges))))
}

// overlapsWork is tensorWork for overlaps.
func (l layout) overlapsWork(q *quartic, points int) (seconds, bytes float64) {
	parts, modes, terms := 1.0, float64(len(q.modes)), float64(len(q.terms))
	if l.planes > 0 {
		parts = 2
	}
	each := 2*parts*modes*modes*float64(l.width)/productRate + parts*parts*terms*terms*determinantSeconds
	return each * float64(points) * float64(points+1) / 2, word * (3*parts + 1) * float64(points*l.width) * (modes + 1)
}

// takesTensor reports whether that is the quicker way for a quartic, and fits.
func (s *sector) takesTensor(q *quartic, points int) bool {
	if s.ends.planes == 0 || s.ends.real < 4 {
		return false
	}
	tensor, bytes := s.ends.tensorWork(q, points)
	overlaps, _ := s.ends.overlapsWork(q, points)
	return tensor < overlaps && bytes <= float64(s.tensorBytes)
}

// isSingle reports whether a tensor is in single precision. A slow one is even for a figure: it then keeps
// five digits, and its rule has fewer.
func (s *sector) isSingle(q *quartic, points int, rough bool) bool {
	seconds, _ := s.ends.tensorWork(q, points)
	return rough || seconds > plentySeconds
}

// chunkLength returns how many of a rule's points are held at once.
func (s *sector) chunkLength(points int) int {
	for _, q := range s.quartics {
		if !s.takesTensor(q, points) {
			return points
		}
	}
	return min(points, max(s.chunkBytes/(word*s.ends.size()), pointsInTask))
}

// work returns the seconds of a value and the bytes of a gradient, for a rule of so many points.
func (s *sector) work(p physics.Pulse, points int, rough bool) (seconds, bytes float64) {
	l, count := s.ends.layout, float64(points)
	size, width := float64(l.size()), float64(l.width)
	// A step is a series of about ten products with a matrix that has a few entries in each row.
	seconds = (count+float64(p.Bins()))*(20*width*float64(l.modes+2*s.graph.Edges())/sparseRate+1e-6) +
		8*width*size/productRate
	held := float64(s.chunkLength(points))
	bytes = word * (size*(2*held+math.Ceil(count/held)+12) + 2*count*float64(1+p.Controls()))
	for _, f := range s.fields.operators {
		seconds += count * width * (2*float64(f.leads)*width/productRate + 8*float64(len(f.entries))/sparseRate)
		seconds += 40 * float64(s.fields.shares()) * width * width / sparseRate
		seconds += 4 * float64(len(s.turns)) * width * width / sparseRate
		bytes += word * float64(s.fields.shares()) * width * width
	}
	shared := 0.0
	for _, q := range s.quartics {
		if !s.takesTensor(q, points) {
			own, room := l.overlapsWork(q, points)
			seconds, shared = seconds+own, max(shared, room)
			continue
		}
		own, room := l.tensorWork(q, points)
		if s.isSingle(q, points, rough) {
			own, room = own/2, room/2
		}
		seconds, bytes = seconds+own, bytes+room
	}
	if s.jumps != nil {
		for _, f := range s.jumps.families {
			side := float64(len(f.modes))
			seconds += count * (side*side*width/productRate + side*(side*side/2+4*width)/sparseRate)
			bytes += word * (side + 8) * (side + 8)
		}
	}
	return seconds, bytes + shared
}

func (e *Estimator) work(p physics.Pulse, points int, rough bool) (seconds, bytes float64) {
	seconds, bytes = e.sectors[0].work(p, points, rough)
	return seconds * float64(len(e.sectors)), bytes * float64(len(e.sectors))
}

func (e *Estimator) seconds(p physics.Pulse, points int, rough bool) float64 {
	seconds, _ := e.work(p, points, rough)
	return seconds
}

// Work returns about the seconds that Estimate takes on one thread, and its bytes. Nothing large is built for it.
func (e *Estimator) Work(p physics.Pulse) (seconds, bytes float64) {
	return e.work(p, len(e.accurateRule(p).times), false)
}

// DescentWork is Work for the value and the gradient of a rough objective.
func (e *Estimator) DescentWork(typical physics.Pulse) (seconds, bytes float64) {
	seconds, bytes = e.work(typical, len(e.evenRule(typical, e.rate(typical)).times), true)
	return gradientWork * seconds, bytes
}
