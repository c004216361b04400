package train

import (
	"errors"
	"image"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/machine/autoencoder"
)

// linearCodec returns a network that is the best linear code for the pictures:
// the principal components of blocks, and then those of four blocks together.
// Each component is divided by the root of its deviation, a compromise between
// the even sizes that suit the branches and the even errors that suit the loss.
func linearCodec(pictures []*image.RGBA, rng *rand.Rand) (*autoencoder.Network, error) {
	const examples, side = 512, 64
	n, x := autoencoder.NewNetwork(rng), nn.NewTensor(examples, side, side, 3)
	for i := range examples {
		draw(x.Image(i), image.Pt(side, side), pictures[i%len(pictures)], closeUp, rng)
	}
	scales := []float64{1, 1, 1} // what the stage before has multiplied each channel by
	for stage, window := range []int{autoencoder.Block, autoencoder.Cell / autoencoder.Block} {
		forward, inverse := n.Stages[stage], n.Stages[len(n.Stages)-1-stage]
		vectors, deviations, err := components(x, window, scales)
		if err != nil {
			return nil, err
		}
		kept := make([]float64, len(forward.Bias.Value))
		for j := range kept {
			column := len(deviations) - 1 - j
			kept[j] = 1 / math.Sqrt(deviations[column])
			for i := range deviations {
				scale := kept[j] / scales[i%x.C]
				forward.Weight.Value[i*len(kept)+j] = float32(vectors.At(i, column) * scale)
				inverse.Weight.Value[i*len(kept)+j] = float32(vectors.At(i, column) / scale)
			}
		}
		x, scales = forward.Forward(x, nn.Infer), kept
	}

	// At a high rate the best step of an orthonormal code is √(18·log₂e/λ).
	step := math.Sqrt(18 * math.Log2E / distortionLambda)
	for c, scale := range scales {
		n.Gain.Value[c], n.Gain.Value[autoencoder.Channels+c] = float32(-math.Log(scale*step)), float32(math.Log(lambdaRange)/2)
		n.Dense[2].Bias.Value[c] = float32(max(1, math.Log(0.5/(scale*scale*step)/autoencoder.LeastScale)))
	}
	return n, nil
}

// components returns the principal axes of x's square windows as columns, and
// the deviation along each, weakest first. Channels are divided by scales first.
func components(x *nn.Tensor, window int, scales []float64) (*mat.Dense, []float64, error) {
	const leastDeviation = 0.01 // for pictures that are all flat or all grey
	run := window * x.C
	rows := nn.NewMatrix(len(x.Data)/(window*run), window*run)
	for i := range rows.Rows {
		top, left := i/(x.W/window)*window, i%(x.W/window)*window
		for y := range window {
			copy(rows.Row(i)[y*run:][:run], x.Data[((top+y)*x.W+left)*x.C:])
		}
	}
	sums := nn.NewMatrix(rows.Cols, rows.Cols)
	nn.MulAddTransposed(sums, rows, rows)
	moments := mat.NewSymDense(rows.Cols, nil)
	for i := range rows.Cols {
		for j, sum := range sums.Row(i) {
			moments.SetSym(i, j, float64(sum)/float64(rows.Rows)/(scales[i%x.C]*scales[j%x.C]))
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(moments, true) {
		return nil, nil, errors.New("the pictures have no principal components; give other pictures")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	deviations := eigen.Values(nil)
	for i, variance := range deviations {
		deviations[i] = math.Sqrt(max(variance, leastDeviation*leastDeviation))
	}
	return &vectors, deviations, nil
}
