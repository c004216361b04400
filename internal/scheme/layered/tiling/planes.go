// Package tiling cuts colour pictures into rectangular blocks whose sizes follow
// the content, and takes the orthonormal DCT of each.
package tiling

import (
	"image"
	"math"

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
	p.Draw(picture, image.Point{})
	return picture
}

// Draw converts the planes to the part of a picture from corner on, as far as it goes.
func (p Planes) Draw(picture *image.RGBA, corner image.Point) {
	size := picture.Rect.Max.Sub(corner)
	for y := range min(size.Y, p[0].Rows) {
		row := picture.Pix[picture.PixOffset(corner.X, corner.Y+y):]
		luma, warm, purple := p[0].Row(y), p[1].Row(y), p[2].Row(y)
		for x := range min(size.X, len(luma)) {
			r, g, b := colour.FromOpponent(luma[x], warm[x], purple[x], grey)
			*(*[rgbaBytes]uint8)(row[rgbaBytes*x:]) = [rgbaBytes]uint8{integer.Byte(r), integer.Byte(g), integer.Byte(b), 255}
		}
	}
}

// Sub views a rectangle of the planes.
func (p Planes) Sub(r image.Rectangle) Planes {
	for c, plane := range p {
		p[c] = plane.Sub(r.Min.Y, r.Min.X, r.Dy(), r.Dx())
	}
	return p
}

// Project replaces each pixel by its parts along the axes.
func (p Planes) Project(axes colour.Axes) {
	if axes == colour.Identity {
		return
	}
	a := axes.Single()
	for y := range p[0].Rows {
		first, second, third := p[0].Row(y), p[1].Row(y), p[2].Row(y)
		for x, u := range first {
			v, w := second[x], third[x]
			first[x], second[x], third[x] = a[0][0]*u+a[0][1]*v+a[0][2]*w, a[1][0]*u+a[1][1]*v+a[1][2]*w, a[2][0]*u+a[2][1]*v+a[2][2]*w
		}
	}
}

// Decorrelate returns the turns that decorrelate the detail of the planes. Strong
// edges count for less than their energy, as they do in bits.
func (p Planes) Decorrelate() colour.Turns {
	const samples, typical = 1 << 14, 100
	size := p.Size()
	step := int(math.Sqrt(float64(size.X*size.Y/samples))) | 1
	var covariance [3][3]float64
	for y := 0; y+1 < size.Y; y += step {
		for x := 0; x+1 < size.X; x += step {
			var d [Channels]float64
			for c, plane := range p {
				d[c] = float64(plane.Row(y)[x] - plane.Row(y + 1)[x+1])
			}
			weight := 1 / math.Sqrt(typical+d[0]*d[0]+d[1]*d[1]+d[2]*d[2])
			for i := range 9 {
				covariance[i/3][i%3] += weight * d[i/3] * d[i%3]
			}
		}
	}
	return colour.Identity.Decorrelate(&covariance)
}
