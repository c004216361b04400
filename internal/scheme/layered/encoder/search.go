package encoder

import (
	"image"
	"math"

	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// analyse plans and transforms the slices, and models the result.
func (e *encoder) analyse(plan func(image.Rectangle) base.Plan) (*rateModel, error) {
	e.plans, e.partition = make([]base.Plan, len(e.bands)), make(tiling.Partition, len(e.bands))
	err := e.eachSlice(func(i int) {
		e.plans[i] = plan(e.bands[i])
		band := e.plans[i].Band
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
	s, err := e.analyse(func(rect image.Rectangle) base.Plan { return base.Plan{Band: tiling.Uniform(rect, 4)} })
	if err == nil {
		s.blocks /= 16 // where nothing is coded, the real blocks will be whole tiles
	}
	return s, err
}

// search is analyse with the blocks that a search finds.
func (e *encoder) search(s base.Search) (*rateModel, error) {
	return e.analyse(func(rect image.Rectangle) base.Plan { return s.Plan(e.tables, e.planes, rect) })
}

// quantise codes the slices, and corrects the model.
func (e *encoder) quantise(s *rateModel, q base.Quantiser) error {
	e.step, e.slices = q.Step, make([]*base.Slice, len(e.bands))
	err := e.eachSlice(func(i int) {
		e.slices[i] = base.Encode(e.tables, e.plans[i], e.coefficients.Slice(e.partition[i].Span()), e.planes[0], q)
	})
	if err != nil {
		return err
	}
	s.correct(q.Step, e.streamBytes())
	return nil
}

func (e *encoder) streamBytes() (bytes int) {
	for _, slice := range e.slices {
		bytes += slice.Len()
	}
	return bytes
}

// refine returns the errors that the coded slices leave, and their predicted classes.
func (e *encoder) refine() (tiling.Coefficients, base.Variances, error) {
	errors, variances := tiling.NewCoefficients(len(e.coefficients[0])), base.NewVariances(len(e.coefficients[0]))
	return errors, variances, e.eachSlice(func(i int) {
		start, end := e.partition[i].Span()
		e.slices[i].Refine(errors.Slice(start, end), variances.Slice(start, end))
		for c, estimates := range errors.Slice(start, end) {
			for j, x := range e.coefficients[c][start:end] {
				estimates[j] = x - estimates[j]
			}
		}
	})
}

// fill codes the slices at about the finest step at which they fit in so many
// bytes, as size counts them, and reports whether there is one.
func (e *encoder) fill(s *rateModel, q base.Quantiser, room int, size func() int) (bool, error) {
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
		q.Step = base.Step(step)
		if err := e.quantise(s, q); err != nil {
			return false, err
		}
		bytes := size()
		s.correct(q.Step, bytes)
		if bytes > room {
			tooFine = step
			continue
		}
		if best, fits = e.slices, step; float64(bytes) >= math.Floor(closeEnough*float64(room)) {
			break
		}
	}
	if best != nil {
		e.slices, e.step = best, base.Step(fits)
	}
	return best != nil, nil
}
