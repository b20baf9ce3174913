package search

import (
	"cmp"
	"context"
	"slices"
)

func (s *Search) beginExplore() (skipped string) {
	s.pool = nil
	if s.next.Exists() {
		return "there is a pulse to start from"
	}
	for range s.repertoire().racers {
		s.pool = append(s.pool, s.fresh(s.layout(s.duration, nil), s.nextKind()))
	}
	return ""
}

// chooseExplore runs the race in heats, so that only so many starts hold a workspace at once.
func (s *Search) chooseExplore(budget int) []*trial {
	for heat := range slices.Chunk(s.pool, racing.starts) {
		if next := behind(heat, racing.length, budget); len(next) > 0 {
			return next
		}
		for _, t := range heat {
			t.workspace = nil
		}
	}
	return nil
}

func (s *Search) decideExplore(_ context.Context, winner *trial) (done bool, err error) {
	if winner != nil {
		s.pool = []*trial{winner}
	}
	return winner != nil || len(behind(s.pool, racing.length, 1)) == 0, nil
}

// behind returns the trials that are next in a race of the given length: those
// with the fewest evaluations, as far as the budget goes.
func behind(pool []*trial, length, budget int) []*trial {
	var next []*trial
	for _, t := range pool {
		if t.stuck || t.evaluations() > length || t.evaluations() == length && next == nil {
			continue
		}
		if t.evaluations() < length {
			next, length = nil, t.evaluations()
		}
		next = append(next, t)
	}
	return next[:min(len(next), budget)]
}

// rank orders the pool by cost, with a head start for the favourite kind.
func (s *Search) rank() {
	handicapped := func(t *trial) float64 {
		if t.favoured {
			return t.cost() / racing.headStart
		}
		return t.cost()
	}
	slices.SortStableFunc(s.pool, func(a, b *trial) int { return cmp.Compare(handicapped(a), handicapped(b)) })
}
