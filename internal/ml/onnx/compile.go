package onnx

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// operator says how to compile a kind of node. build is given at least inputs
// inputs, of which the first operands are tensors of floats that are not empty;
// those past inputs may be nil.
type operator struct {
	inputs, operands int
	build            func(c *compiler, n *node, in []*value) (*value, error)
}

const everyInput = -1

var operators = map[string]operator{
	"Add":                {2, 2, (*compiler).arithmetic},
	"AveragePool":        {1, 1, (*compiler).averagePool},
	"BatchNormalization": {5, 5, (*compiler).batchNorm},
	"Concat":             {1, everyInput, (*compiler).concat},
	"Constant":           {0, 0, (*compiler).constant},
	"Conv":               {2, 2, (*compiler).conv},
	"Expand":             {2, 1, (*compiler).expand},
	"Flatten":            {1, 1, (*compiler).flatten},
	"Gather":             {2, 1, (*compiler).gather},
	"Gemm":               {2, 2, (*compiler).gemm},
	"GlobalAveragePool":  {1, 1, (*compiler).averagePool},
	"Identity":           {1, 0, (*compiler).identity},
	"LeakyRelu":          {1, 1, (*compiler).activation},
	"MaxPool":            {1, 1, (*compiler).maxPool},
	"Mul":                {2, 2, (*compiler).arithmetic},
	"PRelu":              {2, 2, (*compiler).prelu},
	"Pad":                {1, 1, (*compiler).pad},
	"Relu":               {1, 1, (*compiler).activation},
	"Reshape":            {2, 1, (*compiler).reshape},
	"Resize":             {1, 1, (*compiler).resize},
	"Sigmoid":            {1, 1, (*compiler).activation},
	"Softmax":            {1, 1, (*compiler).softmax},
	"Sub":                {2, 2, (*compiler).arithmetic},
	"Tanh":               {1, 1, (*compiler).activation},
	"Transpose":          {1, 1, (*compiler).transpose},
}

// attributes lists those that each operator honours, or that cannot change what it computes
// in the modes that it accepts. Any other is refused.
var attributes = map[string]string{
	"AveragePool":        "auto_pad ceil_mode count_include_pad dilations kernel_shape pads strides",
	"BatchNormalization": "epsilon momentum spatial=1 training_mode=0 is_test=1",
	"Concat":             "axis",
	"Constant":           "value",
	"Conv":               "auto_pad dilations group kernel_shape pads strides",
	"Flatten":            "axis",
	"Gather":             "axis",
	"Gemm":               "alpha beta transA transB broadcast=1",
	"LeakyRelu":          "alpha",
	"MaxPool":            "auto_pad ceil_mode dilations kernel_shape pads storage_order strides",
	"Pad":                "mode pads value",
	"Reshape":            "allowzero",
	"Resize": "antialias coordinate_transformation_mode cubic_coeff_a exclude_outside extrapolation_value mode nearest_mode " +
		"keep_aspect_ratio_policy=stretch",
	"Softmax":   "axis",
	"Transpose": "perm",
}

// checkAttributes takes an entry with = to allow only that value.
func (n *node) checkAttributes() error {
	known := strings.Fields(attributes[n.operator])
	for _, name := range slices.Sorted(maps.Keys(n.attributes)) {
		value := n.text(name, strconv.Itoa(n.int(name, -1)))
		if !slices.Contains(known, name) && !slices.Contains(known, name+"="+value) {
			return unsupported("the attribute %.40q, or this value of it", name)
		}
	}
	return nil
}

// compiler builds a Net. Its room and work count down to zero.
type compiler struct {
	Net
	opset  int64
	values map[string]*value
	next   int32 // address
	room   int
	work   float64
}

// Compile prepares the model for pictures of the given size. That may differ
// from the declared size if no shape in the file depends on it.
func (m *Model) Compile(height, width int) (*Net, error) {
	return m.compile(height, width, MaxValues, MaxWork)
}

