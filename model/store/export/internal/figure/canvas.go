package figure

import (
	"bytes"
	"image"
	"io"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

const dotsPerInch = 300

func newCanvas(extension string, height vg.Length) vg.CanvasWriterTo {
	switch extension {
	case ".svg":
		return svgCanvas{vgsvg.New(width, height)}
	case ".pdf":
		return pdfCanvas{vgpdf.New(width, height)}
	}
	return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))}
}

// svgCanvas mends the habits of vgsvg: it declares its PNG images as JPEG, does not stretch them,
// and names a font without a fallback for machines that lack it.
type svgCanvas struct{ *vgsvg.Canvas }

func (c svgCanvas) WriteTo(w io.Writer) (int64, error) {
	var b bytes.Buffer
	if _, err := c.Canvas.WriteTo(&b); err != nil {
		return 0, err
	}
	// A user's text cannot match, as its quotes and brackets are escaped.
	svg := bytes.ReplaceAll(b.Bytes(), []byte(`href="data:image/jpg`), []byte(`href="data:image/png`))
	svg = bytes.ReplaceAll(svg, []byte(`style="font-family:Liberation Sans;`),
		[]byte(`style="font-family:Liberation Sans,Arial,Helvetica,sans-serif;`))
	svg = bytes.ReplaceAll(svg, []byte("<image "), []byte(`<image preserveAspectRatio="none" `))
	n, err := w.Write(svg)
	return int64(n), err
}

// pdfCanvas takes any text. vgpdf reads its strings as Windows-1252, so text
// within that is encoded, and other text is drawn as outlines.
type pdfCanvas struct{ *vgpdf.Canvas }

// DrawImage undoes vgpdf's drawing of images upside down.
func (c pdfCanvas) DrawImage(r vg.Rectangle, img image.Image) {
	c.Push()
	defer c.Pop()
	c.Translate(vg.Point{Y: r.Min.Y + r.Max.Y})
	c.Scale(1, -1)
	c.Canvas.DrawImage(r, img)
}

func (c pdfCanvas) FillString(face font.Face, at vg.Point, s string) {
	if encoded, err := charmap.Windows1252.NewEncoder().String(s); err == nil {
		c.Canvas.FillString(face, at, encoded)
		return
	}
	var buffer sfnt.Buffer
	unitsPerEm := fixed.Int26_6(face.Face.UnitsPerEm())
	scale := face.Font.Size / vg.Length(unitsPerEm)
	for _, r := range s {
		glyph, _ := face.Face.GlyphIndex(&buffer, r) // 0 is the box for a missing glyph
		segments, _ := face.Face.LoadGlyph(&buffer, glyph, unitsPerEm, nil)
		if len(segments) > 0 {
			c.Fill(outline(segments, at, scale))
		}
		at.X += face.Width(string(r))
	}
}

func outline(segments sfnt.Segments, origin vg.Point, scale vg.Length) vg.Path {
	var path vg.Path
	var pen vg.Point
	for _, s := range segments {
		var p [len(s.Args)]vg.Point
		for i, arg := range s.Args {
			p[i] = vg.Point{X: origin.X + scale*vg.Length(arg.X), Y: origin.Y - scale*vg.Length(arg.Y)}
		}
		switch s.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(p[0])
			pen = p[0]
		case sfnt.SegmentOpLineTo:
			path.Line(p[0])
			pen = p[0]
		case sfnt.SegmentOpQuadTo:
			// PDF has only cubic curves.
			path.CubeTo(pen.Add(p[0].Sub(pen).Scale(2.0/3)), p[1].Add(p[0].Sub(p[1]).Scale(2.0/3)), p[1])
			pen = p[1]
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(p[0], p[1], p[2])
			pen = p[2]
		}
	}
	return path
}
