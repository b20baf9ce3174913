package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// variants runs a test in both precisions on each instruction set that this build and processor have.
func variants(t *testing.T, single, double func(*testing.T, *rand.Rand)) {
	best := active
	defer func() { active = best }()
	for active = plainGo; active <= best; active++ {
		t.Run(InstructionSet()+"/32", func(t *testing.T) { single(t, rand.New(rand.NewPCG(1, 32))) })
		t.Run(InstructionSet()+"/64", func(t *testing.T) { double(t, rand.New(rand.NewPCG(1, 64))) })
	}
}

// guarded returns n NaNs between guards of NaN. A kernel that reads a guard
// spoils its result, and one that writes a guard fails the test when it ends.
func guarded[T Float](t *testing.T, n int) []T {
	const guard = 67
	all := slices.Repeat([]T{T(math.NaN())}, n+2*guard)
	t.Cleanup(func() {
		if slices.ContainsFunc(slices.Concat(all[:guard], all[guard+n:]), isNumber) {
			t.Error("a guard was overwritten")
		}
	})
	return all[guard : guard+n : guard+n]
}

func isNumber[T Float](v T) bool { return !math.IsNaN(float64(v)) }

// small returns a small integer, so that sums of products are exact in any order.
func small[T Float](rng *rand.Rand) T { return T(rng.IntN(15) - 7) }

func randomVector[T Float](t *testing.T, rng *rand.Rand, n int) []T {
	x := guarded[T](t, n)
	for i := range x {
		x[i] = small[T](rng)
	}
	return x
}

// emptyBand has NaN everywhere, in the tiles that it stores too.
func emptyBand[T Float](t *testing.T, n, lower, upper int) *Band[T] {
	b, length := Layout[T](n, max(lower, upper))
	b.Data, b.Lower, b.Upper = guarded[T](t, length), lower, upper
	return &b
}

func (b *Band[T]) inside(i, j int) bool {
	return i < b.N && j < b.N && i-j <= b.Lower && j-i <= b.Upper
}

func (b *Band[T]) at(i, j int) T {
	if !b.inside(i, j) {
		return 0
	}
	return b.Data[i*b.Stride+j]
}

func (b *Band[T]) eachStored(f func(i, j int, v *T)) {
	for i := range roundUp(b.N, Block) {
		from, to := b.Stored(i)
		for j := from; j < to; j++ {
			f(i, j, &b.Data[i*b.Stride+j])
		}
	}
}

// randomBand has NaN wherever no tile is stored.
func randomBand[T Float](t *testing.T, rng *rand.Rand, n int) *Band[T] {
	width := func() int { return rng.IntN(1 + rng.IntN(n)) }
	b := emptyBand[T](t, n, width(), width())
	b.eachStored(func(i, j int, v *T) {
		*v = 0
		if b.inside(i, j) {
			*v = small[T](rng)
		}
	})
	return b
}

// checkBand wants the right entries within the band, and those or zeros in the rest of its tiles.
func checkBand[T Float](t *testing.T, b *Band[T], want func(i, j int) T) {
	t.Helper()
	b.eachStored(func(i, j int, v *T) {
		if *v != want(i, j) && (*v != 0 || b.inside(i, j)) {
			t.Fatalf("n = %d, band %d, %d: entry (%d, %d) is %v, want %v", b.N, b.Lower, b.Upper, i, j, *v, want(i, j))
		}
	})
}

func TestMul(t *testing.T) { variants(t, testMul[float32], testMul[float64]) }

func testMul[T Float](t *testing.T, rng *rand.Rand) {
	for range 60 {
		n, transposed := 1+rng.IntN(70), rng.IntN(2) == 0
		a, b, c := randomBand[T](t, rng, n), randomBand[T](t, rng, n), emptyBand[T](t, n, rng.IntN(n), rng.IntN(n))
		cut := rng.IntN(n) & -Block
		Mul(c, a, b, transposed, cut, n)
		Mul(c, a, b, transposed, 0, cut)
		checkBand(t, c, func(i, j int) (sum T) {
			for k := range n {
				if transposed {
					sum += a.at(k, i) * b.at(k, j)
				} else {
					sum += a.at(i, k) * b.at(k, j)
				}
			}
			return sum
		})
	}
}

func TestMulPacked(t *testing.T) { variants(t, testMulPacked[float32], testMulPacked[float64]) }

func testMulPacked[T Float](t *testing.T, rng *rand.Rand) {
	for i, n := range []int{1, 9, 40, 67, 131, 131, packedRows + 21, packedRows + 21} {
		a, b := randomBand[T](t, rng, n), randomBand[T](t, rng, n)
		lower, upper, transposed := rng.IntN(n), rng.IntN(n), i%2 == 0
		got, want := emptyBand[T](t, n, lower, upper), emptyBand[T](t, n, lower, upper)
		Mul(want, a, b, transposed, 0, n)
		multiplyPacked(got, a, b, transposed, shapeOf(got, a, b, transposed, 0, n))
		checkBand(t, got, func(i, j int) T { return want.Data[i*want.Stride+j] })
	}
}

func TestMulInPanels(t *testing.T) { variants(t, testMulInPanels[float32], testMulInPanels[float64]) }

