package video

import (
	"image"
	"math"

	"github.com/sirencast/sirencast/internal/media/colour"
)

// sampling is how a Y4M frame stores its pixels, which are BT.601.
type sampling struct {
	halfX, halfY bool // chroma has half the samples across, and down
	planes       int  // 1 for grey, 3 for colour, 4 with alpha
	depth        int  // bits; above 8 a sample takes two bytes
	fullRange    bool // black to white is 0 to 255, not 16 to 235
}

func halved(n int, half bool) int {
	if half {
		return (n + 1) / 2
	}
	return n
}

func (s sampling) chromaSize(size image.Point) image.Point {
	return image.Pt(halved(size.X, s.halfX), halved(size.Y, s.halfY))
}

// samples returns how many a frame holds.
func (s sampling) samples(size image.Point) int {
	luma, chroma := size.X*size.Y, s.chromaSize(size)
	if s.planes == 1 {
		return luma
	}
	return (s.planes-2)*luma + 2*chroma.X*chroma.Y
}

// narrow turns little-endian samples of s.depth bits into bytes, in place.
func (s sampling) narrow(data []byte) {
	shift := s.depth - 8
	for i := range len(data) / 2 {
		data[i] = uint8(min((int(data[2*i])|int(data[2*i+1])<<8+1<<shift>>1)>>shift, 255))
	}
}

// Enlarged chroma is counted in 64ths, and colour weights in 2^-16.
const (
	chromaBits = 6
	weightBits = 16
)

func weight(w float64) int64 { return int64(math.Round(w * (1 << weightBits))) }

// toRGBA converts a frame of 8-bit samples.
func (s sampling) toRGBA(data []byte, size image.Point) *image.RGBA {
	levels := colour.Studio
	if s.fullRange {
		levels = colour.Full
	}
	black, chromaGain := int32(levels.Black), 255/levels.Chroma
	perY := weight(255/levels.Luma) << chromaBits
	redCr, blueCb := weight(colour.RedCr*chromaGain), weight(colour.BlueCb*chromaGain)
	greenCb, greenCr := weight(-colour.GreenCb*chromaGain), weight(-colour.GreenCr*chromaGain)
	const shift = weightBits + chromaBits

	frame := image.NewRGBA(image.Rectangle{Max: size})
	chroma := s.chromaSize(size)
	cb, cr, scratch := make([]int32, size.X+1), make([]int32, size.X+1), make([]int32, chroma.X+2)
	for y := range size.Y {
		if s.planes > 1 {
			s.enlarge(cb, scratch, data[size.X*size.Y:], chroma, y)
			s.enlarge(cr, scratch, data[size.X*size.Y+chroma.X*chroma.Y:], chroma, y)
		}
		pixels := frame.Pix[y*frame.Stride:]
		for x, v := range data[y*size.X:][:size.X] {
			luma, u, w := int64(int32(v)-black)*perY+1<<(shift-1), int64(cb[x]), int64(cr[x])
			p := pixels[4*x : 4*x+4]
			p[0] = clamp((luma + redCr*w) >> shift)
			p[1] = clamp((luma - greenCb*u - greenCr*w) >> shift)
			p[2] = clamp((luma + blueCb*u) >> shift)
			p[3] = 255
		}
	}
	return frame
}

func clamp(v int64) uint8 { return uint8(min(max(v, 0), 255)) }

// enlarge writes the chroma of pixel row y, centred on zero. A halved sample c
// between a and b becomes c ± (a-b)/8. That is smooth, so it is cheap to send,
// and the mean of the two is c, so writing 4:2:0 again blurs nothing.
func (s sampling) enlarge(dst, scratch []int32, plane []byte, size image.Point, y int) {
	near, far := y, y
	if s.halfY {
		toward := y%2*2 - 1
		y /= 2
		near, far = min(max(y+toward, 0), size.Y-1), min(max(y-toward, 0), size.Y-1)
	}
	a, b, line := plane[near*size.X:][:size.X], plane[far*size.X:][:size.X], scratch[1:][:size.X]
	for x, c := range plane[y*size.X:][:size.X] {
		line[x] = 8*(int32(c)-128) + int32(a[x]) - int32(b[x])
	}
	if !s.halfX {
		for x, c := range line {
			dst[x] = 8 * c
		}
		return
	}
	scratch[0], scratch[size.X+1] = line[0], line[size.X-1]
	for x, c := range line {
		slope := scratch[x] - scratch[x+2]
		dst[2*x], dst[2*x+1] = 8*c+slope, 8*c-slope
	}
}

// written is the sampling that every player takes: 8-bit 4:2:0, limited range.
var written = sampling{halfX: true, halfY: true, planes: 3, depth: 8}

// weights returns those of red, green and blue in a component of so many codes.
func weights(component int, codes float64) (r, g, b int) {
	of := func(c int) int { return int(weight(float64(colour.YCbCr[component][c]) * codes / 255)) }
	return of(0), of(1), of(2)
}

// fromRGBA fills data with a frame in the written sampling.
func fromRGBA(data []byte, frame *image.RGBA) {
	size := frame.Rect.Size()
	chroma := written.chromaSize(size)
	cb := data[size.X*size.Y:]
	cr := cb[chroma.X*chroma.Y:]
	yR, yG, yB := weights(0, colour.Studio.Luma)
	cbR, _, cbB := weights(1, colour.Studio.Chroma)
	crR, _, crB := weights(2, colour.Studio.Chroma)
	cbG, crG := -cbR-cbB, -crR-crB // so that grey has no colour
	for y := range size.Y {
		pixels, luma := frame.Pix[y*frame.Stride:], data[y*size.X:][:size.X]
		for x := range luma {
			p := pixels[4*x : 4*x+3]
			luma[x] = uint8((yR*int(p[0]) + yG*int(p[1]) + yB*int(p[2]) + 33<<(weightBits-1)) >> weightBits)
		}
	}
	for y := range chroma.Y {
		upper, lower := frame.Pix[2*y*frame.Stride:], frame.Pix[min(2*y+1, size.Y-1)*frame.Stride:]
		for x := range chroma.X {
			left, right := 8*x, 4*min(2*x+1, size.X-1)
			sum := func(c int) int {
				return int(upper[left+c]) + int(upper[right+c]) + int(lower[left+c]) + int(lower[right+c])
			}
			r, g, b := sum(0), sum(1), sum(2)
			const shift = weightBits + 2
			cb[y*chroma.X+x] = uint8((cbR*r + cbG*g + cbB*b + 257<<(shift-1)) >> shift)
			cr[y*chroma.X+x] = uint8((crR*r + crG*g + crB*b + 257<<(shift-1)) >> shift)
		}
	}
}
