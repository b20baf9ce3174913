package runner

import (
	"slices"

	"github.com/liepulse/liepulse/model/internal/search"
	"github.com/liepulse/liepulse/model/problem"
)

// The names of the stages, as snapshots and history.csv have them. The runner's
// list of stages says which is active; the search only does the job that it is given.
const (
	algebraStage  = "algebra"
	targetStage   = "target"
	exploreStage  = "explore"
	convergeStage = "converge"
	uniformStage  = "uniform"
	mirrorStage   = "mirror"
	freeStage     = "free"
	smoothStage   = "smooth"
	shortestStage = "shortest"
	noiseStage    = "noise"
	verifyStage   = "verify"
)

// Every run has the algebra and the target first, and then its plan.
const (
	algebraIndex = iota
	targetIndex
	planIndex
)

var planStages = map[Plan][]string{
	PlanFast:  {exploreStage, convergeStage},
	PlanPaper: {uniformStage, mirrorStage, freeStage, smoothStage},
}

// searchJobs holds what the search does in each stage that optimises, but see jobs for the stage smooth.
var searchJobs = map[string]search.Stage{
	exploreStage: search.Explore, convergeStage: search.Converge,
	uniformStage: search.Uniform, mirrorStage: search.Mirror, freeStage: search.Free, smoothStage: search.Filter,
	shortestStage: search.Shortest, noiseStage: search.Noise,
}

// stagesOf returns the stages of a new run, all pending.
func stagesOf(p *problem.Problem, o Options) []Stage {
	names := append([]string{algebraStage, targetStage}, planStages[o.Plan]...)
	if o.Shortest {
		names = append(names, shortestStage)
	}
	if len(p.Noise) > 0 {
		names = append(names, noiseStage)
	}
	if o.Smooth.isWanted() && names[len(names)-1] != smoothStage {
		names = append(names, smoothStage)
	}
	var stages []Stage
	for _, name := range append(names, verifyStage) {
		stages = append(stages, Stage{Name: name, State: Pending})
	}
	return stages
}

// active returns the index of the first stage that has not ended, or the number of stages.
func (r *Runner) active() int {
	if i := slices.IndexFunc(r.Stages, func(s Stage) bool { return s.State == Pending || s.State == Active }); i >= 0 {
		return i
	}
	return len(r.Stages)
}

func stageIndex(stages []Stage, name string) int {
	return slices.IndexFunc(stages, func(s Stage) bool { return s.Name == name })
}

// lastOfPlan returns the index of the plan's last stage.
func (r *Runner) lastOfPlan() int { return planIndex + len(planStages[r.Options.Plan]) - 1 }

func (r *Runner) verifyIndex() int { return len(r.Stages) - 1 }

// jobs returns what the search does in a stage, in order. The stage smooth filters if it
// ends the paper's plan, and lowers the slew if only the verification follows.
func (r *Runner) jobs(stage int) (jobs []search.Stage) {
	name := r.Stages[stage].Name
	if name != smoothStage || stage == r.lastOfPlan() {
		jobs = append(jobs, searchJobs[name])
	}
	if name == smoothStage && stage == r.verifyIndex()-1 && r.Options.Smooth.isWanted() {
		jobs = append(jobs, search.Smooth)
	}
	return jobs
}

// isOfPlan reports whether stored stages are those of the run's plan.
func (r *Runner) isOfPlan(stages []Stage) bool {
	return len(stages) > r.lastOfPlan()+1 && stages[planIndex].Name == planStages[r.Options.Plan][0]
}

// IsSearching reports whether a stage comes after the target, or is "" for none.
func IsSearching(stage string) bool { return stage != algebraStage && stage != targetStage }

// Optimises reports whether a stage is one of the search's.
func Optimises(stage string) bool {
	_, ok := searchJobs[stage]
	return ok
}
