// Package parallel spreads a loop over goroutines.
//
// Which worker takes an index varies from run to run. A result that must not
// vary has each index write its own output, and adds them up afterwards.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls f once for each i from 0 to n-1 on at most threads goroutines, the
// caller's included, and returns when all calls have. Calls that overlap in time
// have different workers, each below max(threads, 1).
func For(threads, n int, f func(worker, i int)) {
	threads = min(threads, n)
	if threads <= 1 {
		for i := range n {
			f(0, i)
		}
		return
	}
	var next atomic.Int64
	work := func(worker int) {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			f(worker, i)
		}
	}
	var helpers sync.WaitGroup
	for worker := 1; worker < threads; worker++ {
		helpers.Go(func() { work(worker) })
	}
	work(0)
	helpers.Wait()
}

// Task is the body of a Team's loop.
type Task interface {
	Do(worker, i int)
}

// Func is a Task made of a function.
type Func func(worker, i int)

// Do calls f.
func (f Func) Do(worker, i int) { f(worker, i) }

// Team runs many short loops in a row. Waking a thread takes longer than such a
// loop, so its helpers poll for the next one for a moment before they exit. It
// needs no closing, does not allocate, and serves one caller at a time.
type Team struct {
	helpers []helper
	task    Task
	left    atomic.Int64 // indices that no worker has taken
	pending atomic.Int64 // indices that have not finished
	n       int
	done    chan struct{}
}

// unstarted counts the helpers of all teams that wait for a processor. An idle
// helper exits for them: the scheduler would prefer it, although it yields.
var unstarted atomic.Int64

type helper struct {
	running atomic.Bool
	run     func()
}

// A wait polls in rounds and yields its processor between them. All rounds
// together take some tenths of a millisecond.
const (
	rounds = 200
	polls  = 2000
)

// NewTeam returns a team of at most threads goroutines, the caller's included.
func NewTeam(threads int) *Team {
	t := &Team{helpers: make([]helper, max(threads, 1)-1), done: make(chan struct{}, 1)}
	for k := range t.helpers {
		h := &t.helpers[k]
		h.run = func() {
			unstarted.Add(-1)
			for wanted := false; !wanted && poll(func() bool { return t.left.Load() > 0 || unstarted.Load() > 0 }); {
				t.work(k + 1)
				wanted = unstarted.Load() > 0
			}
			h.running.Store(false)
		}
	}
	return t
}

// Size returns the number of workers.
func (t *Team) Size() int { return len(t.helpers) + 1 }

// For is the package's For, on the team's workers.
func (t *Team) For(n int, task Task) {
	if n <= 1 || len(t.helpers) == 0 {
		for i := range n {
			task.Do(0, i)
		}
		return
	}
	t.task, t.n = task, n
	t.pending.Store(int64(n))
	t.left.Store(int64(n))
	for k := range min(len(t.helpers), n-1) {
		if h := &t.helpers[k]; h.running.CompareAndSwap(false, true) {
			unstarted.Add(1)
			go h.run()
		}
	}
	t.work(0)
	poll(func() bool { return len(t.done) > 0 }) // receiving any sooner would put the thread to sleep
	<-t.done
}

// work takes indices until none is left. A worker reads the task only while it
// holds an index, when the loop cannot end and the next cannot begin.
func (t *Team) work(worker int) {
	for left := t.left.Add(-1); left >= 0; left = t.left.Add(-1) {
		t.task.Do(worker, t.n-1-int(left))
		if t.pending.Add(-1) == 0 {
			t.done <- struct{}{}
		}
	}
}

// poll reports whether ready came true within the moment.
func poll(ready func() bool) bool {
	for range rounds {
		for range polls {
			if ready() {
				return true
			}
		}
		runtime.Gosched()
	}
	return false
}
