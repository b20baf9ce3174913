package table

import (
	"math"
	"strconv"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// Precision is the most decimals and significant digits that some numbers were written with.
type Precision struct{ decimals, digits int }

func (p *Precision) see(cell string) {
	mantissa, exponent, _ := strings.Cut(strings.ToLower(otherSpellings.Replace(cell)), "e")
	whole, fraction, _ := strings.Cut(strings.TrimLeft(mantissa, "+-"), ".")
	digits := len(strings.TrimLeft(whole+fraction, "0"))
	if digits == 0 {
		return
	}
	power, _ := strconv.Atoi(exponent) // none is 0
	if decimals := len(fraction) - power; p.digits == 0 || decimals > p.decimals {
		p.decimals = decimals
	}
	p.digits = max(p.digits, digits)
}

// slack returns how far rounding to fixed decimals or to significant digits could have moved x.
func (p Precision) slack(x float64) float64 {
	unit := math.Pow10(-p.decimals)
	if x != 0 {
		unit = max(unit, math.Pow10(int(math.Floor(math.Log10(math.Abs(x))))-p.digits+1))
	}
	return 0.5001 * unit
}

const (
	// leastDigits is the fewest significant digits that times can have been rounded to.
	leastDigits = 3
	// shareOfBin is the most that rounding may have moved a time.
	shareOfBin = 0.1
)

// Rounds reports whether written differs from exact, and could be exact rounded to this precision.
// Short numbers such as 0, 0.3, 0.7, 1 are taken at their word, and so is any time
// that would move by much of a bin.
func (p Precision) Rounds(exact, written []float64) bool {
	const noise = 1e-13
	if len(exact) != len(written) || p.digits < leastDigits {
		return false
	}
	duration, differs := exact[len(exact)-1], false
	for l, t := range written {
		moved := math.Abs(t - exact[l])
		if moved > min(p.slack(t), shareOfBin*duration/float64(len(exact)-1))+noise*duration {
			return false
		}
		differs = differs || moved > noise*duration
	}
	return differs
}

// join makes the bin edges from the starts and ends of the rows.
func (t *Table) join(g *grid, start, end int) error {
	const noise, shareOfGap = 1e-12, 1e-3
	var starts, ends Precision
	for _, row := range g.rows {
		cells := g.cells(row)
		starts.see(cells[start])
		ends.see(cells[end])
	}
	t.Precision, t.Times = ends, []float64{g.at(0, start)}
	for r, row := range g.rows {
		from, to, last := g.at(r, start), g.at(r, end), t.Times[r]
		if to <= from {
			err := text.Errorf(row.number, "the bin ends at %v, which is not after its start at %v", to, from)
			if to == from {
				err.Hint = "if the times were rounded, save them with more digits"
			}
			return t.explain(err)
		}
		allowed := max(min(starts.slack(from)+ends.slack(last), shareOfGap*(to-from)), noise*math.Abs(last))
		switch {
		case from-last > allowed:
			return t.explain(text.Errorf(row.number,
				"there is a gap in time: the bin starts at %v, and the one before ends at %v", from, last).
				WithHint("each bin must start where the one before ends; look for a missing row"))
		case last-from > allowed || to <= last:
			return t.explain(text.Errorf(row.number,
				"the bins overlap in time: this one starts at %v, and the one before ends at %v", from, last).
				WithHint("each bin must start where the one before ends; look for a repeated or misplaced row"))
		}
		t.Times = append(t.Times, to)
	}
	return t.checkDuration()
}

func (t *Table) checkDuration() error {
	if duration := t.Times[len(t.Times)-1] - t.Times[0]; duration > 1e100 {
		return text.Errorf(0, "the duration %g is too long", duration)
	}
	return nil
}

// explain adds that the columns were a guess, if they were.
func (t *Table) explain(err *text.Error) error {
	if t.Names == nil {
		err.Hint = "the file has no header, so its first columns were taken as t_start and t_end"
	}
	return err
}
