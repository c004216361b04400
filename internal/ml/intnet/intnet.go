// Package intnet runs perceptrons in integers, so that every processor gets the
// same outputs.
package intnet

import (
	"math"

	"github.com/sirencast/sirencast/internal/ml/nn"
)

// Fixed-point formats.
const (
	Bits       = 9 // fraction bits of inputs, activations and outputs
	One        = 1 << Bits
	weightBits = 12
)

// Group is how many examples are computed together.
const Group = 4

// Layer computes, with sums that wrap at 32 bits and results held to 16,
//
//	y[j] = (Bias[j] + Σ x[i]·Weights[i/2][j][i%2]) >> 12.
//
// In is even and Out is a multiple of 16.
type Layer struct {
	In, Out int
	Weights []int16
	Bias    []int32
}

// Net is layers with a ReLU between each two.
type Net []Layer

// Quantise rounds the layers of a float perceptron.
func Quantise(layers ...*nn.Convolution) Net {
	net := make(Net, len(layers))
	for n, dense := range layers {
		in, out := dense.Weight.Shape[2], dense.Weight.Shape[3]
		l := Layer{in, out, make([]int16, in*out), make([]int32, out)}
		for at, w := range dense.Weight.Value {
			i, j := at/out, at%out
			l.Weights[(i/2*out+j)*2+i%2] = int16(max(-math.MaxInt16, min(math.MaxInt16, math.Round(float64(w)*(1<<weightBits)))))
		}
		for j, b := range dense.Bias.Value {
			// The half makes the shift round to nearest.
			l.Bias[j] = int32(math.Round((float64(b)*One + 0.5) * (1 << weightBits)))
		}
		net[n] = l
	}
	return net
}

// Scratch returns the room that Run needs.
func (n Net) Scratch() []int16 {
	total := 0
	for _, l := range n {
		total += l.Out
	}
	return make([]int16, Group*total)
}

// Run computes count examples. dst and src hold one after another, and have
// room for count rounded up to a multiple of Group.
func (n Net) Run(dst, src []int16, count int, scratch []int16) {
	first, last := &n[0], &n[len(n)-1]
	for at := 0; at < count; at += Group {
		x, free := src[at*first.In:][:Group*first.In], scratch
		for i := range len(n) - 1 {
			y := free[:Group*n[i].Out]
			n[i].apply(y, x, 0)
			x, free = y, free[len(y):]
		}
		last.apply(dst[at*last.Out:][:Group*last.Out], x, math.MinInt16)
	}
}

// applyGo computes one group, and raises results to at least floor.
func (l *Layer) applyGo(dst, src []int16, floor int32) {
	for j := range l.Out {
		s0, s1, s2, s3 := l.Bias[j], l.Bias[j], l.Bias[j], l.Bias[j]
		x0, x1, x2, x3 := src[:l.In], src[l.In:][:l.In], src[2*l.In:][:l.In], src[3*l.In:][:l.In]
		for i, at := 1, 2*j; i < len(x0); i, at = i+2, at+2*l.Out {
			even, odd := int32(l.Weights[at]), int32(l.Weights[at+1])
			s0 += even*int32(x0[i-1]) + odd*int32(x0[i])
			s1 += even*int32(x1[i-1]) + odd*int32(x1[i])
			s2 += even*int32(x2[i-1]) + odd*int32(x2[i])
			s3 += even*int32(x3[i-1]) + odd*int32(x3[i])
		}
		for row, sum := range [Group]int32{s0, s1, s2, s3} {
			dst[row*l.Out+j] = int16(min(max(sum>>weightBits, floor), math.MaxInt16))
		}
	}
}
