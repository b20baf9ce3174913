package sweep

import (
	"cmp"
	"image/color"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/liepulse/liepulse/model/internal/atomicfile"
	"github.com/liepulse/liepulse/model/problem"
)

const (
	plotWidth, plotHeight = 17 * vg.Centimeter, 9.5 * vg.Centimeter
	// plotFloor stands in for smaller infidelities, zero among them, on the log axis.
	plotFloor = 1e-16
	// legendRows is the most series that the legend names.
	legendRows = 16
)

// palette is Okabe and Ito's, which stays distinct to colour-blind readers.
var palette = []color.Color{
	color.RGBA{0, 114, 178, 255}, color.RGBA{213, 94, 0, 255}, color.RGBA{0, 158, 115, 255},
	color.RGBA{204, 121, 167, 255}, color.RGBA{230, 159, 0, 255}, color.RGBA{86, 180, 233, 255}, color.Black,
}

var (
	filled = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}}
	hollow = []draw.GlyphDrawer{draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}}
)

// series is the runs that differ only along the horizontal axis, or in their seed.
type series struct {
	name     string
	j, exact plotter.XYs
}

// abscissa places runs along the horizontal axis.
type abscissa struct {
	// axis is the sweep's axis that is shown, or -1 for the problems.
	axis   int
	label  string
	values []string
	// at has the place of each value: itself if all are numbers, and else its index.
	at      []float64
	numeric bool
}

func (s *Sweep) abscissa() abscissa {
	x := abscissa{axis: s.leadingAxis(), label: "problem"}
	if x.axis < 0 && len(s.Axes) > 0 {
		x.axis = 0
	}
	if x.axis >= 0 {
		x.label, x.values, x.numeric = s.Axes[x.axis].Key, s.Axes[x.axis].Values, true
	} else {
		for _, p := range s.Problems {
			x.values = append(x.values, p.Name)
		}
	}
	x.at = make([]float64, len(x.values))
	for i, text := range x.values {
		var err error
		x.at[i], err = strconv.ParseFloat(text, 64)
		x.numeric = x.numeric && err == nil && math.Abs(x.at[i]) < 1e100
	}
	if !x.numeric {
		for i := range x.at {
			x.at[i] = float64(i)
		}
	}
	return x
}

func (s *Sweep) series(rows []Row, x abscissa) []*series {
	var all []*series
	named := map[string]*series{}
	for _, row := range rows {
		name, value := []string{row.Problem}, row.Problem
		for k, a := range s.Axes {
			if k == x.axis {
				value = row.Values[k]
			} else if a.Key != seedKey {
				name = append(name, a.Key+"="+row.Values[k])
			}
		}
		key := strings.Join(name, " ")
		if named[key] == nil {
			named[key] = &series{name: key}
			all = append(all, named[key])
		}
		add := func(to *plotter.XYs, y *float64) {
			if y != nil {
				*to = append(*to, plotter.XY{X: x.at[slices.Index(x.values, value)], Y: max(*y, plotFloor)})
			}
		}
		j, exact := row.Result.Judged()
		add(&named[key].j, j)
		add(&named[key].exact, exact)
	}
	return all
}

// JudgedNames returns those of model.Figures for the rows of one table. Where they differ, the names are general ones.
func JudgedNames(rows []Row) (j, exact string) {
	for _, row := range rows {
		if row.Result.Infidelity == nil {
			continue
		}
		ownJ, ownExact := row.Result.JudgedNames()
		if j != "" && (ownJ != j || ownExact != exact) {
			return "judged J", "its infidelity"
		}
		j, exact = ownJ, ownExact
	}
	return cmp.Or(j, "J"), cmp.Or(exact, "exact infidelity")
}

