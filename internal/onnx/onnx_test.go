package onnx

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/cpu/cputest"
	"github.com/sirencast/sirencast/internal/nn"
	"github.com/sirencast/sirencast/internal/nn/nntest"
)

func compileFile(file []byte) (*Net, error) {
	m, err := Parse(file)
	if err != nil {
		return nil, err
	}
	return m.Compile(m.Height, m.Width)
}

// The input's first channel is 1 2 / 3 4, and its second −1 0 / 5 −2.
func TestOperatorsByHand(t *testing.T) {
	x := &nn.Tensor{N: 1, H: 2, W: 2, C: 2, Data: []float32{1, -1, 2, 0, 3, 5, 4, -2}}
	window, padded := intsAttribute("kernel_shape", 2, 2), intsAttribute("pads", 0, 1, 0, 0)
	widen := func(attributes ...[]byte) func(b *builder) string {
		return func(b *builder) string {
			row := b.node("Gather", of("x", b.ints(0)), intsAttribute("axis", 2))
			return b.node("Resize", of(row, "", b.floats([]int{4}, 1, 1, 1, 2)), attributes...)
		}
	}
	linear := textAttribute("mode", "linear")
	for name, c := range map[string]struct {
		build func(b *builder) string
		want  []float32
	}{
		"Identity":  {func(b *builder) string { return b.node("Identity", of("x")) }, []float32{1, 2, 3, 4, -1, 0, 5, -2}},
		"Transpose": {func(b *builder) string { return b.node("Transpose", of("x")) }, []float32{1, -1, 3, 5, 2, 0, 4, -2}},
		"Gather":    {func(b *builder) string { return b.node("Gather", of("x", b.ints(-1)), intsAttribute("axis", 3)) }, []float32{2, 4, 0, -2}},
		"Pad": {func(b *builder) string {
			return b.node("Pad", of("x", b.ints(0, 0, -1, 1, 0, 0, 0, 0)))
		}, []float32{0, 3, 4, 0, 5, -2}},
		"Sub": {func(b *builder) string {
			return b.node("Sub", of(b.floats([]int{2}, 10, 20), "x"))
		}, []float32{9, 18, 7, 16, 11, 20, 5, 22}},
		"PRelu": {func(b *builder) string {
			return b.node("PRelu", of("x", b.floats([]int{2, 1, 1}, 9, 0.5)))
		}, []float32{1, 2, 3, 4, -0.5, 0, 5, -1}},
		"Conv": {func(b *builder) string {
			return b.node("Conv", of("x", b.floats([]int{1, 2, 1, 2}, 1, 10, 100, 1000), b.floats([]int{1}, 0.5)))
		}, []float32{-78.5, -1456.5}},
		"Conv in groups": {func(b *builder) string {
			return b.node("Conv", of("x", b.floats([]int{4, 1, 1, 1}, 1, 2, 3, 4)), intsAttribute("group", 2), intsAttribute("strides", 2, 2))
		}, []float32{1, 2, -3, -4}},
		"Gemm": {func(b *builder) string {
			means := b.node("Flatten", of(b.node("GlobalAveragePool", of("x"))))
			return b.node("Gemm", of(means, b.floats([]int{2, 2}, 1, 2, 3, 4), b.floats([]int{2}, 1, 0)), floatAttribute("alpha", 2), floatAttribute("beta", 3))
		}, []float32{11, 14}},
		"MaxPool":     {func(b *builder) string { return b.node("MaxPool", of("x"), window, padded) }, []float32{3, 4, 5, 5}},
		"AveragePool": {func(b *builder) string { return b.node("AveragePool", of("x"), window, padded) }, []float32{2, 2.5, 2, 0.5}},
		"AveragePool with its padding": {func(b *builder) string {
			return b.node("AveragePool", of("x"), window, padded, intsAttribute("count_include_pad", 1))
		}, []float32{1, 2.5, 1, 0.5}},
		"Softmax": {func(b *builder) string {
			return b.node("Softmax", of(b.node("Mul", of("x", b.floats(nil, math.Ln2)))))
		}, []float32{1. / 3, 2. / 3, 1. / 3, 2. / 3, 1. / 3, 2. / 3, 128. / 129, 1. / 129}},
		"Resize to the nearest": {widen(), []float32{1, 1, 2, 2, -1, -1, 0, 0}},
		"Resize by centres":     {widen(linear), []float32{1, 1.25, 1.75, 2, -1, -0.75, -0.25, 0}},
		"Resize by corners": {
			widen(linear, textAttribute("coordinate_transformation_mode", "align_corners")),
			[]float32{1, 4. / 3, 5. / 3, 2, -1, -2. / 3, -1. / 3, 0},
		},
	} {
		b := newBuilder(2, 2, 2)
		net, err := compileFile(b.file(13, c.build(b)))
		if err != nil {
			t.Fatal(name, err)
		}
		near := func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-5 }
		if got := net.Forward(x)[0].Data; !slices.EqualFunc(got, c.want, near) {
			t.Errorf("%s gives %v, want %v", name, got, c.want)
		}
	}
}

