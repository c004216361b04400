package encoder

import (
	"image"
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// Settings returns how an encoder quantises at a step, and the step that it
// searches the partition for, when the digital layer has a share of the symbols.
// The more the residual sends, the more the errors below the step matter.
func Settings(step base.Step, share float64) (q base.Quantiser, searchStep float64) {
	between := func(none, all float64) float64 { return none + (all-none)*share*share }
	return base.Quantiser{Step: step, Quiet: float32(between(0.06, 0.1)), Busy: float32(between(0.13, 0.1))}, step.Size() * between(0.65, 1)
}

// analyse partitions and transforms the picture, and surveys the result.
func (e *encoder) analyse(partition func(image.Rectangle) *tiling.Band) (*rateModel, error) {
	e.partition = make(tiling.Partition, len(e.slices))
	err := e.eachSlice(func(i int) {
		band := partition(tiling.BandRect(e.planes.Size(), i, len(e.slices)))
		band.Forward(e.coefficients.Slice(band.Span()), e.planes)
		e.partition[i] = band
	})
	if err != nil {
		return nil, err
	}
	return newRateModel(e.partition, e.coefficients), nil
}

// glance is analyse with blocks of one size.
func (e *encoder) glance() (*rateModel, error) {
	s, err := e.analyse(func(rect image.Rectangle) *tiling.Band { return tiling.Uniform(rect, 4) })
	if err == nil {
		s.blocks /= 16 // where nothing is coded, the real blocks will be whole tiles
	}
	return s, err
}

// search is analyse with the blocks that suit a step and a share of the symbols.
func (e *encoder) search(step base.Step, share float64) (*rateModel, error) {
	_, size := Settings(step, share)
	return e.analyse(func(rect image.Rectangle) *tiling.Band { return tiling.Search(e.planes, rect, size) })
}

// quantise codes the slices, corrects the rateModel, and returns the length of the streams.
func (e *encoder) quantise(s *rateModel, step base.Step, share float64) (bytes int, err error) {
	q, _ := Settings(step, share)
	e.header.Step = step
	err = e.eachSlice(func(i int) {
		band := e.partition[i]
		e.slices[i] = base.Encode(e.tables, band, e.coefficients.Slice(band.Span()), e.planes[0], q)
	})
	if err != nil {
		return 0, err
	}
	for _, slice := range e.slices {
		bytes += slice.Len()
	}
	s.correct(step, bytes)
	return bytes, nil
}

// fill codes the slices at about the finest step at which they fit in so many
// bytes, and reports whether there is one.
func (e *encoder) fill(s *rateModel, room int) (bool, error) {
	const (
		closeEnough = 0.995 // of the room
		usualTries  = 4
	)
	var best []*base.Slice
	tooFine, fits := -1, int(base.MaxStep)+1
	for try := 0; fits-tooFine > 1 && (best == nil || try < usualTries); try++ {
		step := int(s.finestStep(int(float64(room) * (1 + closeEnough) / 2)))
		if try >= usualTries {
			step = max(step, tooFine+2<<min(try-usualTries, 12))
		}
		step = min(max(step, tooFine+1), fits-1)
		bytes, err := e.quantise(s, base.Step(step), 1)
		if err != nil {
			return false, err
		}
		if bytes > room {
			tooFine = step
			continue
		}
		if best, fits = slices.Clone(e.slices), step; float64(bytes) >= math.Floor(closeEnough*float64(room)) {
			break
		}
	}
	if best != nil {
		e.slices, e.header.Step = best, base.Step(fits)
	}
	return best != nil, nil
}
