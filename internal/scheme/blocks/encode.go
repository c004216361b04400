package blocks

import (
	"context"
	"fmt"
	"image"
	"math"
	"sort"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/payload"
)

// With less than this for each block, a smaller picture looks better than one
// with still fewer units.
const (
	leastValuesPerBlock = 6
	leastBitsPerBlock   = 8
)

// budget is the symbols for a picture, and who must decode its section.
type budget struct {
	symbols int
	snr     float64 // dB
}

func (b budget) cost(bytes int) int  { return scheme.Symbols(b.snr, bytes) }
func (b budget) fits(bytes int) bool { return b.cost(bytes) <= b.symbols }

// Encode codes a picture. It leaves the result's ModelID to the caller.
func Encode(ctx context.Context, m *Model, original *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	size := original.Rect.Size()
	if err := codec.CheckSize(size); err != nil {
		return nil, err
	}
	if opts.Symbols > payload.MaxSymbols {
		return nil, fmt.Errorf("a budget of %d symbols is over the limit of %d", opts.Symbols, payload.MaxSymbols)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	b := budget{opts.Symbols, opts.MinSNR}
	shrink := b.shrink(size, opts.Analog)
	f := m.Analyse(picture.Resize(original, reduced(size, shrink)))

	// The head may take a third of the budget. Units past that are left as zeros.
	h := describe(m, f, m.Hidden(), shrink, opts)
	for h.units() > 1 && b.cost(h.mostBytes()) > b.symbols/3 {
		h = describe(m, f, h.units()-1, shrink, opts)
	}
	if least := b.cost(h.mostBytes()); least > b.symbols {
		return nil, fmt.Errorf("%w: %d symbols given, and the blocks scheme needs at least %d", codec.ErrBudget, b.symbols, least)
	}
	var encoded codec.Encoded
	if opts.Analog {
		encoded.Payload = b.sendAnalog(&h, f)
	} else {
		var data []byte
		var err error
		if h, data, err = fitQuantised(ctx, h, f, b.fits); err != nil {
			return nil, err
		}
		encoded.Sections = []payload.Section{{Data: data, Protection: scheme.Protection(b.snr, len(data))}}
	}
	encoded.Summary = h.summary(m.Hidden())
	return &encoded, nil
}

// shrink returns the least factor that leaves each block enough of the budget.
func (b budget) shrink(size image.Point, analog bool) int {
	blocks := 2 * b.symbols / leastValuesPerBlock
	if !analog {
		blocks = 8 * scheme.Capacity(b.snr, b.symbols) / leastBitsPerBlock
	}
	return 1 + sort.Search(maxShrink-1, func(i int) bool { return blockCount(reduced(size, i+1)) <= max(blocks, 1) })
}

// describe returns the head for f's first units, with no channel dropped yet.
func describe(m *Model, f *Field, units, shrink int, opts codec.Options) head {
	h := head{analog: opts.Analog, shrink: shrink, gain: 1}
	for c, values := range f.Channels[:units*Planes] {
		mean := math.Round(float64(f.Fill[c]))
		var energy float64
		for _, v := range values {
			energy += (float64(v) - mean) * (float64(v) - mean)
		}
		h.means, h.levels = append(h.means, int32(mean)), append(h.levels, varianceLevel(energy/float64(len(values))))
	}
	if opts.SendModel {
		for _, w := range m.Decoder.Data[:units*Pixels] {
			h.weights = append(h.weights, int32(math.Round(float64(w)*weightUnit)))
		}
	}
	return h
}

// mostBytes bounds the head's length, whatever its gain or step and whichever
// channels are dropped later.
func (h *head) mostBytes() int {
	const versionAndSlack = 3
	return h.write().Len() + versionAndSlack
}

func (b budget) sendAnalog(h *head, f *Field) payload.Payload {
	// Analog values are of use far below MinSNR, so the head is made as much
	// sturdier as a fiftieth of the budget pays for.
	const mostMargin = 10 // dB
	bytes := h.mostBytes()
	for range mostMargin {
		if sturdier := (budget{b.symbols, b.snr - 1}); sturdier.cost(bytes) <= b.symbols/50 {
			b = sturdier
		}
	}
	protection := scheme.Protection(b.snr, bytes)
	values := fitAnalog(h, f, 2*(b.symbols-protection.Symbols(bytes)))
	data := finish(h.write())
	data = append(data, make([]byte, max(bytes-len(data), 0))...)
	return payload.Payload{Sections: []payload.Section{{Data: data, Protection: protection}}, Analog: values}
}

func (h *head) summary(hidden int) string {
	var kept [Planes]int
	for _, c := range h.kept() {
		kept[c%Planes]++
	}
	text := fmt.Sprintf("64-%d-64, %d+%d+%d units kept, ", hidden, kept[0], kept[1], kept[2])
	if h.analog {
		text += "analog"
	} else {
		text += fmt.Sprintf("step %.1f", stepSize(h.step))
	}
	if h.shrink > 1 {
		text += fmt.Sprintf(", at 1/%d size", h.shrink)
	}
	if h.weights != nil {
		text += ", weights sent"
	}
	return text
}
