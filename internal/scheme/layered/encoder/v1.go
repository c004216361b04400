package encoder

import (
	"context"
	"fmt"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
	"github.com/sirencast/sirencast/payload"
)

// v1 makes the payloads of version 1, for listeners who have no later one. It is frozen:
// the files named for it change only to keep their results.
type v1 struct {
	*encoder
	header  format.Header
	preview []payload.Section // one or none
}

func newV1(ctx context.Context, m *format.Model, source *image.RGBA, opts codec.Options, shrink int, hybrid bool, preview []payload.Section) *v1 {
	e := &v1{encoder: newEncoder(ctx, m, source, opts, shrink), preview: preview}
	size := e.planes.Size()
	n := min((size.X*size.Y+slicePixels-1)/slicePixels, 1+opts.Symbols/sliceSymbols, tiling.TileRows(size), format.MaxSlices)
	for i := range n {
		e.bands = append(e.bands, tiling.BandRect(size, i, n))
	}
	e.header = format.Header{Shrink: shrink, Slices: make([]format.SliceEntry, n), Hybrid: hybrid}
	return e
}

// v1Between goes from one value to another as the base's share of the symbols goes to 1.
func v1Between(none, all, share float64) float64 { return none + (all-none)*share*share }

// The more the residual sends, the more the errors below the step matter.
func v1Quantiser(step base.Step, share float64) base.Quantiser {
	return base.Quantiser{Step: step, Quiet: float32(v1Between(0.06, 0.1, share)), Busy: float32(v1Between(0.13, 0.1, share))}
}

func v1Proxy(step base.Step, share float64) base.Search {
	return base.Search{Proxy: tiling.Proxy{Step: step.Size() * v1Between(0.65, 1, share), BlockBits: 6}}
}

func (e *v1) headerBytes() int { return format.HeaderBytes(len(e.bands), e.header.Hybrid) }

// finish ends the slices' streams, and returns them one after another.
func (e *v1) finish() (streams []byte) {
	e.header.Step = e.step
	for i, s := range e.slices {
		stream := s.Finish()
		e.header.Slices[i].Bytes, streams = len(stream), append(streams, stream...)
	}
	return streams
}

func (e *v1) summary(section payload.Section) string {
	text := fmt.Sprintf("step %.3g, %d bytes under %v", e.step.Size(), len(section.Data), section.Protection)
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
