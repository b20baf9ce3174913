package sweep

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/internal/atomicfile"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/model/store"
)

// Row is one run of a sweep. A run that has not begun has no Result.Status.
type Row struct {
	store.Entry
	Problem string
	// Values has one for each of the sweep's Keys.
	Values []string
}

func (r *Row) fail(reason string) {
	r.Result.Status, r.Result.Figures, r.Reason = model.Failed, model.Figures{}, reason
}

// Rows returns the runs as they are now, in the sweep's order.
func (s *Sweep) Rows() []Row {
	rows := make([]Row, len(s.points))
	for i, pt := range s.points {
		rows[i] = s.row(pt)
	}
	return rows
}

func (s *Sweep) row(pt point) Row {
	row := Row{Problem: pt.source.Name, Values: pt.values}
	row.Entry, _ = store.Stat(s.path(pt.name))
	row.Dir, row.Name = s.path(pt.name), pt.source.Name
	// A failure is out of date if the run has since been resumed by itself.
	if info, err := os.Stat(s.failurePath(pt)); err == nil && !row.Modified.After(info.ModTime()) {
		reason, _ := os.ReadFile(s.failurePath(pt))
		row.fail(strings.TrimSpace(string(reason)))
	}
	return row
}

// TablePath returns the path of summary.csv.
func (s *Sweep) TablePath() string { return s.path(tableFile) }

// Summarise writes the table and the plot from the run folders as they are now.
func (s *Sweep) Summarise() error {
	// Another process may end a run and write its newer table just before we
	// write ours. So go on until the statuses have held still, or until a run is
	// under way, whose process will write after us.
	for rows := s.Rows(); ; {
		if err := s.writeTable(rows); err != nil {
			return err
		}
		if err := s.writePlot(rows); err != nil {
			return err
		}
		after := s.Rows()
		if slices.ContainsFunc(after, func(r Row) bool { return r.Live }) ||
			slices.EqualFunc(rows, after, func(a, b Row) bool { return a.Result.Status == b.Result.Status }) {
			return nil
		}
		rows = after
	}
}

// These keys of result.json hold several numbers, and each of those has a column.
const budgetKey, estimatedKey, parametersKey, phasesKey = "budget", "estimated_budget", "parameters", "phases"

// resultKeys returns the keys of result.json, in order, with those of the rows' inner cells in place of their own.
func resultKeys(rows []Row) []string {
	var keys []string
	for _, f := range reflect.VisibleFields(reflect.TypeFor[model.Result]()) {
		switch key, _, _ := strings.Cut(f.Tag.Get("json"), ","); key {
		case "":
		case budgetKey, estimatedKey, parametersKey, phasesKey:
			keys = appendInnerKeys(keys, key, rows)
		default:
			keys = append(keys, key)
		}
	}
	return keys
}

func appendInnerKeys(keys []string, outer string, rows []Row) []string {
	for _, row := range rows {
		for _, cell := range innerCells(row.Result) {
			if strings.HasPrefix(cell.key, outer+".") && !slices.Contains(keys, cell.key) {
				keys = append(keys, cell.key)
			}
		}
	}
	return keys
}

type innerCell struct {
	key   string
	value float64
}

// innerCells returns the lines of a result's budget, its free parameters, and its phases by site.
func innerCells(r model.Result) (cells []innerCell) {
	for _, line := range *cmp.Or(r.Budget, new(model.Budget)) {
		cells = append(cells, innerCell{budgetKey + "." + line.Name, line.Infidelity})
	}
	for _, line := range *cmp.Or(r.EstimatedBudget, new(model.Budget)) {
		cells = append(cells, innerCell{estimatedKey + "." + line.Name, line.Infidelity})
	}
	for name, x := range r.Values().All() {
		cells = append(cells, innerCell{parametersKey + "." + name, x})
	}
	for site, phase := range *cmp.Or(r.Phases, new(model.Phases)) {
		cells = append(cells, innerCell{phasesKey + "." + strconv.Itoa(site+1), phase})
	}
	return cells
}

func (s *Sweep) writeTable(rows []Row) error {
	keys := resultKeys(rows)
	header := []string{"problem", "run"}
	for _, a := range s.Axes {
		switch {
		case a.Key == seedKey:
		case slices.Contains(keys, a.Key) || slices.Contains([]string{"problem", "run", "reason"}, a.Key):
			header = append(header, "params."+a.Key)
		default:
			header = append(header, a.Key)
		}
	}
	table := [][]string{append(append(header, keys...), "reason")}
	for i, row := range rows {
		cells, err := resultCells(row.Result)
		if err != nil {
			return err
		}
		line := []string{row.Problem, s.points[i].name}
		for k, a := range s.Axes {
			if a.Key == seedKey {
				cells[seedKey] = row.Values[k]
			} else {
				line = append(line, row.Values[k])
			}
		}
		for _, key := range keys {
			line = append(line, cells[key])
		}
		table = append(table, append(line, row.Reason))
	}
	for _, line := range table {
		for k, cell := range line {
			line[k] = inert(cell)
		}
	}
	return atomicfile.Write(s.TablePath(), func(w io.Writer) error { return csv.NewWriter(w).WriteAll(table) })
}

// resultCells returns a result's values as result.json spells them.
func resultCells(r model.Result) (map[string]string, error) {
	cells := map[string]string{"status": cmp.Or(string(r.Status), "pending")}
	if r.Format == 0 {
		return cells, nil // there is no result.json
	}
	data, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	var values map[string]json.RawMessage
	if err := json.Unmarshal(data, &values); err != nil {
		return nil, fmt.Errorf("a result is not an object: %w", err)
	}
	for key, raw := range values {
		text := string(raw)
		_ = json.Unmarshal(raw, &text) // unquotes a string, and leaves a number
		cells[key] = text
	}
	for _, cell := range innerCells(r) {
		cells[cell.key] = strconv.FormatFloat(cell.value, 'g', -1, 64)
	}
	return cells, nil
}

var (
	number = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
	// A spreadsheet takes these for a formula, a date or a time.
	active = regexp.MustCompile(`^\s*([-=+@]|\d+[-/:]\d+([-/:]\d+)?$)`)
	// Where the list separator is a semicolon, a spreadsheet begins a cell after each.
	afterSemicolon = regexp.MustCompile(`;([\s"]*[-=+@])`)
)

// inert keeps a cell text in a spreadsheet, by the apostrophe that they all take to mean so.
func inert(cell string) string {
	if number.MatchString(cell) {
		return cell
	}
	cell = afterSemicolon.ReplaceAllString(problem.Printable(cell), ";'$1")
	if active.MatchString(cell) {
		return "'" + cell
	}
	return cell
}
