package nn_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/cputest"
	"github.com/sirencast/sirencast/internal/dev/nntest"
	"github.com/sirencast/sirencast/internal/ml/nn"
)

func seeded() *rand.Rand { return rand.New(rand.NewPCG(7, 7)) }

func wantClose(t testing.TB, what string, got, want []float32, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d values, want %d", what, len(got), len(want))
	}
	for i := range got {
		if !(math.Abs(float64(got[i]-want[i])) <= tolerance*(1+math.Abs(float64(want[i])))) {
			t.Fatalf("%s[%d] = %g, want %g", what, i, got[i], want[i])
		}
	}
}

// disturbed moves every parameter and statistic off its tidy first value.
func disturbed[L nn.Layer](layer L, rng *rand.Rand) L {
	for _, p := range layer.Params() {
		if len(p.Shape) == 1 {
			for i := range p.Value {
				p.Value[i] += rng.Float32() - 0.5
			}
		}
	}
	return layer
}

// everyLayer takes three channels. It has no rectifier, whose corner would spoil
// the differences of so deep a network.
func everyLayer(rng *rand.Rand, height, width int) *nn.Sequential {
	return disturbed(nn.NewSequential(
		nn.NewConvolution(3, 16, nn.Square(4, 2, 1), rng), nn.NewBatchNorm(16), nn.NewTanh(),
		nn.NewResidual(nn.NewDepthwise(16, nn.Square(3, 1, 1), rng), nn.NewBatchNorm(16), nn.NewSigmoid()),
		nn.NewConvolution(16, 16, nn.Square(3, 1, 1), rng),
		nn.NewPixelShuffle(2), nn.NewBatchNorm(4),
		nn.NewTransposed(4, 3, nn.Square(4, 2, 1), rng), nn.NewBatchNorm(3), nn.NewTanh(),
		nn.NewLinear(4*height*width*3, 5, rng), nn.NewBatchNorm(5), nn.NewSigmoid(),
	), rng)
}

func TestLayerGradients(t *testing.T) {
	cputest.EachTier(t, func(t *testing.T) {
		rng := seeded()
		for name, layer := range map[string]nn.Layer{
			"convolution": nn.NewConvolution(12, 5, nn.Square(3, 2, 1), rng),
			"depthwise":   nn.NewDepthwise(12, nn.Square(3, 2, 1), rng),
			"transposed":  nn.NewTransposed(12, 3, nn.Square(4, 2, 1), rng),
			"linear":      nn.NewLinear(4*5*12, 7, rng),
			"batch norm":  disturbed(nn.NewBatchNorm(12), rng),
			"ReLU":        nn.NewReLU(),
			"leaky ReLU":  nn.NewLeakyReLU(0.2),
			"tanh":        nn.NewTanh(),
			"sigmoid":     nn.NewSigmoid(),
			"shuffle":     nn.NewPixelShuffle(2),
			"residual":    nn.NewResidual(nn.NewConvolution(12, 12, nn.Square(3, 1, 1), rng), nn.NewTanh()),
		} {
			t.Run(name, func(t *testing.T) {
				for _, mode := range []nn.Mode{nn.Infer, nn.Train} {
					nntest.CheckGradients(t, layer, nntest.Random(seeded(), 3, 4, 5, 12), mode)
				}
			})
		}
		nntest.CheckGradients(t, nn.NewConvolution(16, 16, nn.Square(3, 1, 1), rng), nntest.Random(rng, 2, 7, 9, 16), nn.Train)
		nntest.CheckGradients(t, everyLayer(rng, 4, 6), nntest.Random(rng, 4, 4, 6, 3), nn.Train)
	})
}

func TestActivations(t *testing.T) {
	x := nn.NewTensor(1, 1, 40_003, 1)
	for i := range x.Data {
		x.Data[i] = float32(i-20_000) / 1000
	}
	cputest.EachTier(t, func(t *testing.T) {
		for _, c := range []struct {
			name  string
			layer nn.Layer
			f     func(float64) float64
		}{
			{"ReLU", nn.NewReLU(), func(v float64) float64 { return max(v, 0) }},
			{"leaky ReLU", nn.NewLeakyReLU(0.25), func(v float64) float64 { return max(v, v/4) }},
			{"tanh", nn.NewTanh(), math.Tanh},
			{"sigmoid", nn.NewSigmoid(), func(v float64) float64 { return 1 / (1 + math.Exp(-v)) }},
		} {
			for i, got := range c.layer.Forward(x, nn.Infer).Data {
				if want := c.f(float64(x.Data[i])); math.Abs(float64(got)-want) > 1e-5 {
					t.Fatalf("%s(%g) = %g, want %g", c.name, x.Data[i], got, want)
				}
			}
		}
	})
}

