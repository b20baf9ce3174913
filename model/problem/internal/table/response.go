package table

import (
	"errors"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// Response is the measured answer of a line to an impulse.
type Response struct {
	// Times rise, and there are at least two.
	Times, Values []float64
	// TimeRemark is what stands with the heading of the times: often a unit.
	TimeRemark string
}

const responseShape = "a response has two columns: rising times, and the value at each"

// ParseResponse reads a table of at most maxLines lines. The values may have any unit.
func ParseResponse(source string, maxLines int) (*Response, error) {
	const widest = 8 // columns, with an index and remarks
	lines, err := filledLines(source, maxLines)
	var t *Table
	if err == nil {
		t, err = parseInstants(lines, text.Errorf(0, "the file has no two rows of a time and a value"), widest*maxLines)
	}
	if fault, ok := errors.AsType[*text.Error](err); ok && strings.Contains(fault.Hint, shape) {
		fault.Hint = responseShape
	}
	switch {
	case err != nil:
		return nil, err
	case len(t.Amplitudes) != len(t.Instants):
		return nil, text.Errorf(t.HeaderLine, "the file has %d columns beside its times",
			len(t.Amplitudes)/len(t.Instants)).WithHint(responseShape)
	}
	return &Response{t.Instants, t.Amplitudes, t.TimeRemark}, nil
}
