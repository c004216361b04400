// Package dct3d compresses a group of frames, small or full-size: a DCT over
// blocks of 10×10 pixels and all the frames, one quantiser step, and an adaptive
// range coder. docs/schemes/face.md specifies the stream.
package dct3d

import (
	"image"
	"math"

	"github.com/sirencast/sirencast/internal/media/dct"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/face/plane"
)

// side divides 20, 40, 80 and 160.
const side = 10

// Step names a quantiser step of 2^(Step/8) levels.
type Step uint8

// The range of steps.
const (
	Finest   Step = 0
	Coarsest Step = 95
)

// Levels returns the step's size, in 8-bit levels.
func (s Step) Levels() float64 { return math.Exp2(float64(s) / 8) }

// shape orders coefficients by frame, row and column within a block, then by
// plane, and last by block.
type shape struct {
	size           image.Point
	frames, planes int
	across, blocks int
}

func newShape(size image.Point, frames int, grey bool) shape {
	s := shape{size: size, frames: frames, planes: 3, across: (size.X + side - 1) / side}
	if s.blocks = s.across * ((size.Y + side - 1) / side); grey {
		s.planes = 1
	}
	return s
}

// band is how many coefficients share a frequency.
func (s shape) band() int { return s.planes * s.blocks }

func (s shape) count() int { return s.frames * side * side * s.band() }

// at returns the place of a pixel's luma. Its other planes follow, s.blocks apart.
func (s shape) at(n, y, x int) int {
	return ((n*side+y%side)*side+x%side)*s.band() + y/side*s.across + x/side
}

// Coefficients is the transform of a group.
type Coefficients struct {
	shape
	values []float32
}

// Transform returns the dct3d of t's frames, or of their luma alone.
func Transform(t *nn.Tensor, grey bool) Coefficients {
	c := Coefficients{shape: newShape(plane.Size(t), t.N, grey)}
	c.values = make([]float32, c.count())
	for n := range t.N {
		for y := range c.blocks / c.across * side {
			for x := range c.across * side {
				at := c.at(n, y, x)
				for p, v := range t.At(n, min(y, t.H-1), min(x, t.W-1))[:c.planes] {
					c.values[at+p*c.blocks] = v
				}
			}
		}
	}
	c.values = c.rotate(c.values, dct.Inverse)
	return c
}

// rotate multiplies values, which it spoils, along each of the three axes by the
// matrix whose rows are what the given transform makes of the unit vectors.
func (s shape) rotate(values []float32, transform func([]float32, int)) []float32 {
	out, inner := make([]float32, len(values)), len(values)
	for _, n := range []int{s.frames, side, side} {
		basis := nn.NewMatrix(n, n)
		for k := range n {
			basis.Row(k)[k] = 1
			transform(basis.Row(k), n)
		}
		inner /= n
		for at := 0; at < len(values); at += n * inner {
			nn.Mul(nn.Shape(out[at:], n, inner), basis, nn.Shape(values[at:], n, inner))
		}
		values, out = out, values
	}
	return values
}

// Quantised is a dct3d as it is sent.
type Quantised struct {
	Header
	shape
	indices []int32
}

// Quantise rounds the dct3d, with a lean towards zero that saves more bits than it
// costs. It fills in the header's Step and Noise.
func (c Coefficients) Quantise(step Step) *Quantised {
	const lean = 0.36
	q := &Quantised{shape: c.shape, indices: make([]int32, len(c.values))}
	inverse := float32(1 / step.Levels())
	var energy float64
	for i, v := range c.values {
		v *= inverse
		q.indices[i] = int32(v + math.Float32frombits(math.Float32bits(lean)|math.Float32bits(v)&(1<<31)))
		miss := v - float32(q.indices[i])
		energy += float64(miss * miss)
	}
	rms := math.Sqrt(energy/float64(len(c.values))) * step.Levels()
	q.Step, q.Noise = step, Noise(min(math.Round(noiseUnits*rms), math.MaxUint8))
	return q
}

// Frames returns what the receiver sees. Those of luma alone have no colour.
func (q *Quantised) Frames() *nn.Tensor {
	values, step := make([]float32, len(q.indices)), float32(q.Step.Levels())
	for i, index := range q.indices {
		values[i] = float32(index) * step
	}
	values = q.rotate(values, dct.Forward)
	t := nn.NewTensor(q.frames, q.size.Y, q.size.X, 3)
	for n := range t.N {
		for y := range t.H {
			for x := range t.W {
				at, pixel := q.at(n, y, x), t.At(n, y, x)
				for p := range q.planes {
					pixel[p] = values[at+p*q.blocks]
				}
			}
		}
	}
	return t
}
