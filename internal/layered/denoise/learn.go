package denoise

import (
	"image"

	"github.com/sirencast/sirencast/internal/layered/tiling"
	"github.com/sirencast/sirencast/internal/nn"
)

// Example is a small received picture with its true errors.
type Example struct {
	partition       tiling.Partition
	input           nn.Map
	freedom, errors tiling.Coefficients
	energy          float64 // of the errors
}

// roundingError is added to each squared error, since rounding to 8 bits hides
// errors far below a grey level.
const roundingError = 0.05

// NewExample spoils both b and truth. skew, near 1, stands for the difference
// between the typical error here and in a larger picture around it.
func NewExample(b Belief, truth tiling.Planes, skew float64) *Example {
	s := newScene(b, skew)
	e := &Example{partition: b.Partition, freedom: s.freedom, errors: b.Posterior}
	s.fill(&e.input, image.Rectangle{Max: truth.Size().Div(2)})
	e.partition.Forward(e.errors, truth)
	for c, errors := range e.errors {
		for i := range errors {
			errors[i] -= b.Estimate[c][i]
			e.energy += float64(errors[i]*errors[i]) + roundingError
		}
	}
	return e
}

// Learner computes gradients. It is not safe for concurrent use.
type Learner struct {
	Gradient []float32

	net            *Net
	pass           pass
	dTrunk, dInner nn.Map
	planes         tiling.Planes
	change         tiling.Coefficients
	scratch        []float32
}

// NewLearner returns a learner for n.
func NewLearner(n *Net) *Learner {
	return &Learner{
		Gradient: make([]float32, n.Size), net: n, scratch: make([]float32, n.Size),
		pass: pass{trunk: make([]nn.Map, n.Blocks+1), inner: make([]nn.Map, n.Blocks)},
	}
}

// Learn returns the share of an example's squared error that the network
// leaves, and adds the gradient of that share to l.Gradient.
func (l *Learner) Learn(e *Example) float64 {
	size := e.partition.Size()
	if l.planes.Size() != size {
		l.planes, l.change = tiling.NewPlanes(size), tiling.NewCoefficients(size.X*size.Y)
	}
	all := image.Rectangle{Max: size.Div(2)}
	l.pass.input = e.input
	l.net.forward(&l.pass)
	eachSquare(&l.pass.output, image.Point{}, all, l.planes, toPixels)
	e.partition.Forward(l.change, l.planes)

	left, scale := e.energy, float32(2/e.energy)
	for c, change := range l.change {
		for i, err := range e.errors[c] {
			miss := e.freedom[c][i]*change[i] - err
			left += float64(miss*miss - err*err)
			change[i] = scale * miss * e.freedom[c][i]
		}
	}

	// The transform is orthonormal, so its inverse carries the gradient back.
	e.partition.Inverse(l.planes, l.change)
	clear(l.pass.output.Values())
	eachSquare(&l.pass.output, image.Point{}, all, l.planes, func(square *[4]float32, upper, lower *[2]float32) {
		*square = [4]float32{upper[0], upper[1], lower[0], lower[1]}
	})
	l.backward()
	return left / e.energy
}

// backward starts from the gradient that has replaced the network's output.
func (l *Learner) backward() {
	n, p := l.net, &l.pass
	l.dTrunk.Reset(p.input.Width, p.input.Height, n.Width)
	n.tail.Gradient(l.Gradient, &p.trunk[n.Blocks], &p.output)
	n.tail.BackwardAdd(&l.dTrunk, &p.output, n.Params, l.scratch)
	for i := n.Blocks - 1; i >= 0; i-- {
		first, second := n.blocks[i][0], n.blocks[i][1]
		l.dInner.Reset(p.input.Width, p.input.Height, n.Width)
		second.Gradient(l.Gradient, &p.inner[i], &l.dTrunk)
		second.BackwardAdd(&l.dInner, &l.dTrunk, n.Params, l.scratch)
		nn.ReLUBackward(l.dInner.Values(), p.inner[i].Values())
		first.Gradient(l.Gradient, &p.trunk[i], &l.dInner)
		first.BackwardAdd(&l.dTrunk, &l.dInner, n.Params, l.scratch)
	}
	n.head.Gradient(l.Gradient, &p.input, &l.dTrunk)
}
