package onnx

import (
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/ml/nn"
)

// maxPoolWindow allows a pool that covers a whole picture.
const maxPoolWindow = 4096

// tap carries a weighted position of an axis to another.
type tap struct {
	to, from int
	weight   float32
}

// filter is a linear map along one axis, to so many positions, each of which has
// at most width taps.
type filter struct {
	size, width int
	taps        func(to int) []tap
}

// separable applies a filter down the columns and one along the rows. The second
// works on single pixels, so it runs where the rows are fewest.
func (c *compiler) separable(x *value, vertical, horizontal filter) (*value, error) {
	filters, order := [4]filter{2: vertical, 3: horizontal}, []int{2, 3}
	if vertical.size > x.shape[2] {
		slices.Reverse(order)
	}
	for _, axis := range order {
		var err error
		if x, err = c.filtered(x, axis, filters[axis]); err != nil {
			return nil, err
		}
	}
	return x, nil
}

func (c *compiler) filtered(v *value, axis int, f filter) (*value, error) {
	const wordsPerTap = 6
	shape := slices.Clone(v.shape)
	shape[axis] = f.size
	if err := c.reserve([]int{f.size, f.width, wordsPerTap}, count(shape)/max(f.size*wordsPerTap, 1)); err != nil {
		return nil, err
	}
	x, out, err := c.unary(v, shape)
	if err != nil {
		return nil, err
	}
	lines, run := x.N*x.H, x.C
	if axis == 2 {
		lines, run = x.N, x.W*x.C
	}
	var taps []tap
	for to := range f.size {
		taps = append(taps, f.taps(to)...)
	}
	y := out.stored.Data
	from, to := v.shape[axis]*run, f.size*run
	c.emit(out, func() {
		clear(y)
		for line := range lines {
			for _, t := range taps {
				addScaled(y[line*to+t.to*run:][:run], x.Data[line*from+t.from*run:], t.weight)
			}
		}
	}, func(dy []float32) {
		dx := x.sum()
		for line := range lines {
			for _, t := range taps {
				addScaled(dx[line*from+t.from*run:][:run], dy[line*to+t.to*run:], t.weight)
			}
		}
	})
	return out, nil
}

// pool is node.window for the pools, whose every window must hold a pixel.
func (n *node) pool(x *value) (nn.Window, []int, error) {
	taps := n.ints("kernel_shape")
	if n.operator == "GlobalAveragePool" {
		taps = x.shape[min(2, len(x.shape)):]
	}
	w, shape, err := n.window(x, taps, maxPoolWindow)
	if err == nil && (w.DilationY > 1 || w.DilationX > 1 || max(w.Top, w.Bottom) >= w.H || max(w.Left, w.Right) >= w.W) {
		err = unsupported("a pool is dilated, or padded by more than its window")
	}
	return w, shape, err
}

func (c *compiler) averagePool(n *node, in []*value) (*value, error) {
	w, shape, err := n.pool(in[0])
	if err != nil {
		return nil, err
	}
	box := func(axis, width, stride, before int) filter {
		return filter{shape[axis], width, func(to int) (taps []tap) {
			start := to*stride - before
			first, end := max(start, 0), min(start+width, in[0].shape[axis])
			weight := 1 / float32(end-first)
			if n.int("count_include_pad", 0) != 0 {
				weight = 1 / float32(width)
			}
			for from := first; from < end; from++ {
				taps = append(taps, tap{to, from, weight})
			}
			return taps
		}}
	}
	return c.separable(in[0], box(2, w.H, w.StrideY, w.Top), box(3, w.W, w.StrideX, w.Left))
}

