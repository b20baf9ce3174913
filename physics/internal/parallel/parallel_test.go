package parallel

import (
	"runtime"
	"sync/atomic"
	"testing"
	"time"
)

// tally counts the calls for each index, and notices a worker that is in two at once.
type tally struct {
	calls   []int
	busy    []atomic.Bool
	overlap atomic.Bool
}

func (c *tally) Do(worker, i int) {
	if c.busy[worker].Swap(true) {
		c.overlap.Store(true)
	}
	c.calls[i]++
	runtime.Gosched()
	c.busy[worker].Store(false)
}

func TestEachIndexRunsOnce(t *testing.T) {
	for _, threads := range []int{-1, 0, 1, 2, 5} {
		team := NewTeam(threads)
		for n := range 40 {
			c := &tally{calls: make([]int, n), busy: make([]atomic.Bool, max(threads, 1))}
			For(threads, n, c.Do)
			team.For(n, c)
			for i, calls := range c.calls {
				if calls != 2 {
					t.Fatalf("%d threads: index %d of %d ran %d times in two loops", threads, i, n, calls)
				}
			}
			if c.overlap.Load() {
				t.Fatalf("%d threads: a worker ran two indices at once", threads)
			}
		}
	}
}

func TestHelpersExit(t *testing.T) {
	team := NewTeam(3)
	team.For(9, &tally{calls: make([]int, 9), busy: make([]atomic.Bool, 3)})
	deadline := time.Now().Add(time.Minute)
	for k := range team.helpers {
		for team.helpers[k].running.Load() {
			if time.Now().After(deadline) {
				t.Fatal("a helper outlives its work")
			}
			time.Sleep(time.Millisecond)
		}
	}
}
