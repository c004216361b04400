package chart

import (
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Style is how a line is drawn. The zero Style is a black line with dots.
type Style struct {
	Dashed bool
	colour color.Color
	marker int
}

var (
	ink   = rgb(0x1B1F24)
	faint = rgb(0x5C6570)
	rule  = rgb(0xE1E4E8)

	// Most of these are Okabe and Ito's, which colour-blind readers tell apart.
	distinct = []uint32{0x0072B2, 0xD55E00, 0x009E73, 0xCC79A7, 0xE69F00, 0x56B4E9, 0x7A4FA3, 0x8C6D31, 0x808080}
	// Along viridis, short of its palest end.
	ramp    = []uint32{0x440154, 0x3B528B, 0x21918C, 0x5EC962, 0xD8C800}
	markers = []draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{},
		draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.CrossGlyph{}, draw.PlusGlyph{},
	}
)

// Distinct returns the i-th of a set of styles that differ in colour and marker.
func Distinct(i int) Style {
	return Style{colour: rgb(distinct[i%len(distinct)]), marker: i % len(markers)}
}

// Graded returns the i-th of n styles whose colours show their order.
func Graded(i, n int) Style {
	at := float64(i) / float64(max(1, n-1)) * float64(len(ramp)-1)
	k := min(int(at), len(ramp)-2)
	from, to := rgb(ramp[k]), rgb(ramp[k+1])
	mix := func(a, b uint8) uint8 { return uint8(float64(a) + (float64(b)-float64(a))*(at-float64(k))) }
	return Style{colour: color.RGBA{mix(from.R, to.R), mix(from.G, to.G), mix(from.B, to.B), 0xFF}, marker: i % len(markers)}
}

func rgb(hex uint32) color.RGBA {
	return color.RGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 0xFF}
}

func (s Style) ink() color.Color {
	if s.colour == nil {
		return ink
	}
	return s.colour
}

func (s Style) stroke(c draw.Canvas, points []vg.Point) {
	style := draw.LineStyle{Color: s.ink(), Width: 1.6}
	if s.Dashed {
		style.Width, style.Dashes = 1.2, []vg.Length{4, 3}
	}
	if len(points) > 1 {
		c.StrokeLines(style, points)
	}
}

func (s Style) mark(c draw.Canvas, at vg.Point) {
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: s.ink(), Radius: 2.4, Shape: markers[s.marker]}, at)
}
