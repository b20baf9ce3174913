package runner

import (
	"context"
	"fmt"

	"github.com/liepulse/liepulse/model/internal/search"
	"github.com/liepulse/liepulse/model/internal/setup"
	"github.com/liepulse/liepulse/model/problem"
)

// The method auto begins with a target operator where it can. All of that operator may be out of reach although the
// state is not, as when the controls share a symmetry. The run then goes on with the method fidelity, which becomes
// part of its problem, so that the run folder is verified and resumed by it.

// turnToState makes that change if the search has stalled, and the state's own cost would not.
func (r *Runner) turnToState(ctx context.Context) (turned bool, err error) {
	method := r.Problem.Target.Method
	if !r.Search.IsAtALoss() || !r.aimsAtOperator() || method != problem.Auto && method != "" ||
		r.Options.FirstRelease {
		return false, nil
	}
	before := r.Meter
	next, err := r.searchForState(ctx)
	if err == nil {
		turned, err = next.Promises(ctx)
	}
	if err != nil || !turned {
		r.Problem, r.Meter = before.Problem, before
		// A method that cannot take the problem is no way out, and no failure of the run.
		return false, ctx.Err()
	}
	r.note(fmt.Sprintf("The %s target stalled at J = %.3g, as it asks more than the state needs. "+
		"The run went on with target.method = \"fidelity\", so J is now the state's own infidelity.",
		before.Target.Method, r.Search.Best().Worst))
	r.Search = next
	r.reopen(r.lastOfPlan())
	return true, nil
}

// searchForState gives the runner the problem and the meter of the method fidelity, and returns their search.
func (r *Runner) searchForState(ctx context.Context) (*search.Search, error) {
	p, err := r.Problem.With("target.method=" + string(problem.Fidelity))
	if err != nil {
		return nil, err
	}
	s, err := setup.New(ctx, p, r.Options.Options)
	if err != nil {
		return nil, err
	}
	s, _, err = s.Aim(ctx, r.Options.Threads)
	if err != nil {
		return nil, err
	}
	r.Problem = p
	r.use(s)
	task, err := r.task(ctx)
	if err != nil {
		return nil, err
	}
	return r.Search.Successor(task), nil
}
