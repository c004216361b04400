// Package onnxtest writes small ONNX files for tests.
package onnxtest

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"google.golang.org/protobuf/encoding/protowire"
)

// Builder writes ONNX files whose input is named x.
type Builder struct {
	graph []byte
	names int
	rng   *rand.Rand
}

// New starts a network for pictures of the given shape.
func New(channels, height, width int) *Builder {
	var dims []byte
	for _, d := range []int{1, channels, height, width} {
		dims = append(dims, nested(1, number(1, d))...)
	}
	return &Builder{graph: nested(11, text(1, "x"), nested(2, nested(1, nested(2, dims)))), rng: rand.New(rand.NewPCG(5, 6))}
}

func nested(id protowire.Number, parts ...[]byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(nil, id, protowire.BytesType), slices.Concat(parts...))
}

func text(id protowire.Number, s string) []byte { return nested(id, []byte(s)) }

func number(id protowire.Number, values ...int) (b []byte) {
	for _, v := range values {
		b = protowire.AppendVarint(protowire.AppendTag(b, id, protowire.VarintType), uint64(v))
	}
	return b
}

// IntsAttribute returns an attribute of one or more integers.
func IntsAttribute(name string, values ...int) []byte {
	return nested(5, text(1, name), number(8, values...))
}

// TextAttribute returns an attribute of text.
func TextAttribute(name, value string) []byte { return nested(5, text(1, name), text(4, value)) }

// FloatAttribute returns an attribute of one float.
func FloatAttribute(name string, value float32) []byte {
	return nested(5, text(1, name), protowire.AppendFixed32(protowire.AppendTag(nil, 2, protowire.Fixed32Type), math.Float32bits(value)))
}

func (b *Builder) name() string { b.names++; return "t" + strconv.Itoa(b.names) }

func (b *Builder) tensor(parts ...[]byte) string {
	name := b.name()
	b.graph = append(b.graph, nested(5, append(parts, text(8, name))...)...)
	return name
}

// Floats adds a tensor, and returns its name.
func (b *Builder) Floats(shape []int, values ...float32) string {
	raw, _ := binary.Append(nil, binary.LittleEndian, values)
	return b.tensor(number(1, shape...), number(2, 1), nested(9, raw))
}

// Random adds a tensor of values from low to low+1.
func (b *Builder) Random(low float32, shape ...int) string {
	size := 1
	for _, d := range shape {
		size *= d
	}
	values := make([]float32, size)
	for i := range values {
		values[i] = low + b.rng.Float32()
	}
	return b.Floats(shape, values...)
}

// Ints adds a list of integers.
func (b *Builder) Ints(values ...int) string {
	return b.tensor(number(1, len(values)), number(2, 7), number(7, values...))
}

// Node adds an operator, and returns the name of its output.
func (b *Builder) Node(operator string, inputs []string, attributes ...[]byte) string {
	name := b.name()
	for _, in := range inputs {
		attributes = append(attributes, text(1, in))
	}
	b.graph = append(b.graph, nested(1, append(attributes, text(2, name), text(4, operator))...)...)
	return name
}

// File returns the network so far, with the given outputs.
func (b *Builder) File(opset int, outputs ...string) []byte {
	graph := slices.Clone(b.graph)
	for _, name := range outputs {
		graph = append(graph, nested(12, text(1, name))...)
	}
	return append(nested(7, graph), nested(8, number(2, opset))...)
}

// Domain marks a node as belonging to another operator set than ONNX's own.
func Domain(name string) []byte { return text(7, name) }

// Detector returns a random network with FastestDet's output for three classes.
func Detector(side int) []byte {
	const stride = 16
	b := New(3, side, side)
	means := b.Node("AveragePool", []string{"x"}, IntsAttribute("kernel_shape", stride, stride), IntsAttribute("strides", stride, stride))
	head := func(planes int, bias float32) []string {
		return []string{b.Node("Conv", []string{means, b.Random(-0.5, planes, 3, 1, 1), b.Random(bias, planes)})}
	}
	planes := []string{b.Node("Sigmoid", head(1, 1)), head(4, -1)[0], b.Node("Softmax", head(3, 0), IntsAttribute("axis", 1))}
	return b.File(13, b.Node("Concat", planes, IntsAttribute("axis", 1)))
}

// Segmenter returns a network with SINet's input and output, which takes whatever
// is redder than the mean for a person.
func Segmenter(side int) []byte {
	b := New(3, side, side)
	logits := b.Node("Conv", []string{"x", b.Floats([]int{2, 3, 1, 1}, 0, 0, 0, 0, 0, 500)})
	return b.File(13, b.Node("Softmax", []string{logits}, IntsAttribute("axis", 1)))
}
