// Package plane holds frames as tensors of Y, Cb and Cr, and scales them. The
// values are 8-bit levels of full-range BT.601, less 128, so zero is grey.
package plane

import (
	"image"

	"github.com/sirencast/sirencast/internal/media/colour"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/sys/integer"
)

// Factor is how many times a frame is shrunk each way.
const Factor = 4

// Padded returns the size at which a picture is worked on: one whose small frame
// has even sides.
func Padded(size image.Point) image.Point {
	const unit = 2 * Factor
	return size.Add(image.Pt(unit-1, unit-1)).Div(unit).Mul(unit)
}

// Size returns the size of t's frames.
func Size(t *nn.Tensor) image.Point { return image.Pt(t.W, t.H) }

// Frame views frame n of t as a batch of one.
func Frame(t *nn.Tensor, n int) *nn.Tensor {
	return &nn.Tensor{N: 1, H: t.H, W: t.W, C: t.C, Data: t.Image(n)}
}

const grey float32 = 128

// ToRGB has a row for each of R, G and B: its weights on Y, Cb and Cr.
var ToRGB = [3][3]float32{
	{1, 0, colour.RedCr},
	{1, colour.GreenCb, colour.GreenCr},
	{1, colour.BlueCb, 0},
}

// From converts pictures of one size, padded by repeating their edges.
func From(pictures ...*image.RGBA) *nn.Tensor {
	size := Padded(pictures[0].Rect.Size())
	t := nn.NewTensor(len(pictures), size.Y, size.X, 3)
	for n, m := range pictures {
		Fill(Frame(t, n), m, image.Point{})
	}
	return t
}

// Fill sets a frame from the part of m that starts at corner, with m's edges
// repeated where it ends.
func Fill(frame *nn.Tensor, m *image.RGBA, corner image.Point) {
	last, out := m.Rect.Size().Sub(image.Pt(1, 1)), frame.Data
	for y := range frame.H {
		row := m.Pix[min(max(y+corner.Y, 0), last.Y)*m.Stride:]
		for x := range frame.W {
			p := row[4*min(max(x+corner.X, 0), last.X):][:3]
			out[0], out[1], out[2] = colour.ToYCbCr(float32(p[0]), float32(p[1]), float32(p[2]))
			out[0] -= grey
			out = out[3:]
		}
	}
}

// Pictures converts the top left of each of t's frames.
func Pictures(t *nn.Tensor, size image.Point) []*image.RGBA {
	pictures := make([]*image.RGBA, t.N)
	for n := range pictures {
		m := image.NewRGBA(image.Rectangle{Max: size})
		for y := range size.Y {
			in, out := t.Image(n)[3*y*t.W:], m.Pix[y*m.Stride:]
			for x := range size.X {
				v, p := in[3*x:][:3], out[4*x:][:4]
				r, g, b := colour.FromYCbCr(v[0]+grey, v[1], v[2])
				p[0], p[1], p[2], p[3] = integer.Byte(r), integer.Byte(g), integer.Byte(b), 255
			}
		}
		pictures[n] = m
	}
	return pictures
}
