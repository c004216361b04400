// Package colour has the two colour spaces that pictures are coded in: YCbCr as
// BT.601 defines it, and orthonormal opponent colours.
package colour

import "math"

// The shares of red, green and blue in luma, and the ranges of B−Y and R−Y.
const (
	kr, kg, kb = 0.299, 0.587, 0.114
	blueSpan   = 2 * (1 - kb)
	redSpan    = 2 * (1 - kr)
)

// The weights of Cb and Cr in red, green and blue. That of Y is 1.
const (
	RedCr   = redSpan
	GreenCb = -kb * blueSpan / kg
	GreenCr = -kr * redSpan / kg
	BlueCb  = blueSpan
)

// Luma returns Y.
func Luma(r, g, b float32) float32 { return kr*r + kg*g + kb*b }

// ToYCbCr converts at full range, with chroma centred on zero.
func ToYCbCr(r, g, b float32) (y, cb, cr float32) {
	y = Luma(r, g, b)
	return y, (b - y) * (1 / blueSpan), (r - y) * (1 / redSpan)
}

// FromYCbCr undoes ToYCbCr.
func FromYCbCr(y, cb, cr float32) (r, g, b float32) {
	return y + RedCr*cr, y + GreenCb*cb + GreenCr*cr, y + BlueCb*cb
}

// YCbCr is ToYCbCr as a matrix, to the six places that JFIF gives.
var YCbCr = [3][3]float32{{kr, kg, kb}, {-0.168736, -0.331264, 0.5}, {0.5, -0.418688, -0.081312}}

// Range says which 8-bit codes span black to white, and the chroma.
type Range struct{ Black, Luma, Chroma float64 }

// The ranges of JPEG, and of most video.
var (
	Full   = Range{0, 255, 255}
	Studio = Range{16, 219, 224}
)

const (
	invSqrt2 = 1 / math.Sqrt2
	invSqrt3 = 0.5773502691896258
	invSqrt6 = invSqrt2 * invSqrt3
)

// Opponent is ToOpponent as a matrix.
var Opponent = Axes{
	{1 / math.Sqrt(3), 1 / math.Sqrt(3), 1 / math.Sqrt(3)},
	{invSqrt2, 0, -invSqrt2},
	{1 / math.Sqrt(6), -2 / math.Sqrt(6), 1 / math.Sqrt(6)},
}

// ToOpponent returns (R+G+B)/√3, (R−B)/√2 and (R−2G+B)/√6 about a grey level. It
// keeps distances, and so squared errors.
func ToOpponent(r, g, b, grey float32) (luma, warm, purple float32) {
	return (r + g + b - 3*grey) * invSqrt3, (r - b) * invSqrt2, (r - 2*g + b) * invSqrt6
}

// FromOpponent undoes ToOpponent.
func FromOpponent(luma, warm, purple, grey float32) (r, g, b float32) {
	l, w, m := luma*invSqrt3+grey, warm*invSqrt2, purple*invSqrt6
	return l + w + m, l - 2*m, l - w + m
}
