package chart

import "github.com/liepulse/liepulse/tui/internal/screen"

// HeatScale gives each value of a heat map its shade.
type HeatScale struct {
	// Low and High are the values of the first and the last shade.
	Low, High float64
	palette   screen.Palette
}

// FitHeatScale chooses the scale as the exported figure does. It is symmetric about zero, from blue to
// red, unless the values mostly keep to one side. It then runs from the least to the greatest, dark to light.
func FitHeatScale(rows [][]float64) HeatScale {
	const (
		// Values that reach less than this share of the peak on one side of zero would leave most of that
		// side's shades unused.
		leastOtherSide = 1.0 / 4
		// So would values of which less than this share lie on that side.
		leastOtherCount = 1.0 / 20
		// Values that vary by less than this share of the peak are constant, and stretching them would show only noise.
		leastVariation = 1.0 / 1000
	)
	data := emptySpan()
	var above, below float64
	for _, row := range rows {
		for _, v := range row {
			data.hold(v)
			if v > 0 {
				above++
			} else if v < 0 {
				below++
			}
		}
	}
	peak := max(data.high, -data.low)
	oneSided := min(data.high, -data.low) < leastOtherSide*peak || min(above, below) < leastOtherCount*(above+below)
	switch {
	case peak <= 0:
		peak = 1
	case oneSided && data.high-data.low > leastVariation*peak:
		return HeatScale{data.low, data.high, screen.DarkToLight}
	}
	return HeatScale{-peak, peak, screen.BlueToRed}
}

// heatGlyphs stand in for each palette where there are fewer than 256 colours.
var heatGlyphs = [...][]rune{screen.BlueToRed: []rune("≡≡=- ░▒▓█"), screen.DarkToLight: []rune(" ░▒▓█")}

// Draw fills the area with one row of a heat map. With 256 colours, negative values are also marked by dashes.
func (s HeatScale) Draw(a screen.Area, values []float64) {
	scale, glyphs := span{s.Low, s.High}, heatGlyphs[s.palette]
	for x, v := range Resample(values, a.W) {
		ink, glyph := screen.Positive, glyphs[scale.place(v, len(glyphs))]
		if a.Theme.Colours >= 256 && !a.Theme.ASCII {
			shade := scale.place(v, screen.Shades)
			ink, glyph = s.palette.Ink(shade), ' '
			if v < 0 && (s.High < 0 || shade < scale.place(0, screen.Shades)) {
				glyph = '-'
			}
		} else if v < 0 {
			ink = screen.Negative
		}
		a.Sub(x, 0, 1, a.H).Fill(ink, glyph)
	}
}

// DrawKey fills the area with the shades from Low to High.
func (s HeatScale) DrawKey(a screen.Area) {
	ramp := make([]float64, screen.Shades)
	for i := range ramp {
		ramp[i] = s.Low + (s.High-s.Low)*float64(i)/(screen.Shades-1)
	}
	s.Draw(a, ramp)
}
