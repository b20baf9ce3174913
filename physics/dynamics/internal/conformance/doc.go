// Package conformance holds only tests. They hold every engine to the contract of
// dynamics.Engine, to dense evolution, to reference values and to the other engine.
package conformance
