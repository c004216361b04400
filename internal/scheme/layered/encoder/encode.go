// Package encoder chooses a layered payload for a picture: the partition, the
// step, and the split of symbols and power. None of it is part of the format.
package encoder

import (
	"context"
	"fmt"
	"image"
	"math"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
	"github.com/sirencast/sirencast/internal/sys/parallel"
	"github.com/sirencast/sirencast/payload"
)

const (
	// A picture with more pixels than this for each symbol is shrunk first.
	mostPixelsPerSymbol = 128
	// So is one with more than manyPixelsPerSymbol, if its step would pass coarseStep.
	manyPixelsPerSymbol, coarseStep = 32, 400
	// A slice has about this many pixels, where the budget can afford it.
	slicePixels  = 200_000
	sliceSymbols = 10_000
	// The SNRs, in dB, that a sender may state.
	leastSNR, mostSNR = -30, 100
)

// encoder holds one picture, at one scale, while its payload is made.
type encoder struct {
	ctx     context.Context
	tables  *base.Tables
	opts    codec.Options
	size    image.Point // before shrinking
	header  format.Header
	preview []payload.Section // one or none

	planes       tiling.Planes
	partition    tiling.Partition
	coefficients tiling.Coefficients
	slices       []*base.Slice
	stages       int // done so far
}

// Encode makes the payload of a picture: with hybrid, every layer, and
// without it the digital layer alone. The result has no ModelID.
func Encode(ctx context.Context, m *format.Model, source *image.RGBA, opts codec.Options, hybrid bool) (*codec.Encoded, error) {
	size := source.Rect.Size()
	if err := codec.CheckSize(size); err != nil {
		return nil, err
	}
	if !(min(opts.MinSNR, opts.TargetSNR) >= leastSNR && max(opts.MinSNR, opts.TargetSNR) <= mostSNR) {
		return nil, fmt.Errorf("the minimum and target SNR, %g and %g dB, must lie between %d and %d", opts.MinSNR, opts.TargetSNR, leastSNR, mostSNR)
	}
	opts.Symbols = min(opts.Symbols, payload.MaxSymbols)
	least := leastSymbols(opts.MinSNR, hybrid)
	if opts.Symbols < least {
		return nil, fmt.Errorf("%w: at a minimum SNR of %g dB a picture needs %d symbols, not %d", codec.ErrBudget, opts.MinSNR, least, opts.Symbols)
	}
	var preview []payload.Section
	if hybrid {
		var err error
		if preview, err = makePreview(ctx, m, source, opts); err != nil {
			return nil, err
		}
	}
	shrink := int(math.Ceil(math.Sqrt(float64(size.X*size.Y) / float64(mostPixelsPerSymbol*opts.Symbols))))
	for ; ; shrink = min(2*shrink, format.MaxShrink) {
		e := newEncoder(ctx, m, source, opts, shrink, hybrid)
		e.preview = preview
		encode := e.digital
		if hybrid {
			encode = e.hybrid
		}
		encoded, err := encode()
		if encoded != nil {
			e.report(encoderStages)
		}
		if encoded != nil || err != nil {
			return encoded, err
		}
		if shrink == format.MaxShrink {
			return nil, fmt.Errorf("%w: this picture does not fit in %d symbols; try %d", codec.ErrBudget, opts.Symbols, 2*opts.Symbols)
		}
	}
}

// leastSymbols is the budget for the coarsest picture.
func leastSymbols(minSNR float64, hybrid bool) int {
	bytes := format.HeaderBytes(1, hybrid) + 8
	protection := scheme.Protection(minSNR, bytes)
	if !hybrid {
		return protection.Symbols(bytes)
	}
	// The thumbnail's energy is greatest for a saturated colour.
	const analogSymbols = 250
	boost := math.Pow(10, min(max(scheme.NeededSNR(protection, bytes)-minSNR, 0), 2*mostBoost)/10)
	return int(1.05*boost*float64(protection.Symbols(bytes))) + analogSymbols
}

func newEncoder(ctx context.Context, m *format.Model, source *image.RGBA, opts codec.Options, shrink int, hybrid bool) *encoder {
	e := &encoder{ctx: ctx, tables: &m.Tables, opts: opts, size: source.Rect.Size()}
	e.planes = tiling.FromRGBA(picture.Resize(source, format.Shrunk(e.size, shrink)))
	size := e.planes.Size()
	e.coefficients = tiling.NewCoefficients(size.X * size.Y)
	slices := min((size.X*size.Y+slicePixels-1)/slicePixels, 1+opts.Symbols/sliceSymbols, tiling.TileRows(size), format.MaxSlices)
	e.header = format.Header{Shrink: shrink, Slices: make([]format.SliceEntry, slices), Hybrid: hybrid}
	e.slices = make([]*base.Slice, slices)
	return e
}

// encoderStages is about how many times an encoder goes over all slices.
const encoderStages = 6

func (e *encoder) report(done int) {
	if e.opts.Progress != nil {
		e.opts.Progress(done, encoderStages)
	}
}

// eachSlice runs f for every slice at once, unless the encoder has been cancelled.
func (e *encoder) eachSlice(f func(i int)) error {
	parallel.For(len(e.slices), func(_, i int) {
		if e.ctx.Err() == nil {
			f(i)
		}
	})
	e.stages++
	e.report(min(e.stages, encoderStages-1))
	return e.ctx.Err()
}

func (e *encoder) headerBytes() int { return format.HeaderBytes(len(e.slices), e.header.Hybrid) }

// finish ends the slices' streams, and returns them one after another.
func (e *encoder) finish() (streams []byte) {
	for i, s := range e.slices {
		stream := s.Finish()
		e.header.Slices[i].Bytes, streams = len(stream), append(streams, stream...)
	}
	return streams
}

func (e *encoder) summary(section payload.Section) string {
	text := fmt.Sprintf("step %.3g, %d bytes under %v", e.header.Step.Size(), len(section.Data), section.Protection)
	if e.header.Hybrid {
		text += fmt.Sprintf(" at %+.1f dB, %d analog errors", float64(section.Boost)/8, e.header.Values())
	}
	for _, preview := range e.preview {
		text += fmt.Sprintf(", a preview of %d bytes", len(preview.Data))
	}
	if e.header.Shrink > 1 {
		text += fmt.Sprintf(", at 1/%d size", e.header.Shrink)
	}
	return text
}
