package nn

import (
	"math"
	"math/rand/v2"
)

// Convolution is a plain, depthwise or transposed convolution of a batch.
type Convolution struct {
	Weight *Param
	Bias   *Param // set its Grad to nil to keep it out of training

	geometry

	x        *Tensor
	y, dx    Tensor
	plans    planner
	channels channelwise
}

// NewConvolution returns a layer whose weights are [H][W][in][out]. They are
// drawn to keep a signal's power through a ReLU, or are zero if rng is nil.
func NewConvolution(in, out int, w Window, rng *rand.Rand) *Convolution {
	c := &Convolution{geometry: geometry{window: w, in: in, out: out}}
	return c.withParams(rng, w.H*w.W*in, w.H, w.W, in, out)
}

// NewDepthwise returns a layer that convolves each channel on its own. Its
// weights are [H][W][channels].
func NewDepthwise(channels int, w Window, rng *rand.Rand) *Convolution {
	c := &Convolution{geometry: geometry{window: w, in: channels, out: channels, depthwise: true}}
	return c.withParams(rng, w.H*w.W, w.H, w.W, channels)
}

// NewTransposed returns the adjoint of NewConvolution(out, in, w), plus a bias.
// Its weights are [H][W][out][in]. Square(4, 2, 1) doubles a picture's size.
func NewTransposed(in, out int, w Window, rng *rand.Rand) *Convolution {
	c := &Convolution{geometry: geometry{window: w, in: in, out: out, transposed: true}}
	fanIn := ceilDiv(w.H*w.W*in, w.vertical().stride*w.horizontal().stride)
	return c.withParams(rng, fanIn, w.H, w.W, out, in)
}

func (c *Convolution) withParams(rng *rand.Rand, fanIn int, shape ...int) *Convolution {
	c.Weight, c.Bias = NewParam("weight", shape...), NewParam("bias", c.out)
	if rng != nil {
		c.Weight.Randomise(math.Sqrt(2/float64(fanIn)), rng)
	}
	return c
}

// Forward implements Layer. The output must not be empty.
func (c *Convolution) Forward(x *Tensor, _ Mode) *Tensor {
	height, width := c.output(x)
	c.x = x
	y := c.y.Resize(x.N, height, width, c.out)
	c.plans.plan(c.geometry, c.transposed, x, y).apply(y, x, c.Weight.Value, c.Bias.Value)
	return y
}

// Scale multiplies the weights, and returns c. A residual branch that starts faint
// lets the learning rate be high without normalisation.
func (c *Convolution) Scale(factor float32) *Convolution {
	for i := range c.Weight.Value {
		c.Weight.Value[i] *= factor
	}
	return c
}

// Backward implements Layer.
func (c *Convolution) Backward(dy *Tensor, want Want) *Tensor {
	mustMatch(dy, &c.y)
	switch {
	case want&ToParams == 0:
	case c.transposed:
		c.plans.plan(c.geometry, false, dy, c.x).addGradient(c.Weight.Grad, nil, dy, c.x)
		c.channels.addSums(c.Bias.Grad, dy)
	default:
		c.plans.plan(c.geometry, false, c.x, dy).addGradient(c.Weight.Grad, c.Bias.Grad, c.x, dy)
	}
	if want&ToInput == 0 {
		return nil
	}
	dx := c.dx.ResizeLike(c.x)
	c.plans.plan(c.geometry, !c.transposed, dy, dx).apply(dx, dy, c.Weight.Value, nil)
	return dx
}

// Params implements Layer.
func (c *Convolution) Params() []*Param { return []*Param{c.Weight, c.Bias} }

func (c *Convolution) clone() *Convolution {
	twin := &Convolution{geometry: c.geometry}
	CopyParams(twin.withParams(nil, 0, c.Weight.Shape...).Params(), c.Params())
	return twin
}

func (c *Convolution) folded() Layer { return c.clone() }

// absorb makes c compute what it and the normalisation did together in inference.
func (c *Convolution) absorb(n *BatchNorm) {
	scale, run := make([]float32, c.out), 1
	for i := range scale {
		scale[i] = n.Gain.Value[i] * n.inverseRoot(n.Variance.Value[i])
		c.Bias.Value[i] = (c.Bias.Value[i]-n.Mean.Value[i])*scale[i] + n.Bias.Value[i]
	}
	if c.transposed {
		run = c.in
	}
	for i := range c.Weight.Value {
		c.Weight.Value[i] *= scale[i/run%c.out]
	}
}

// Linear is a dense layer on all the values of each picture. It gives pictures
// of one pixel. Its weights are [1][1][in][out].
type Linear struct {
	*Convolution
	shape          [4]int // of the last input
	flat, unfolded Tensor
}

// NewLinear returns a layer whose weights are drawn as NewConvolution's.
func NewLinear(in, out int, rng *rand.Rand) *Linear {
	return &Linear{Convolution: NewConvolution(in, out, Square(1, 1, 0), rng)}
}

// Forward implements Layer.
func (l *Linear) Forward(x *Tensor, mode Mode) *Tensor {
	l.shape, l.flat = x.shape(), Tensor{x.N, 1, 1, x.H * x.W * x.C, x.Data}
	return l.Convolution.Forward(&l.flat, mode)
}

// Backward implements Layer.
func (l *Linear) Backward(dy *Tensor, want Want) *Tensor {
	dx := l.Convolution.Backward(dy, want)
	if dx == nil {
		return nil
	}
	l.unfolded = Tensor{l.shape[0], l.shape[1], l.shape[2], l.shape[3], dx.Data}
	return &l.unfolded
}

func (l *Linear) folded() Layer { return &Linear{Convolution: l.clone()} }
