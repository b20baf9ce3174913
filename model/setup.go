package model

// Setup is a problem with its algebra and its engine.
type Setup struct{}
