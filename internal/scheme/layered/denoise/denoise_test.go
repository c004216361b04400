package denoise

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// noisy returns a belief about part of a photo, and the truth.
func noisy(t *testing.T, size image.Point) (*Belief, tiling.Planes) {
	rng := rand.New(rand.NewPCG(1, 2))
	truth, n := tiling.FromRGBA(testenv.Crop(testenv.Photo(t), image.Rectangle{Max: size})), size.X*size.Y
	b := NewBelief(n, base.StepOf(6))
	b.Partition = tiling.Partition{tiling.Uniform(image.Rectangle{Max: size}, 3)}
	estimate, misses := tiling.NewCoefficients(n), tiling.NewCoefficients(n)
	b.Partition.Forward(estimate, truth)
	for i := range tiling.Channels * n {
		misses[i/n][i%n], b.Prior[i/n][i%n] = 6*float32(rng.NormFloat64()), base.UnitClass
		estimate[i/n][i%n] -= misses[i/n][i%n]
	}
	b.Set(0, estimate)
	b.Settle()
	for i := range tiling.Channels * n {
		noise := 1 + 100*rng.Float32()
		b.Observe(i/n, i%n, misses[i/n][i%n]+sqrt(noise)*float32(rng.NormFloat64()), 1, noise)
	}
	return b, truth
}

var testShape = Shape{Width: 16, Blocks: 2, Informed: true}

func randomNet() *Net {
	rng := rand.New(rand.NewPCG(3, 4))
	n := New(testShape, rng)
	layers := nn.Convolutions(n.Sequential)
	layers[len(layers)-1].Weight.Randomise(0.08, rng)
	return n
}

func example(t *testing.T, size image.Point) *Example {
	b, truth := noisy(t, size)
	return Examples(b, testShape, truth, size, 1)[0]
}

func TestGradient(t *testing.T) {
	n, e := randomNet(), example(t, image.Pt(16, 12))
	n.Learn(e)
	for _, p := range n.Params() {
		gradient := slices.Clone(p.Grad)
		for i := 0; i < len(p.Value); i += 97 {
			const h = 2e-3
			v := p.Value[i]
			p.Value[i] = v + h
			above := n.Learn(e)
			p.Value[i] = v - h
			want := (above - n.Learn(e)) / (2 * h)
			p.Value[i] = v
			if math.Abs(float64(gradient[i])-want) > 2e-4+0.03*math.Abs(want) {
				t.Errorf("%s: gradient %d is %g, want %g", p.Name, i, gradient[i], want)
			}
		}
		nn.ClearGradients(n.Params())
		n.Learn(e)
	}
}

// The picture is wider than one part, and the halo covers this network's reach.
func TestApplyLeavesWhatTrainingMeasures(t *testing.T) {
	size := image.Pt(2*partSide+40, 24)
	n, e := randomNet(), example(t, size)
	want := n.Learn(e)*e.energy - roundingError*float64(tiling.Channels*size.X*size.Y)
	b, truth := noisy(t, size)
	var got float64
	result := tiling.NewPlanes(size)
	n.Apply(b, func(planes tiling.Planes, corner image.Point) {
		for c, plane := range planes {
			for y := range planes.Size().Y {
				copy(result[c].Row(corner.Y + y)[corner.X:], plane.Row(y))
			}
		}
	})
	for c, plane := range result {
		for i, v := range plane.Data {
			got += math.Pow(float64(v-truth[c].Data[i]), 2)
		}
	}
	if math.Abs(got-want) > 1e-4*want {
		t.Errorf("the squared error is %g, and %g in training", got, want)
	}
}

func TestHalvesAreThoseOfIEEE754(t *testing.T) {
	for v, want := range map[float32]half{0: 0, 1: 0x3C00, -2: 0xC000, 0.33325195: 0x3555, 65504: 0x7BFF, 0x1p-14: 0x0400} {
		if got := toHalf(v); got != want || got.float() != v {
			t.Errorf("%g is %#x, and comes back as %g", v, got, got.float())
		}
	}
	if toHalf(1e9) != 0x7BFF || toHalf(1.0007) != 0x3C01 || toHalf(float32(math.NaN())) != 0 {
		t.Error("it does not saturate, round, or drop what is no number")
	}
}