func (m *Model) compile(height, width, room int, work float64) (*Net, error) {
	c := &compiler{opset: m.opset, values: map[string]*value{}, room: room, work: work}
	for name, k := range m.constants {
		c.values[name] = &value{shape: k.shape, constant: k}
	}
	input, err := c.result([]int{1, m.Channels, height, width})
	if err != nil {
		return nil, err
	}
	c.values[m.input], c.input = input, input.stored
	for i, n := range m.nodes {
		if err := c.add(n); err != nil {
			return nil, fmt.Errorf("%w (node %d, %s)", err, i, n.operator)
		}
	}
	for _, name := range m.Outputs {
		v := c.values[name]
		if !v.isOperand() {
			return nil, malformed("output %.60q is never computed", name)
		}
		flat, err := c.reshaped(v, []int{count(v.shape)})
		if err != nil {
			return nil, err
		}
		b, err := c.store(flat)
		if err != nil {
			return nil, err
		}
		c.results, c.outputs = append(c.results, b), append(c.outputs, Tensor{Name: name, Shape: v.shape})
	}
	net := c.Net // a copy, so that the compiler's tables can be freed
	return &net, nil
}

func (c *compiler) add(n *node) error {
	const mostOptional = 4
	op := operators[n.operator]
	if len(n.inputs) < op.inputs || len(n.outputs) == 0 {
		return malformed("an input or the output is missing")
	}
	if err := n.checkAttributes(); err != nil {
		return err
	}
	in := make([]*value, max(len(n.inputs), mostOptional))
	for i, name := range n.inputs {
		operand := i < op.operands || op.operands == everyInput
		if in[i] = c.values[name]; name == "" && i >= op.inputs && !operand {
			in[i] = nil
			continue
		}
		if in[i] == nil {
			return malformed("input %.60q is never computed", name)
		}
		if operand && !in[i].isOperand() {
			return unsupported("input %.60q is empty, or holds integers; simplify the model for a fixed input size", name)
		}
	}
	out, err := op.build(c, n, in)
	c.values[n.outputs[0]] = out
	return err
}

// reserve counts a tensor, and so many multiplications for each of its values,
// against the limits.
func (c *compiler) reserve(shape []int, each int) error {
	if len(shape) > maxRank || slices.ContainsFunc(shape, func(d int) bool { return d < 1 }) {
		return malformed("a tensor would have the shape %.80s", fmt.Sprint(shape))
	}
	if c.room -= count(shape); c.room < 0 {
		return fmt.Errorf("%w: its tensors hold over %d values", ErrTooLarge, MaxValues)
	}
	if c.work -= float64(count(shape)) * float64(each); c.work < 0 {
		return fmt.Errorf("%w: a picture takes over %g multiplications", ErrTooLarge, MaxWork)
	}
	return nil
}

// result returns a new value with a buffer, whose memory its step must supply.
func (c *compiler) result(shape []int) (*value, error) {
	if err := c.reserve(shape, 1); err != nil {
		return nil, err
	}
	b := &buffer{base: c.next}
	b.N, b.H, b.W, b.C = 1, 1, 1, count(shape)
	if len(shape) == 4 {
		b.N, b.C, b.H, b.W = shape[0], shape[1], shape[2], shape[3]
	}
	c.next += int32(b.size())
	c.buffers = append(c.buffers, b)
	return &value{shape: shape, stored: b}, nil
}

// unary returns the buffer of x, and a new value of the given shape with memory.
func (c *compiler) unary(x *value, shape []int) (*buffer, *value, error) {
	src, err := c.store(x)
	if err != nil {
		return nil, nil, err
	}
	out, err := c.result(shape)
	if err != nil {
		return nil, nil, err
	}
	out.stored.Data = make([]float32, out.stored.size())
	return src, out, nil
}

func (c *compiler) emit(out *value, forward func(), backward func(dy []float32)) {
	c.steps = append(c.steps, step{out.stored, forward, backward})
}

func (*compiler) identity(_ *node, in []*value) (*value, error) { return in[0], nil }

func (*compiler) constant(n *node, _ []*value) (*value, error) {
	k := n.attributes["value"].tensor
	if k == nil {
		return nil, unsupported("the constant is not a tensor")
	}
	return &value{shape: k.shape, constant: k}, nil
}

// axisOf resolves an axis that may count from the end.
func axisOf(axis, rank int) (int, error) {
	if axis < -rank || axis >= rank {
		return 0, malformed("a tensor of %d dimensions has no axis %d", rank, axis)
	}
	return (axis + rank) % rank, nil
}
