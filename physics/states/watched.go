package states

import (
	"context"

	"github.com/liepulse/liepulse/physics"
	"github.com/liepulse/liepulse/physics/progress"
)

// watchedAmplitudes is the size from which a bin takes so long that it is worth reporting by itself.
const watchedAmplitudes = 1 << 14

// forward moves vectors along a pulse, and reports its progress if they are large and someone watches.
func (e *Engine) forward(ctx context.Context, c *movers[float64], to, from [][]complex128, p physics.Pulse) bool {
	if !progress.IsWatched(ctx) || len(from)*e.target.Size() < watchedAmplitudes || p.Bins() == 0 {
		return c.forward(to, from, p, false)
	}
	for bin := range p.Bins() {
		if !c.forward(to, from, physics.Pulse{Times: p.Times[bin : bin+2], Amplitudes: p.Row(bin)}, false) {
			return false
		}
		from = to
		progress.Report(ctx, float64(bin+1)/float64(p.Bins()))
	}
	return true
}
