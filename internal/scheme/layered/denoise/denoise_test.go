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
	b.Partition.Forward(b.Estimate, truth)
	for c := range b.Estimate {
		for i := range n {
			miss, noise := 6*float32(rng.NormFloat64()), 1+100*rng.Float32()
			b.Prior[c][i], b.Estimate[c][i] = base.UnitClass, b.Estimate[c][i]-miss
			b.Observe(c, i, miss+sqrt(noise)*float32(rng.NormFloat64()), 1, noise)
		}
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
