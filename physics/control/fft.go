package control

import (
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

// realFFT transforms real sequences of any length in O(n log n). gonum's cost
// grows with the length's largest prime factor, so a length with a large one
// becomes a convolution of a power of two (Bluestein's method).
type realFFT struct {
	direct        *fourier.FFT
	padded        *fourier.CmplxFFT
	chirp, kernel []complex128
	work          []complex128
}

func newRealFFT(n int) *realFFT {
	rest := n
	for factor := 2; factor < 100; factor++ {
		for rest%factor == 0 {
			rest /= factor
		}
	}
	if rest == 1 {
		return &realFFT{direct: fourier.NewFFT(n)}
	}
	size := 1 << bits.Len(uint(2*n-1))
	f := &realFFT{
		padded: fourier.NewCmplxFFT(size),
		chirp:  make([]complex128, n), kernel: make([]complex128, size), work: make([]complex128, size),
	}
	for k := range f.chirp {
		f.chirp[k] = cmplx.Rect(1, -math.Pi*float64(k*k%(2*n))/float64(n))
		f.kernel[k] = cmplx.Conj(f.chirp[k]) / complex(float64(size), 0)
		f.kernel[(size-k)%size] = f.kernel[k]
	}
	f.padded.Coefficients(f.kernel, f.kernel)
	return f
}

// transform replaces the first n entries of work by their Fourier transform.
func (f *realFFT) transform() {
	clear(f.work[len(f.chirp):])
	for k, c := range f.chirp {
		f.work[k] *= c
	}
	f.padded.Coefficients(f.work, f.work)
	for k, c := range f.kernel {
		f.work[k] *= c
	}
	f.padded.Sequence(f.work, f.work)
	for k, c := range f.chirp {
		f.work[k] *= c
	}
}

// forward writes the n/2+1 lines of signal.
func (f *realFFT) forward(lines []complex128, signal []float64) {
	if f.direct != nil {
		f.direct.Coefficients(lines, signal)
		return
	}
	for k, v := range signal {
		f.work[k] = complex(v, 0)
	}
	f.transform()
	copy(lines, f.work)
}

// inverse undoes forward.
func (f *realFFT) inverse(signal []float64, lines []complex128) {
	n := len(signal)
	if f.direct != nil {
		f.direct.Sequence(signal, lines)
	} else {
		for k, c := range lines {
			f.work[k], f.work[(n-k)%n] = cmplx.Conj(c), c
		}
		f.transform()
		for k := range signal {
			signal[k] = real(f.work[k])
		}
	}
	for k := range signal {
		signal[k] /= float64(n)
	}
}
