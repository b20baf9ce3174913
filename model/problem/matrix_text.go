package problem

import (
	"bytes"
	"fmt"
	"math/bits"
	"math/cmplx"
	"regexp"
	"slices"

	"github.com/liepulse/liepulse/model/problem/internal/document"
	"github.com/liepulse/liepulse/model/problem/internal/foreign"
	"github.com/liepulse/liepulse/model/problem/internal/matrix"
	"github.com/liepulse/liepulse/model/problem/internal/text"
)

// compileMatrix compiles a matrix that is rows or a text, or a table that has either or names a file.
func (c *compiler) compileMatrix(u *unitarySource) {
	table := u.entry
	var body entry
	body, u.from = c.body(table, "matrix", readMatrix)
	switch {
	case c.err != nil:
	case body.node.Kind == document.List:
		// Rows that are typed into a problem file follow its own order.
		u.node, u.order = body.node, matrix.HighestBitFirst
		c.compileRows(u)
	case c.is(body, document.String):
		u.node = body.node
		c.compileMatrixText(u, !table.child("sites").given())
	}
	if option := table.child("sites"); option.given() {
		u.order = matrix.HighestBitFirst
		if c.choice(option, foreign.LeftToRight, foreign.RightToLeft) == foreign.RightToLeft {
			u.order = matrix.LowestBitFirst
		}
	}
}

func (c *compiler) compileMatrixText(u *unitarySource, ownOrder bool) {
	m, err := matrix.Parse(u.node.Text)
	if err != nil {
		fault := u.wrap(err)
		if u.from == "" && fileName.MatchString(u.node.Text) {
			fault.Hint = `name a file as matrix = { file = "u.npy" }, or with --set target.matrix.file=u.npy`
		}
		c.fail(fault)
	}
	if m.Assumed != "" && (ownOrder || m.Order != matrix.LowestBitFirst) {
		c.notef("%s was read as %s", u.key, m.Assumed)
	}
	u.read, u.size, u.order = m.Entries, m.Size, m.Order
}

var fileName = regexp.MustCompile(`^[^\n]*\.[a-zA-Z]+$`)

// readMatrix is readText for a file that may also be a .npy file, and may be as large as a problem file.
func readMatrix(path string, _ int64) (content, note string, fault *Error) {
	data, err := text.ReadFile(path, maxProblemBytes, matrix.NPYMark)
	switch {
	case err != nil:
	case !bytes.HasPrefix(data, []byte(matrix.NPYMark)):
		return decode(path, data)
	default:
		content, err = matrix.NPYText(data)
	}
	if err != nil {
		return "", "", inFile(path, err)
	}
	return content, "", nil
}

// orderSites puts the most significant of a matrix's sites first, and tells of the other order if that is in doubt.
func (v *evaluator) orderSites(s *unitarySource, u *Unitary) {
	switch {
	case s.order == matrix.LowestBitFirst:
		slices.Reverse(u.Sites)
	case s.order == matrix.UnknownOrder && v.err == nil && !readsTheSameReversed(u, s.size):
		override := s.key + ".sites=" + foreign.RightToLeft
		v.doubt(Reading{
			Subject: s.key, Taken: "having its first site as the highest bit, as in QuTiP and Cirq",
			Other: "having it as the lowest, as in Qiskit",
			Choice: fmt.Sprintf(
				"for that order give sites = %q beside the matrix's file or text (--set %s), or %q to confirm",
				foreign.RightToLeft, override, foreign.LeftToRight),
		}, override)
	}
}

// readsTheSameReversed reports whether the order of a gate's sites is known not to matter.
func readsTheSameReversed(u *Unitary, size int) bool {
	const rounding = 1e-9
	if size != 1<<len(u.Sites) {
		return len(u.Sites) == 1
	}
	reversed := func(index int) int { return int(bits.Reverse(uint(index)) >> (bits.UintSize - len(u.Sites))) }
	for i, x := range u.Matrix {
		if cmplx.Abs(x-u.Matrix[reversed(i/size)*size+reversed(i%size)]) > rounding {
			return false
		}
	}
	return true
}
