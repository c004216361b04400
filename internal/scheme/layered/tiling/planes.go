// Package tiling cuts colour pictures into rectangular blocks whose sizes follow
// the content, and takes the orthonormal DCT of each.
package tiling

import (
	"image"

	"github.com/sirencast/sirencast/internal/media/colour"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/sys/integer"
)

// Channels counts luma and the two colour differences.
const Channels = 3

// Planes is a picture in orthonormal opponent colours around mid grey.
// Its sides are multiples of Cell.
type Planes [Channels]nn.Matrix

// Coefficients holds each channel's blocks one after another, row by row.
type Coefficients [Channels][]float32

// Padded rounds a picture's size up to that of its planes.
func Padded(size image.Point) image.Point {
	return size.Add(image.Pt(Cell-1, Cell-1)).Div(Cell).Mul(Cell)
}

// NewPlanes returns mid-grey planes for a picture of the given size.
func NewPlanes(size image.Point) Planes {
	size = Padded(size)
	var p Planes
	for c := range p {
		p[c] = nn.NewMatrix(size.Y, size.X)
	}
	return p
}

// NewCoefficients returns n zeros for each channel.
func NewCoefficients(n int) Coefficients {
	return Coefficients{make([]float32, n), make([]float32, n), make([]float32, n)}
}

// Slice views the coefficients from start up to end.
func (c Coefficients) Slice(start, end int) Coefficients {
	return Coefficients{c[0][start:end], c[1][start:end], c[2][start:end]}
}

// Size returns the width and height.
func (p Planes) Size() image.Point { return image.Pt(p[0].Cols, p[0].Rows) }

const (
	grey      = 127.5
	rgbaBytes = 4
)

// FromRGBA converts a picture, and repeats its last row and column as padding.
func FromRGBA(picture *image.RGBA) Planes {
	size := picture.Rect.Size()
	p := NewPlanes(size)
	for y := range p[0].Rows {
		row := picture.Pix[min(y, size.Y-1)*picture.Stride:]
		luma, warm, purple := p[0].Row(y), p[1].Row(y), p[2].Row(y)
		for x := range luma {
			pixel := row[rgbaBytes*min(x, size.X-1):][:3]
			luma[x], warm[x], purple[x] = colour.ToOpponent(float32(pixel[0]), float32(pixel[1]), float32(pixel[2]), grey)
		}
	}
	return p
}

// RGBA converts the part of the planes that has the given size.
func (p Planes) RGBA(size image.Point) *image.RGBA {
	picture := image.NewRGBA(image.Rectangle{Max: size})
	for y := range size.Y {
		row := picture.Pix[y*picture.Stride:]
		luma, warm, purple := p[0].Row(y), p[1].Row(y), p[2].Row(y)
		for x := range size.X {
			r, g, b := colour.FromOpponent(luma[x], warm[x], purple[x], grey)
			*(*[rgbaBytes]uint8)(row[rgbaBytes*x:]) = [rgbaBytes]uint8{integer.Byte(r), integer.Byte(g), integer.Byte(b), 255}
		}
	}
	return picture
}
