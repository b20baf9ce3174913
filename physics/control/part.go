package control

// Part returns a space with the same system and other columns: these have the given constraints, and the given
// typical amplitudes. It serves for some of a system's controls, or for coordinates of them. Its Level is
// measured from 0.
func (s *Space) Part(c Constraints, scales []float64) *Space {
	part := &Space{Constraints: c, units: s.units, scales: scales, matching: scales}
	part.rates, part.idle = nil, make([]float64, len(scales))
	for k, b := range c.Bounds {
		part.squashes = append(part.squashes, newSquash(b, scales[k]))
	}
	return part
}
