package cli

import (
	"slices"
	"testing"
	"time"
)

// These benchmarks measure the program from outside, on a pseudo-terminal of 120×40.

func reportTimes(b *testing.B, times []time.Duration) {
	slices.Sort(times)
	b.ReportMetric(times[len(times)/2].Seconds()*1e3, "median-ms")
	b.ReportMetric(times[len(times)*95/100].Seconds()*1e3, "p95-ms")
	b.ReportMetric(times[len(times)-1].Seconds()*1e3, "worst-ms")
	b.ReportMetric(0, "ns/op")
}

func BenchmarkWorkbenchFirstFrame(b *testing.B) {
	for name, args := range map[string][]string{
		"picker": nil, "n=50": {"ghz", "-n", "50"}, "n=200": {"ghz", "-n", "200"},
	} {
		b.Run(name, func(b *testing.B) {
			b.Chdir(b.TempDir())
			var times []time.Duration
			for b.Loop() {
				began := time.Now()
				c := openConsole(b, append([]string{"liepulse"}, args...)...).see("q quit")
				times = append(times, time.Since(began))
				c.kill()
			}
			reportTimes(b, times)
		})
	}
}

// BenchmarkWorkbenchKey times the answer to keys while a run at n = 200 computes.
func BenchmarkWorkbenchKey(b *testing.B) {
	b.Chdir(b.TempDir())
	c := openConsole(b, "liepulse", "ghz", "-n", "200", "--tol", "1e-30").see(`(?:eval|evaluations) +[1-9]`)
	var times []time.Duration
	for b.Loop() {
		time.Sleep(1500 * time.Millisecond) // the first key comes after a rest
		for _, step := range [][2]string{
			{"2", "┏━ 2"}, {"z", "angular frequency"}, {"z", "4 Target"}, {"3", "┏━ 3"}, {"o", "Sorted|own order"},
			{"\r", "Commutators"}, {"\x1b", "4 Target"}, {"?", "Keys"}, {"?", "q quit"}, {"1", "┏━ 1"},
		} {
			began := time.Now()
			c.press(step[0]).see(step[1])
			times = append(times, time.Since(began))
			time.Sleep(23 * time.Millisecond) // out of step with the frames
		}
	}
	reportTimes(b, times)
}

func BenchmarkWorkbenchOutput(b *testing.B) {
	b.Chdir(b.TempDir())
	c := openConsole(b, "liepulse", "ghz", "-n", "100", "--tol", "1e-30").see(`(?:eval|evaluations) +[1-9]`)
	oneSecond := func() float64 {
		before, _ := c.written()
		time.Sleep(time.Second)
		after, _ := c.written()
		return float64(len(after) - len(before))
	}
	var rates []float64
	for b.Loop() {
		rates = append(rates, oneSecond())
	}
	c.press(" ").see("Paused")
	oneSecond() // the figures of the last pulse arrive
	b.ReportMetric(oneSecond(), "paused-B/s")
	b.ReportMetric(slices.Max(rates)/1e3, "worst-running-kB/s")
	b.ReportMetric(0, "ns/op")
}

// BenchmarkWorkbenchSpeed compares the time from launch to convergence with that of run.
func BenchmarkWorkbenchSpeed(b *testing.B) {
	for _, n := range []string{"50", "100"} {
		b.Run("n="+n, func(b *testing.B) {
			b.Chdir(b.TempDir())
			timed := func(end string, args ...string) float64 {
				began := time.Now()
				c := openConsole(b, append(args, "ghz", "-n", n)...).see(end)
				defer c.kill()
				return time.Since(began).Seconds()
			}
			var ratios []float64
			for b.Loop() {
				ratios = append(ratios, timed("Converged at", "liepulse")/timed("converged after", "liepulse", "run"))
			}
			slices.Sort(ratios)
			b.ReportMetric(ratios[len(ratios)/2], "median-workbench/run")
			b.ReportMetric(0, "ns/op")
		})
	}
}
