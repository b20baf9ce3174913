package model

import (
	"context"
	"slices"

	"github.com/liepulse/liepulse/model/internal/distinct"
	"github.com/liepulse/liepulse/model/internal/goal"
	"github.com/liepulse/liepulse/model/internal/measure"
	"github.com/liepulse/liepulse/model/internal/runner"
	"github.com/liepulse/liepulse/model/internal/search"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics"
)

// publication is a snapshot, with whether its run had been prepared.
type publication struct {
	*Snapshot
	prepared bool
}

// shown is the run's leading pulse as a snapshot has it, with the setup at its free parameters.
type shown struct {
	meter *measure.Meter
	// searched is the search's own form of pulse and values.
	searched, pulse physics.Pulse
	values          problem.Values
	setup           *Setup
}

// follow keeps all that has not changed.
func (s *shown) follow(r *runner.Runner) {
	var leading physics.Pulse
	if r.Search != nil {
		leading = r.Search.Leading().Pulse
	}
	isSame := len(leading.Amplitudes) == len(s.searched.Amplitudes) &&
		(leading.Bins() == 0 || &leading.Amplitudes[0] == &s.searched.Amplitudes[0])
	if isSame && s.meter == r.Meter {
		return
	}
	s.meter, s.searched = r.Meter, leading
	s.pulse, s.values = r.Meter.Instrument.Split(leading)
	at, err := r.Meter.At(context.Background(), s.values)
	if err != nil {
		at = r.Meter // the verification meets the same error, and reports it
	}
	if s.setup == nil || s.setup.meter != at {
		s.setup = &Setup{at}
	}
}

// publish makes a snapshot of the run as it stands.
func (r *Runner) publish() {
	run, p := r.run, r.run.Problem
	r.Stages, r.Seconds, r.Notes = nil, run.Seconds, run.Notes
	for _, s := range run.Stages {
		r.Stages = append(r.Stages, Stage{s.Name, StageState(s.State), s.Seconds, s.Infidelity, s.Note})
	}
	if r.rewrites != run.Rewrites {
		r.History, r.rewrites = nil, run.Rewrites
	}
	for _, record := range run.History[len(r.History):] {
		r.History = append(r.History, Record(record))
	}
	s := &Snapshot{
		Problem: p, History: slices.Clip(r.History),
		Result: Result{
			Format: Format, Status: Status(run.Outcome.Status), Qubits: p.Sites(), Duration: p.Pulse.Duration,
			Bins: p.Pulse.Bins, Evaluations: len(r.History), Seconds: r.Seconds, Seed: run.Options.Seed,
			Version: Version,
		},
		Tolerance: run.Options.Tolerance, Stages: r.Stages, Paused: run.IsPaused(),
		Report: reportOf(run.Outcome.Report), Notes: distinct.Append(p.Notes, r.Notes...), Reason: run.Outcome.Reason,
	}
	last := r.latest.Load()
	if run.Meter != nil {
		// A viewer keeps what it has worked out for as long as the setup and the report stay the same.
		r.shown.follow(run)
		s.Setup = r.shown.setup
		if r.reported == run.Outcome.Report {
			s.Report = last.Report
		}
		s.addSetup(run)
		s.Notes = distinct.Append(s.Notes, run.Outcome.Notes...)
	}
	if !run.IsLeaving() {
		s.addSteering(run)
	}
	if run.Search != nil {
		s.addSearch(run, r.shown)
	}
	r.reported = run.Outcome.Report
	r.latest.Store(&publication{s, run.Prepared})
	select {
	case r.changed <- struct{}{}:
	default:
	}
}

// addSetup adds what the setup knows, or the adiabatic path under way.
func (s *Snapshot) addSetup(r *runner.Runner) {
	facts := r.Meter.Facts
	s.Result.Dimension, s.Result.Algebra, s.Result.Engine = facts.Dimension, facts.Space, s.Setup.Engine()
	s.Target = targetInfo(r.Meter.Target)
	if r.Path != nil {
		s.Target = targetInfo(goal.Following(r.Path))
	}
	s.Result.AdiabaticError = s.Target.Estimate
	s.Notes = distinct.Append(s.Notes, facts.Notes...)
	notes, advice := r.Meter.TargetNotes(s.Tolerance)
	s.Notes = distinct.Append(s.Notes, notes...)
	for _, a := range slices.Concat(r.Outcome.Advice, advice, facts.Advice, s.Problem.Advice()) {
		if !slices.ContainsFunc(s.Advice, func(known problem.Advice) bool { return known.Does == a.Does }) {
			s.Advice = append(s.Advice, a)
		}
	}
}

// addSteering adds what lasts only as long as the runner takes commands.
func (s *Snapshot) addSteering(r *runner.Runner) {
	s.Undo, s.Redo = r.Undoable.Next(), r.Redoable.Next()
	if at := r.Revisited; at != nil {
		pulse, values := r.Meter.Instrument.Split(at.Pulse)
		s.Revisited = &Revisited{at.Stage, pulse, values, at.Nominal}
	}
}

func (s *Snapshot) addSearch(r *runner.Runner, shown shown) {
	s.Starts, s.Minimises, s.LowersNoise = r.Search.Starts(), r.Search.Minimises(), r.Search.IsNoisy()
	s.LowersEstimate = r.Search.IsEstimated()
	for _, t := range r.Search.Tried() {
		s.Trials = append(s.Trials, Trial(t))
	}
	if best := r.Search.Leading(); best.Exists() {
		s.Pulse, s.Result.Duration, s.Result.Infidelity = shown.pulse, best.Pulse.Duration(), &best.Nominal
		if shown.values != nil {
			s.Result.Parameters = &shown.values
		}
		if len(r.Problem.Robust) > 0 && !r.Search.IsNoisy() {
			s.Result.WorstInfidelity = &best.Worst
		}
	}
	if r.Outcome.Report != nil {
		s.Result.Figures = s.Report.Figures
	}
	if r.Search.Doing(search.Smooth) && s.Result.Status == Running && r.Draft.Bins() > 0 {
		s.Draft = &Draft{r.Draft, r.DraftSlew}
	}
	var evaluations float64
	s.GradientNorm, evaluations = r.Search.Outlook()
	if n := len(r.History); n > 1 {
		first, last := r.History[max(n-50, 0)], r.History[n-1]
		if seconds := last.Seconds - first.Seconds; seconds > 0 {
			s.Rate = float64(last.Evaluation-first.Evaluation) / seconds
			s.Remaining = evaluations / s.Rate
		}
	}
}

func targetInfo(t goal.Target) TargetInfo {
	info := TargetInfo{Method: t.Method, Estimate: t.Estimate, Error: t.Error}
	if t.Method != "" {
		info.Progress = 1
	}
	if t.Path != nil {
		info.Progress, info.Duration = t.Path.Progress, t.Path.Duration
		for _, g := range t.Path.Gaps {
			info.Gaps = append(info.Gaps, Gap(g))
		}
	}
	return info
}
