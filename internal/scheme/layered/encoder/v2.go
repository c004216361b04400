package encoder

import (
	"context"
	"fmt"
	"image"
	"math"
	"sort"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/colour"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
	"github.com/sirencast/sirencast/internal/sys/integer"
	"github.com/sirencast/sirencast/payload"
)

// v2 makes the payloads of version 2.
type v2 struct {
	*encoder
	Mode
	thumbnail []float32
	turns     colour.Turns
	parts     []int // the first slice of each section, and then the number of slices
}

func newV2(ctx context.Context, m *format.Model, source *image.RGBA, opts codec.Options, shrink int, mode Mode) *v2 {
	e := &v2{encoder: newEncoder(ctx, m, source, opts, shrink), Mode: mode}
	if mode.Hybrid {
		e.thumbnail = format.MakeThumbnail(e.planes, e.size, e.thumbnailLength())
	}
	e.turns = e.planes.Decorrelate()
	e.planes.Project(e.turns.Apply(colour.Identity))
	e.bands, e.parts = []image.Rectangle{{Max: e.planes.Size()}}, []int{0, 1}
	return e
}

// thumbnailLength is the more, the more listeners may lie just under the minimum SNR.
func (e *v2) thumbnailLength() int {
	n, symbols := format.LeastThumbnail, 900-650*breadth(e.opts.MinSNR, e.opts.TargetSNR) // for each value
	for 2*n < format.LeastThumbnail<<format.ThumbnailSizes && float64(2*n)*symbols <= float64(min(e.opts.Symbols, 300_000)) {
		n *= 2
	}
	return n
}

// cut divides the picture into slices of about equal bytes, and those into sections, for
// a base of so many bytes at a step.
func (e *v2) cut(s *rateModel, step base.Step) {
	// A section of less would pay too much for its header and its short code.
	const leastSection, roomySection = 400, 16_000
	size, bytes := e.planes.Size(), s.bytes(step)
	rows := tiling.TileRows(size)
	n := min(max(integer.CeilDiv(size.X*size.Y, slicePixels), 2), 1+bytes/(2*leastSection), rows, format.MaxSlices)
	n = max(n, min(integer.CeilDiv(size.X*size.Y, format.MaxSlicePixels/3), rows))
	// Time goes by the pixels too, and so does the residual.
	work := s.rowShares(step, rows)
	var done float64
	e.bands = nil
	for row, first := 0, 0; row < rows; row++ {
		done += 0.7*work[row] + 0.3/float64(rows)
		left, next := n-1-len(e.bands), 0.0
		if row+1 < rows {
			next = 0.7*work[row+1] + 0.3/float64(rows)
		}
		if row == rows-1 || left > 0 && (done+next/2 >= float64(len(e.bands)+1)/float64(n) || rows-1-row == left) ||
			(row+2-first)*tiling.Tile*size.X > format.MaxSlicePixels {
			e.bands, first = append(e.bands, tiling.Rows(size, first, row+1-first)), row+1
		}
	}
	sections := min(len(e.bands), max(2, bytes/roomySection), payload.MaxSections)
	e.parts = nil
	for i := range sections + 1 {
		e.parts = append(e.parts, i*len(e.bands)/sections)
	}
}

// lengths returns those of the sections, if the slices' streams keep their proportions
// and come to so many bytes.
func (e *v2) lengths(bytes int) []int {
	lengths := make([]int, len(e.parts)-1)
	for i := range lengths {
		first, end := e.parts[i], e.parts[i+1]
		share, whole := end-first, len(e.bands)
		if len(e.slices) == len(e.bands) {
			share, whole = 0, max(e.streamBytes(), 1)
			for _, s := range e.slices[first:end] {
				share += s.Len()
			}
		}
		lengths[i] = format.PartBytes(end-first, e.Hybrid) + integer.CeilDiv(bytes*share, whole)
	}
	return lengths
}

