package autoencoder

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/sirencast/sirencast/internal/ml/intnet"
	"github.com/sirencast/sirencast/internal/ml/nn"
)

// Each latent is logistic, with a mean and a scale that are predicted from four
// neighbouring cells and from the earlier groups of channels in its own.
const (
	Predicted   = 32       // channels that have a mean
	MeanUnit    = 16       // steps for 1 in the features and in the predicted mean
	LeastScale  = 1.0 / 32 // steps; the scale is this times e to the prediction
	MaxLogScale = 8
	MaxLatent   = 1023
)

// groupEnds divides the channels into the groups that are coded one after another.
var groupEnds = [...]int{6, 16, 32, 64, Channels}

// Where each kind of feature starts in a cell's row.
const (
	signed = 16 // channels whose values are features; of the rest only the sizes are
	sized  = 64 // channels of the cell itself whose sizes are

	nearValues = 0
	ownValues  = nearValues + 4*signed
	nearSizes  = ownValues + signed
	ownSizes   = nearSizes + Channels
	levelAt    = ownSizes + sized
	edgesAt    = levelAt + 1
	Features   = 288 // the rest are zero
)

// nearWeights are the eighths that the left, upper, upper left and upper right
// cells have in the neighbours' size.
var nearWeights = [4]int16{3, 3, 1, 1}

// Prior is the entropy model in floating point. Both parts take features.
type Prior struct {
	Means  *nn.Convolution
	Scales *nn.Sequential
	Dense  [3]*nn.Convolution // the layers of Scales
}

const hidden = 128

func newPrior(rng *rand.Rand) Prior {
	dense := func(in, out int, rng *rand.Rand) *nn.Convolution {
		return nn.NewConvolution(in, out, nn.Square(1, 1, 0), rng)
	}
	p := Prior{Means: dense(Features, Predicted, nil)}
	p.Dense = [3]*nn.Convolution{dense(Features, hidden, rng), dense(hidden, hidden, rng), dense(hidden, Channels, nil)}
	p.Scales = nn.NewSequential(p.Dense[0], nn.NewReLU(), p.Dense[1], nn.NewReLU(), p.Dense[2])
	p.Mask()
	return p
}

// The next three give how many groups of a cell must be known before a channel's
// prediction, a feature or a hidden unit is.

func channelStage(c int) (stage int) {
	for c >= groupEnds[stage] {
		stage++
	}
	return stage
}

func featureStage(i int) int {
	switch {
	case i >= ownValues && i < nearSizes:
		return channelStage(i-ownValues) + 1
	case i >= ownSizes && i < levelAt:
		return channelStage(i-ownSizes) + 1
	}
	return 0
}

func unitStage(j int) int {
	const each = 20 // units in every stage but the first
	return max(0, len(groupEnds)-1-(hidden-1-j)/each)
}

// Mask clears each weight, and its gradient, through which a prediction would
// see what is coded after it. One pass over whole cells then gives what the
// decoder gets group by group.
func (p Prior) Mask() {
	mask(p.Dense[0].Weight, featureStage, unitStage)
	mask(p.Dense[1].Weight, unitStage, unitStage)
	mask(p.Dense[2].Weight, unitStage, channelStage)
	mask(p.Means.Weight, func(i int) int {
		if i >= nearSizes {
			return len(groupEnds) // sizes say nothing of a mean
		}
		return featureStage(i)
	}, channelStage)
}

// mask needs stages of the outputs that never fall.
func mask(weights *nn.Param, from, to func(int) int) {
	in, out := weights.Shape[2], weights.Shape[3]
	for i := range in {
		early, stage := 0, from(i)
		for early < out && to(early) < stage {
			early++
		}
		clear(weights.Value[i*out:][:early])
		clear(weights.Grad[i*out:][:early])
	}
}

// Grid is the rounded latents of one picture.
type Grid struct {
	Width, Height int // cells
	Level         Level
	Values        []int16 // Channels for each cell, in reading order
	sizes         []int16
}

// NewGrid returns a grid of zeros.
func NewGrid(width, height int) *Grid {
	n := width * height * Channels
	return &Grid{Width: width, Height: height, Values: make([]int16, n), sizes: make([]int16, n)}
}