// writePlot draws J and the exact infidelity of each run against the leading axis.
func (s *Sweep) writePlot(rows []Row) error {
	x := s.abscissa()
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = caption(x.label), "infidelity"
	p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decades)
	legend := plot.NewLegend()
	legend.Top, legend.Left, legend.TextStyle.Font.Size, legend.Padding = true, true, 9, 2

	left, right := slices.Min(x.at), slices.Max(x.at)
	margin := cmp.Or((right-left)/20, math.Abs(left)/10, 1)
	tolerance := max(s.Options.Tolerance, plotFloor)
	limit := &plotter.Line{XYs: plotter.XYs{{X: left - margin, Y: tolerance}, {X: right + margin, Y: tolerance}}}
	limit.LineStyle = draw.LineStyle{Color: color.Gray{Y: 110}, Width: 0.6, Dashes: []vg.Length{4, 3}}
	p.Add(limit)
	for i, one := range s.series(rows, x) {
		ink, shape := palette[i%len(palette)], i%len(filled)
		j := marks(one.j, ink, filled[shape])
		p.Add(j, marks(one.exact, ink, hollow[shape]))
		if x.numeric && len(one.j) > 0 {
			p.Add(&plotter.Line{XYs: medians(one.j), LineStyle: draw.LineStyle{Color: ink, Width: 0.6}})
		}
		if i < legendRows {
			legend.Add(caption(one.name), j)
		}
	}
	legend.Add("")
	jName, exactName := JudgedNames(rows)
	legend.Add(jName, marks(nil, color.Gray{Y: 110}, filled[0]))
	legend.Add(exactName, marks(nil, color.Gray{Y: 110}, hollow[0]))
	legend.Add("tolerance", limit)
	p.Y.Min = math.Pow10(int(math.Floor(math.Log10(p.Y.Min) - 0.05)))
	p.Y.Max = math.Pow10(int(math.Ceil(math.Log10(p.Y.Max) + 0.05)))
	if !x.numeric || spaced(x.at, (right-left)/12) {
		ticks := make(plot.ConstantTicks, len(x.at))
		for i, at := range x.at {
			ticks[i] = plot.Tick{Value: at, Label: caption(x.values[i])}
		}
		p.X.Tick.Marker = ticks
	}

	var b atomicfile.Batch
	add := func(name string, canvas vg.CanvasWriterTo) {
		const legendWidth, gap = 4.2 * vg.Centimeter, 3 * vg.Millimeter
		c := draw.Crop(draw.New(canvas), gap, 0, gap, -gap)
		p.Draw(draw.Crop(c, 0, -legendWidth-gap, 0, 0))
		legend.Draw(draw.Crop(c, c.Size().X-legendWidth, 0, 0, 0))
		b.Add(s.path(name), func(w io.Writer) error {
			_, err := canvas.WriteTo(w)
			return err
		})
	}
	add(plotFile, vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(plotWidth, plotHeight), vgimg.UseDPI(160))})
	add(vectorFile, vgsvg.New(plotWidth, plotHeight))
	return b.Commit()
}

// decades labels a log axis as 1e-6, 1e-5, ...
func decades(low, high float64) []plot.Tick {
	ticks := plot.LogTicks{}.Ticks(low, high)
	for i, t := range ticks {
		if !t.IsMinor() {
			ticks[i].Label = "1e" + strconv.Itoa(int(math.Round(math.Log10(t.Value))))
		}
	}
	return ticks
}

// spaced reports whether no two places are closer than gap.
func spaced(places []float64, gap float64) bool {
	places = slices.Sorted(slices.Values(places))
	for i := 1; i < len(places); i++ {
		if places[i]-places[i-1] < gap {
			return false
		}
	}
	return true
}

func marks(points plotter.XYs, ink color.Color, shape draw.GlyphDrawer) *plotter.Scatter {
	return &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: ink, Radius: 2.6, Shape: shape}}
}

// medians returns the median over the seeds at each place, from left to right.
func medians(points plotter.XYs) plotter.XYs {
	points = slices.Clone(points)
	slices.SortFunc(points, func(a, b plotter.XY) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y)) })
	var line plotter.XYs
	for len(points) > 0 {
		n := 1
		for n < len(points) && points[n].X == points[0].X {
			n++
		}
		line = append(line, plotter.XY{X: points[0].X, Y: math.Sqrt(points[(n-1)/2].Y * points[n/2].Y)})
		points = points[n:]
	}
	return line
}

// caption fits a user's text on one short line.
func caption(text string) string {
	const longest = 24
	runes := []rune(problem.Printable(text))
	if len(runes) > longest {
		return string(runes[:longest-1]) + "…"
	}
	return string(runes)
}
