package problem

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/liepulse/liepulse/model/problem/internal/document"
	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/table"
	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// maxCalibrationLines leaves room for a value on every pair of a few hundred sites.
const maxCalibrationLines = 200_000

// headingUnit matches the remark on a column that is a unit, such as "[MHz]", "/2π (GHz)", "in us" or "(rad/ns)".
var headingUnit = regexp.MustCompile(
	`^[\s_/(\[]*(?:2\s*(?:π|pi)[\s)(\[*×·]*)?(?:in\s+)?((?:rad|1)\s*/\s*)?(\pL+)[\s)\]]*$`)

// calibrate replaces the table { file, column } of a parameter by the list of that column's numbers, with
// their unit. The document then stands alone. It returns why the list ends, if that is at an empty cell.
func (c *compiler) calibrate(e entry) (end string) {
	c.table(e, "calibration")
	file := c.require(e.child("file"), `"calibration.csv"`)
	heading := c.text(c.require(e.child("column"), `"J"`))
	content, path := c.readFile(file, readText)
	if c.err != nil {
		return ""
	}
	column, err := table.ParseCalibration(content, heading, maxCalibrationLines)
	if err != nil {
		c.fail(formula{entry: e, from: path}.wrap(err))
		return ""
	}
	where := fmt.Sprintf("the column %s of %s", text.Quote(heading), Printable(path))
	unit := c.unitOfColumn(e, where, column.Remark)
	e.node.Kind, e.node.Children = document.List, nil
	for _, x := range column.Values {
		node := numberNode(x)
		if unit != "" {
			node.Kind, node.Text = document.String, node.Text+unit
		}
		node.Line = e.node.Line
		e.node.Children = append(e.node.Children, node)
	}
	if column.EndLine == 0 {
		return ""
	}
	return fmt.Sprintf("%s has an empty cell on line %d", where, column.EndLine)
}

// unitOfColumn returns the text that gives a number the unit in a column's remark, or "".
func (c *compiler) unitOfColumn(e entry, where, remark string) string {
	found := headingUnit.FindStringSubmatch(remark)
	switch {
	case remark == "":
		return ""
	case found == nil || !expr.IsUnit(found[2]):
		c.notef(
			"%s%s has %s with its heading, which is no unit that liepulse knows: its numbers were taken as they stand",
			WarningPrefix, where, text.Quote(remark))
		return ""
	case c.timeUnit == "":
		c.fail(e.errorf("%s is in %s, and the problem has no time_unit", where, found[2]).
			WithHint(`write time_unit = "ns", or "us", "ms" or "s", at the top of the file`))
	case slices.Contains(c.paramNames(), found[2]):
		c.fail(e.errorf("%s is in %s, and a parameter hides that unit", where, found[2]).
			WithHint("choose another name for the parameter"))
	}
	unit := " " + found[2]
	if found[1] != "" {
		unit = "/" + found[2]
	}
	c.notef("%s was read in %s, as its heading says", where, found[1]+found[2])
	return unit
}

// column returns what a scope should know of a list.
func (p param) column() expr.Column {
	column := expr.Column{End: p.end}
	for i, f := range p.values {
		if f.expr == nil || i > 0 && f.expr.Unit() != column.Unit {
			return expr.Column{End: p.end}
		}
		column.Unit = f.expr.Unit()
	}
	return column
}
