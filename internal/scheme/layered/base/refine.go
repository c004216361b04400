package base

import (
	"math"

	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// A class is the variance of a coefficient's error on a logarithmic scale.
const (
	Classes          = 256
	ClassesPerOctave = 8
	UnitClass        = 200 // a variance of one squared step
)

// ClassVariance returns the variance of a class, in squared steps.
func ClassVariance(class int) float64 { return math.Exp2(float64(class-UnitClass) / ClassesPerOctave) }

// Variances holds the class of each coefficient.
type Variances [tiling.Channels][]uint8

// NewVariances returns n classes for each channel.
func NewVariances(n int) Variances {
	return Variances{make([]uint8, n), make([]uint8, n), make([]uint8, n)}
}

// Slice views the classes from start up to end.
func (v Variances) Slice(start, end int) Variances {
	return Variances{v[0][start:end], v[1][start:end], v[2][start:end]}
}

// refineBits are the fraction bits, in steps, of the refining network's predictors.
const refineBits = 11

// refiner runs the refining network over a slice.
type refiner struct {
	*Slice
	estimate  tiling.Coefficients
	variances Variances
	source    tiling.Coefficients // only for the recorder
	recorder  Recorder
	size      float32 // of a step

	block  tiling.Block
	flanks [4]flank
	grids  [tiling.Channels]grid

	channel       int
	others        [2]int   // the other channels
	gains         [2]int64 // of this channel on them
	rows, columns [tiling.Tile]int16
	shared        [sharedFeatures]int16

	batch      []spot
	features   [tiling.Tile * Features]int16
	outputs    [tiling.Tile * Outputs]int16
	predictors [tiling.Tile][Predictors]int32
	scratch    [2][]int16
	example    Example
}

// spot is a square of coefficients that one run of the network stands for.
type spot struct{ u, v, side int }

// Refine sets the best estimate of each of the slice's coefficients, and the
// class of its error.
func (s *Slice) Refine(estimate tiling.Coefficients, variances Variances) {
	s.Record(estimate, variances, tiling.Coefficients{}, nil)
}

// Record is Refine that also hands the recorder examples, given the truth.
func (s *Slice) Record(estimate tiling.Coefficients, variances Variances, source tiling.Coefficients, recorder Recorder) {
	r := &refiner{Slice: s, estimate: estimate, variances: variances, source: source, recorder: recorder, size: float32(s.Step.Size())}
	for kind, net := range s.tables.Refining {
		r.scratch[kind] = net.Scratch()
	}
	for i, b := range s.Band.Blocks {
		r.block = b
		r.flanks = [4]flank{s.columnFlank(b, b.X-1), s.rowFlank(b, b.Y-1), s.columnFlank(b, b.X+b.W()), s.rowFlank(b, b.Y+b.H())}
		for r.channel = range tiling.Channels {
			r.load(i)
		}
		for r.channel = range tiling.Channels {
			r.begin(i)
			r.sweep(i)
		}
	}
}

// eachCoded calls f for the values other than 0 in one channel of the block.
func (r *refiner) eachCoded(block int, f func(u, v int, value int32)) {
	b, ch := r.block, &r.channels[r.channel]
	diagonals := ch.blocks[block].diagonals
	for v := range min(b.H(), diagonals) {
		for u, value := range ch.value[b.Offset+v<<b.LogW:][:min(b.W(), diagonals-v)] {
			if value != 0 {
				f(u, v, value)
			}
		}
	}
}

func (r *refiner) load(block int) {
	r.grids[r.channel].reset(r.block)
	r.eachCoded(block, r.grids[r.channel].set)
}

// sweep covers the block: coefficient by coefficient as far as anything was
// coded, and in squares beyond that, where the variance changes slowly.
func (r *refiner) sweep(block int) {
	b := r.block
	coded := r.channels[r.channel].blocks[block].diagonals
	nearby := max(coded, r.channels[0].blocks[block].diagonals) + 4
	for v := 0; v < b.H(); v += 4 {
		for u := 0; u < b.W(); u += 4 {
			if len(r.batch)+16 > tiling.Tile {
				r.flush(coded)
			}
			side := 4
			if u+v < coded {
				side = 1
			} else if u+v < nearby {
				side = 2
			}
			for dv := 0; dv < 4; dv += side {
				for du := 0; du < 4; du += side {
					r.batch = append(r.batch, spot{u + du, v + dv, side})
				}
			}
		}
	}
	r.flush(coded)
}

func (r *refiner) flush(coded int) {
	b, kind := r.block, min(r.channel, 1)
	for i, s := range r.batch {
		r.gather(i, s, coded)
	}
	r.tables.Refining[kind].Run(r.outputs[:], r.features[:], len(r.batch), r.scratch[kind])
	estimate, variances, ch := r.estimate[r.channel], r.variances[r.channel], &r.channels[r.channel]
	for i, s := range r.batch {
		out, at := (*[Outputs]int16)(r.outputs[i*Outputs:]), b.Offset+s.v<<b.LogW+s.u
		class := uint8(min(max(UnitClass+(int(out[ScaleOutput])*ClassesPerOctave+one/2)>>9, 0), Classes-1))
		if r.recorder != nil {
			r.record(i, at, s)
		}
		if s.side == 1 {
			fine := int64(ch.intra[at]+ch.value[at])<<(refineBits-valueBits) + int64(predict(out, &r.predictors[i]))
			estimate[at], variances[at] = float32(fine)*(r.size/(1<<refineBits)), class
			continue
		}
		for dv := range s.side {
			for du := range s.side {
				at := at + dv<<b.LogW + du
				estimate[at], variances[at] = float32(ch.intra[at])*(r.size/perStep), class
			}
		}
	}
	r.batch = r.batch[:0]
}

func (r *refiner) record(i, at int, s spot) {
	e, ch := &r.example, &r.channels[r.channel]
	e.Features = [Features]int16(r.features[i*Features:])
	for j, p := range r.predictors[i] {
		e.Predictors[j] = float32(p) / (1 << refineBits)
	}
	miss := func(at int) float32 {
		return r.source[r.channel][at]/r.size - float32(ch.intra[at]+ch.value[at])/perStep
	}
	e.Target, e.Logit = miss(at), ch.logit[at]
	if s.side > 1 {
		var sum float64
		for j := range s.side * s.side {
			m := miss(at + j/s.side<<r.block.LogW + j%s.side)
			sum += float64(m * m)
		}
		e.Target, e.Logit = float32(math.Sqrt(sum))/float32(s.side), -16*one
	}
	r.recorder(min(r.channel, 1), e)
}
