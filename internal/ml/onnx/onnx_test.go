package onnx

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/dev/nntest"
	"github.com/sirencast/sirencast/internal/dev/onnxtest"
	"github.com/sirencast/sirencast/internal/ml/nn"
)

func of(names ...string) []string { return names }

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
	window, padded := onnxtest.IntsAttribute("kernel_shape", 2, 2), onnxtest.IntsAttribute("pads", 0, 1, 0, 0)
	widen := func(attributes ...[]byte) func(b *onnxtest.Builder) string {
		return func(b *onnxtest.Builder) string {
			row := b.Node("Gather", of("x", b.Ints(0)), onnxtest.IntsAttribute("axis", 2))
			return b.Node("Resize", of(row, "", b.Floats([]int{4}, 1, 1, 1, 2)), attributes...)
		}
	}
	linear := onnxtest.TextAttribute("mode", "linear")
	for name, c := range map[string]struct {
		build func(b *onnxtest.Builder) string
		want  []float32
	}{
		"Identity":  {func(b *onnxtest.Builder) string { return b.Node("Identity", of("x")) }, []float32{1, 2, 3, 4, -1, 0, 5, -2}},
		"Transpose": {func(b *onnxtest.Builder) string { return b.Node("Transpose", of("x")) }, []float32{1, -1, 3, 5, 2, 0, 4, -2}},
		"Gather": {func(b *onnxtest.Builder) string {
			return b.Node("Gather", of("x", b.Ints(-1)), onnxtest.IntsAttribute("axis", 3))
		}, []float32{2, 4, 0, -2}},
		"Pad": {func(b *onnxtest.Builder) string {
			return b.Node("Pad", of("x", b.Ints(0, 0, -1, 1, 0, 0, 0, 0)))
		}, []float32{0, 3, 4, 0, 5, -2}},
		"Sub": {func(b *onnxtest.Builder) string {
			return b.Node("Sub", of(b.Floats([]int{2}, 10, 20), "x"))
		}, []float32{9, 18, 7, 16, 11, 20, 5, 22}},
		"PRelu": {func(b *onnxtest.Builder) string {
			return b.Node("PRelu", of("x", b.Floats([]int{2, 1, 1}, 9, 0.5)))
		}, []float32{1, 2, 3, 4, -0.5, 0, 5, -1}},
		"Conv": {func(b *onnxtest.Builder) string {
			return b.Node("Conv", of("x", b.Floats([]int{1, 2, 1, 2}, 1, 10, 100, 1000), b.Floats([]int{1}, 0.5)))
		}, []float32{-78.5, -1456.5}},
		"Conv in groups": {func(b *onnxtest.Builder) string {
			return b.Node("Conv", of("x", b.Floats([]int{4, 1, 1, 1}, 1, 2, 3, 4)), onnxtest.IntsAttribute("group", 2), onnxtest.IntsAttribute("strides", 2, 2))
		}, []float32{1, 2, -3, -4}},
		"Gemm": {func(b *onnxtest.Builder) string {
			means := b.Node("Flatten", of(b.Node("GlobalAveragePool", of("x"))))
			return b.Node("Gemm", of(means, b.Floats([]int{2, 2}, 1, 2, 3, 4), b.Floats([]int{2}, 1, 0)), onnxtest.FloatAttribute("alpha", 2), onnxtest.FloatAttribute("beta", 3))
		}, []float32{11, 14}},
		"MaxPool":     {func(b *onnxtest.Builder) string { return b.Node("MaxPool", of("x"), window, padded) }, []float32{3, 4, 5, 5}},
		"AveragePool": {func(b *onnxtest.Builder) string { return b.Node("AveragePool", of("x"), window, padded) }, []float32{2, 2.5, 2, 0.5}},
		"AveragePool with its padding": {func(b *onnxtest.Builder) string {
			return b.Node("AveragePool", of("x"), window, padded, onnxtest.IntsAttribute("count_include_pad", 1))
		}, []float32{1, 2.5, 1, 0.5}},
		"Softmax": {func(b *onnxtest.Builder) string {
			return b.Node("Softmax", of(b.Node("Mul", of("x", b.Floats(nil, math.Ln2)))))
		}, []float32{1. / 3, 2. / 3, 1. / 3, 2. / 3, 1. / 3, 2. / 3, 128. / 129, 1. / 129}},
		"Resize to the nearest": {widen(), []float32{1, 1, 2, 2, -1, -1, 0, 0}},
		"Resize by centres":     {widen(linear), []float32{1, 1.25, 1.75, 2, -1, -0.75, -0.25, 0}},
		"Resize by corners": {
			widen(linear, onnxtest.TextAttribute("coordinate_transformation_mode", "align_corners")),
			[]float32{1, 4. / 3, 5. / 3, 2, -1, -2. / 3, -1. / 3, 0},
		},
	} {
		b := onnxtest.New(2, 2, 2)
		net, err := compileFile(b.File(13, c.build(b)))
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
	b := onnxtest.New(10, 6, 6)
	same, halving := onnxtest.IntsAttribute("pads", 1, 1, 1, 1), onnxtest.IntsAttribute("strides", 2, 2)
	window := onnxtest.IntsAttribute("kernel_shape", 3, 3)
	y := b.Node("Conv", of("x", b.Random(-0.5, 10, 5, 3, 3), b.Random(0, 10)), same, onnxtest.IntsAttribute("group", 2))
	y = b.Node("BatchNormalization", of(y, b.Random(0, 10), b.Random(0, 10), b.Random(0, 10), b.Random(1, 10)))
	y = b.Node("Add", of(b.Node("PRelu", of(y, b.Random(0, 10, 1, 1))), "x"))
	squeezed := b.Node("Gemm", of(b.Node("Flatten", of(b.Node("GlobalAveragePool", of(y)))), b.Random(-0.5, 10, 10)), onnxtest.IntsAttribute("transB", 1))
	y = b.Node("Mul", of(b.Node("Reshape", of(b.Node("Sigmoid", of(squeezed)), b.Ints(0, -1, 1, 1))), y))
	shuffled := b.Node("Transpose", of(b.Node("Reshape", of(y, b.Ints(2, 5, 36)))), onnxtest.IntsAttribute("perm", 1, 0, 2))
	y = b.Node("Reshape", of(shuffled, b.Ints(1, 10, 6, 6)))
	peaks := b.Node("Relu", of(b.Node("MaxPool", of(y), window, same, halving)))
	means := b.Node("AveragePool", of(b.Node("Pad", of(y, b.Ints(0, 0, 1, 1, 0, 0, 1, 1)))), window, halving)
	y = b.Node("Concat", of(peaks, b.Node("Sub", of(means, peaks))), onnxtest.IntsAttribute("axis", 1))
	y = b.Node("Conv", of(y, b.Random(-0.5, 20, 1, 3, 3)), same, onnxtest.IntsAttribute("group", 20))
	y = b.Node("Resize", of(b.Node("Tanh", of(y)), "", "", b.Ints(1, 20, 5, 4)), onnxtest.TextAttribute("mode", "linear"))
	repeated := b.Node("Expand", of(b.Node("Gather", of(y, b.Ints(3)), onnxtest.IntsAttribute("axis", 1)), b.Ints(1, 2, 1, 1)))
	return b.File(11, b.Node("Softmax", of(y), onnxtest.IntsAttribute("axis", 2)), b.Node("LeakyRelu", of(repeated)), y)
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
		b := onnxtest.New(channels, 2, 2)
		net, err := compileFile(b.File(11, b.Node("MaxPool", of("x"), onnxtest.IntsAttribute("kernel_shape", 2, 2))))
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
	file := func(build func(b *onnxtest.Builder) string) []byte {
		b := onnxtest.New(3, 8, 8)
		return b.File(11, build(b))
	}
	whole := everything()
	for _, c := range []struct {
		file []byte
		kind error
		says string
	}{
		{nil, ErrMalformed, "no network"},
		{whole[:len(whole)/2], ErrMalformed, "cut short"},
		{file(func(b *onnxtest.Builder) string { return b.Node("LSTM", of(b.Node("Erf", of("x")))) }), ErrUnsupported, `"Erf", "LSTM"`},
		{file(func(b *onnxtest.Builder) string { return b.Node("Relu", of("x"), onnxtest.Domain("com.example")) }), ErrUnsupported, "com.example.Relu"},
		{file(func(b *onnxtest.Builder) string { return b.Node("Relu", of("y")) }), ErrMalformed, `"y" is never computed`},
		{file(func(b *onnxtest.Builder) string { return b.Node("Reshape", of("x", "x")) }), ErrUnsupported, "not constant"},
		{file(func(b *onnxtest.Builder) string { return b.Node("Reshape", of("x", b.Ints(5, -1))) }), ErrMalformed, "Reshape"},
		{file(func(b *onnxtest.Builder) string { return b.Node("Relu", of(b.Floats([]int{1 << 40, 1 << 40}))) }), ErrMalformed, "holds 0 values"},
		{file(func(b *onnxtest.Builder) string { return b.Node("Expand", of("x", b.Ints(1<<27, 1, 1, 1))) }), ErrTooLarge, "values"},
		{file(func(b *onnxtest.Builder) string {
			return b.Node("Resize", of("x", "", b.Floats([]int{4}, 1, 1, 2, 2)), onnxtest.TextAttribute("mode", "cubic"))
		}), ErrUnsupported, "cubic"},
		{file(func(b *onnxtest.Builder) string {
			return b.Node("Resize", of("x", "", "", b.Ints(1, 3, 4, 6)), onnxtest.TextAttribute("keep_aspect_ratio_policy", "not_larger"))
		}), ErrUnsupported, "keep_aspect_ratio_policy"},
		{file(func(b *onnxtest.Builder) string { return b.Node("Relu", of("x"), onnxtest.IntsAttribute("novel", 1)) }), ErrUnsupported, "novel"},
	} {
		if _, err := compileFile(c.file); !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want %q with %q", err, c.kind, c.says)
		}
	}
}

func FuzzModel(f *testing.F) {
	f.Add(everything())
	for operator := range operators {
		b := onnxtest.New(2, 3, 3)
		f.Add(b.File(13, b.Node(operator, of("x", b.Ints(1, 2, 3, 3)), onnxtest.IntsAttribute("kernel_shape", 2, 2))))
		b = onnxtest.New(2, 3, 3)
		f.Add(b.File(11, b.Node(operator, of("x", b.Random(0, 2, 2, 1, 1), b.Random(1, 4)), onnxtest.IntsAttribute("axis", 1))))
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
