package engine

// offerOnLevels is Choose for sites of more than two levels, which only the states engine takes.
func offerOnLevels(r *Request) (*Offer, error) {
	if r.Engine != Auto && r.Engine != statesName {
		return nil, r.Problem.Errorf("levels", "the %s engine moves operators on qubits, and the problem has %v",
			r.Engine, r.Problem.Levels).WithHint("--engine auto takes the states engine here").
			WithAdvice("take the states engine", "--engine="+Auto)
	}
	return statesOffer(r, r.Goal.States())
}
