package matrix_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/liepulse/liepulse/model/problem/internal/matrix"
)

// spellings all write the matrix in TestSpellings.
var spellings = []string{
	" (5.0e-01+5.0e-01j)  (0.0e+00-1.0e+00j)\n (1.0e+00+0.0e+00j)  (-2.5e-01+-5.0e-01j)\n",
	"# my gate, 2 by 2\n (0.5+0.5j), (-0-1j)\n (1+0j), (-0.25-0.5j)\n",
	"[[ 0.5 +0.5j -0.  -1.j ]\n [ 1.  +0.j  -0.25-0.5j]]",
	"U = np.array([[0.5 +0.5j, -1j],\n       [1,\n -0.25-0.5j]], dtype=complex128)",
	"0.5+0.5i -1i\n1 -0.25-0.5i",
	"U =\n\n   0.5000 + 0.5000i   0.0000 - 1.0000i\n   1.0000 + 0.0000i  -0.2500 - 0.5000i\n",
	"U = [0.5+0.5i, -i; 1, -0.25-0.5i]; % from the paper",
	"ComplexF64[0.5 + 0.5im 0.0 - 1.0im; 1.0 + 0.0im -0.25 - 0.5im]",
	"{{0.5 + 0.5*I, -I}, {1, -2.5*^-1 - 0.5 I}}",
	"(0.5,0.5) (0,-1)\n(1.0D+00,0) (-0.25,-0.5)",
	"Gate of 12 May;;\n0,5+0,5i;-i;\n1;−0,25-0,5i;\n;;\n",
	"0,5+0,5i\t-i\n1\t-0,25-0,5i",
	"\"0,5+0,5i\",\"-i\"\n\"1\",\"-0,25-0,5i\"",
	",0,1\n0,(0.5+0.5j),-1j\n1,(1+0j),(-0.25-0.5j)",
	"row,|0>,|1>\n<0|,0.5+0.5i,-i\n<1|,1,-0.25-0.5i",
	"\"\",\"V1\",\"V2\"\n\"1\",0.5+0.5i,0-1i\n\"2\",1+0i,-0.25-0.5i",
}

func values(entries []matrix.Entry) (all []complex128) {
	for _, e := range entries {
		all = append(all, e.Value)
	}
	return all
}

func TestSpellings(t *testing.T) {
	for _, source := range spellings {
		if m, err := matrix.Parse(source); !slices.Equal(values(m.Entries), sample) || err != nil {
			t.Errorf("%q gave %v, %v", source, m.Entries, err)
		}
	}
}

func unitary(source string) ([]complex128, error) {
	m, err := matrix.Parse(source)
	if err != nil {
		return nil, err
	}
	u, _, err := matrix.Unitary(m.Entries, m.Size)
	return u, err
}

func TestRefusals(t *testing.T) {
	for source, want := range map[string]string{
		"":                 "no row of numbers",
		"1 0 0 0\n0 0 1 0": "2 by 4",

		"1,0\n0,1,0":                  "has 3 entries, and the first has 2",
		"1,0\n0,(1)":                  `"(1)" is not a finite number`,
		"nan,0\n0,1":                  `"nan" is not a finite number`,
		"1,0\n0,1e999":                "not a finite number",
		"1,0\n0,1e200":                "not unitary",
		"1 0\n0 0.99":                 "column 2 has the norm 0.99",
		"1.0 0.1\n0.0 1.0":            "overlap of size 0.1",
		"1 0.004\n0 1":                "overlap of size 0.004",
		"0.7071 0.7071\n.7071 -.7081": "not unitary",
	} {
		if _, err := unitary(source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %s", source, err, want)
		}
	}
}

func TestARoundedUnitaryIsRestored(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for format, rounding := range map[string]float64{
		"%.2f": 1e-2, "%.4f": 1e-4, "%.3g": 1e-3, "%.4e": 1e-5, "%g": 1e-15,
	} {
		for size := 2; size <= 16; size *= 2 {
			var rows [][]complex128
			var source strings.Builder
			for range size {
				row := make([]complex128, size)
				for i := range row {
					row[i] = complex(r.NormFloat64(), r.NormFloat64())
				}
				for _, other := range slices.Concat(rows, rows) {
					cmplxs.AddScaled(row, -cmplxs.Dot(other, row), other)
				}
				cmplxs.ScaleReal(1/cmplxs.Norm(row, 2), row)
				rows = append(rows, row)
				fmt.Fprintf(&source, format+"\n", row)
			}
			u, err := unitary(source.String())
			if err != nil || !cmplxs.EqualApprox(u, slices.Concat(rows...), 2*rounding) {
				t.Fatalf("got %v, %v from\n%s", u, err, &source)
			}
			for i, row := range slices.Collect(slices.Chunk(u, size)) {
				if got := cmplxs.Dot(u[:size], row); cmplx.Abs(got-complex(float64(1-min(i, 1)), 0)) > 2e-15 {
					t.Errorf("with %s, rows 0 and %d have the overlap %v", format, i, got)
				}
			}
		}
	}
}

// NumPy's save wrote the files.
func TestNPY(t *testing.T) {
	const r = math.Sqrt2 / 2
	complexGate := []complex128{r, r * 1i, -r, r * 1i}
	for name, want := range map[string]struct {
		matrix []complex128
		cause  string
	}{
		"rounded": {matrix: complexGate}, "fortran": {matrix: complexGate}, "big-single": {matrix: complexGate},
		"integers": {
			matrix: []complex128{0, -1, 1, 0},
		}, "vector": {cause: "has the shape (2,)"}, "strings": {cause: "not one of plain numbers"},
	} {
		data, err := os.ReadFile("testdata/" + name + ".npy")
		if err != nil {
			t.Fatal(err)
		}
		var got []complex128
		source, err := matrix.NPYText(data)
		if err == nil {
			got, err = unitary(source)
		}
		if !cmplxs.EqualApprox(got, want.matrix, 1e-15) || !strings.Contains(fmt.Sprint(err), want.cause) {
			t.Errorf("%s gave %v, %v", name, got, err)
		}
		for length := range data {
			if _, err := matrix.NPYText(data[:length]); err == nil {
				t.Errorf("%s was read from its first %d bytes", name, length)
			}
		}
	}
}

// FuzzMatrix checks that whatever is accepted has rows of norm 1.
func FuzzMatrix(f *testing.F) {
	for _, source := range append(spellings, "0.707 0.707\n0.707 -0.707",
		"\x93NUMPY\x01\x00\x00\x00{'descr': '|i1', 'fortran_order': True, 'shape': (2, 2)}\n\x01\x00\x00\xff") {
		f.Add(source)
	}
	for i, a := range slices.Concat(titles, actions, hazards) {
		f.Add(a.before + bare[i%len(bare)] + a.after)
	}
	f.Fuzz(func(t *testing.T, source string) {
		if converted, err := matrix.NPYText([]byte(source)); err == nil {
			source = converted
		}
		u, err := unitary(source)
		if err != nil {
			return
		}
		for row := range slices.Chunk(u, int(math.Sqrt(float64(len(u))))) {
			if !(math.Abs(cmplxs.Norm(row, 2)-1) < 1e-12) {
				t.Errorf("accepted %v", u)
			}
		}
	})
}
