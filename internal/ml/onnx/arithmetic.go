package onnx

import (
	"math"
	"slices"
)

// arithmetic is Add, Sub and Mul.
func (c *compiler) arithmetic(n *node, in []*value) (*value, error) {
	left, err := c.broadcast(in[0], in[1].shape)
	if err != nil {
		return nil, err
	}
	right, err := c.broadcast(in[1], left.shape)
	if err != nil {
		return nil, err
	}
	b, err := c.store(right)
	if err != nil {
		return nil, err
	}
	a, out, err := c.unary(left, left.shape)
	if err != nil {
		return nil, err
	}
	y := out.stored.Data
	switch n.operator {
	case "Add":
		c.emit(out, func() { copy(y, a.Data); addScaled(y, b.Data, 1) },
			func(dy []float32) { a.receive(dy); b.receive(dy) })
	case "Sub":
		c.emit(out, func() { copy(y, a.Data); addScaled(y, b.Data, -1) },
			func(dy []float32) { a.receive(dy); addScaled(b.sum(), dy, -1) })
	default:
		c.emit(out, func() { clear(y); addProduct(y, a.Data, b.Data) },
			func(dy []float32) { addProduct(a.sum(), dy, b.Data); addProduct(b.sum(), dy, a.Data) })
	}
	return out, nil
}

func (c *compiler) prelu(_ *node, in []*value) (*value, error) {
	shape := in[0].shape
	if in[1].constant == nil {
		return nil, unsupported("its slopes are not constant")
	}
	// Slopes that are the same in every row of a picture are stored for one row.
	period := slices.Clone(shape)
	if own := in[1].shape; len(shape) == 4 && shape[0] == 1 && (len(own) < 2 || own[len(own)-2] == 1) {
		period[2] = 1
	}
	slopes, err := c.broadcast(in[1], period)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(slopes.shape, period) {
		return nil, malformed("slopes %v do not fit an input %v", in[1].shape, shape)
	}
	slope, err := c.store(slopes)
	if err != nil {
		return nil, err
	}
	x, out, err := c.unary(in[0], shape)
	if err != nil {
		return nil, err
	}
	apply := func(dst, src []float32) {
		for at := 0; at < len(dst); at += len(slope.Data) {
			rectify(dst[at:at+len(slope.Data)], src[at:], x.Data[at:], slope.Data)
		}
	}
	var dx []float32
	c.emit(out, func() { apply(out.stored.Data, x.Data) }, func(dy []float32) {
		dx = slices.Grow(dx[:0], len(dy))[:len(dy)]
		apply(dx, dy)
		x.receive(dx)
	})
	return out, nil
}

func (c *compiler) softmax(n *node, in []*value) (*value, error) {
	// Before opset 13 the axes from the given one on count as one.
	const singleAxisOpset = 13
	shape, axis := in[0].shape, -1
	if c.opset < singleAxisOpset {
		axis = 1
	}
	axis, err := axisOf(n.int("axis", axis), len(shape))
	if err != nil {
		return nil, err
	}
	split := []int{count(shape[:axis]), shape[axis], 1, count(shape[axis+1:])}
	if c.opset < singleAxisOpset {
		split[1], split[3] = count(shape[axis:]), 1
	}
	// As the second of four axes, it is the one that runs fastest in a buffer.
	rows, err := c.reshaped(in[0], split)
	if err != nil {
		return nil, err
	}
	x, out, err := c.unary(rows, split)
	if err != nil {
		return nil, err
	}
	y := out.stored.Data
	c.emit(out, func() {
		for at := 0; at < len(y); at += x.C {
			softmaxRow(y[at:at+x.C], x.Data[at:at+x.C])
		}
	}, func(dy []float32) {
		dx := x.sum()
		for at := 0; at < len(y); at += x.C {
			var mean float32
			for i := at; i < at+x.C; i++ {
				mean += y[i] * dy[i]
			}
			for i := at; i < at+x.C; i++ {
				dx[i] += y[i] * (dy[i] - mean)
			}
		}
	})
	return c.reshaped(out, shape)
}

func softmaxRow(y, x []float32) {
	const lowest = -40 // keeps results and gradients clear of the slow denormal floats
	top, sum := x[0], float32(0)
	for _, v := range x {
		if v > top {
			top = v
		}
	}
	for i, v := range x {
		if y[i] = 1; v != top {
			y[i] = float32(math.Exp(float64(max(v-top, lowest))))
		}
		sum += y[i]
	}
	scale := 1 / sum
	for i := range y {
		y[i] *= scale
	}
}
