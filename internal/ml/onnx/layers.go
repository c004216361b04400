package onnx

import (
	"slices"

	"github.com/sirencast/sirencast/internal/ml/nn"
)

// The operators of this file are layers of internal/ml/nn.

func (c *compiler) layer(layer nn.Layer, x *value, shape []int) (*value, error) {
	src, err := c.store(x)
	if err != nil {
		return nil, err
	}
	out, err := c.result(shape)
	if err != nil {
		return nil, err
	}
	dst, gradient := out.stored, new(nn.Tensor)
	c.emit(out, func() { dst.Data = layer.Forward(&src.Tensor, nn.Infer).Data }, func(dy []float32) {
		*gradient = dst.like(dy)
		src.receive(layer.Backward(gradient, nn.ToInput).Data)
	})
	return out, nil
}

func (c *compiler) activation(n *node, in []*value) (*value, error) {
	layer := nn.NewReLU()
	switch n.operator {
	case "LeakyRelu":
		layer = nn.NewLeakyReLU(n.float("alpha", 0.01))
	case "Sigmoid":
		layer = nn.NewSigmoid()
	case "Tanh":
		layer = nn.NewTanh()
	}
	return c.layer(layer, in[0], in[0].shape)
}

func (v *value) checkPlanar() error {
	if len(v.shape) != 4 {
		return unsupported("its input has %d dimensions, and only 4 are supported", len(v.shape))
	}
	return nil
}

func (c *compiler) batchNorm(n *node, in []*value) (*value, error) {
	if err := in[0].checkPlanar(); err != nil {
		return nil, err
	}
	channels := in[0].shape[1]
	if err := c.reserve([]int{16, channels}, 0); err != nil {
		return nil, err
	}
	norm := nn.NewBatchNorm(channels)
	norm.Epsilon = n.float("epsilon", 1e-5)
	for i, p := range []*nn.Param{norm.Gain, norm.Bias, norm.Mean, norm.Variance} {
		values, err := in[i+1].weights(channels)
		if err != nil {
			return nil, err
		}
		copy(p.Value, values)
	}
	return c.layer(norm, in[0], in[0].shape)
}

// window reads the geometry of a convolution or a pool, and returns it with the
// shape of the output, whose channels are left as those of x.
func (n *node) window(x *value, taps []int, limit int) (nn.Window, []int, error) {
	if err := x.checkPlanar(); err != nil {
		return nn.Window{}, nil, err
	}
	if mode := n.text("auto_pad", "NOTSET"); mode != "NOTSET" && mode != "VALID" || n.int("ceil_mode", 0) != 0 {
		return nn.Window{}, nil, unsupported("auto_pad and ceil_mode are not supported; export with explicit pads")
	}
	strides, dilations, pads := n.ints("strides", 1, 1), n.ints("dilations", 1, 1), n.ints("pads", 0, 0, 0, 0)
	sizes := slices.Concat(taps, strides, dilations)
	if len(taps) != 2 || len(strides) != 2 || len(dilations) != 2 || len(pads) != 4 || slices.Min(sizes) < 1 || slices.Min(pads) < 0 {
		return nn.Window{}, nil, malformed("its window is not one of two dimensions")
	}
	if max(slices.Max(sizes), slices.Max(pads)) > limit {
		return nn.Window{}, nil, unsupported("its window, stride or padding is over %d", limit)
	}
	w := nn.Window{
		H: taps[0], W: taps[1], StrideY: strides[0], StrideX: strides[1], DilationY: dilations[0], DilationX: dilations[1],
		Top: pads[0], Left: pads[1], Bottom: pads[2], Right: pads[3],
	}
	height, width := w.Output(x.shape[2], x.shape[3])
	if height == 0 || width == 0 {
		return w, nil, malformed("its window is larger than its input, %v", x.shape)
	}
	return w, []int{x.shape[0], x.shape[1], height, width}, nil
}

func (c *compiler) conv(n *node, in []*value) (*value, error) {
	x, kernel, groups := in[0], in[1].shape, n.int("group", 1)
	if err := in[1].checkPlanar(); err != nil {
		return nil, err
	}
	w, shape, err := n.window(x, kernel[2:], maxWindow)
	if err != nil {
		return nil, err
	}
	weights, err := in[1].weights(count(kernel))
	if err != nil {
		return nil, err
	}
	from, to, taps := x.shape[1], kernel[0], w.H*w.W
	if groups < 1 || from%groups != 0 || to%groups != 0 || kernel[1] != from/groups {
		return nil, malformed("weights %v in %d groups do not fit %d channels", kernel, groups, from)
	}
	shape[1] = to

	// Other groups than single channels become one product with blocks of zeros.
	depthwise, depth := groups == from && from == to, from
	if depthwise {
		depth = 1
	}
	padded := []int{shape[0], max(from, to), x.shape[2] + w.Top + w.Bottom + w.H*w.DilationY, x.shape[3] + w.Left + w.Right + w.W*w.DilationX}
	if err := c.reserve(padded, 0); err != nil {
		return nil, err
	}
	if err := c.reserve([]int{taps, depth, to}, count([]int{shape[0], shape[2], shape[3]})); err != nil {
		return nil, err
	}
	var layer *nn.Convolution
	if depthwise {
		layer = nn.NewDepthwise(from, w, nil)
	} else {
		layer = nn.NewConvolution(from, to, w, nil)
	}
	for i, weight := range weights {
		out, tap := i/taps/kernel[1], i%taps
		channel := (out/(to/groups)*kernel[1] + i/taps%kernel[1]) % depth
		layer.Weight.Value[(tap*depth+channel)*to+out] = weight
	}
	if err := setBias(layer, in[2], 1); err != nil {
		return nil, err
	}
	return c.layer(layer, x, shape)
}

func setBias(layer *nn.Convolution, bias *value, scale float32) error {
	layer.Weight.Grad = nil // it is frozen
	if bias == nil {
		return nil
	}
	values, err := bias.weights(len(layer.Bias.Value))
	if err == nil {
		addScaled(layer.Bias.Value, values, scale)
	}
	return err
}

func (c *compiler) gemm(n *node, in []*value) (*value, error) {
	a, b := in[0].shape, in[1].shape
	if len(a) != 2 || len(b) != 2 || n.int("transA", 0) != 0 {
		return nil, unsupported("only a product of two matrices, the first not transposed, is supported")
	}
	weights, err := in[1].weights(count(b))
	if err != nil {
		return nil, err
	}
	from, to, down, across := b[0], b[1], b[1], 1
	if n.int("transB", 0) != 0 {
		from, to, down, across = b[1], b[0], 1, b[1]
	}
	x, err := c.reshaped(in[0], []int{a[0], from, 1, 1})
	if err != nil {
		return nil, err
	}
	if err := c.reserve(b, a[0]); err != nil {
		return nil, err
	}
	layer, alpha := nn.NewConvolution(from, to, nn.Square(1, 1, 0), nil), n.float("alpha", 1)
	for i := range layer.Weight.Value {
		layer.Weight.Value[i] = alpha * weights[i/to*down+i%to*across]
	}
	if err := setBias(layer, in[2], n.float("beta", 1)); err != nil {
		return nil, err
	}
	y, err := c.layer(layer, x, []int{a[0], to, 1, 1})
	if err != nil {
		return nil, err
	}
	return c.reshaped(y, []int{a[0], to})
}
