package problem

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/bits"
	"math/cmplx"
	"regexp"
	"slices"
	"strings"

	"github.com/liepulse/liepulse/model/problem/internal/document"
	"github.com/liepulse/liepulse/model/problem/internal/expr"
	"github.com/liepulse/liepulse/model/problem/internal/foreign"
	"github.com/liepulse/liepulse/model/problem/internal/matrix"
	"github.com/liepulse/liepulse/model/problem/internal/text"
	"github.com/liepulse/liepulse/physics/levels"
)

// unitarySource is a gate that has a name or a matrix.
type unitarySource struct {
	// formula is the key gate or matrix.
	formula
	// name is empty for a matrix, which has size rows. Its entries are either read from a text or written as cells.
	name  string
	size  int
	read  []matrix.Entry
	cells []formula
	// order is that of the option sites beside the matrix, or else that of the tool which printed it.
	order matrix.Order

	sitesKey entry
	sites    expr.Indices
}

const (
	root2 = math.Sqrt2 / 2
	// fourier is the one named gate that takes any number of sites.
	fourier = "QFT"
)

// namedGates holds the matrices of the gates of a fixed size, row by row.
var namedGates = map[string][]complex128{
	"H":       {root2, root2, root2, -root2},
	"X":       {0, 1, 1, 0},
	"Y":       {0, -1i, 1i, 0},
	"Z":       {1, 0, 0, -1},
	"S":       {1, 0, 0, 1i},
	"T":       {1, 0, 0, root2 + root2*1i},
	"SX":      {0.5 + 0.5i, 0.5 - 0.5i, 0.5 - 0.5i, 0.5 + 0.5i},
	"CNOT":    exchange(4, 2, 3, 1),
	"CZ":      exchange(4, 3, 3, -1),
	"SWAP":    exchange(4, 1, 2, 1),
	"iSWAP":   exchange(4, 1, 2, 1i),
	"Toffoli": exchange(8, 6, 7, 1),
}

var gateAliases = map[string]string{"hadamard": "H", "cx": "CNOT", "ccx": "Toffoli", "ccnot": "Toffoli"}

// exchange returns the identity, but for two basis states that it turns into each other times a phase.
func exchange(size, a, b int, phase complex128) []complex128 {
	m := make([]complex128, size*size)
	for i := range size {
		if i != a && i != b {
			m[i*size+i] = 1
		}
	}
	m[a*size+b], m[b*size+a] = phase, phase
	return m
}

// fourierMatrix returns exp(2πi·jk/N)/√N, for N = 2^sites.
func fourierMatrix(sites int) []complex128 {
	size := 1 << sites
	// Quarter turns are taken exactly, so that the parts that should be zero are.
	roots := make([]complex128, size)
	for k := range roots {
		quarter := [4]complex128{1, 1i, -1, -1i}[4*k/size]
		roots[k] = quarter * cmplx.Rect(math.Sqrt(1/float64(size)), math.Pi/2*float64(4*k%size)/float64(size))
	}
	m := make([]complex128, size*size)
	for i := range m {
		m[i] = roots[i/size*(i%size)%size]
	}
	return m
}

func (c *compiler) compileGate(t entry) {
	c.target.upToZ = c.choice(t.child("up_to"), "phase", "z") == "z"
	key := c.oneOf(t, `give hamiltonian = "X1 X2" with an angle, or gate = "CNOT", or a matrix`, "hamiltonian",
		"gate", "matrix")
	if key == "hamiltonian" {
		c.giveWay(t, "sites", key)
		c.forbid(t.child("sites"), "the key goes with gate or matrix; a hamiltonian names its own sites", "")
		c.target.hamiltonian, c.target.angle = c.operator(t.child(key)), c.number(c.require(t.child("angle"), `"pi/8"`))
		return
	}
	c.drop(t, "angle", []string{key}, "the key goes with hamiltonian, and not with "+key)
	u := &unitarySource{formula: formula{entry: t.child(key)}, sitesKey: t.child("sites")}
	switch {
	case c.err != nil:
	case key == "gate":
		u.name = c.gateName(u.entry)
	default:
		c.compileMatrix(u)
	}
	u.sites, c.target.unitary = c.siteList(u.sitesKey), u
}

func (c *compiler) gateName(e entry) string {
	written := strings.TrimSpace(c.text(e))
	names := append(slices.Sorted(maps.Keys(namedGates)), fourier)
	for _, name := range names {
		if strings.EqualFold(name, written) || name == gateAliases[strings.ToLower(written)] {
			return name
		}
	}
	c.fail(e.errorf("unknown gate %s", text.Quote(written)).WithHint(
		"the gates are %s; give any other as target.matrix", strings.Join(names, ", ")))
	return ""
}

// siteList compiles a list of sites or ranges of sites, or one of them alone, as the values of an index.
func (c *compiler) siteList(e entry) expr.Indices {
	if !e.given() || c.err != nil {
		return nil
	}
	var spans []string
	for _, site := range e.listed() {
		switch site.node.Kind {
		case document.Number:
			spans = append(spans, exact(site.node.Float()))
		case document.String:
			spans = append(spans, site.node.Text)
		default:
			c.fail(site.errorf("a site must be a number or an expression, not %s", site.node.Kind))
		}
	}
	if len(spans) == 0 {
		c.fail(e.errorf("the list is empty"))
	}
	e.node = &document.Node{Kind: document.String, Text: "site={" + strings.Join(spans, ", ") + "}", Line: e.node.Line}
	return c.indices(e)
}

