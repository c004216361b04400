package nn

import "slices"

// geometry is all of a convolution but its parameters.
type geometry struct {
	window                Window
	in, out               int
	depthwise, transposed bool
}

// output returns the size of the result for x.
func (g geometry) output(x *Tensor) (height, width int) {
	height, width = g.window.Output(x.H, x.W)
	if g.transposed {
		height, width = g.window.TransposedOutput(x.H, x.W)
	}
	if x.C != g.in || len(x.Data) == 0 || height == 0 || width == 0 {
		panic("nn: a convolution is given a shape that it does not fit")
	}
	return height, width
}

// method is a way to compute a convolution, or its adjoint, between two shapes.
type method interface {
	// apply sets dst from src. bias may be nil.
	apply(dst, src *Tensor, weights, bias []float32)
	// addGradient adds to the parameters' gradients, given the source and the
	// gradient at the result. It is not for an adjoint.
	addGradient(weights, bias []float32, src, dy *Tensor)
}

// planner keeps the methods for the latest problems.
type planner struct {
	serial   bool // its methods stay on the caller's core
	problems []problem
	methods  []method
}

type problem struct {
	geometry
	adjoint  bool
	from, to [4]int
}

func (p *planner) plan(g geometry, adjoint bool, from, to *Tensor) method {
	const kept = 16
	wanted := problem{g, adjoint, from.shape(), to.shape()}
	if i := slices.Index(p.problems, wanted); i >= 0 {
		return p.methods[i]
	}
	if len(p.problems) == kept {
		p.problems, p.methods = slices.Delete(p.problems, 0, 1), slices.Delete(p.methods, 0, 1)
	}
	var m method
	if !g.depthwise && !g.transposed && suitsWinograd(g.window, g.in, g.out, to.H, to.W) {
		w := newWinograd(g.window, adjoint, from, to)
		w.serial, m = p.serial, w
	} else {
		s := newSweep(g.window, adjoint, g.depthwise, from, to)
		s.serial, m = p.serial, s
	}
	p.problems, p.methods = append(p.problems, wanted), append(p.methods, m)
	return m
}
