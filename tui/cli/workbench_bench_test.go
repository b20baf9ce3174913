package cli

import (
	"fmt"
	"os/exec"
	"slices"
	"testing"
	"time"

	"github.com/liepulse/liepulse/model/store"
)

// These benchmarks measure the program from outside, on a pseudo-terminal of 120×40.

func reportTimes(b *testing.B, times []time.Duration) {
	slices.Sort(times)
	b.ReportMetric(times[len(times)/2].Seconds()*1e3, "median-ms")
	b.ReportMetric(times[len(times)-1].Seconds()*1e3, "worst-ms")
	b.ReportMetric(0, "ns/op")
}

func BenchmarkWorkbenchFirstFrame(b *testing.B) {
	for name, args := range map[string][]string{"picker": nil, "n=50": {"ghz", "-n", "50"}, "n=200": {"ghz", "-n", "200"}} {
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
		for _, step := range [][2]string{
			{"2", "┏━ 2"}, {"z", "angular frequency"}, {"z", "4 Target"}, {"3", "┏━ 3"}, {"o", "Sorted|own order"},
			{"\r", "Commutators"}, {"\x1b", "4 Target"}, {"?", "Everywhere"}, {"?", "q quit"}, {"1", "┏━ 1"},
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
	b.Chdir(b.TempDir())
	var plain, shown time.Duration
	for i := 0; b.Loop(); i++ {
		args := []string{"ghz", "-n", "50", "--out", fmt.Sprint(i)}
		began := time.Now()
		if err := exec.Command("liepulse", append([]string{"run"}, args[:3]...)...).Run(); err != nil {
			b.Fatal(err)
		}
		plain += time.Since(began)
		began = time.Now()
		c := openConsole(b, append([]string{"liepulse"}, args...)...)
		for store.PulsePath(args[4]) == "" || folderStatus(args[4]) != "converged" {
			time.Sleep(10 * time.Millisecond)
		}
		shown += time.Since(began)
		c.kill()
	}
	b.ReportMetric(shown.Seconds()/plain.Seconds(), "workbench/run")
	b.ReportMetric(0, "ns/op")
}
