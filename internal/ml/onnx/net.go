package onnx

import (
	"slices"

	"github.com/sirencast/sirencast/internal/ml/nn"
)

// Tensor is an output of a network.
type Tensor struct {
	Name  string
	Shape []int
	Data  []float32 // in ONNX's order: the last dimension runs fastest
}

// Net is a model compiled for one size of picture. It serves one goroutine.
type Net struct {
	input   *buffer
	steps   []step
	buffers []*buffer
	results []*buffer
	outputs []Tensor
	dx      nn.Tensor
}

// step computes one buffer, and passes the gradient at it on to its sources.
type step struct {
	out      *buffer
	forward  func()
	backward func(dy []float32)
}

// Outputs returns what Forward last did. The shapes are valid from the start.
func (n *Net) Outputs() []Tensor { return n.outputs }

// Forward runs the network on one picture of the compiled size. The results
// last until the next call.
func (n *Net) Forward(x *nn.Tensor) []Tensor {
	if in := n.input; x.N != 1 || x.H != in.H || x.W != in.W || x.C != in.C {
		panic("onnx: the picture is not of the size that the network was compiled for")
	}
	n.input.Data = x.Data
	for _, s := range n.steps {
		s.forward()
	}
	for i, b := range n.results {
		n.outputs[i].Data = b.Data
	}
	return n.outputs
}

// Backward takes the gradient of a loss at each output of the last Forward, or
// nil where it is zero, and returns the gradient at the picture, which must not
// have changed. The result lasts until the next call.
func (n *Net) Backward(gradients [][]float32) *nn.Tensor {
	for _, b := range n.buffers {
		b.gradient, b.owned = nil, false
	}
	for i, g := range gradients {
		if g != nil {
			n.results[i].receive(g[:n.results[i].size()])
		}
	}
	for _, s := range slices.Backward(n.steps) {
		if s.out.gradient != nil {
			s.backward(s.out.gradient)
		}
	}
	n.dx = n.input.like(n.input.sum())
	return &n.dx
}

// buffer is the memory of a tensor. One of four dimensions is kept with its
// channels last, as internal/ml/nn wants it.
type buffer struct {
	nn.Tensor
	base  int32 // the address of its first value; no two buffers share an address
	fixed bool  // it does not depend on the picture

	gradient []float32 // nil while it is zero
	owned    bool      // gradient is spare, and not memory that a consumer lent
	spare    []float32
}

func (b *buffer) size() int { return b.N * b.H * b.W * b.C }

// like views data in the shape of b.
func (b *buffer) like(data []float32) nn.Tensor {
	t := b.Tensor
	t.Data = data
	return t
}

// receive adds g to the gradient. Most buffers have one consumer, so the first g
// is borrowed, not copied.
func (b *buffer) receive(g []float32) {
	switch {
	case b.fixed:
	case b.gradient == nil:
		b.gradient = g
	default:
		nn.Add(b.sum(), g)
	}
}

// sum returns the gradient so far, in memory that may be added to.
func (b *buffer) sum() []float32 {
	if b.owned {
		return b.gradient
	}
	if b.spare == nil {
		b.spare = make([]float32, b.size())
	}
	if copy(b.spare, b.gradient) == 0 {
		clear(b.spare)
	}
	b.gradient, b.owned = b.spare, true
	return b.gradient
}
