package video

import (
	"encoding/binary"
	"image"
	"math"
	"sync"

	"github.com/sirencast/sirencast/internal/sys/integer"
)

// transfer is how BT.2020 video codes light. The zero value is ordinary video.
type transfer int

const (
	wideGamut transfer = 1 + iota // of standard dynamic range
	hlg
	pq
)

// By BT.2408, the white of paper is at 203 cd/m² on a display whose peak is 1000.
const (
	paperWhite = 203.0
	peak       = 1000 / paperWhite
	gamma      = 2.4 // BT.1886
	curveSteps = 4096
)

// light returns that of a signal from 0 to 1, against paper white. Of HLG it is the
// scene's, from 0 to 1.
func (t transfer) light(v float64) float64 {
	switch t {
	case hlg:
		const a, b, c = 0.17883277, 0.28466892, 0.55991073
		if v <= 0.5 {
			return v * v / 3
		}
		return (math.Exp((v-c)/a) + b) / 12
	case pq:
		const m1, m2, c1, c2, c3 = 2610.0 / 16384, 2523.0 / 32, 3424.0 / 4096, 2413.0 / 128, 2392.0 / 128
		p := math.Pow(v, 1/m2)
		return 10_000 / paperWhite * math.Pow(max(p-c1, 0)/(c2-c3*p), 1/m1)
	}
	return math.Pow(v, gamma)
}

// curve is a function on 0 to 1.
type curve [curveSteps + 1]float32

func newCurve(f func(float64) float64) *curve {
	c := new(curve)
	for i := range c {
		c[i] = float32(f(float64(i) / curveSteps))
	}
	return c
}

func (c *curve) at(v float32) float32 { return c[int(min(max(v, 0), 1)*curveSteps+0.5)] }

// These take the root of light, whose steps are fine enough near black.
var (
	display = sync.OnceValue(func() *curve { return newCurve(func(root float64) float64 { return 255 * math.Pow(root, 2/gamma) }) })
	hlgGain = sync.OnceValue(func() *curve { return newCurve(func(root float64) float64 { return peak * math.Pow(root, 2*0.2) }) })
)

func root(v float32) float32 { return float32(math.Sqrt(float64(max(v, 0)))) }

// compress leaves light below a knee as it is, and bends the rest so that it nears 1.
func compress(light float32) float32 {
	const knee = 0.7
	if over := light - knee; over > 0 {
		return knee + over/(1+over/(1-knee))
	}
	return light
}

// toRGBA converts a frame of 16-bit 4:4:4 in BT.2020's studio range. light is the curve of t.light.
func (t transfer) toRGBA(light *curve, data []byte, size image.Point) *image.RGBA {
	const kr, kg, kb = 0.2627, 0.6780, 0.0593
	to709 := [3][3]float32{{1.6605, -0.5876, -0.0728}, {-0.1246, 1.1329, -0.0083}, {-0.0182, -0.1006, 1.1187}} // BT.2087
	frame, n, shown, gain := image.NewRGBA(image.Rectangle{Max: size}), size.X*size.Y, display(), hlgGain()
	for i := range n {
		sample := func(plane int) float32 { return float32(binary.LittleEndian.Uint16(data[2*(plane*n+i):])) / 256 }
		y, cb, cr := (sample(0)-16)/219, (sample(1)-128)/224, (sample(2)-128)/224
		r, b := y+2*(1-kr)*cr, y+2*(1-kb)*cb
		r, g, b := light.at(r), light.at((y-kr*r-kb*b)/kg), light.at(b)
		scale := float32(1)
		if t == hlg {
			scale = gain.at(root(kr*r + kg*g + kb*b))
		}
		var rgb [3]float32
		for c, row := range &to709 {
			rgb[c] = row[0]*r + row[1]*g + row[2]*b
		}
		// One factor for all three keeps the hue.
		if brightest := scale * max(rgb[0], rgb[1], rgb[2]); t != wideGamut && brightest > 0 {
			scale *= compress(brightest) / brightest
		}
		for c, v := range rgb {
			frame.Pix[4*i+c] = integer.Byte(shown.at(root(scale * v)))
		}
		frame.Pix[4*i+3] = math.MaxUint8
	}
	return frame
}
