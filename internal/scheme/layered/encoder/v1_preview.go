package encoder

import (
	"context"
	"image"
	"math"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
	"github.com/sirencast/sirencast/payload"
)

// The preview is a second section: a small digital picture under a sturdier
// code, for listeners who just miss the base.
const (
	previewDepth = 4    // dB below the minimum SNR
	faintestSNR  = -4.5 // dB; the modem finds no burst that is much weaker
	// Its share of the symbols: for one listener, and in a broadcast.
	leastPreviewShare, mostPreviewShare = 0.015, 0.08
	// leastPreview is the fewest bytes that show more than the thumbnail does.
	leastPreview = 80
	// previewPixels is about how many pixels each of its bytes is spread over.
	previewPixels = 200
)

// makePreview returns no section where the budget is too small for one, or the
// base is about as sturdy as a preview could be.
func makePreview(ctx context.Context, m *format.Model, source *image.RGBA, opts codec.Options) ([]payload.Section, error) {
	share := leastPreviewShare + (mostPreviewShare-leastPreviewShare)*breadth(opts.MinSNR, opts.TargetSNR)
	useful := opts.MinSNR - previewDepth/2
	opts = codec.Options{Symbols: int(share * float64(opts.Symbols)), MinSNR: max(opts.MinSNR-previewDepth, faintestSNR)}
	protection, bytes := mostBytes(opts.Symbols, opts.MinSNR)
	if bytes < leastPreview || scheme.NeededSNR(protection, bytes) > useful {
		return nil, nil
	}
	size := source.Rect.Size()
	shrink := max(2, int(math.Ceil(math.Sqrt(float64(size.X*size.Y)/float64(previewPixels*bytes)))))
	encoded, err := newV1(ctx, m, source, opts, shrink, false, nil).digital()
	if encoded == nil {
		return nil, err
	}
	return encoded.Sections, nil
}