// Round sets the grid from latents that have been multiplied by their gains.
func (g *Grid) Round(scaled []float32) {
	const deadZone = 0.6 // a ±1 that is barely one costs more than it mends
	for i, v := range scaled {
		switch {
		case v >= deadZone:
			g.set(i, int(min(v+0.5, MaxLatent)))
		case v <= -deadZone:
			g.set(i, int(max(v-0.5, -MaxLatent)))
		default:
			g.Values[i], g.sizes[i] = 0, 0
		}
	}
}

// set stores a value with its size, ½·log₂(1+|v|) with straight lines between
// the powers of two.
func (g *Grid) set(i, v int) {
	n := uint(max(v, -v) + 1)
	octave := bits.Len(n) - 1
	g.Values[i], g.sizes[i] = int16(v), int16((octave-1)*intnet.One/2+int(n*intnet.One/2>>octave))
}

// near returns the left, upper, upper left and upper right cells. One that is
// outside is replaced by the upper one, or in the first row by the left one. The
// first cell has none.
func (g *Grid) near(cell int) []int {
	x, up := cell%g.Width, cell-g.Width
	cells := []int{cell - 1, up, up - 1, up + 1}
	switch {
	case cell == 0:
		return nil
	case up < 0:
		cells[1], cells[2], cells[3] = cell-1, cell-1, cell-1
		return cells
	case x == 0:
		cells[0], cells[2] = up, up
	}
	if x == g.Width-1 {
		cells[3] = up
	}
	return cells
}

// describe sets a cell's features, in intnet's fixed point.
func (g *Grid) describe(row []int16, cell int) {
	clear(row[:Features])
	sum := row[nearSizes:][:Channels]
	for k, other := range g.near(cell) {
		for c, v := range g.Values[other*Channels:][:signed] {
			row[nearValues+k*signed+c] = v * (intnet.One / MeanUnit)
		}
		for c, size := range g.sizes[other*Channels:][:Channels] {
			sum[c] += size * nearWeights[k] >> 3
		}
	}
	row[levelAt] = (2*int16(g.Level) - int16(MaxLevel)) * (intnet.One / 128)
	for i, edge := range [...]bool{cell%g.Width == 0, cell < g.Width, cell == 0} {
		if edge {
			row[edgesAt+i] = intnet.One
		}
	}
	g.describeOwn(row, cell)
}

func (g *Grid) describeOwn(row []int16, cell int) {
	for c, v := range g.Values[cell*Channels:][:signed] {
		row[ownValues+c] = v * (intnet.One / MeanUnit)
	}
	copy(row[ownSizes:levelAt], g.sizes[cell*Channels:])
}

// Describe sets the Features values of every cell.
func (g *Grid) Describe(features []float32) {
	var row [Features]int16
	for cell := range g.Width * g.Height {
		g.describe(row[:], cell)
		dst := features[cell*Features:][:Features]
		for i, v := range row {
			dst[i] = float32(v) / intnet.One
		}
	}
}

// DescribeBackward adds to dValues what follows from a gradient at the features,
// as if the values were not rounded.
func (g *Grid) DescribeBackward(dValues, dFeatures []float32) {
	pass := func(cell int, dSigned, dSizes []float32, weight float32) {
		const perNat = 0.72 // ½·log₂ e
		d, values := dValues[cell*Channels:], g.Values[cell*Channels:][:len(dSizes)]
		for c, v := range dSigned[:signed] {
			d[c] += v / MeanUnit
		}
		for c, v := range values {
			if v != 0 {
				d[c] += weight * perNat * dSizes[c] / float32(v+min(max(v, -1), 1))
			}
		}
	}
	for cell := range g.Width * g.Height {
		row := dFeatures[cell*Features:]
		pass(cell, row[ownValues:], row[ownSizes:levelAt], 1)
		for k, other := range g.near(cell) {
			pass(other, row[nearValues+k*signed:], row[nearSizes:ownSizes], float32(nearWeights[k])/8)
		}
	}
}

// Clone returns a copy.
func (g *Grid) Clone() *Grid {
	return &Grid{g.Width, g.Height, g.Level, slices.Clone(g.Values), slices.Clone(g.sizes)}
}
