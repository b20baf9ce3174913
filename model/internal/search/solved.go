package search

// SolvedWithoutNoise reports whether the stages before Noise have given all that was asked of them.
func (s *Search) SolvedWithoutNoise() bool {
	return s.clean.minimises(s.tolerance) || s.clean.meets(s.clean.best, s.tolerance)
}
