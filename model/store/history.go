package store

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model"
)

const historyHeader = "evaluation,seconds,stage,infidelity"

// historyText is history.csv in memory, so that a save formats only the new rows.
type historyText struct {
	text   []byte
	starts []int
	last   model.Record
}

func (h *historyText) update(records []model.Record) {
	if n := len(h.starts); n == 0 || n > len(records) || records[n-1] != h.last {
		*h = historyText{text: []byte(historyHeader + "\n")}
	}
	for _, r := range records[len(h.starts):] {
		h.text = fmt.Appendf(h.text, "%d,%.6f,%s,%g\n", r.Evaluation, r.Seconds, r.Stage, r.Infidelity)
		h.starts, h.last = append(h.starts, r.Start), r
	}
}

func readHistory(dir string, starts []int) []model.Record {
	data, _ := os.ReadFile(filepath.Join(dir, historyFile))
	return parseHistory(string(data), starts)
}

// parseHistory returns the rows before the first damaged one. starts gives their
// Start as far as it goes.
func parseHistory(text string, starts []int) []model.Record {
	_, rows, _ := strings.Cut(text, "\n")
	var records []model.Record
	for line := range strings.Lines(rows) {
		r, ok := parseRecord(line)
		if !ok || r.Evaluation != len(records)+1 {
			break
		}
		if len(records) < len(starts) {
			r.Start = starts[len(records)]
		}
		records = append(records, r)
	}
	return records
}

func parseRecord(line string) (model.Record, bool) {
	// A row without its line end was cut short, and its last number with it.
	line, whole := strings.CutSuffix(line, "\n")
	cells := strings.Split(strings.TrimSuffix(line, "\r"), ",")
	if !whole || len(cells) != 4 || strings.Trim(cells[2], "abcdefghijklmnopqrstuvwxyz") != "" {
		return model.Record{}, false
	}
	evaluation, err1 := strconv.Atoi(cells[0])
	seconds, err2 := strconv.ParseFloat(cells[1], 64)
	infidelity, err3 := strconv.ParseFloat(cells[3], 64)
	r := model.Record{Evaluation: evaluation, Seconds: seconds, Stage: cells[2], Infidelity: infidelity}
	return r, err1 == nil && err2 == nil && err3 == nil && math.Abs(seconds)+math.Abs(infidelity) <= math.MaxFloat64
}
