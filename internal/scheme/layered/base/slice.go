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

func newSlice(tables *Tables, s stream, band *tiling.Band, step Step) *Slice {
	slice := &Slice{Band: band, Step: step, tables: tables, stream: s, directed: make([]bool, len(band.Blocks))}
	n := band.Rect.Dx() * band.Rect.Dy()
	for c := range slice.channels {
		slice.channels[c] = channel{make([]int32, n), make([]int32, n), make([]int8, n), make([]int16, n), make([]int16, n), make([]summary, len(band.Blocks))}
	}
	return slice
}

// Encode quantises and codes a band's coefficients. luma is the picture's first plane.
func Encode(tables *Tables, band *tiling.Band, source tiling.Coefficients, luma nn.Matrix, q Quantiser) *Slice {
	s := stream{encoder: rangecoder.NewEncoder()}
	codePartition(s, tables, band.Rect, band.Splits)
	slice := newSlice(tables, s, band, q.Step)
	c := newCoder(slice)
	c.Quantiser, c.source, c.luma = q, source, luma
	c.run()
	return slice
}

// Decode reads a band. Any data decodes, in a time bounded by the band's size.
func Decode(tables *Tables, rect image.Rectangle, step Step, data []byte) *Slice {
	s := stream{decoder: rangecoder.NewDecoder(data)}
	slice := newSlice(tables, s, codePartition(s, tables, rect, nil), step)
	newCoder(slice).run()
	return slice
}

// Len bounds the length of what an encoder has written so far.
func (s *Slice) Len() int { return s.stream.encoder.Len() }

// Finish ends an encoder's stream, and returns it.
func (s *Slice) Finish() []byte { return s.stream.encoder.Finish() }

// stream lets one piece of code both write and read. Each method takes what an
// encoder should write, and returns what both ends then know.
type stream struct {
	encoder *rangecoder.Encoder // nil in a decoder
	decoder *rangecoder.Decoder
}

// flag codes a bit under a logit that is first shifted by a learned bias.
func (s stream) flag(bit bool, logit int16, b *bias) bool {
	chance := chances[b.index(logit)]
	if s.encoder != nil {
		s.encoder.Bit(bit, chance)
	} else {
		bit = s.decoder.Bit(chance)
	}
	miss := -int32(chance)
	if bit {
		miss += rangecoder.Total
	}
	b.shift = min(max(b.shift+miss>>b.slowness, -maxBias), maxBias)
	return bit
}

// bias follows how far a picture's odds lie from the predicted ones.
type bias struct {
	shift    int32 // a logit with 8 more fraction bits
	slowness uint8 // a full surprise moves the logit by 2^−(1+slowness)
}

const maxBias = 12 * one << 8

func (b *bias) index(logit int16) int { return logitIndex(int32(logit) + b.shift>>8) }

func (s stream) raw(v uint32, n int) uint32 {
	if s.encoder == nil {
		return s.decoder.Raw(n)
	}
	s.encoder.Raw(v, n)
	return v & (1<<n - 1)
}

func (s stream) unsigned(v uint32, m *rangecoder.NumberModel) uint32 {
	if s.encoder == nil {
		return s.decoder.Uint(m)
	}
	s.encoder.Uint(v, m)
	return v
}

func (s stream) signed(v int32, m *rangecoder.NumberModel) int32 {
	if s.encoder == nil {
		return s.decoder.Int(m)
	}
	s.encoder.Int(v, m)
	return v
}