func TestPixelShuffleOrder(t *testing.T) {
	x := &nn.Tensor{N: 1, H: 1, W: 2, C: 4, Data: []float32{0, 1, 2, 3, 4, 5, 6, 7}}
	wantClose(t, "picture", nn.NewPixelShuffle(2).Forward(x, nn.Infer).Data, []float32{0, 1, 4, 5, 2, 3, 6, 7}, 0)
}

func TestBatchNormMeasuresUnderALargeMean(t *testing.T) {
	cputest.EachTier(t, func(t *testing.T) {
		x, rng := nn.NewTensor(3, 151, 149, 3), seeded()
		for i := range x.Data {
			x.Data[i] = float32(1000*float64(i%3) + float64(1+i%3)*rng.NormFloat64())
		}
		norm, again := nn.NewBatchNorm(3), nn.NewBatchNorm(3)
		norm.Momentum, again.Momentum = 1, 1
		again.Forward(norm.Forward(x, nn.Train), nn.Train)
		wantClose(t, "mean", norm.Mean.Value, []float32{0, 1000, 2000}, 0.01)
		wantClose(t, "variance", norm.Variance.Value, []float32{1, 4, 9}, 0.02)
		wantClose(t, "output's mean", again.Mean.Value, []float32{0, 0, 0}, 1e-3)
		wantClose(t, "output's variance", again.Variance.Value, []float32{1, 1, 1}, 1e-3)
	})
}

func TestFoldingKeepsTheFunction(t *testing.T) {
	rng := seeded()
	network, x := everyLayer(rng, 4, 6), nntest.Random(rng, 2, 4, 6, 3)
	want, folded := slices.Clone(network.Forward(x, nn.Infer).Data), network.Folded()
	for _, p := range network.Params() {
		clear(p.Value)
	}
	wantClose(t, "output", folded.Forward(x, nn.Infer).Data, want, 1e-4)
	if gone := len(network.Params()) - len(folded.Params()); gone != 4*4 {
		t.Errorf("folding took %d tensors away, want those of four normalisations", gone)
	}
}

func TestFrozenLayersGetNoGradient(t *testing.T) {
	rng := seeded()
	network := everyLayer(rng, 4, 6)
	y := network.Forward(nntest.Random(rng, 2, 4, 6, 3), nn.Infer)
	frozen := slices.Clone(network.Backward(y, nn.ToInput).Data)
	if norm := nn.ClipGradients(network.Params(), 1); norm != 0 {
		t.Errorf("the parameters have a gradient of norm %g", norm)
	}
	wantClose(t, "input gradient", frozen, network.Backward(y, nn.ToBoth).Data, 0)
}

// trainingStep returns a step that is large enough to be shared between cores.
func trainingStep() (step func(), params []*nn.Param) {
	rng := seeded()
	network, x := everyLayer(rng, 64, 64), nntest.Random(rng, 8, 64, 64, 3)
	optimiser := nn.NewAdamOptimiser(network.Params(), 0.9, 0.999)
	return func() {
		network.Backward(network.Forward(x, nn.Train), nn.ToBoth)
		optimiser.Step(1e-3)
	}, network.Params()
}

func TestAStepAllocatesNothing(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	step, _ := trainingStep()
	// testing.AllocsPerRun would use one core. The scheduler allocates now and
	// then, so one clean step is the proof.
	var before, after runtime.MemStats
	for range 40 {
		runtime.ReadMemStats(&before)
		step()
		if runtime.ReadMemStats(&after); after.Mallocs == before.Mallocs {
			return
		}
	}
	t.Errorf("a step makes %d allocations", after.Mallocs-before.Mallocs)
}

func TestResultsDoNotDependOnCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var results [2][]float32
	for i, cores := range []int{1, 3} {
		runtime.GOMAXPROCS(cores)
		step, params := trainingStep()
		step()
		step()
		for _, p := range params {
			results[i] = append(results[i], p.Value...)
		}
	}
	wantClose(t, "parameters", results[1], results[0], 0)
}
