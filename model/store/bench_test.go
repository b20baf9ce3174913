package store

import (
	"fmt"
	"io"
	"os"
	"testing"
	"time"

	"github.com/liepulse/liepulse/model"
)

// timedWriter adds up the time that saving takes.
type timedWriter struct {
	*writer
	took time.Duration
}

func (w *timedWriter) since(began time.Time) { w.took += time.Since(began) }

func (w *timedWriter) SaveProgress(s *model.Snapshot) error {
	defer w.since(time.Now())
	return w.writer.SaveProgress(s)
}

func (w *timedWriter) SaveState(s *model.Snapshot, checkpoint io.WriterTo) error {
	defer w.since(time.Now())
	return w.writer.SaveState(s, checkpoint)
}

// BenchmarkSaving reports the share of a whole run that goes into saving, the last save included.
func BenchmarkSaving(b *testing.B) {
	for _, n := range []int{50, 100, 200} {
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) {
			p, o := preset(b, "ghz", fmt.Sprint("n=", n)), limited(model.NoLimit)
			var w timedWriter
			for b.Loop() {
				dir := b.TempDir()
				check(b, populate(dir, p, o))
				w.writer = &writer{dir: dir, lock: must(acquire(dir))(b), state: readState(dir), problem: p}
				must(must(model.NewRunner(p, o, &w, model.Saved{}))(b).Run(b.Context()))(b)
				check(b, w.lock.release())
			}
			b.ReportMetric(100*w.took.Seconds()/b.Elapsed().Seconds(), "%saving")
			b.ReportMetric(float64(must(os.Stat(w.path(checkpointFile)))(b).Size())/1e6, "checkpoint-MB")
		})
	}
}
