package cli

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/sweep"
)

// runSweep does a share of a sweep here, and returns the exit status of its worst run.
func runSweep(cmd *cobra.Command, s *sweep.Sweep, share sweep.Share, asJSON bool) error {
	d := &sweepDisplay{ticker: newTicker(cmd.ErrOrStderr()), live: map[string]model.Feed{}}
	ctx, stop := onSignals(cmd.Context(), d.save)
	defer stop()
	stopShowing := d.ticker.follow(tickerPeriod, d.showLive)
	err := s.Run(ctx, share, d.event)
	stopShowing()

	rows := d.ended
	if share.Tasks == 0 {
		rows = s.Rows()
	}
	if asJSON {
		err = cmp.Or(err, unlessGone(printJSON(cmd.OutOrStdout(), sweepEntries(s, rows))))
	} else {
		err = cmp.Or(err, unlessGone(printSweep(cmd.OutOrStdout(), s, rows)))
	}
	return cmp.Or(err, interruption(ctx), worstStatus(rows))
}

// worstStatus returns the exit status of a sweep, in which a run that has not ended counts as failed.
func worstStatus(rows []sweep.Row) error {
	var status error
	for _, row := range rows {
		switch row.Result.Status {
		case model.Converged:
		case model.Stopped:
			status = exitAbove
		default:
			return exitFailure
		}
	}
	return status
}

// sweepDisplay prints a line for each run that ends, and the state of those under way.
type sweepDisplay struct {
	mu     sync.Mutex
	ticker *ticker
	live   map[string]model.Feed
	ended  []sweep.Row
	total  int
}

func (d *sweepDisplay) event(e sweep.Event) {
	d.mu.Lock()
	defer d.mu.Unlock()
	name := filepath.Base(e.Dir)
	d.total = e.Total
	if e.Feed != nil {
		d.live[name] = e.Feed
		return
	}
	delete(d.live, name)
	d.ended = append(d.ended, e.Row)
	text := string(e.Result.Status)
	switch {
	case e.Skipped:
		text = "skipped, already " + text
	case e.Reason != "":
		text += ": " + e.Reason
	default:
		j, _ := e.Result.Judged()
		text += fmt.Sprintf(", J %s, %s, %s",
			figureText(j), countText(e.Result.Evaluations, "evaluation"), spanText(e.Result.Seconds))
	}
	d.ticker.line("[%d/%d] %s: %s", len(d.ended), d.total, name, text)
}

// save asks every run under way to save.
func (d *sweepDisplay) save() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, feed := range d.live {
		_ = feed.Send(model.Command{Action: model.Save}) // a run that has ended has saved
	}
}

func (d *sweepDisplay) showLive() {
	d.mu.Lock()
	defer d.mu.Unlock()
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(d.live)) {
		switch s := d.live[name].Latest(); {
		case len(s.History) > 0:
			name += " J " + figureText(&s.History[len(s.History)-1].Infidelity)
		case s.Target.Method != "":
			name += fmt.Sprintf(" target %.0f%%", 100*s.Target.Progress)
		}
		parts = append(parts, name)
	}
	if len(parts) > 0 {
		d.ticker.status(fmt.Sprintf("[%d/%d] running %s", len(d.ended), d.total, strings.Join(parts, ", ")))
	}
}

func figureText(x *float64) string {
	if x == nil {
		return "-"
	}
	return fmt.Sprintf("%.2e", *x)
}

func statusOf(row sweep.Row) model.Status { return cmp.Or(row.Result.Status, "pending") }

// printSweep writes the runs as a table, and counts them by status.
func printSweep(w io.Writer, s *sweep.Sweep, rows []sweep.Row) error {
	var out strings.Builder
	table := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	line := func(cells ...string) {
		for i, cell := range cells {
			cells[i] = problem.Printable(cell)
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	jName, exactName := sweep.JudgedNames(rows)
	exactName = strings.Replace(exactName, "exact infidelity", "exact", 1)
	line(
		slices.Concat([]string{"problem"}, s.Keys(), []string{"status", jName, exactName, "evaluations", "seconds"})...)
	counts := map[model.Status]int{}
	for _, row := range rows {
		r := row.Result
		j, exact := r.Judged()
		counts[statusOf(row)]++
		line(slices.Concat([]string{row.Problem}, row.Values, []string{
			string(statusOf(row)), figureText(j), figureText(exact),
			fmt.Sprint(r.Evaluations), fmt.Sprintf("%.2f", r.Seconds),
		})...)
	}
	if err := table.Flush(); err != nil {
		return err
	}
	var parts []string
	for _, status := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprintf("%d %s", counts[status], problem.Printable(string(status))))
	}
	fmt.Fprintf(&out, "%s: %s; see %s\n",
		countText(len(rows), "run"), strings.Join(parts, ", "), problem.Printable(s.TablePath()))
	if counts[model.Converged]+counts[model.Failed] < len(rows) {
		fmt.Fprintf(&out, "resume with: liepulse sweep %s\n", folderWord(s.Dir()))
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// sweepEntry is one element of what sweep --json prints. A run without a folder has only its status.
type sweepEntry struct {
	Problem string            `json:"problem"`
	Run     string            `json:"run"`
	Values  map[string]string `json:"values"`
	Status  model.Status      `json:"status"`
	*model.Result
	Reason string `json:"reason,omitempty"`
}

func sweepEntries(s *sweep.Sweep, rows []sweep.Row) []sweepEntry {
	entries := make([]sweepEntry, len(rows))
	for i, row := range rows {
		e := sweepEntry{Problem: row.Problem, Run: filepath.Base(row.Dir), Values: map[string]string{},
			Status: statusOf(row), Reason: row.Reason}
		for k, key := range s.Keys() {
			e.Values[key] = row.Values[k]
		}
		if row.Result.Format > 0 {
			e.Result = &row.Result
		}
		entries[i] = e
	}
	return entries
}
