package onnx

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"google.golang.org/protobuf/encoding/protowire"
)

// builder writes ONNX files whose input is named x.
type builder struct {
	graph []byte
	names int
	rng   *rand.Rand
}

func newBuilder(channels, height, width int) *builder {
	var dims []byte
	for _, d := range []int{1, channels, height, width} {
		dims = append(dims, nested(1, number(1, d))...)
	}
	return &builder{graph: nested(11, text(1, "x"), nested(2, nested(1, nested(2, dims)))), rng: rand.New(rand.NewPCG(5, 6))}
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

func intsAttribute(name string, values ...int) []byte {
	return nested(5, text(1, name), number(8, values...))
}

func textAttribute(name, value string) []byte { return nested(5, text(1, name), text(4, value)) }

func floatAttribute(name string, value float32) []byte {
	return nested(5, text(1, name), protowire.AppendFixed32(protowire.AppendTag(nil, 2, protowire.Fixed32Type), math.Float32bits(value)))
}

func (b *builder) name() string { b.names++; return "t" + strconv.Itoa(b.names) }

func (b *builder) tensor(parts ...[]byte) string {
	name := b.name()
	b.graph = append(b.graph, nested(5, append(parts, text(8, name))...)...)
	return name
}

func (b *builder) floats(shape []int, values ...float32) string {
	raw, _ := binary.Append(nil, binary.LittleEndian, values)
	return b.tensor(number(1, shape...), number(2, 1), nested(9, raw))
}

// random adds a tensor of values from low to low+1.
func (b *builder) random(low float32, shape ...int) string {
	values := make([]float32, count(shape))
	for i := range values {
		values[i] = low + b.rng.Float32()
	}
	return b.floats(shape, values...)
}

func (b *builder) ints(values ...int) string {
	return b.tensor(number(1, len(values)), number(2, 7), number(7, values...))
}

func (b *builder) node(operator string, inputs []string, attributes ...[]byte) string {
	name := b.name()
	for _, in := range inputs {
		attributes = append(attributes, text(1, in))
	}
	b.graph = append(b.graph, nested(1, append(attributes, text(2, name), text(4, operator))...)...)
	return name
}

func (b *builder) file(opset int, outputs ...string) []byte {
	graph := slices.Clone(b.graph)
	for _, name := range outputs {
		graph = append(graph, nested(12, text(1, name))...)
	}
	return append(nested(7, graph), nested(8, number(2, opset))...)
}

func of(names ...string) []string { return names }
