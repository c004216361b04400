// Package synthetic draws the kinds of picture that a set of photos lacks, for
// training and for tests.
package synthetic

import (
	"image"
	"image/color"
	"image/draw"
	"math"
	"math/rand/v2"
	"slices"

	"golang.org/x/image/font"
	"golang.org/x/image/font/basicfont"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/gomono"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
	"golang.org/x/image/vector"
)

// Flat returns a picture of one colour.
func Flat(size image.Point, c color.RGBA) *image.RGBA {
	m := image.NewRGBA(image.Rectangle{Max: size})
	fill(m, m.Rect, c)
	return m
}

func fill(m *image.RGBA, r image.Rectangle, c color.RGBA) {
	draw.Draw(m, r, image.NewUniform(c), image.Point{}, draw.Src)
}

func anyColour(rng *rand.Rand) color.RGBA {
	return color.RGBA{uint8(rng.Uint32()), uint8(rng.Uint32()), uint8(rng.Uint32()), 255}
}

// paper returns a background, and an ink that shows on it.
func paper(rng *rand.Rand) (ground, ink color.RGBA) {
	light, dark := uint8(255-rng.IntN(2)*rng.IntN(40)), uint8(rng.IntN(60))
	ground, ink = color.RGBA{light, light, light, 255}, color.RGBA{dark, dark, dark, 255}
	if rng.IntN(3) == 0 {
		ground, ink = ink, ground
	}
	switch rng.IntN(6) {
	case 0:
		ground = anyColour(rng)
	case 1:
		ink = anyColour(rng)
	}
	return ground, ink
}

// Screenshot returns overlapping framed panels of text.
func Screenshot(size image.Point, rng *rand.Rand) *image.RGBA {
	ground, _ := paper(rng)
	m := Flat(size, ground)
	for range 2 + size.X*size.Y/20_000 {
		corner := image.Pt(rng.IntN(size.X)-60, rng.IntN(size.Y)-30)
		panel := image.Rectangle{corner, corner.Add(image.Pt(60+rng.IntN(300), 20+rng.IntN(200)))}
		ground, ink := paper(rng)
		fill(m, panel, ink)
		fill(m, panel.Inset(rng.IntN(3)), ground)
		if inside, ok := m.SubImage(panel.Inset(4)).(*image.RGBA); ok {
			write(inside, ink, rng)
		}
	}
	return m
}

func anyFace(rng *rand.Rand) font.Face {
	if files, i := [][]byte{goregular.TTF, gomono.TTF, gobold.TTF}, rng.IntN(4); i < len(files) {
		if parsed, err := opentype.Parse(files[i]); err == nil {
			if face, err := opentype.NewFace(parsed, &opentype.FaceOptions{Size: float64(10 + rng.IntN(1+rng.IntN(24))), DPI: 72}); err == nil {
				return face
			}
		}
	}
	return basicfont.Face7x13
}

// write fills m with ragged lines of letters.
func write(m *image.RGBA, ink color.RGBA, rng *rand.Rand) {
	const letters = "eeettaaooiinnsshrdlcumwfgypbvk      .,ETAS012"
	pen := font.Drawer{Dst: m, Src: image.NewUniform(ink), Face: anyFace(rng)}
	height := pen.Face.Metrics().Height.Ceil() + rng.IntN(10)
	for y := m.Rect.Min.Y + height; y < m.Rect.Max.Y; y += height {
		line := make([]byte, rng.IntN(m.Rect.Dx()/6+1))
		for i := range line {
			line[i] = letters[rng.IntN(len(letters))]
		}
		pen.Dot = fixed.P(m.Rect.Min.X, y)
		pen.DrawBytes(line)
	}
}

