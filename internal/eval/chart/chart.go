// Package chart draws line plots in the project's one style, as PNG and SVG.
package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/sirencast/sirencast/internal/sys/atomicfile"
)

// Chart is one plot, or several side by side that share their axes and legend.
type Chart struct {
	Title, Subtitle string
	XLabel, YLabel  string
	Panels          []Panel
}

// Panel is one set of axes.
type Panel struct {
	Title string
	Lines []Line
}

// Line is one curve. Points that are not finite are left out.
type Line struct {
	Label  string
	Points plotter.XYs
	Style
}

// Sizes, in points.
const (
	height     = 380
	oneWidth   = 480 // of a lone panel
	eachWidth  = 240 // of a panel among others
	margin     = 14
	headHeight = 46
	keyWidth   = 30 // of a line's sample in the legend
	rowHeight  = 17
	dpi        = 144
)

// Save writes the chart to base.png and base.svg, and returns the SVG.
func (c Chart) Save(base string) (svg []byte, err error) {
	width := margin + c.panelsWidth() + c.legendWidth() + margin
	raster, vector := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi)), vgsvg.New(width, height)
	c.draw(draw.New(raster))
	c.draw(draw.New(vector))
	var png, xml bytes.Buffer
	if _, err := (vgimg.PngCanvas{Canvas: raster}).WriteTo(&png); err != nil {
		return nil, fmt.Errorf("cannot draw %s: %w", base, err)
	}
	if _, err := vector.WriteTo(&xml); err != nil {
		return nil, fmt.Errorf("cannot draw %s: %w", base, err)
	}
	// The fonts after the first have its metrics, for systems that lack it.
	svg = bytes.ReplaceAll(xml.Bytes(), []byte("font-family:Liberation Sans;"), []byte("font-family:Liberation Sans,Arial,Helvetica,sans-serif;"))
	if err := atomicfile.Write(base+".png", png.Bytes()); err != nil {
		return nil, err
	}
	return svg, atomicfile.Write(base+".svg", svg)
}

func (c Chart) panelsWidth() vg.Length { return max(oneWidth, eachWidth*vg.Length(len(c.Panels))) }

func (c Chart) legendWidth() vg.Length {
	var widest vg.Length
	for _, line := range c.legend() {
		widest = max(widest, lettering(10.5, ink).Width(line.Label))
	}
	// An SVG may be shown in a wider font.
	return margin + keyWidth + 6 + widest*1.12
}

// legend returns the first line that has each label.
func (c Chart) legend() (lines []Line) {
	for _, panel := range c.Panels {
		for _, line := range panel.Lines {
			if len(line.finite()) > 0 && !slices.ContainsFunc(lines, func(l Line) bool { return l.Label == line.Label }) {
				lines = append(lines, line)
			}
		}
	}
	return lines
}

func (c Chart) draw(page draw.Canvas) {
	page.SetColor(color.White)
	page.Fill(page.Path())
	page.FillText(lettering(15, ink), vg.Point{X: margin, Y: height - margin - 14}, c.Title)
	page.FillText(lettering(10, faint), vg.Point{X: margin, Y: height - margin - 29}, c.Subtitle)

	const top = height - margin - headHeight
	right := margin + c.panelsWidth()
	plots := c.plots()
	area := draw.Canvas{Canvas: page, Rectangle: vg.Rectangle{Min: vg.Point{X: margin, Y: margin}, Max: vg.Point{X: right, Y: top}}}
	if len(plots) > 0 {
		for i, tile := range plot.Align([][]*plot.Plot{plots}, draw.Tiles{Rows: 1, Cols: len(plots), PadX: margin}, area)[0] {
			plots[i].Draw(tile)
		}
	}
	for i, line := range c.legend() {
		at := vg.Point{X: right + margin, Y: top - rowHeight*vg.Length(i+1)}
		line.stroke(page, []vg.Point{at, at.Add(vg.Point{X: keyWidth})})
		line.mark(page, at.Add(vg.Point{X: keyWidth / 2}))
		page.FillText(lettering(10.5, ink), at.Add(vg.Point{X: keyWidth + 6, Y: -5}), line.Label)
	}
}

func (c Chart) plots() []*plot.Plot {
	var all plotter.XYs
	for _, panel := range c.Panels {
		for _, line := range panel.Lines {
			all = append(all, line.finite()...)
		}
	}
	xLow, xHigh, yLow, yHigh := plotter.XYRange(all)
	plots := make([]*plot.Plot, len(c.Panels))
	for i, panel := range c.Panels {
		p := plot.New()
		p.Title.Text, p.Title.TextStyle.Font, p.Title.TextStyle.Color, p.Title.Padding = panel.Title, sans(11), ink, 4
		p.X.Label.Text = c.XLabel
		if i == 0 {
			p.Y.Label.Text = c.YLabel
		}
		setAxis(&p.X, xLow, xHigh)
		setAxis(&p.Y, yLow, yHigh)
		p.Add(&plotter.Grid{Vertical: draw.LineStyle{Color: rule, Width: 0.5}, Horizontal: draw.LineStyle{Color: rule, Width: 0.5}})
		for _, line := range slices.Backward(panel.Lines) { // the first lies on top
			p.Add(line)
		}
		plots[i] = p
	}
	return plots
}

// setAxis makes an axis run between round numbers that enclose low and high.
func setAxis(a *plot.Axis, low, high float64) {
	if low > high { // no points
		low, high = 0, 1
	} else if high-low < 1e-6*max(1, math.Abs(high)) {
		low, high = low-1, high+1
	}
	const mostSteps = 8
	power := math.Pow(10, math.Floor(math.Log10((high-low)/mostSteps)))
	var step float64
	for _, multiple := range []float64{10, 5, 2, 1} {
		if multiple*power*mostSteps >= (high-low)*(1-1e-9) {
			step = multiple * power
		}
	}
	var ticks plot.ConstantTicks
	for n := int(math.Floor(low/step + 1e-9)); n <= int(math.Ceil(high/step-1e-9)); n++ {
		ticks = append(ticks, plot.Tick{Value: float64(n) * step, Label: fmt.Sprintf("%.9g", float64(n)*step)})
	}
	a.Min, a.Max, a.Tick.Marker = ticks[0].Value, ticks[len(ticks)-1].Value, ticks
	a.Padding, a.Color, a.Tick.Color, a.Tick.Length = 0, faint, faint, 4
	a.Label.TextStyle.Font, a.Label.TextStyle.Color, a.Label.Padding = sans(11), ink, 5
	a.Tick.Label.Font, a.Tick.Label.Color = sans(10), faint
}

// Plot implements plot.Plotter.
func (l Line) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	var points []vg.Point
	for _, xy := range l.finite() {
		points = append(points, vg.Point{X: x(xy.X), Y: y(xy.Y)})
	}
	l.stroke(c, points)
	for _, at := range points {
		l.mark(c, at)
	}
}

func (l Line) finite() plotter.XYs {
	return slices.DeleteFunc(slices.Clone(l.Points), func(p plotter.XY) bool { return plotter.CheckFloats(p.X, p.Y) != nil })
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func lettering(size vg.Length, c color.Color) text.Style {
	return text.Style{Color: c, Font: sans(size), Handler: plot.DefaultTextHandler}
}
