// Package base is the digital layer: the quantised, entropy-coded coefficients
// of one band of a picture.
//
// Two integer networks work on it. The coding network sees what precedes a
// coefficient, and predicts its value and the odds of its index. The refining
// network sees the whole decoded band, and predicts the mean and the variance
// of the error that is left.
package base

import (
	"image"

	"github.com/sirencast/sirencast/internal/media/rangecoder"
	"github.com/sirencast/sirencast/internal/ml/intnet"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// The shape of both networks' ends. The first Predictors outputs weigh as many
// signed values from the context, and the sum predicts the coefficient.
const (
	Features   = 64
	Outputs    = 16
	Predictors = 12

	// Flags is how many outputs of the coding network, from Predictors on, are
	// logits that the index's magnitude passes 0, 1 and 2.
	Flags = 3
	// ScaleOutput is log₂ of the mean absolute miss of the coding network, and of
	// the variance of the refining network's, in steps.
	ScaleOutput = Outputs - 1
)

// Tables is what the layer has learned.
type Tables struct {
	Coding, Refining [2]intnet.Net // for luma, and for both colour differences
	Splits           [SplitContexts]int16
}

// Example is one run of a network, with the truth.
type Example struct {
	Features   [Features]int16
	Predictors [Predictors]float32 // in steps
	Target     float32             // what their weighted sum should be
	Magnitude  int16               // of the index
	Logit      int16               // that the coding network gave for an index other than 0
}

// Recorder receives examples to train on, for luma (kind 0) or colour (kind 1).
type Recorder func(kind int, e *Example)

// Slice is one band's quantised coefficients, as both ends know them.
type Slice struct {
	Band *tiling.Band
	Step Step

	tables   *Tables
	stream   stream
	directed []bool // whether each block has a direction
	channels [tiling.Channels]channel
}

// channel holds a value for each coefficient, in the band's order.
type channel struct {
	intra  []int32 // the prediction from the pixels around the block
	value  []int32 // what is added to that
	index  []int8  // held to ±127
	logit  []int16 // of an index other than 0
	smooth []int16 // the mean level of 3×3 coefficients
	blocks []summary
}

// summary describes one channel of a block.
type summary struct {
	diagonals int   // how many were coded; the rest are zero
	activity  int16 // the level of the sum of magnitudes, per side of the block
	slopes    [2]slope
}

func newSlice(tables *Tables, s stream, band *tiling.Band, step Step, blocks int) *Slice {
	slice := &Slice{Band: band, Step: step, tables: tables, stream: s, directed: make([]bool, blocks)}
	n := band.Rect.Dx() * band.Rect.Dy()
	for c := range slice.channels {
		slice.channels[c] = channel{make([]int32, n), make([]int32, n), make([]int8, n), make([]int16, n), make([]int16, n), make([]summary, blocks)}
	}
	return slice
}

// Plan is what an encoder has chosen for a band before it codes it.
type Plan struct {
	Band       *tiling.Band
	directions []int8 // nil to choose them while coding
}

// Encode quantises and codes a band's coefficients. luma is the picture's first plane.
func Encode(tables *Tables, plan Plan, source tiling.Coefficients, luma nn.Matrix, q Quantiser) *Slice {
	s := stream{encoder: rangecoder.NewEncoder()}
	codePartition(s, tables, plan.Band.Rect, plan.Band.Splits)
	slice := newSlice(tables, s, plan.Band, q.Step, len(plan.Band.Blocks))
	c := newCoder(slice)
	c.Quantiser, c.source, c.luma, c.planned = q, source, luma, plan.directions
	c.run()
	return slice
}

// Decode reads a band. Any data decodes, in a time bounded by the band's size.
func Decode(tables *Tables, rect image.Rectangle, step Step, data []byte) *Slice {
	s := stream{decoder: rangecoder.NewDecoder(data)}
	band := codePartition(s, tables, rect, nil)
	slice := newSlice(tables, s, band, step, len(band.Blocks))
	newCoder(slice).run()
	return slice
}

// Len bounds the length of what an encoder has written so far.
func (s *Slice) Len() int { return s.stream.encoder.Len() }

// Finish ends an encoder's stream, and returns it.
func (s *Slice) Finish() []byte { return s.stream.encoder.Finish() }
