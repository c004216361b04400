package nn

import "fmt"

// Workspace runs trained networks on one core, in a few tensors that all their
// layers share. It only reads a network, so each goroutine can run the same one
// in a Workspace of its own. The zero value is ready for use.
type Workspace struct {
	plans planner
	free  []*Tensor
	last  *Tensor
}

// Infer returns the network's output, which lasts until the next call. The
// network is made of Sequential, Residual, Convolution, Activation and
// PixelShuffle.
func (w *Workspace) Infer(network Layer, x *Tensor) *Tensor {
	w.plans.serial = true
	if w.last != nil {
		w.free = append(w.free, w.last)
	}
	w.last = w.infer(network, x, false)
	return w.last
}

func (w *Workspace) take(n, height, width, channels int) *Tensor {
	if len(w.free) == 0 {
		return NewTensor(n, height, width, channels)
	}
	t := w.free[len(w.free)-1]
	w.free = w.free[:len(w.free)-1]
	return t.Resize(n, height, width, channels)
}

// infer returns a tensor of the workspace. If x is spent, it is one too, and may
// be overwritten.
func (w *Workspace) infer(layer Layer, x *Tensor, spent bool) (y *Tensor) {
	switch l := layer.(type) {
	case *Sequential:
		for _, inner := range l.Layers {
			x, spent = w.infer(inner, x, spent), true
		}
		return x
	case *Residual:
		y = w.infer(l.Body, x, false)
		Add(y.Data, x.Data)
	case *Convolution:
		height, width := l.output(x)
		y = w.take(x.N, height, width, l.out)
		w.plans.plan(l.geometry, l.transposed, x, y).apply(y, x, l.Weight.Value, l.Bias.Value)
	case *Activation:
		if y = x; !spent {
			y = w.take(x.N, x.H, x.W, x.C)
		}
		l.curve.apply(y.Data, x.Data)
		return y
	case *PixelShuffle:
		y = w.take(x.N, x.H*l.r, x.W*l.r, x.C/(l.r*l.r))
		shuffle := PixelShuffle{r: l.r, deep: x, large: y}
		for row := range y.N * y.H {
			shuffle.moveRow(0, row)
		}
	default:
		panic(fmt.Sprintf("nn: a workspace cannot run a %T", layer))
	}
	if spent {
		w.free = append(w.free, x)
	}
	return y
}
