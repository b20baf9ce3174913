package store

import (
	"sync"
	"time"
)

// A file's stamp may come from the clock of the file server or, as on Lustre, of the host that touched
// it, and neither need agree with ours. So no lock is cleared for the age of its stamp: only a stamp
// that stands still while we watch shows that its holder is gone.
const (
	heartbeat = 2 * time.Second
	// leastWatch is three heartbeats, and a second for file systems that stamp whole seconds.
	leastWatch = 3*heartbeat + time.Second
)

// LockTimeout is how long the lock of a dead writer on another host outlives it.
const LockTimeout = 30 * time.Second

// A sighting is what this process has seen of one holder's heartbeat.
type sighting struct {
	stamp time.Time
	// since is when we first saw the stamp, by our own clock.
	since time.Time
	// changed is set if we have seen another stamp before it.
	changed bool
}

// state judges the heartbeat at a time of our own clock.
func (s sighting) state(now time.Time) lockState {
	still, age := now.Sub(s.since), now.Sub(s.stamp)
	switch {
	case s.changed && still <= LockTimeout:
		return beating
	case age >= -heartbeat && age <= LockTimeout && still <= LockTimeout:
		return beating // to believe a recent stamp costs a wait at most
	case still >= leastWatch:
		return free
	case age < 0:
		return ahead
	}
	return behind
}

// sightings holds the heartbeats seen so far, by folder and holder.
var sightings = struct {
	sync.Mutex
	of map[[2]string]sighting
}{of: map[[2]string]sighting{}}

// sight records the stamp that a holder's lock has now, and judges its heartbeat.
func sight(dir string, h holder, stamp time.Time) lockState {
	sightings.Lock()
	defer sightings.Unlock()
	key, now := [2]string{dir, h.Token}, time.Now()
	s, seen := sightings.of[key]
	if !seen || !s.stamp.Equal(stamp) {
		s = sighting{stamp: stamp, since: now, changed: seen}
		sightings.of[key] = s
	}
	return s.state(now)
}
