package engine

import (
	"context"
	"math"
	"reflect"
)

// LowerThresholds makes problems of a few qubits take the branches of large ones, until restore is called.
func LowerThresholds() (restore func()) {
	judged, smooth := judgedQubits, smoothQubits
	judgedQubits, smoothQubits = 1, 1
	return func() { judgedQubits, smoothQubits = judged, smooth }
}

// Rivals returns the other solvers that take a device with jumps, given the one that was chosen for it.
func Rivals(ctx context.Context, chosen Solver, d Device) (rivals []Solver) {
	var c closed
	switch s := chosen.(type) {
	case stringsSolver:
		c = s.closed
	case *densitySolver:
		c = s.closed
	default:
		return nil
	}
	c.rival = math.Inf(1)
	for _, e := range engines() {
		if e.master == nil {
			continue
		}
		if s, _ := e.master(ctx, c, d); s != nil && reflect.TypeOf(s) != reflect.TypeOf(chosen) {
			rivals = append(rivals, s)
		}
	}
	return rivals
}
