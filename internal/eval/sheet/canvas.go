package sheet

import (
	"image"
	"image/color"
	"image/draw"
	"strings"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

// canvas is a sheet being drawn. Its faces are not safe for concurrent use.
type canvas struct {
	*image.RGBA
	title, subtitle, label, strong, note face
}

func newCanvas(size image.Point) *canvas {
	c := &canvas{
		RGBA:  image.NewRGBA(image.Rectangle{Max: size}),
		title: newFace(gobold.TTF, 34), subtitle: newFace(goregular.TTF, 19),
		label: newFace(gobold.TTF, 22), strong: newFace(gobold.TTF, 18), note: newFace(goregular.TTF, 16),
	}
	c.fill(c.Rect, paper)
	return c
}

func (c *canvas) fill(r image.Rectangle, colour color.RGBA) {
	draw.Draw(c.RGBA, r, image.NewUniform(colour), image.Point{}, draw.Src)
}

// text draws one line, whose baseline starts at the given point.
func (c *canvas) text(f face, colour color.RGBA, line string, at image.Point) {
	(&font.Drawer{Dst: c.RGBA, Src: image.NewUniform(colour), Face: f.Face, Dot: fixed.P(at.X, at.Y)}).DrawString(line)
}

// paragraph draws text wrapped to a width, and shortened to a number of lines.
func (c *canvas) paragraph(f face, colour color.RGBA, text string, at image.Point, width, lines int) {
	for words := strings.Fields(text); len(words) > 0; at.Y += f.lineHeight {
		n := 1
		for n < len(words) && (lines <= 1 || f.width(strings.Join(words[:n+1], " ")) <= width) {
			n++
		}
		c.text(f, colour, f.shorten(strings.Join(words[:n], " "), width), at)
		words, lines = words[n:], lines-1
	}
}

type face struct {
	font.Face
	lineHeight int
}

func newFace(ttf []byte, pixels int) face {
	parsed, err := opentype.Parse(ttf)
	if err != nil {
		panic(err) // the fonts are part of the program
	}
	f, err := opentype.NewFace(parsed, &opentype.FaceOptions{Size: float64(pixels), DPI: 72, Hinting: font.HintingFull})
	if err != nil {
		panic(err)
	}
	return face{f, pixels * 7 / 5}
}

func (f face) width(line string) int { return font.MeasureString(f.Face, line).Ceil() }

// shorten returns line, cut and ended with an ellipsis if it is too wide.
func (f face) shorten(line string, width int) string {
	if f.width(line) <= width {
		return line
	}
	fits := ""
	for i := range line {
		if f.width(line[:i]+"…") > width {
			break
		}
		fits = line[:i] + "…"
	}
	return fits
}
