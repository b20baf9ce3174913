package cli

import (
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/store"
)

// TestKilledRunsResumeToTheSamePulse kills runs at 50 seeded moments, spread over their stages.
func TestKilledRunsResumeToTheSamePulse(t *testing.T) {
	for i, c := range []struct {
		name, command string
		kills         int
	}{
		{"adiabatic", "ground-d -n 8 --set target.adiabatic.duration=300", 15},
		{"paper", "ghz -n 6 --plan paper", 14},
		{"shortest", "ghz -n 3 --shortest --tol 1e-2", 12},
		{"adjoint", "gate-c -n 5 --engine adjoint --tol 1e-4", 9},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			command := slices.Clip(strings.Fields("run " + c.command + " --threads 1 --out"))
			whole := filepath.Join(t.TempDir(), "whole")
			launch(t, append(command, whole)...).wantStatus(0)
			stages := saved(t, whole).Stages
			random := rand.New(rand.NewPCG(7, uint64(i)))
			hits := map[string]int{}
			for kill := range c.kills {
				dir := killDuring(t, command, stages, kill%len(stages), random)
				resume := append(command, dir)
				if store.IsRun(dir) {
					hits[activeStage(saved(t, dir))]++
					if kill%2 == 0 {
						resume = []string{"run", dir, "--threads", "2"}
					}
				}
				launch(t, resume...).wantStatus(0)
				wantSameRun(t, dir, whole)
			}
			t.Logf("the stages that the folders were left in: %v", hits)
		})
	}
}

// killDuring begins a run and kills it a seeded part of the way through one stage. A
// save is asked for just before, so kills fall before, in and after the writing of
// files. If the run ends first, it is tried again at an earlier moment.
func killDuring(t *testing.T, command []string, stages []model.Stage, stage int, random *rand.Rand) (dir string) {
	delay := time.Duration(random.Float64() * stages[stage].Seconds * float64(time.Second))
	grace := time.Duration(random.Int64N(int64(8 * time.Millisecond)))
	for try := 1; ; try++ {
		dir = filepath.Join(t.TempDir(), "killed")
		p := launch(t, append(command, dir)...)
		if stage > 0 {
			p.readUntil(stages[stage-1].Name)
		} else {
			p.readUntil("running")
		}
		time.Sleep(delay)
		p.send(syscall.SIGUSR1)
		time.Sleep(grace)
		p.send(syscall.SIGKILL)
		if p.end() == -1 {
			return dir
		}
		if try == 30 {
			t.Fatalf("the run always ends before it can be killed:\n%s", strings.Join(p.lines, "\n"))
		}
		if delay, grace = delay/2, grace/2; try%3 == 0 {
			stage = max(stage-1, 0)
		}
	}
}

func activeStage(s *model.Snapshot) string {
	for _, stage := range s.Stages {
		if stage.State == model.Active || stage.State == model.Pending {
			return stage.Name
		}
	}
	return "none"
}
