package states

// IsFolded reports whether the engine's objectives use a reflection.
func (e *Engine) IsFolded() bool { return e.quickest != e.matrix }
