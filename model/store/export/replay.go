package export

import (
	_ "embed"
	"io"
	"strconv"
	"strings"
	"text/template"

	"github.com/liepulse/liepulse/model"
	"github.com/liepulse/liepulse/model/problem"
	"github.com/liepulse/liepulse/physics/pauli"
)

//go:embed replay.py.tmpl
var replaySource string

// replayTemplate puts a user's text only into string literals.
func replayTemplate() *template.Template {
	return template.Must(template.New("replay").Funcs(template.FuncMap{
		// For valid UTF-8, Go's ASCII escapes mean the same in Python.
		"quote":    func(s string) string { return strconv.QuoteToASCII(strings.ToValidUTF8(s, "\ufffd")) },
		"number":   pythonNumber,
		"numbers":  pythonNumbers,
		"operator": pythonOperator,
	}).Parse(replaySource))
}

// ReplayQubits returns the most qubits for which the script of a kind of target
// runs without --force. QuTiP holds whole states and gates, which double with each qubit.
func ReplayQubits(kind problem.Kind) int {
	if kind == problem.Gate {
		return 11
	}
	return 20
}

func writeReplay(w io.Writer, s *model.Snapshot) error {
	rows := make([][]float64, s.Pulse.Bins())
	for l := range rows {
		rows[l] = s.Pulse.Row(l)
	}
	return replayTemplate().Execute(w, struct {
		*problem.Problem
		IsGate     bool
		MostQubits int
		Times      []float64
		Rows       [][]float64
	}{s.Problem, s.Problem.Target.Kind == problem.Gate, ReplayQubits(s.Problem.Target.Kind), s.Pulse.Times, rows})
}

func pythonNumber(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

func pythonNumbers(values []float64) string {
	parts := make([]string, len(values))
	for i, x := range values {
		parts[i] = pythonNumber(x)
	}
	return "[" + strings.Join(parts, ", ") + "]"
}

func pythonOperator(sum pauli.Sum) string {
	parts := make([]string, len(sum))
	for i, t := range sum {
		parts[i] = "(" + pythonNumber(t.Coeff) + `, "` + t.String.String() + `")`
	}
	return "[" + strings.Join(parts, ", ") + "]"
}
