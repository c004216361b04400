package layered

import (
	"context"
	"fmt"
	"image"
	"math"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/layered/base"
	"github.com/sirencast/sirencast/internal/layered/lapped"
	"github.com/sirencast/sirencast/internal/parallel"
	"github.com/sirencast/sirencast/internal/picture"
	"github.com/sirencast/sirencast/payload"
)

const (
	// A picture with more pixels than this for each symbol is shrunk first.
	mostPixelsPerSymbol = 128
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
	header header

	planes       lapped.Planes
	spare        lapped.Planes
	transform    *lapped.Transform
	coefficients lapped.Coefficients
	slices       []*base.Slice
	stages       int // done so far
}

// Encode makes the payload of a picture: with hybrid, all three layers, and
// without it the digital layer alone. The result has no ModelID.
func Encode(ctx context.Context, m *Model, source *image.RGBA, opts codec.Options, hybrid bool) (*codec.Encoded, error) {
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
	shrink := int(math.Ceil(math.Sqrt(float64(size.X*size.Y) / float64(mostPixelsPerSymbol*opts.Symbols))))
	for ; ; shrink = min(2*shrink, maxShrink) {
		e := newEncoder(ctx, m, source, opts, shrink, hybrid)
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
		if shrink == maxShrink {
			return nil, fmt.Errorf("%w: this picture does not fit in %d symbols; try %d", codec.ErrBudget, opts.Symbols, 2*opts.Symbols)
		}
	}
}

// leastSymbols is the budget for the coarsest picture.
func leastSymbols(minSNR float64, hybrid bool) int {
	bytes := headerBytes(1, hybrid) + 8
	protection := payload.ProtectionFor(minSNR-Margin, bytes)
	if !hybrid {
		return protection.Symbols(bytes)
	}
	// The thumbnail's energy is greatest for a saturated colour.
	const analogSymbols = 250
	boost := math.Pow(10, min(max(protection.Threshold(bytes)+Margin-minSNR, 0), 2*mostBoost)/10)
	return int(1.05*boost*float64(protection.Symbols(bytes))) + analogSymbols
}

func newEncoder(ctx context.Context, m *Model, source *image.RGBA, opts codec.Options, shrink int, hybrid bool) *encoder {
	e := &encoder{ctx: ctx, tables: &m.Tables, opts: opts, size: source.Rect.Size()}
	e.planes = lapped.FromRGBA(picture.Resize(source, shrunk(e.size, shrink)))
	size := e.planes.Size()
	e.spare, e.coefficients = lapped.NewPlanes(size), lapped.NewCoefficients(size.X*size.Y)
	slices := min((size.X*size.Y+slicePixels-1)/slicePixels, 1+opts.Symbols/sliceSymbols, lapped.TileRows(size), maxSlices)
	e.header = header{shrink: shrink, slices: make([]sliceEntry, slices), hybrid: hybrid}
	e.slices = make([]*base.Slice, slices)
	return e
}

// encoderStages is about how many times an encoder goes over all slices.
const encoderStages = 8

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

// analyse partitions and transforms the picture, and surveys the result.
func (e *encoder) analyse(partition func(image.Rectangle) *lapped.Band) (*survey, error) {
	bands := make([]*lapped.Band, len(e.slices))
	if err := e.eachSlice(func(i int) { bands[i] = partition(lapped.BandRect(e.planes.Size(), i, len(bands))) }); err != nil {
		return nil, err
	}
	e.transform = lapped.NewTransform(bands)
	for c, plane := range e.planes {
		copy(e.spare[c].Data, plane.Data)
	}
	e.transform.Forward(e.coefficients, e.spare)
	return newSurvey(e.transform, e.coefficients), nil
}

// glance is analyse with blocks of one size.
func (e *encoder) glance() (*survey, error) {
	s, err := e.analyse(func(rect image.Rectangle) *lapped.Band { return lapped.Uniform(rect, 4) })
	if err == nil {
		s.blocks /= 16 // where nothing is coded, the real blocks will be whole tiles
	}
	return s, err
}

// search is analyse with the blocks that suit a step of the given size.
func (e *encoder) search(step float64) (*survey, error) {
	return e.analyse(func(rect image.Rectangle) *lapped.Band { return lapped.Search(e.planes, rect, step) })
}

// quantise codes the slices, and returns the length of their streams.
func (e *encoder) quantise(q base.Quantiser) (bytes int, err error) {
	e.header.step = q.Step
	err = e.eachSlice(func(i int) {
		band := e.transform.Bands[i]
		e.slices[i] = base.Encode(e.tables, band, e.coefficients.Slice(band.Span()), q)
	})
	if err != nil {
		return 0, err
	}
	for _, s := range e.slices {
		bytes += s.Len()
	}
	return bytes, nil
}

func (e *encoder) headerBytes() int { return headerBytes(len(e.slices), e.header.hybrid) }

// finish ends the slices' streams, and returns them one after another.
func (e *encoder) finish() (streams []byte) {
	for i, s := range e.slices {
		stream := s.Finish()
		e.header.slices[i].bytes, streams = len(stream), append(streams, stream...)
	}
	return streams
}

func (e *encoder) summary(section payload.Section) string {
	text := fmt.Sprintf("step %.3g, %d bytes under %v", e.header.step.Size(), len(section.Data), section.Protection)
	if e.header.hybrid {
		text += fmt.Sprintf(" at %+.1f dB, %d analog errors", float64(section.Boost)/8, e.header.values())
	}
	if e.header.shrink > 1 {
		text += fmt.Sprintf(", at 1/%d size", e.header.shrink)
	}
	return text
}

// Settings returns how an encoder quantises at a step, and the step that it
// searches the partition for, when the digital layer has a share of the symbols.
// The more the residual sends, the more the errors below the step matter.
func Settings(step base.Step, share float64) (q base.Quantiser, searchStep float64) {
	quiet := HybridQuiet + (DigitalQuiet-HybridQuiet)*float32(share*share)
	busy := HybridBusy + (DigitalBusy-HybridBusy)*float32(share*share)
	return base.Quantiser{Step: step, Quiet: quiet, Busy: busy}, step.Size() * (SearchShare + (1-SearchShare)*share*share)
}
