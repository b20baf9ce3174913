package store

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
)

// scenario is a run to be killed. Together the scenarios have every stage.
type scenario struct {
	Preset    string
	Overrides []string
	Options   model.Options
}

// moment tells a child process where to die.
type moment struct {
	scenario
	Dir string
	// The child saves in this stage, once it has come as far as Progress (of the target) and Evaluations.
	Stage       int
	Progress    float64
	Evaluations int
	// It then makes Steps more, begins another save, and is killed after Delay.
	Steps int
	Delay time.Duration
}

func (c scenario) build(t testing.TB) (*problem.Problem, model.Options) {
	c.Options.Threads, c.Options.MaxEvaluations = 1, model.NoLimit
	return preset(t, c.Preset, c.Overrides...), c.Options
}

const momentVariable = "LIEPULSE_TEST_MOMENT"

// TestKilledRunsResumeToTheSamePulse kills processes at 50 seeded moments, spread over all stages.
func TestKilledRunsResumeToTheSamePulse(t *testing.T) {
	if text := os.Getenv(momentVariable); text != "" {
		var m moment
		check(t, json.Unmarshal([]byte(text), &m))
		m.die(t)
	}
	fast := model.DefaultOptions()
	paper := model.DefaultOptions()
	shortest := model.DefaultOptions()
	adjoint := model.DefaultOptions()
	paper.Plan = model.PlanPaper
	fast.Smooth, paper.Smooth, shortest.Smooth = model.SmoothOff, model.SmoothOff, model.SmoothOff
	shortest.Shortest, shortest.Tolerance = true, 1e-2
	adjoint.Engine, adjoint.Tolerance = model.EngineAdjoint, 1e-4
	random := rand.New(rand.NewPCG(7, 50))
	hits := map[string]int{}
	for _, c := range []struct {
		scenario
		kills int
	}{
		{scenario{"ground-d", []string{"n=8", "target.adiabatic.duration=300"}, fast}, 14},
		{scenario{"ghz", []string{"n=6"}, paper}, 14},
		{scenario{"ghz", []string{"n=3"}, shortest}, 12},
		{scenario{"gate-c", []string{"n=4"}, adjoint}, 10},
	} {
		p, o := c.build(t)
		whole := t.TempDir()
		want := finish(t, p, whole, o)
		for kill := range c.kills {
			m := c.draw(random, want, kill%len(want.Stages))
			m.Dir = filepath.Join(t.TempDir(), "killed")
			m.inflict(t)
			left := must(Read(m.Dir))(t)
			if i := activeStage(left); i >= 0 {
				hits[left.Stages[i].Name]++
			}
			if left.Result.Evaluations < m.Evaluations || left.Target.Progress < m.Progress {
				t.Errorf("%+v: saved work was lost: %+v", m, left.Result)
			}
			got := finish(t, p, m.Dir, o)
			if read(t, m.Dir, pulseFile) != read(t, whole, pulseFile) || !sameHistory(got, want) ||
				!slices.Equal(got.Notes, want.Notes) {
				t.Errorf("%+v: resumed to another end, in %d evaluations for %d: %q",
					m, got.Result.Evaluations, want.Result.Evaluations, got.Notes)
			}
		}
	}
	t.Logf("the stages that the folders were left in: %v", hits)
	for _, stage := range []string{
		"target", "explore", "converge", "uniform", "mirror", "free", "shortest", "smooth", "verify",
	} {
		if hits[stage] == 0 {
			t.Errorf("no run was killed in the stage %s", stage)
		}
	}
}

// draw picks a moment in one stage of an unbroken run.
func (c scenario) draw(random *rand.Rand, whole *model.Snapshot, stage int) moment {
	m := moment{scenario: c, Stage: stage, Steps: random.IntN(3),
		Delay: time.Duration(random.Int64N(int64(6 * time.Millisecond)))}
	name := whole.Stages[stage].Name
	if name == "target" && whole.Target.Method == "adiabatic" {
		m.Progress = random.Float64()
	}
	if within := slices.DeleteFunc(slices.Clone(whole.History), func(r model.Record) bool {
		return r.Stage != name
	}); len(within) > 0 {
		m.Evaluations = within[random.IntN(len(within))].Evaluation - 1
	}
	return m
}

func (m moment) inflict(t *testing.T) {
	child := exec.CommandContext(t.Context(), must(os.Executable())(t), "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), fmt.Sprintf("%s=%s", momentVariable, must(json.Marshal(m))(t)))
	if out, err := child.CombinedOutput(); child.ProcessState == nil || child.ProcessState.ExitCode() != -1 {
		t.Fatalf("%+v: the child was not killed: %v\n%s", m, err, out)
	}
}

// die steps a run to the moment, so that the stage does not depend on the machine's speed.
func (m moment) die(t *testing.T) {
	p, o := m.build(t)
	o.Paused, o.Stay = true, true
	run := must(Start(p, m.Dir, o))(t)
	go func() { _, _ = run.Run(t.Context()) }()
	advance := func(a model.Action) {
		before := run.Latest().Result.Seconds
		if run.Send(model.Command{Action: a}) == nil {
			await(t, run, "a pause", func(s *model.Snapshot) bool {
				return s.Result.Seconds > before && s.Paused || s.Result.Status != model.Running
			})
		}
	}
	if m.Stage > 0 {
		await(t, run, "the algebra", func(s *model.Snapshot) bool { return s.Setup != nil })
		for s := run.Latest(); s.Result.Status == model.Running; s = run.Latest() {
			if activeStage(s) < m.Stage {
				advance(model.FinishStage)
				continue
			}
			if s.Target.Progress >= m.Progress && s.Result.Evaluations >= m.Evaluations {
				break
			}
			advance(model.Step)
		}
		check(t, run.Send(model.Command{Action: model.Save}))
		for reached := run.Latest().Result.Seconds; readState(m.Dir).Snapshot.Result.Seconds < reached; {
			time.Sleep(time.Millisecond)
		}
		for range m.Steps {
			advance(model.Step)
		}
	}
	check(t, run.Send(model.Command{Action: model.Save}))
	time.Sleep(m.Delay)
	check(t, syscall.Kill(os.Getpid(), syscall.SIGKILL))
	select {}
}

func activeStage(s *model.Snapshot) int {
	return slices.IndexFunc(s.Stages, func(s model.Stage) bool {
		return s.State == model.Active || s.State == model.Pending
	})
}