// compileRows compiles a matrix that is a list of lists of expressions.
func (c *compiler) compileRows(u *unitarySource) {
	rows := u.elements()
	for i, row := range rows {
		switch {
		case row.node.Kind != document.List:
			c.fail(row.errorf("the matrix must be a list of rows").WithHint(`for example, [[0, "-i"], ["i", 0]]`))
			return
		case len(row.node.Children) != len(rows[0].node.Children):
			c.fail(row.errorf("row %d has %d entries, and the first has %d",
				i+1, len(row.node.Children), len(rows[0].node.Children)))
		}
		for _, cell := range row.elements() {
			u.cells = append(u.cells,
				c.use(c.numberIn(cell, expr.Dialect{Imaginary: !slices.Contains(c.paramNames(), "j")})))
		}
	}
	u.size = len(rows)
	_, err := matrix.Sites(u.size, len(u.cells)/max(u.size, 1))
	c.check(u, err)
}

func (v *evaluator) gate(t *Target) {
	s := v.source.target
	if s.unitary != nil {
		t.Unitary, t.Kept = v.unitary(s.unitary)
		return
	}
	actions := v.acting(func() { t.Hamiltonian, t.Angle = v.operator(s.hamiltonian), v.real(s.angle) })
	t.Kept = v.kept(func(site int) bool { return actions[site]&expr.Above != 0 })
	if len(t.Hamiltonian) == 0 {
		v.misfit(s.hamiltonian.errorf("the operator is zero or the identity").WithHint(
			"for the identity gate, give any Hamiltonian of the system and angle = 0"))
	}
}

// unitary also returns Target.Kept.
func (v *evaluator) unitary(s *unitarySource) (*Unitary, levels.Sites) {
	u := &Unitary{Name: s.name, Sites: v.sites(s), Matrix: slices.Clone(namedGates[s.name])}
	whole := v.wholeSites(u.Sites, s.size)
	what, width := s.name, bits.Len(uint(len(u.Matrix)))/2
	switch s.name {
	case "":
		what, width = fmt.Sprintf("a %d by %[1]d matrix", s.size), bits.Len(uint(s.size))-1
	case fourier:
		width = cmp.Or(len(u.Sites), v.scope.Qubits)
	}
	switch {
	case whole != nil:
		u.Sites, width = whole, len(whole)
	case s.name == "" &&
		(s.size != 1<<width || v.scope.Levels != nil && width != cmp.Or(len(u.Sites), min(width, v.scope.Qubits))):
		v.fail(v.wrongSize(s, u.Sites))
	case u.Sites != nil && len(u.Sites) != width:
		v.misfit(s.sitesKey.errorf("%s acts on %s, and the list has %d", what, plural(width, "site"), len(u.Sites)))
	case width > v.scope.Qubits:
		v.misfit(s.errorf("%s acts on %d sites, and the problem has %s", what, width, plural(v.scope.Qubits, "qubit")))
	case width > matrix.MaxSites:
		v.fail(s.errorf("%s on %d sites is above the limit of %d", what, width, matrix.MaxSites).WithHint(
			"choose some with target.sites"))
	}
	if v.err != nil {
		return nil, nil
	}
	for site := len(u.Sites); site < width; site++ {
		u.Sites = append(u.Sites, site)
	}
	switch s.name {
	case "":
		u.Matrix = v.matrix(s)
		v.orderSites(s, u)
	case fourier:
		u.Matrix = fourierMatrix(width)
	}
	return u, v.kept(func(site int) bool { return slices.Contains(whole, site) })
}

// sites returns those of a gate, from 0, or nil if the file gives none.
func (v *evaluator) sites(s *unitarySource) []int {
	if s.sites == nil || v.err != nil {
		return nil
	}
	sites := []int{}
	err := v.scope.Each(s.sites, func(values []int) error {
		switch site := values[0]; {
		case site < 1 || site > v.scope.Qubits:
			return &text.Error{Cause: fmt.Sprintf("site %d is out of range: the sites run from 1 to %d",
				site, v.scope.Qubits), Misfit: site > 0}
		case slices.Contains(sites, site-1):
			return text.Errorf(0, "site %d is repeated", site)
		}
		sites = append(sites, values[0]-1)
		return nil
	})
	if err != nil {
		v.fail(s.sitesKey.wrap(err))
	} else if len(sites) == 0 {
		v.misfit(s.sitesKey.errorf("the range of sites is empty"))
	}
	return sites
}

func (v *evaluator) matrix(s *unitarySource) []complex128 {
	entries := s.read
	for _, cell := range s.cells {
		x, err := v.scope.Complex(cell.expr)
		if err != nil {
			v.fail(cell.wrap(err))
			return nil
		}
		entries = append(entries, matrix.Entry{Value: x, Rounding: matrix.Rounding(cell.node.Text)})
	}
	// A change below this is the rounding of double precision, and not worth a note.
	const noticeable = 1e-13
	u, change, err := matrix.Unitary(entries, s.size)
	if err != nil {
		v.fail(s.wrap(err))
	} else if change > noticeable {
		v.notef("%s was made exactly unitary, which changed no entry by more than %.2g", s.key, change)
	}
	return u
}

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
