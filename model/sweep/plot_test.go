package sweep

import (
	"slices"
	"testing"

	"gonum.org/v1/plot/plotter"
)

func TestPlotRunsAlongNAndGathersSeeds(t *testing.T) {
	s := create(t, t.TempDir(), ghzOver(t, "g=1,2", "n=10,5", "seed=1:3"))
	rows := s.Rows()
	for i := range rows {
		rows[i].Result.Infidelity = new([]float64{0.25, 0, 4}[i%3])
	}
	all := s.series(rows, s.abscissa())
	if len(all) != 2 || all[1].name != "ghz g=2" || len(all[1].j) != 6 {
		t.Fatalf("got %d series, the last %+v", len(all), all[len(all)-1])
	}
	if got, want := medians(all[0].j), (plotter.XYs{{X: 5, Y: 0.25}, {X: 10, Y: 0.25}}); !slices.Equal(got, want) {
		t.Errorf("the line is %v, want %v", got, want)
	}
	check(t, s.writePlot(rows))
}