func testMulInPanels[T Float](t *testing.T, rng *rand.Rand) {
	const n = 301
	a, c := emptyBand[T](t, n, n-1, n-1), emptyBand[T](t, n, n-1, n-1)
	a.eachStored(func(_, _ int, v *T) { *v = small[T](rng) })
	Mul(c, a, a, false, 0, Block)
	for i := range Block {
		for j := range n {
			var want T
			for k := range n {
				want += a.at(i, k) * a.at(k, j)
			}
			if c.at(i, j) != want {
				t.Fatalf("entry (%d, %d) is %v, want %v", i, j, c.at(i, j), want)
			}
		}
	}
}

func TestBandMoves(t *testing.T) { variants(t, testBandMoves[float32], testBandMoves[float64]) }

func testBandMoves[T Float](t *testing.T, rng *rand.Rand) {
	for range 60 {
		n := 1 + rng.IntN(70)
		a := randomBand[T](t, rng, n)

		b := emptyBand[T](t, n, a.Width(), a.Width())
		b.Transpose(a)
		checkBand(t, b, func(i, j int) T { return a.at(j, i) })

		b = emptyBand[T](t, n, rng.IntN(n), rng.IntN(n))
		b.Copy(a)
		checkBand(t, b, a.at)
		b.Add(2, a)
		checkBand(t, b, func(i, j int) T { return 3 * a.at(i, j) })

		b = emptyBand[T](t, n, a.Upper, a.Upper)
		b.Lower = 0
		b.Copy(a)
		b.Mirror()
		checkBand(t, b, func(i, j int) T {
			switch {
			case i < j:
				return a.at(i, j)
			case i > j:
				return -a.at(j, i)
			}
			return 0
		})
	}
}

func TestTrim(t *testing.T) { variants(t, testTrim[float32], testTrim[float64]) }

func testTrim[T Float](t *testing.T, rng *rand.Rand) {
	for range 200 {
		n := 1 + rng.IntN(60)
		b := randomBand[T](t, rng, n)
		lower, upper := 0, 0
		for range 3 {
			if i, j := rng.IntN(n), rng.IntN(n); b.inside(i, j) {
				b.Data[i*b.Stride+j] = T(16*rng.IntN(2) - 8)
				lower, upper = max(lower, i-j), max(upper, j-i)
			}
		}
		b.Trim(7)
		if b.Lower != lower || b.Upper != upper {
			t.Fatalf("n = %d: trimmed to %d, %d, want %d, %d", n, b.Lower, b.Upper, lower, upper)
		}
	}
}

func TestVectors(t *testing.T) { variants(t, testVectors[float32], testVectors[float64]) }

func testVectors[T Float](t *testing.T, rng *rand.Rand) {
	for n := range 100 {
		x, y := randomVector[T](t, rng, n), randomVector[T](t, rng, n)
		dot, sum := 0.0, make([]T, n)
		for i := range x {
			dot += float64(x[i] * y[i])
			sum[i] = y[i] - 3*x[i]
		}
		if got := Dot(x, y); got != dot {
			t.Errorf("n = %d: Dot is %v, want %v", n, got, dot)
		}
		Axpy(-3, x, y)
		if !slices.Equal(y, sum) {
			t.Errorf("n = %d: Axpy gives %v, want %v", n, y, sum)
		}
	}
	x := slices.Repeat([]T{1}, 1000)
	x[0] = 1 << 20
	if got := Dot(x, x); got != 1<<40+999 {
		t.Errorf("Dot is %v: it does not sum in double precision", got)
	}
}

func TestGemm(t *testing.T) { variants(t, testGemm, testGemm) }

func testGemm(t *testing.T, rng *rand.Rand) {
	for range 50 {
		m, n, k := rng.IntN(30), rng.IntN(150), rng.IntN(30)
		matrix := func(rows, columns int) ([]float64, int) {
			stride := columns + rng.IntN(3)
			x := guarded[float64](t, max((rows-1)*stride+columns, 0))
			for i := range rows {
				copy(x[i*stride:], randomVector[float64](t, rng, columns))
			}
			return x, stride
		}
		a, lda := matrix(m, k)
		b, ldb := matrix(k, n)
		c, ldc := matrix(m, n)
		Gemm(m, n, k, a, lda, b, ldb, c, ldc)
		for at, got := range c {
			i, j := at/ldc, at%ldc
			if j >= n {
				if isNumber(got) {
					t.Fatalf("%d×%d×%d: wrote between the rows", m, n, k)
				}
				continue
			}
			want := 0.0
			for l := range k {
				want += a[i*lda+l] * b[l*ldb+j]
			}
			if got != want {
				t.Fatalf("%d×%d×%d: entry (%d, %d) is %v, want %v", m, n, k, i, j, got, want)
			}
		}
	}
}

// The kernels flush denormals while they run, and must not leave Go code doing so.
func TestKernelsRestoreDenormals(t *testing.T) {
	c := []float64{0}
	Gemm(1, 1, 1, []float64{0x1p-1000}, 1, []float64{1}, 1, c, 1)
	if math.Float64bits(c[0]*0x1p-40) == 0 {
		t.Error("a denormal product was flushed to zero after a kernel had returned")
	}
}