// finish ends the slices' streams, and returns each section's header and streams.
func (e *v2) finish() (headers []format.Part, streams [][]byte, lengths []int) {
	for i := range len(e.parts) - 1 {
		h := format.Part{
			Coding: format.Coding{Shrink: e.shrink, Step: e.step, Turns: e.turns}, Hybrid: e.Hybrid, FirstRow: e.bands[e.parts[i]].Min.Y / tiling.Tile,
		}
		var data []byte
		for _, s := range e.slices[e.parts[i]:e.parts[i+1]] {
			stream := s.Finish()
			h.Slices, data = append(h.Slices, format.PartSlice{Rows: tiling.TileRows(s.Band.Rect.Size()), Bytes: len(stream)}), append(data, stream...)
		}
		headers, streams, lengths = append(headers, h), append(streams, data), append(lengths, format.PartBytes(len(h.Slices), e.Hybrid)+len(data))
	}
	return headers, streams, lengths
}

func (e *v2) summary(p *payload.Payload) string {
	bytes := 0
	for _, s := range p.Sections {
		bytes += len(s.Data)
	}
	first := p.Sections[0]
	text := fmt.Sprintf("step %.3g, %d bytes under %v", e.step.Size(), bytes, first.Protection)
	if e.Hybrid {
		text += fmt.Sprintf(" in %.0f%% of the symbols at %+.1f dB, %.0f%% of that the residual's",
			100-float64(50*len(p.Analog))/float64(p.Symbols()), float64(first.Boost)/8, 100*first.Share.Ratio())
	}
	if e.shrink > 1 {
		text += fmt.Sprintf(", at 1/%d size", e.shrink)
	}
	return text
}

// digital returns the finest base that fits.
func (e *v2) digital() (*codec.Encoded, error) {
	snr := -10 * math.Log10(math.Pow(10, -e.opts.MinSNR/10)+modemNoise)
	s, err := e.glance()
	if err != nil {
		return nil, err
	}
	room := scheme.Capacity(snr, e.opts.Symbols)
	e.cut(s, s.finestStep(room))
	tuning := Tuning(s.finestStep(room), 0, e.Effort)
	if s, err = e.search(tuning); err != nil {
		return nil, err
	}
	// Each section has its own MCS, so what counts is their symbols.
	size := func() (symbols int) {
		for _, length := range e.lengths(e.streamBytes()) {
			_, n := sturdyEnough(snr, length)
			symbols += n
		}
		return integer.CeilDiv(symbols*room, e.opts.Symbols)
	}
	if fits, err := e.fill(s, tuning.Quantiser, room, size); !fits {
		return nil, err
	}
	planned := e.lengths(e.streamBytes())
	headers, streams, _ := e.finish()
	encoded := new(codec.Encoded)
	for i, h := range headers {
		length, _ := sturdyEnough(snr, planned[i])
		data := append(h.Append(nil), streams[i]...)
		data = append(data, make([]byte, length-len(data))...)
		encoded.Sections = append(encoded.Sections, payload.Section{Data: data, Protection: scheme.Protection(snr+relief(length), length)})
	}
	encoded.Summary = e.summary(&encoded.Payload)
	return encoded, nil
}

// modemNoise is what filters and 8-bit samples add to the channel's: −38 dB.
const modemNoise = 1.6e-4

// relief is how much, in dB, of the usual margin a section can do without. A long one is in
// a long burst, whose pilots give the channel almost exactly.
func relief(bytes int) float64 {
	const most, from, to = 0.12, 4000, 8000
	return most * min(max(float64(bytes-from)/(to-from), 0), 1)
}

// sturdyEnough pads a section that is too short to decode at an SNR under any MCS, and
// returns its length and its symbols.
func sturdyEnough(snr float64, bytes int) (length, symbols int) {
	const longest = 4096
	length = bytes + sort.Search(max(longest-bytes, 0), func(more int) bool { return scheme.NeededSNR(1, bytes+more) <= snr })
	return length, scheme.Symbols(snr+relief(length), length)
}