// everything returns a network of 10×6×6 with every kind of step, and with values
// that go to several places.
func everything() []byte {
	b := newBuilder(10, 6, 6)
	same, halving := intsAttribute("pads", 1, 1, 1, 1), intsAttribute("strides", 2, 2)
	window := intsAttribute("kernel_shape", 3, 3)
	y := b.node("Conv", of("x", b.random(-0.5, 10, 5, 3, 3), b.random(0, 10)), same, intsAttribute("group", 2))
	y = b.node("BatchNormalization", of(y, b.random(0, 10), b.random(0, 10), b.random(0, 10), b.random(1, 10)))
	y = b.node("Add", of(b.node("PRelu", of(y, b.random(0, 10, 1, 1))), "x"))
	squeezed := b.node("Gemm", of(b.node("Flatten", of(b.node("GlobalAveragePool", of(y)))), b.random(-0.5, 10, 10)), intsAttribute("transB", 1))
	y = b.node("Mul", of(b.node("Reshape", of(b.node("Sigmoid", of(squeezed)), b.ints(0, -1, 1, 1))), y))
	shuffled := b.node("Transpose", of(b.node("Reshape", of(y, b.ints(2, 5, 36)))), intsAttribute("perm", 1, 0, 2))
	y = b.node("Reshape", of(shuffled, b.ints(1, 10, 6, 6)))
	peaks := b.node("Relu", of(b.node("MaxPool", of(y), window, same, halving)))
	means := b.node("AveragePool", of(b.node("Pad", of(y, b.ints(0, 0, 1, 1, 0, 0, 1, 1)))), window, halving)
	y = b.node("Concat", of(peaks, b.node("Sub", of(means, peaks))), intsAttribute("axis", 1))
	y = b.node("Conv", of(y, b.random(-0.5, 20, 1, 3, 3)), same, intsAttribute("group", 20))
	y = b.node("Resize", of(b.node("Tanh", of(y)), "", "", b.ints(1, 20, 5, 4)), textAttribute("mode", "linear"))
	repeated := b.node("Expand", of(b.node("Gather", of(y, b.ints(3)), intsAttribute("axis", 1)), b.ints(1, 2, 1, 1)))
	return b.file(11, b.node("Softmax", of(y), intsAttribute("axis", 2)), b.node("LeakyRelu", of(repeated)), y)
}

func TestGradientOfEveryOperator(t *testing.T) {
	cputest.EachTier(t, func(t *testing.T) {
		net, err := compileFile(everything())
		if err != nil {
			t.Fatal(err)
		}
		x := nntest.Random(rand.New(rand.NewPCG(7, 8)), 1, 6, 6, 10)
		loss, weights := randomLoss(net, x)
		net.Backward(weights) // the second pass must not add to the first
		nntest.Compare(t, &nn.Param{Name: "x", Value: x.Data, Grad: slices.Clone(net.Backward(weights).Data)}, loss)
	})
}

func TestEqualValuesShareOneGradient(t *testing.T) {
	cputest.EachTier(t, func(t *testing.T) {
		const channels = 11
		b := newBuilder(channels, 2, 2)
		net, err := compileFile(b.file(11, b.node("MaxPool", of("x"), intsAttribute("kernel_shape", 2, 2))))
		if err != nil {
			t.Fatal(err)
		}
		ones := slices.Repeat([]float32{1}, channels)
		net.Forward(nn.NewTensor(1, 2, 2, channels))
		if got := net.Backward([][]float32{ones}).Data; !slices.Equal(got, slices.Concat(ones, make([]float32, 3*channels))) {
			t.Errorf("the gradient is %v", got)
		}
	})
}

func TestRefusals(t *testing.T) {
	file := func(build func(b *builder) string) []byte {
		b := newBuilder(3, 8, 8)
		return b.file(11, build(b))
	}
	whole := everything()
	for _, c := range []struct {
		file []byte
		kind error
		says string
	}{
		{nil, ErrMalformed, "no network"},
		{whole[:len(whole)/2], ErrMalformed, "cut short"},
		{file(func(b *builder) string { return b.node("LSTM", of(b.node("Erf", of("x")))) }), ErrUnsupported, `"Erf", "LSTM"`},
		{file(func(b *builder) string { return b.node("Relu", of("x"), text(7, "com.example")) }), ErrUnsupported, "com.example.Relu"},
		{file(func(b *builder) string { return b.node("Relu", of("y")) }), ErrMalformed, `"y" is never computed`},
		{file(func(b *builder) string { return b.node("Reshape", of("x", "x")) }), ErrUnsupported, "not constant"},
		{file(func(b *builder) string { return b.node("Reshape", of("x", b.ints(5, -1))) }), ErrMalformed, "Reshape"},
		{file(func(b *builder) string { return b.node("Relu", of(b.floats([]int{1 << 40, 1 << 40}))) }), ErrMalformed, "holds 0 values"},
		{file(func(b *builder) string { return b.node("Expand", of("x", b.ints(1<<27, 1, 1, 1))) }), ErrTooLarge, "values"},
		{file(func(b *builder) string {
			return b.node("Resize", of("x", "", b.floats([]int{4}, 1, 1, 2, 2)), textAttribute("mode", "cubic"))
		}), ErrUnsupported, "cubic"},
	} {
		if _, err := compileFile(c.file); !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want %q with %q", err, c.kind, c.says)
		}
	}
}

func FuzzModel(f *testing.F) {
	f.Add(everything())
	for operator := range operators {
		b := newBuilder(2, 3, 3)
		f.Add(b.file(13, b.node(operator, of("x", b.ints(1, 2, 3, 3)), intsAttribute("kernel_shape", 2, 2))))
		b = newBuilder(2, 3, 3)
		f.Add(b.file(11, b.node(operator, of("x", b.random(0, 2, 2, 1, 1), b.random(1, 4)), intsAttribute("axis", 1))))
	}
	f.Fuzz(func(_ *testing.T, file []byte) {
		m, err := Parse(file)
		if err != nil {
			return
		}
		net, err := m.compile(m.Height, m.Width, 1<<18, 1e7)
		if err != nil {
			return
		}
		_, weights := randomLoss(net, nn.NewTensor(1, m.Height, m.Width, m.Channels))
		net.Backward(weights)
	})
}
