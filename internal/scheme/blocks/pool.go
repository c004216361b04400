package blocks

import (
	"context"
	"image"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/ml/nn"
)

// poolBlocks bounds a pool, and so the memory that training takes.
const poolBlocks = 1 << 19

// Pool is training blocks from the R, G and B planes of pictures, one after another.
type Pool []uint8

// LoadPool cuts an equal number of blocks from each picture among files and
// folders, or fewer from one that is small. progress may be nil.
func LoadPool(ctx context.Context, inputs []string, progress func(done, total int)) (Pool, error) {
	paths, err := picture.List(inputs...)
	if err != nil {
		return nil, err
	}
	var pool Pool
	for i, path := range paths {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		m, err := picture.Load(path)
		if err != nil {
			return nil, err
		}
		pool = pool.With(m, max(poolBlocks/len(paths), 1))
		if progress != nil {
			progress(i+1, len(paths))
		}
	}
	return pool, nil
}

// With returns the pool with up to so many blocks from random places in m.
func (p Pool) With(m *image.RGBA, most int) Pool {
	size, rng := m.Rect.Size(), rand.New(rand.NewPCG(1, uint64(len(p))))
	for range min(most, Planes*blockCount(size)) {
		left, top, colour := rng.IntN(max(size.X-Side, 0)+1), rng.IntN(max(size.Y-Side, 0)+1), rng.IntN(3)
		for i := range Pixels {
			p = append(p, m.Pix[min(top+i/Side, size.Y-1)*m.Stride+4*min(left+i%Side, size.X-1)+colour])
		}
	}
	return p
}

// Len returns the number of blocks.
func (p Pool) Len() int { return len(p) / Pixels }

// draw fills x with the network's inputs for random blocks.
func (p Pool) draw(x *nn.Tensor, rng *rand.Rand) *nn.Tensor {
	for n := range x.N {
		block, inputs := p[rng.IntN(p.Len())*Pixels:][:Pixels], x.Image(n)[:Pixels]
		for i, v := range block {
			inputs[i] = inputLevels[v]
		}
	}
	return x
}

var inputLevels = func() (levels [256]float32) {
	for v := range levels {
		levels[v] = float32(v-128) / inputUnit
	}
	return levels
}()

// sample returns so many blocks, the same each time.
func (p Pool) sample(blocks int) *nn.Tensor {
	return p.draw(nn.NewTensor(blocks, 1, 1, Pixels), rand.New(rand.NewPCG(2, 2)))
}

// statisticsBlocks is the size of a sample from which principal axes are found.
const statisticsBlocks = 1 << 16

// Linear returns the best linear code of the pool, its principal components, as a
// model whose weights are too small for tanh to bend anything.
func (p Pool) Linear(hidden int) *Model {
	const small = 1. / 64
	m, axes := newModel(hidden), principalAxes(dense(p.sample(statisticsBlocks).Data, Pixels))
	for unit := range hidden {
		m.Mix.Row(unit)[unit] = 1 / small
		for i := range Pixels {
			m.Decoder.Row(unit)[i], m.Encoder.Row(i)[unit] = float32(axes.At(i, unit)), float32(small*axes.At(i, unit))
		}
	}
	return m
}

// principalAxes returns, as columns, the orthonormal directions in which the rows
// of x have most energy, the strongest first.
func principalAxes(x mat.Matrix) *mat.Dense {
	var gram mat.SymDense
	gram.SymOuterK(1, x.T())
	var svd mat.SVD
	svd.Factorize(&gram, mat.SVDThinU)
	var axes mat.Dense
	svd.UTo(&axes)
	return &axes
}

func dense(values []float32, cols int) *mat.Dense {
	wide := make([]float64, len(values))
	for i, v := range values {
		wide[i] = float64(v)
	}
	return mat.NewDense(len(values)/cols, cols, wide)
}

func fromDense(dst nn.Matrix, src mat.Matrix) {
	for i := range dst.Data {
		dst.Data[i] = float32(src.At(i/dst.Cols, i%dst.Cols))
	}
}

// rootMeanSquare returns that of a − b, in grey levels.
func rootMeanSquare(a, b []float32) float64 {
	var sum float64
	for i, v := range a {
		sum += float64(v-b[i]) * float64(v-b[i])
	}
	return inputUnit * math.Sqrt(sum/float64(len(a)))
}
