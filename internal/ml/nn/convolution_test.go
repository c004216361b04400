package nn_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/dev/nntest"
	"github.com/sirencast/sirencast/internal/ml/nn"
)

type convolutionCase struct {
	kind             string
	window           nn.Window
	n, h, w, in, out int
}

func (c convolutionCase) layer(rng *rand.Rand) *nn.Convolution {
	switch c.kind {
	case "depthwise":
		return nn.NewDepthwise(c.in, c.window, rng)
	case "transposed":
		return nn.NewTransposed(c.in, c.out, c.window, rng)
	default:
		return nn.NewConvolution(c.in, c.out, c.window, rng)
	}
}

// eachProduct is the definition of a convolution: it calls f with the indices of
// each input and weight that are multiplied, and of the output that gets them.
func (c convolutionCase) eachProduct(x, y *nn.Tensor, f func(x, weight, y int)) {
	if c.kind == "transposed" {
		c.kind = "plain"
		c.eachProduct(y, x, func(y, weight, x int) { f(x, weight, y) })
		return
	}
	w := c.window
	for pixel := range y.N * y.H * y.W {
		for tap := range w.H * w.W {
			row := pixel/y.W%y.H*w.StrideY + tap/w.W*max(w.DilationY, 1) - w.Top
			col := pixel%y.W*w.StrideX + tap%w.W*max(w.DilationX, 1) - w.Left
			if row < 0 || row >= x.H || col < 0 || col >= x.W {
				continue
			}
			at := ((pixel/y.W/y.H*x.H+row)*x.W + col) * x.C
			for i := range x.C {
				if c.kind == "depthwise" {
					f(at+i, tap*x.C+i, pixel*y.C+i)
					continue
				}
				for o := range y.C {
					f(at+i, (tap*x.C+i)*y.C+o, pixel*y.C+o)
				}
			}
		}
	}
}

func (c convolutionCase) check(t *testing.T, rng *rand.Rand) {
	layer, x := disturbed(c.layer(rng), rng), nntest.Random(rng, c.n, c.h, c.w, c.in)
	y := layer.Forward(x, nn.Train)
	dy, weights := nntest.Random(rng, y.N, y.H, y.W, y.C), layer.Weight.Value
	wantY, wantX := make([]float32, len(y.Data)), make([]float32, len(x.Data))
	wantWeights, wantBias := make([]float32, len(weights)), make([]float32, y.C)
	for i, g := range dy.Data {
		wantY[i] = layer.Bias.Value[i%y.C]
		wantBias[i%y.C] += g
	}
	c.eachProduct(x, y, func(i, k, o int) {
		wantY[o] += x.Data[i] * weights[k]
		wantX[i] += dy.Data[o] * weights[k]
		wantWeights[k] += x.Data[i] * dy.Data[o]
	})
	cputest.EachTier(t, func(t *testing.T) {
		nn.ClearGradients(layer.Params())
		wantClose(t, "output", layer.Forward(x, nn.Train).Data, wantY, 1e-4)
		wantClose(t, "input gradient", layer.Backward(dy, nn.ToBoth).Data, wantX, 1e-4)
		wantClose(t, "weight gradient", layer.Weight.Grad, wantWeights, 1e-3)
		wantClose(t, "bias gradient", layer.Bias.Grad, wantBias, 1e-3)
	})
}

func TestConvolutionsMatchTheirDefinition(t *testing.T) {
	rng := seeded()
	from := func(values ...int) int { return values[rng.IntN(len(values))] }
	channels := func() int { return from(1, 2, 3, 3, 3, 5, 8, 12, 16, 17, 32, 41, 64, 70) }
	for done := 0; done < 400; {
		c := convolutionCase{
			kind: []string{"plain", "depthwise", "transposed"}[done%3],
			window: nn.Window{
				H: from(1, 2, 3, 4, 5), W: from(1, 2, 3, 4, 5), StrideY: from(1, 1, 2, 3), StrideX: from(1, 1, 2, 2, 3),
				Top: rng.IntN(3), Left: rng.IntN(4), Bottom: rng.IntN(3), Right: rng.IntN(3),
				DilationY: from(1, 1, 2), DilationX: from(1, 1, 2),
			},
			n: from(1, 2, 3, 19), h: 1 + rng.IntN(20), w: 1 + rng.IntN(24), in: channels(), out: channels(),
		}
		if rng.IntN(4) == 0 {
			c.window = nn.Square(c.window.W, c.window.StrideX, from(0, c.window.W/2))
		}
		height, width := c.window.Output(c.h, c.w)
		if c.kind == "transposed" {
			height, width = c.window.TransposedOutput(c.h, c.w)
		}
		if height*width == 0 || c.n*c.h*c.w*c.in*c.out*c.window.H*c.window.W > 2e6 {
			continue
		}
		t.Run(fmt.Sprint(c), func(t *testing.T) { c.check(t, rng) })
		done++
	}
}

func TestWinogradMatchesTheDefinition(t *testing.T) {
	rng := seeded()
	for range 30 {
		c := convolutionCase{
			kind: "plain", n: 1 + rng.IntN(3), h: 7 + rng.IntN(14), w: 7 + rng.IntN(24), in: 16 << rng.IntN(2), out: 16 + 16*rng.IntN(3),
			window: nn.Window{H: 3, W: 3, StrideY: 1, StrideX: 1, Top: rng.IntN(3), Left: rng.IntN(3), Bottom: rng.IntN(3), Right: rng.IntN(3)},
		}
		t.Run(fmt.Sprint(c), func(t *testing.T) { c.check(t, rng) })
	}
}

// BenchmarkConvolution times a forward and a backward pass. It counts the
// operations of the direct method, whichever is used.
func BenchmarkConvolution(b *testing.B) {
	same, half := nn.Square(3, 1, 1), nn.Square(4, 2, 1)
	for _, c := range []convolutionCase{
		{"plain", same, 8, 40, 40, 16, 16}, {"plain", same, 8, 40, 40, 32, 32}, {"plain", same, 8, 40, 40, 64, 64},
		{"plain", same, 16, 5, 5, 64, 64}, {"plain", same, 8, 80, 80, 3, 32}, {"plain", same, 8, 80, 80, 32, 3},
		{"plain", half, 8, 40, 40, 32, 64}, {"plain", nn.Square(1, 1, 0), 8, 40, 40, 64, 64},
		{"transposed", half, 8, 40, 40, 32, 3}, {"transposed", half, 8, 20, 20, 64, 32}, {"depthwise", same, 8, 40, 40, 64, 64},
	} {
		b.Run(fmt.Sprintf("%s/%dx%d/%d-%d/size%d", c.kind, c.window.H, c.window.W, c.in, c.out, c.h), func(b *testing.B) {
			layer, x := c.layer(seeded()), nntest.Random(seeded(), c.n, c.h, c.w, c.in)
			y := layer.Forward(x, nn.Train)
			for b.Loop() {
				layer.Backward(layer.Forward(x, nn.Train), nn.ToBoth)
			}
			products := c.n * min(x.H*x.W, y.H*y.W) * len(layer.Weight.Value)
			b.ReportMetric(3*2*float64(products)*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOPS")
		})
	}
}