func (c *compiler) maxPool(n *node, in []*value) (*value, error) {
	w, shape, err := n.pool(in[0])
	if err != nil {
		return nil, err
	}
	if err := c.reserve(shape, w.H*w.W); err != nil {
		return nil, err
	}
	x, out, err := c.unary(in[0], shape)
	if err != nil {
		return nil, err
	}
	y := out.stored
	// eachWindow gives the offset of each output pixel, and those of its inputs.
	var sources []int
	eachWindow := func(f func(to int)) {
		for line := range y.N * y.H {
			image, top := line/y.H, line%y.H*w.StrideY-w.Top
			for col := range y.W {
				left := col*w.StrideX - w.Left
				sources = sources[:0]
				for i := max(top, 0); i < min(top+w.H, x.H); i++ {
					for j := max(left, 0); j < min(left+w.W, x.W); j++ {
						sources = append(sources, ((image*x.H+i)*x.W+j)*x.C)
					}
				}
				f((line*y.W + col) * y.C)
			}
		}
	}
	unrouted := make([]float32, y.C)
	c.emit(out, func() {
		eachWindow(func(to int) {
			top := y.Data[to : to+y.C]
			copy(top, x.Data[sources[0]:])
			for _, from := range sources[1:] {
				maximum(top, x.Data[from:])
			}
		})
	}, func(dy []float32) {
		dx := x.sum()
		eachWindow(func(to int) {
			copy(unrouted, dy[to:])
			for _, from := range sources {
				route(dx[from:], unrouted, x.Data[from:], y.Data[to:])
			}
		})
	})
	return out, nil
}

// coordinates give, for a position in a resized axis, the place in the original.
var coordinates = map[string]func(at, scale, from, to float64) float64{
	"asymmetric":    func(at, scale, _, _ float64) float64 { return at / scale },
	"half_pixel":    func(at, scale, _, _ float64) float64 { return (at+0.5)/scale - 0.5 },
	"align_corners": func(at, _, from, to float64) float64 { return at * (from - 1) / max(to-1, 1) },
	"pytorch_half_pixel": func(at, scale, _, to float64) float64 {
		return min(to-1, 1) * ((at+0.5)/scale - 0.5)
	},
}

var roundings = map[string]func(float64) float64{
	"floor":              math.Floor,
	"ceil":               math.Ceil,
	"round_prefer_floor": func(x float64) float64 { return math.Ceil(x - 0.5) },
	"round_prefer_ceil":  func(x float64) float64 { return math.Floor(x + 0.5) },
}

func (c *compiler) resize(n *node, in []*value) (*value, error) {
	x := in[0]
	shape, scales, err := resized(x, in[2], in[3])
	if err != nil {
		return nil, err
	}
	mode, grid := n.text("mode", "nearest"), n.text("coordinate_transformation_mode", "half_pixel")
	place, round := coordinates[grid], roundings[n.text("nearest_mode", "round_prefer_floor")]
	if mode != "nearest" && mode != "linear" || place == nil || round == nil || n.int("antialias", 0) != 0 {
		return nil, unsupported("resizing in mode %.30q with %.30q coordinates", mode, grid)
	}
	along := func(axis int) filter {
		size := float64(x.shape[axis])
		return filter{shape[axis], 2, func(to int) []tap {
			at := min(max(place(float64(to), scales[axis], size, float64(shape[axis])), 0), size-1)
			if mode == "nearest" {
				at = round(at)
			}
			whole, part := math.Modf(at)
			if part == 0 {
				return []tap{{to, int(whole), 1}}
			}
			return []tap{{to, int(whole), float32(1 - part)}, {to, int(whole) + 1, float32(part)}}
		}}
	}
	return c.separable(x, along(2), along(3))
}

// resized returns the shape that Resize gives and each axis's factor, from
// whichever of them the node states.
func resized(x, factors, sizes *value) (shape []int, scales [4]float64, err error) {
	if err := x.checkPlanar(); err != nil {
		return nil, scales, err
	}
	switch {
	case sizes != nil:
		if shape, err = sizes.integers(); err != nil {
			return nil, scales, err
		}
		for i := range min(len(shape), 4) {
			scales[i] = float64(shape[i]) / float64(x.shape[i])
		}
	case factors != nil:
		given, err := factors.weights(4)
		if err != nil {
			return nil, scales, err
		}
		for i, f := range given {
			if scales[i] = float64(f); !(f > 0 && scales[i]*float64(x.shape[i]) <= MaxValues) {
				return nil, scales, malformed("it scales by %g", f)
			}
			shape = append(shape, int(scales[i]*float64(x.shape[i])))
		}
	}
	if len(shape) != 4 || shape[0] != x.shape[0] || shape[1] != x.shape[1] {
		return nil, scales, unsupported("only the height and width can be resized, in opset 11 or later")
	}
	return shape, scales, nil
}
