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
	ctx    context.Context
	tables *base.Tables
	opts   codec.Options
	size   image.Point // before shrinking
	shrink int

	planes       tiling.Planes
	bands        []image.Rectangle // of the slices
	plans        []base.Plan
	partition    tiling.Partition
	coefficients tiling.Coefficients
	step         base.Step
	slices       []*base.Slice
	stages       int // done so far
}

// Mode says which layers a payload has, and how hard the encoder works.
type Mode struct {
	Hybrid bool // every layer, and not the base alone
	Effort int  // 0 to MaxEffort; version 1 has none
}

// Encode makes the payload of a picture, in the version of the model. The result has no
// ModelID.
func Encode(ctx context.Context, m *format.Model, source *image.RGBA, opts codec.Options, mode Mode) (*codec.Encoded, error) {
	size := source.Rect.Size()
	if err := codec.CheckSize(size); err != nil {
		return nil, err
	}
	if !(min(opts.MinSNR, opts.TargetSNR) >= leastSNR && max(opts.MinSNR, opts.TargetSNR) <= mostSNR) {
		return nil, fmt.Errorf("the minimum and target SNR, %g and %g dB, must lie between %d and %d", opts.MinSNR, opts.TargetSNR, leastSNR, mostSNR)
	}
	opts.Symbols = min(opts.Symbols, payload.MaxSymbols)
	least := leastSymbols(m.Version, opts.MinSNR, mode.Hybrid)
	if opts.Symbols < least {
		return nil, fmt.Errorf("%w: at a minimum SNR of %g dB a picture needs %d symbols, not %d", codec.ErrBudget, opts.MinSNR, least, opts.Symbols)
	}
	var preview []payload.Section
	if mode.Hybrid && m.Version == 1 {
		var err error
		if preview, err = makePreview(ctx, m, source, opts); err != nil {
			return nil, err
		}
	}
	shrink := int(math.Ceil(math.Sqrt(float64(size.X*size.Y) / float64(mostPixelsPerSymbol*opts.Symbols))))
	for ; ; shrink = min(2*shrink, format.MaxShrink) {
		var e version
		if m.Version == 1 {
			e = newV1(ctx, m, source, opts, shrink, mode.Hybrid, preview)
		} else {
			e = newV2(ctx, m, source, opts, shrink, mode)
		}
		encode := e.digital
		if mode.Hybrid {
			encode = e.hybrid
		}
		encoded, err := encode()
		if encoded != nil && opts.Progress != nil {
			opts.Progress(encoderStages, encoderStages)
		}
		if encoded != nil || err != nil {
			return encoded, err
		}
		if shrink == format.MaxShrink {
			return nil, fmt.Errorf("%w: this picture does not fit in %d symbols; try %d", codec.ErrBudget, opts.Symbols, 2*opts.Symbols)
		}
	}
}

// version is an encoder of one version of the payload. Each method returns nil if the
// picture must be shrunk further.
type version interface {
	digital() (*codec.Encoded, error)
	hybrid() (*codec.Encoded, error)
}

// leastSymbols is the budget for the coarsest picture.
func leastSymbols(version int, minSNR float64, hybrid bool) int {
	bytes := format.HeaderBytes(1, hybrid) + 8
	if version > 1 {
		bytes = format.PartBytes(1, hybrid) + 8
	}
	protection := scheme.Protection(minSNR, bytes)
	if !hybrid {
		return protection.Symbols(bytes)
	}
	// The thumbnail's energy is greatest for a saturated colour.
	const analogSymbols = 250
	boost := math.Pow(10, min(max(scheme.NeededSNR(protection, bytes)-minSNR, 0), 2*mostBoost)/10)
	return int(1.05*boost*float64(protection.Symbols(bytes))) + analogSymbols
}

func newEncoder(ctx context.Context, m *format.Model, source *image.RGBA, opts codec.Options, shrink int) *encoder {
	e := &encoder{ctx: ctx, tables: &m.Tables, opts: opts, size: source.Rect.Size(), shrink: shrink}
	e.planes = tiling.FromRGBA(picture.Resize(source, format.Shrunk(e.size, shrink)))
	size := e.planes.Size()
	e.coefficients = tiling.NewCoefficients(size.X * size.Y)
	return e
}

// encoderStages is about how many times an encoder goes over all slices.
const encoderStages = 6

// eachSlice runs f for every slice at once, unless the encoder has been cancelled.
func (e *encoder) eachSlice(f func(i int)) error {
	parallel.For(len(e.bands), func(_, i int) {
		if e.ctx.Err() == nil {
			f(i)
		}
	})
	e.stages++
	if e.opts.Progress != nil {
		e.opts.Progress(min(e.stages, encoderStages-1), encoderStages)
	}
	return e.ctx.Err()
}
