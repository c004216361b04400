// Package jpeg is the paper's digital baseline: a baseline JPEG scan with
// optimised Huffman tables, sent as BPSK under the convolutional code. In place
// of a JPEG file's markers and quantisation tables it has a header of a few
// bytes, so the budget goes to the picture. docs/spec/jpeg.md specifies the payload.
package jpeg

import (
	"context"
	"fmt"
	"image"
	"math"
	"sort"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/payload"
)

// Scheme sends the best JPEG quality that fits the budget, of a scaled-down
// picture if none does. Of the options it reads only Symbols.
type Scheme struct{}

// Qualities are on the Independent JPEG Group's scale.
const (
	maxQuality        = 100
	fullChromaQuality = 90 // from here, chroma is not subsampled
	scaledQuality     = 20 // a picture that must shrink does so until this fits
)

// Encode implements codec.Scheme.
func (Scheme) Encode(ctx context.Context, original *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	size := original.Rect.Size()
	if err := codec.CheckSize(size); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	capacity := payload.Convolutional.Capacity(min(opts.Symbols, payload.MaxSymbols))

	t := transform(original, layout{size: size})
	quality := t.bestQuality(capacity)
	if quality >= fullChromaQuality {
		full := transform(original, layout{size: size, fullChroma: true})
		if q := full.bestQuality(capacity); q >= fullChromaQuality {
			t, quality = full, q
		}
	}
	for quality == 0 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		length := t.length(scaledQuality)
		switch {
		case length <= capacity:
			quality = max(t.bestQuality(capacity), scaledQuality)
		case t.size == image.Pt(1, 1):
			return nil, fmt.Errorf("%w: %d symbols given, and a JPEG of one pixel needs %d", codec.ErrBudget, opts.Symbols, payload.Convolutional.Symbols(length))
		default:
			share := min(math.Sqrt(float64(capacity)/float64(length)), 0.95)
			smaller := image.Pt(max(1, int(share*float64(t.size.X))), max(1, int(share*float64(t.size.Y))))
			t = transform(picture.Resize(original, smaller), layout{size: smaller, scaled: true})
		}
	}

	data := t.encode(quality)
	summary := fmt.Sprintf("quality %d, %d bytes", quality, len(data))
	if t.scaled {
		summary += fmt.Sprintf(", scaled to %d×%d", t.size.X, t.size.Y)
	}
	section := payload.Section{Data: data, Protection: payload.Convolutional}
	return &codec.Encoded{Payload: payload.Payload{Sections: []payload.Section{section}}, Summary: summary}, nil
}

// bestQuality returns the highest quality that fits in so many bytes, or 0.
func (t *transformed) bestQuality(capacity int) int {
	return sort.Search(maxQuality, func(below int) bool { return t.length(below+1) > capacity })
}

// Decode implements codec.Scheme. It reads a damaged scan for as long as that
// stays possible, as a viewer would, and leaves the rest grey.
func (Scheme) Decode(in codec.Input) (*image.RGBA, error) {
	if err := codec.CheckSize(in.Size); err != nil {
		return nil, err
	}
	if in.Received == nil || len(in.Sections) != 1 {
		return nil, fmt.Errorf("%w: a JPEG is one section", codec.ErrMalformed)
	}
	section := in.Sections[0]
	planes, err := decode(section.Data, in.Size)
	if err != nil && section.Intact() {
		return nil, fmt.Errorf("%w: %w", codec.ErrMalformed, err)
	}
	return planes.picture(in.Size), nil
}

// Traits implements codec.Described.
func (Scheme) Traits() codec.Traits {
	return codec.Traits{Caption: "JPEG only"}
}
