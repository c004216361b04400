// Package quality measures how close a picture is to its original.
//
// Every measure takes two pictures of one size, and panics otherwise. Their
// corners may be anywhere, and alpha is ignored.
package quality

import (
	"encoding/json"
	"fmt"
	"image"
	"math"
)

const peak = 255

// PSNR returns the peak signal-to-noise ratio over all RGB values, in dB. It is
// +Inf for equal pictures.
func PSNR(a, b *image.RGBA) float64 {
	size := commonSize(a, b)
	var sum int64
	for y := range size.Y {
		p, q := row(a, y), row(b, y)
		for i := 0; i+3 < len(p); i += 4 {
			dr, dg, db := int(p[i])-int(q[i]), int(p[i+1])-int(q[i+1]), int(p[i+2])-int(q[i+2])
			sum += int64(dr*dr + dg*dg + db*db)
		}
	}
	return 10 * math.Log10(peak*peak*3*float64(size.X*size.Y)/float64(sum))
}

// WPSNR returns the weighted PSNR in dB: the ratios 255²/MSE of Y, Cb and Cr
// (full-range BT.601, unrounded) are averaged with weights 8:1:1, and then turned
// into decibels. A plane with no error is left out of the mean, so two grey
// pictures get the PSNR of their luma. It is +Inf for equal pictures.
func WPSNR(a, b *image.RGBA) float64 {
	// Luma weights in thousandths: integers keep the chroma of grey exactly 0.
	const kr, kg, kb, one = 299, 587, 114, 1000
	size := commonSize(a, b)
	var luma, blue, red float64
	for y := range size.Y {
		p, q := row(a, y), row(b, y)
		for i := 0; i+3 < len(p); i += 4 {
			dr, dg, db := int(p[i])-int(q[i]), int(p[i+1])-int(q[i+1]), int(p[i+2])-int(q[i+2])
			dy := kr*dr + kg*dg + kb*db
			luma += square(dy)
			blue += square(one*db - dy)
			red += square(one*dr - dy)
		}
	}
	var ratios, weights float64
	for _, plane := range []struct{ weight, energy float64 }{
		{8, luma / square(one)},
		{1, blue / square(2*(one-kb))},
		{1, red / square(2*(one-kr))},
	} {
		if plane.energy > 0 {
			ratios += plane.weight * peak * peak * float64(size.X*size.Y) / plane.energy
			weights += plane.weight
		}
	}
	if weights == 0 {
		return math.Inf(1)
	}
	return 10 * math.Log10(ratios/weights)
}

func square(n int) float64 { return float64(n) * float64(n) }

func commonSize(a, b *image.RGBA) image.Point {
	size := a.Rect.Size()
	if size != b.Rect.Size() || a.Rect.Empty() {
		panic(fmt.Sprintf("quality: cannot compare pictures of sizes %v and %v", size, b.Rect.Size()))
	}
	return size
}

// row returns the bytes of the y-th row from the top.
func row(m *image.RGBA, y int) []uint8 { return m.Pix[y*m.Stride:][:4*m.Rect.Dx()] }

// Decibels is a PSNR in a report. JSON has no infinity, so equal pictures get 999.
type Decibels float64

// MarshalJSON implements json.Marshaler.
func (d Decibels) MarshalJSON() ([]byte, error) { return json.Marshal(min(float64(d), 999)) }
