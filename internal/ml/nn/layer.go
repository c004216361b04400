package nn

import (
	"math/rand/v2"
	"slices"

	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// Layer is a differentiable function of a batch.
//
// A layer owns the tensors that it returns, which last until its next call of
// the same method, and never writes to those that it is given. It stands at one
// place in a network and serves one goroutine, and uses all cores itself. Its
// results do not depend on how many there are. Once it has seen a shape, it
// allocates nothing for it.
type Layer interface {
	Forward(x *Tensor, mode Mode) *Tensor
	// Backward takes the gradient at the output of the last Forward, whose input
	// and output must be unchanged. It returns the gradient at the input, or
	// possibly nil if that is not wanted.
	Backward(dy *Tensor, want Want) *Tensor
	Params() []*Param
}

// Mode says which statistics batch normalisation uses.
type Mode int

// The modes.
const (
	Infer Mode = iota // those gathered in training
	Train             // those of the batch, which are also gathered
)

// Want is the gradients that Backward computes.
type Want int

// The gradients.
const (
	ToInput  Want = 1 << iota
	ToParams      // added to each Param's Grad
	ToBoth   = ToInput | ToParams
)

// Sequential is layers that run one after another.
type Sequential struct {
	Layers []Layer
}

// NewSequential chains layers.
func NewSequential(layers ...Layer) *Sequential { return &Sequential{layers} }

// Forward implements Layer.
func (s *Sequential) Forward(x *Tensor, mode Mode) *Tensor {
	for _, layer := range s.Layers {
		x = layer.Forward(x, mode)
	}
	return x
}

// Backward implements Layer.
func (s *Sequential) Backward(dy *Tensor, want Want) *Tensor {
	for i, layer := range slices.Backward(s.Layers) {
		if i == 0 {
			return layer.Backward(dy, want)
		}
		dy = layer.Backward(dy, want|ToInput)
	}
	return dy
}

// Params implements Layer.
func (s *Sequential) Params() []*Param {
	var params []*Param
	for _, layer := range s.Layers {
		params = append(params, layer.Params()...)
	}
	return params
}

// Convolutions lists the convolutions of a network, in order.
func Convolutions(layer Layer) (all []*Convolution) {
	switch l := layer.(type) {
	case *Convolution:
		return []*Convolution{l}
	case *Residual:
		return Convolutions(l.Body)
	case *Sequential:
		for _, inner := range l.Layers {
			all = append(all, Convolutions(inner)...)
		}
	}
	return all
}

// NewPerceptron returns dense layers of the given widths, the input's first, with
// a ReLU between each two. It treats each pixel as an example.
func NewPerceptron(rng *rand.Rand, widths ...int) *Sequential {
	p := new(Sequential)
	for i, width := range widths[1:] {
		if i > 0 {
			p.Layers = append(p.Layers, NewReLU())
		}
		p.Layers = append(p.Layers, NewConvolution(widths[i], width, Square(1, 1, 0), rng))
	}
	return p
}

// Folded returns a copy of s for inference, in which each batch normalisation
// that follows a convolution or a linear layer has become part of it. The copy
// can run while s trains, unless s has layers from other packages: those it shares.
func (s *Sequential) Folded() *Sequential {
	var layers []Layer
	for _, layer := range s.Layers {
		if norm, ok := layer.(*BatchNorm); ok && len(layers) > 0 {
			if last, ok := layers[len(layers)-1].(interface{ absorb(*BatchNorm) }); ok {
				last.absorb(norm)
				continue
			}
		}
		if own, ok := layer.(interface{ folded() Layer }); ok {
			layer = own.folded()
		}
		layers = append(layers, layer)
	}
	return &Sequential{layers}
}

func (s *Sequential) folded() Layer { return s.Folded() }

// Residual is the layer x + Body(x).
type Residual struct {
	Body *Sequential

	y, dx     Tensor
	sum, a, b *Tensor
	loop      parallel.Loop[Residual]
}

// NewResidual puts a shortcut around layers that keep their input's shape.
func NewResidual(layers ...Layer) *Residual { return &Residual{Body: NewSequential(layers...)} }

// Forward implements Layer.
func (r *Residual) Forward(x *Tensor, mode Mode) *Tensor {
	return r.add(&r.y, x, r.Body.Forward(x, mode))
}

// Backward implements Layer.
func (r *Residual) Backward(dy *Tensor, want Want) *Tensor {
	inner := r.Body.Backward(dy, want)
	if want&ToInput == 0 {
		return nil
	}
	return r.add(&r.dx, dy, inner)
}

func (r *Residual) add(sum, a, b *Tensor) *Tensor {
	mustMatch(a, b)
	r.sum, r.a, r.b = sum.ResizeLike(a), a, b
	pieces(&r.loop, r, len(a.Data), func(r *Residual, _, i int) {
		copy(piece(r.sum, i), piece(r.a, i))
		Add(piece(r.sum, i), piece(r.b, i))
	})
	return sum
}

// Params implements Layer.
func (r *Residual) Params() []*Param { return r.Body.Params() }

func (r *Residual) folded() Layer { return &Residual{Body: r.Body.Folded()} }
