package export

import (
	"io"

	"codeberg.org/sbinet/npyio/npz"
	"gonum.org/v1/gonum/mat"

	"github.com/liepulse/liepulse/model"
)

func writeNPZ(w io.Writer, s *model.Snapshot) error {
	z := npz.NewWriter(w)
	if err := z.Write("times.npy", s.Pulse.Times); err != nil {
		return err
	}
	if err := z.Write("amplitudes.npy",
		mat.NewDense(s.Pulse.Bins(), s.Pulse.Controls(), s.Pulse.Amplitudes)); err != nil {
		return err
	}
	if err := z.Write("names.npy", s.Problem.ControlNames()); err != nil {
		return err
	}
	return z.Close()
}
