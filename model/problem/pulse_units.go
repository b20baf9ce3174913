package problem

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// This file converts the numbers of a pulse's file, if both it and the problem name their units.

// unitIn returns the value of the unit in a remark, or 0 unless that is one of time, or else of frequency.
func (p *Problem) unitIn(remark string, ofTime bool) float64 {
	found := headingUnit.FindStringSubmatch(remark)
	if p.Units.TimeUnit == "" || found == nil || !expr.IsUnit(found[2]) {
		return 0
	}
	value, isRate := expr.UnitValue(found[2], p.Units.TimeUnit), found[1] != ""
	switch {
	case isRate && !ofTime && !expr.IsFrequency(found[2]):
		return 1 / value
	case !isRate && ofTime != expr.IsFrequency(found[2]):
		return value
	}
	return 0
}

// inOwnTime returns a file with its times in the problem's unit.
func (p *Problem) inOwnTime(f *PulseFile) *PulseFile {
	factor := p.unitIn(f.table.TimeRemark, true)
	if factor == 0 || factor == 1 {
		return f
	}
	converted := *f
	converted.table = f.table.InUnit(factor)
	converted.table.TimeRemark, converted.writtenTime = p.Units.TimeUnit, f.table.TimeRemark
	converted.Pulse.Times = converted.table.Times
	return &converted
}

// convert gives a layout the factors of the file's units, and notes on those that were converted and those that
// were not.
func (p *Problem) convert(l *layout, f *PulseFile) {
	var converted, passed []string
	sort := func(remark string, factor float64) {
		remark = strings.Trim(remark, " _/()[]")
		switch {
		case remark == "" || remark == "1" || factor == 1:
		case factor == 0 && !slices.Contains(passed, remark):
			passed = append(passed, remark)
		case factor != 0 && !slices.Contains(converted, remark):
			converted = append(converted, remark)
		}
	}
	timeRemark := cmp.Or(f.writtenTime, f.table.TimeRemark)
	sort(timeRemark, p.unitIn(timeRemark, true))
	for k, c := range l.columns {
		// What ends a control's own name is no unit.
		if c >= len(f.table.Remarks) || f.Names != nil && f.table.Remarks[c] != "" &&
			strings.EqualFold(f.Names[c], p.Controls[k].Name) && strings.HasSuffix(f.Names[c], f.table.Remarks[c]) {
			continue
		}
		factor := p.unitIn(f.table.Remarks[c], false)
		sort(f.table.Remarks[c], factor)
		if factor != 0 && l.factors == nil {
			l.factors = slices.Repeat([]float64{1}, len(l.columns))
		}
		if factor != 0 {
			l.factors[k] = factor
		}
	}
	switch {
	case passed != nil && converted != nil:
		l.notes = append(l.notes, fmt.Sprintf("%s%s has columns in %s, whose numbers were taken as they stand",
			WarningPrefix, f.Path, text.List(passed)))
	case passed != nil || converted == nil && f.table.HasUnits && p.Units.TimeUnit == "":
		l.notes = append(l.notes,
			f.Path+" has units or remarks with its headings, which were passed over: no number was converted")
	}
	if converted != nil {
		l.notes = append(l.notes, fmt.Sprintf("%s has columns in %s, which were converted to %s and rad/%[3]s; "+
			"a frequency in Hz counts cycles", f.Path, text.List(converted), p.Units.TimeUnit))
	}
}
