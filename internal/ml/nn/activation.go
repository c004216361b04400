package nn

import "github.com/sirencast/sirencast/internal/sys/parallel"

// Activation applies a function to each value.
type Activation struct {
	curve curve
	x, dy *Tensor
	y, dx Tensor
	loop  parallel.Loop[Activation]
}

// curve is scale·tanh(scale·x) + shift, or with no scale a rectifier.
type curve struct {
	scale, shift float32
	slope        float32 // of a rectifier below 0
}

func (c curve) apply(y, x []float32) {
	if c.scale == 0 {
		rectify(y, x, x, c.slope)
	} else {
		squash(y, x, c.scale, c.shift)
	}
}

// NewReLU returns the layer max(x, 0).
func NewReLU() *Activation { return NewLeakyReLU(0) }

// NewLeakyReLU returns the layer that multiplies negative values by slope.
func NewLeakyReLU(slope float32) *Activation { return &Activation{curve: curve{slope: slope}} }

// NewTanh returns the layer tanh x, to within 1e-5.
func NewTanh() *Activation { return &Activation{curve: curve{scale: 1}} }

// NewSigmoid returns the layer 1/(1+e⁻ˣ), to within 1e-5. That is coarse in the
// tails: a loss that takes logarithms should start from x.
func NewSigmoid() *Activation { return &Activation{curve: curve{scale: 0.5, shift: 0.5}} }

// Forward implements Layer.
func (a *Activation) Forward(x *Tensor, _ Mode) *Tensor {
	a.x = x
	a.y.ResizeLike(x)
	pieces(&a.loop, a, len(x.Data), func(a *Activation, _, i int) {
		a.curve.apply(piece(&a.y, i), piece(a.x, i))
	})
	return &a.y
}

// Backward implements Layer.
func (a *Activation) Backward(dy *Tensor, want Want) *Tensor {
	if want&ToInput == 0 {
		return nil
	}
	mustMatch(dy, &a.y)
	a.dy = dy
	a.dx.ResizeLike(dy)
	pieces(&a.loop, a, len(dy.Data), func(a *Activation, _, i int) {
		dx, dy, c := piece(&a.dx, i), piece(a.dy, i), a.curve
		if c.scale == 0 {
			rectify(dx, dy, piece(a.x, i), c.slope)
		} else { // the derivative is scale² − (y − shift)²
			scaleByQuadratic(dx, dy, piece(&a.y, i), [3]float32{-1, 2 * c.shift, c.scale*c.scale - c.shift*c.shift})
		}
	})
	return &a.dx
}

// Params implements Layer.
func (*Activation) Params() []*Param { return nil }

func (a *Activation) folded() Layer { return &Activation{curve: a.curve} }