// Shapes returns flat curved shapes on a gradient, as in a chart or a cartoon.
func Shapes(size image.Point, rng *rand.Rand) *image.RGBA {
	m, from, to := Flat(size, color.RGBA{}), anyColour(rng), anyColour(rng)
	for y := range size.Y {
		mix := func(a, b uint8) uint8 { return uint8(int(a) + (int(b)-int(a))*y/(4*size.Y)) }
		fill(m, image.Rect(0, y, size.X, y+1), color.RGBA{mix(from.R, to.R), mix(from.G, to.G), mix(from.B, to.B), 255})
	}
	x := func() float32 { return rng.Float32() * float32(size.X) }
	y := func() float32 { return rng.Float32() * float32(size.Y) }
	for range rng.IntN(12) {
		outline := vector.NewRasterizer(size.X, size.Y)
		outline.MoveTo(x(), y())
		outline.LineTo(x(), y())
		outline.QuadTo(x(), y(), x(), y())
		outline.ClosePath()
		outline.Draw(m, m.Rect, image.NewUniform(anyColour(rng)), image.Point{})
	}
	return m
}

// Drawing returns thin strokes and a few words on paper, as in a sketch, a map or a plot.
func Drawing(size image.Point, rng *rand.Rand) *image.RGBA {
	ground, ink := paper(rng)
	m := Flat(size, ground)
	if rng.IntN(3) == 0 {
		m = Shapes(size, rng)
	}
	for range 3 + rng.IntN(1+size.X*size.Y/2000) {
		if rng.IntN(4) == 0 {
			ink = anyColour(rng)
		}
		x, y := rng.Float64()*float64(size.X), rng.Float64()*float64(size.Y)
		if rng.IntN(8) == 0 {
			if label, ok := m.SubImage(image.Rect(0, 0, 120, 30).Add(image.Pt(int(x), int(y)))).(*image.RGBA); ok {
				write(label, ink, rng)
			}
			continue
		}
		stroke(m, x, y, ink, rng)
	}
	return m
}

// stroke draws a curve from a point on, or a line along an axis.
func stroke(m *image.RGBA, x, y float64, ink color.RGBA, rng *rand.Rand) {
	heading, bend, half := 2*math.Pi*rng.Float64(), 0.25*rng.Float64(), 0.4+1.5*rng.Float64()*rng.Float64()
	if rng.IntN(3) == 0 {
		heading, bend = math.Pi/2*float64(rng.IntN(4)), 0
	}
	var sides [2][][2]float32
	for turn, left := 0.0, 4+rng.IntN(60); left > 0; left-- {
		sin, cos := math.Sincos(heading)
		for i, side := range [...]float64{half, -half} {
			sides[i] = append(sides[i], [2]float32{float32(x - side*sin), float32(y + side*cos)})
		}
		turn = 0.8*turn + bend*(rng.Float64()-0.5)
		x, y, heading = x+3*cos, y+3*sin, heading+turn
	}
	slices.Reverse(sides[1])
	outline := vector.NewRasterizer(m.Rect.Dx(), m.Rect.Dy())
	outline.MoveTo(sides[0][0][0], sides[0][0][1])
	for _, p := range slices.Concat(sides[:]...) {
		outline.LineTo(p[0], p[1])
	}
	outline.ClosePath()
	outline.Draw(m, m.Rect, image.NewUniform(ink), image.Point{})
}

// Noise returns strong white noise on a flat colour.
func Noise(size image.Point, rng *rand.Rand) *image.RGBA {
	m := Flat(size, anyColour(rng))
	AddGrain(m, 10+60*rng.Float64(), rng.IntN(3) > 0, rng)
	return m
}

// AddGrain adds Gaussian noise of a deviation in grey levels: its own for each
// channel if coloured, and otherwise the same for all three.
func AddGrain(m *image.RGBA, deviation float64, coloured bool, rng *rand.Rand) {
	var noise float64
	for i, v := range m.Pix {
		if i%4 == 3 {
			continue
		}
		if coloured || i%4 == 0 {
			noise = deviation * rng.NormFloat64()
		}
		m.Pix[i] = uint8(min(max(float64(v)+noise+0.5, 0), 255))
	}
}
