package algebra

import "github.com/liepulse/liepulse/physics/pauli"

// CheckSize lets tests try the quick refusal at a limit that they can reach.
func CheckSize(seeds, generators []pauli.String, limit int) error {
	return checkSize(distinct(seeds), distinct(generators), limit)
}
