package measure

// Excludes reports whether it is proved that no pulse meets a tolerance.
func (s *Meter) Excludes(tolerance float64) bool {
	if standard := s.standard(); standard.applies && !s.Target.IsInfidelity {
		return s.Target.Least > standard.allowed(tolerance)
	}
	return s.Target.Least > tolerance
}

// WithoutNoise returns the report that the pulse has if its problem has no noise.
func (r *Report) WithoutNoise() *Report {
	clean := *r
	clean.Noisy, clean.LacksNoise, clean.Budget = Scores{}, false, nil
	return &clean
}
