package format

import (
	"fmt"
	"image"
	"image/draw"
	"slices"
	"sync"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/colour"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/denoise"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
	"github.com/sirencast/sirencast/internal/sys/parallel"
	"github.com/sirencast/sirencast/payload"
)

// decoder holds one payload, of either version, while its picture is made.
type decoder struct {
	model            *Model
	size             image.Point
	thumbnail, clear layer
	preview          []payload.ReceivedSection // one or none

	coding Coding
	parts  []part // those whose headers are intact, from the top
	belief *denoise.Belief
	lost   []image.Rectangle
}

// layer is analog values as they were received.
type layer struct {
	received, noise []float32
	powers          *Powers
}

// part is slices that share their analog values.
type part struct {
	slices []slice
	hybrid bool
	layers [Layers]layer
	counts Counts // of all its slices
}

type slice struct {
	rect          image.Rectangle
	data          []byte
	lost          bool
	first, counts Counts // where its errors start in each layer, and how many they are
	band          *tiling.Band
}

// add appends the slice whose stream is so many bytes of a section from at on.
func (p *part) add(section payload.ReceivedSection, at, bytes int, rect image.Rectangle, counts Counts) {
	p.slices = append(p.slices, slice{rect: rect, data: section.Data[at:][:bytes], lost: damaged(section, at, at+bytes), first: p.counts, counts: counts})
	for layer, n := range counts {
		p.counts[layer] += n
	}
}

func damaged(section payload.ReceivedSection, start, end int) bool {
	return slices.ContainsFunc(section.Damaged, func(s payload.Span) bool { return s.Start < end && s.End > start })
}

// Shrunk returns the size at which a picture is coded.
func Shrunk(size image.Point, shrink int) image.Point {
	return size.Add(image.Pt(shrink-1, shrink-1)).Div(shrink)
}

func malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %s", codec.ErrMalformed, fmt.Sprintf(format, args...))
}

func checkVersion(data []byte, want byte) error {
	if data[0] != want {
		return malformed("the picture is in layered format %d and its model is for %d; a newer sirencast may read it", data[0], want)
	}
	return nil
}

// Decode returns the best picture that a payload allows. Where a slice is
// damaged it shows the preview, or else the thumbnail, or else grey.
func Decode(m *Model, received *payload.Received, size image.Point) (*image.RGBA, error) {
	d, err := newDecoder(m, received, size)
	if err != nil {
		return nil, err
	}
	if len(d.parts) == 0 {
		return d.fallback(size), nil
	}
	d.believe()
	scheme.MakeRoom(d.size)
	coded, back := Shrunk(size, d.coding.Shrink), d.coding.Turns.Apply(colour.Identity).Inverse()
	result := image.NewRGBA(image.Rectangle{Max: coded})
	m.Denoiser.Apply(d.belief, func(planes tiling.Planes, corner image.Point) {
		planes.Project(back)
		planes.Draw(result, corner)
	})
	if d.belief = nil; len(d.lost) > 0 {
		scheme.MakeRoom(d.size)
		fallback := d.fallback(coded)
		for _, rect := range d.lost {
			draw.Draw(result, rect, fallback, rect.Min, draw.Src)
		}
	}
	return picture.Resize(result, size), nil
}

// Believe is Decode up to the denoiser, for training. The payload must be intact.
func Believe(m *Model, received *payload.Received, size image.Point) (*denoise.Belief, Coding, error) {
	d, err := newDecoder(m, received, size)
	if err != nil {
		return nil, Coding{}, err
	}
	d.believe()
	return d.belief, d.coding, nil
}

func newDecoder(m *Model, received *payload.Received, size image.Point) (*decoder, error) {
	if err := codec.CheckSize(size); err != nil {
		return nil, malformed("%v", err)
	}
	if received == nil || len(received.Sections) < 1 || len(received.Analog) != len(received.Noise) {
		return nil, malformed("a layered picture has a section, and a noise variance for each analog value")
	}
	values, noise := sane(received.Analog, received.Noise)
	n := thumbnailValues(len(values))
	d := &decoder{model: m, size: size, thumbnail: layer{received: slices.Clone(values[:n]), noise: slices.Clone(noise[:n])}, clear: layer{received: values[n:], noise: noise[n:]}}
	read := d.readV2
	if m.Version == 1 {
		read = d.readV1
	}
	if err := read(received); err != nil {
		return nil, err
	}
	for _, p := range d.parts {
		if slices.ContainsFunc(p.slices, func(s slice) bool { return s.rect.Dx()*s.rect.Dy() > MaxSlicePixels }) {
			return nil, malformed("a slice has more than %d pixels", MaxSlicePixels)
		}
	}
	return d, nil
}

// believe decodes the slices that are intact, and adds the residual to them.
func (d *decoder) believe() {
	size := d.coding.Size(d.size)
	scheme.MakeRoom(d.size)
	d.belief = denoise.NewBelief(size.X*size.Y, d.coding.Step)
	var intact []*slice
	for _, p := range d.parts {
		for i := range p.slices {
			if !p.slices[i].lost {
				intact = append(intact, &p.slices[i])
			}
		}
	}
	var alone sync.Mutex
	parallel.For(len(intact), func(_, i int) {
		if size := intact[i].rect.Size(); size.X*size.Y > MaxSlicePixels/4 { // two would take too much memory
			alone.Lock()
			defer alone.Unlock()
			scheme.MakeRoom(d.size)
		}
		d.decodeSlice(intact[i])
	})
	scheme.MakeRoom(d.size)
	d.belief.Settle()
	y := 0
	loseUpTo := func(end int) {
		if rect := image.Rect(0, y, size.X, end); end > y {
			d.lost, d.belief.Partition = append(d.lost, rect), append(d.belief.Partition, tiling.Uniform(rect, tiling.LogTile))
		}
	}
	for _, s := range intact {
		loseUpTo(s.rect.Min.Y)
		d.belief.Partition, y = append(d.belief.Partition, s.band), s.rect.Max.Y
	}
	loseUpTo(size.Y)
	for i := range d.parts {
		d.addResidual(&d.parts[i])
	}
	d.clear = layer{}
}

func (d *decoder) decodeSlice(s *slice) {
	decoded, b := base.Decode(&d.model.Tables, s.rect, d.coding.Step, s.data), d.belief
	s.band = decoded.Band
	start, end := s.band.Span()
	prior := b.Prior.Slice(start, end)
	estimate := tiling.NewCoefficients(end - start)
	decoded.Refine(estimate, prior)
	b.Set(start, estimate)
	switch {
	case !d.parts[0].hybrid:
	case d.model.Version == 1:
		decoded.Calibrate(prior, tiling.Coefficients{}, nil)
	default:
		decoded.Correct(prior, tiling.Coefficients{}, nil)
	}
}

// eachSent calls f for every error of a part's intact slices that is in one layer,
// with its place there and among the picture's coefficients.
func (d *decoder) eachSent(p *part, wanted int, f func(value, channel, i int, class uint8)) {
	parallel.For(len(p.slices), func(_, i int) {
		s := &p.slices[i]
		if s.lost {
			return
		}
		start, end := s.band.Span()
		next := s.first[wanted]
		EachChosen(d.belief.Prior.Slice(start, end), s.counts, func(layer, channel, j int, class uint8) {
			if layer == wanted {
				f(next, channel, start+j, class)
				next++
			}
		})
	})
}

func (d *decoder) addResidual(p *part) {
	for layer, l := range p.layers {
		if p.counts[layer] == 0 {
			continue
		}
		scheme.MakeRoom(d.size)
		room, gains := make([]float32, len(l.received)), l.powers.Gains(d.coding.Step)
		for i := range p.counts[layer] {
			room[i] = 1 // for the errors of a slice that is lost
		}
		d.eachSent(p, layer, func(value, _, _ int, class uint8) { room[value] = float32(l.powers[class]) })
		heard := gatherValues(l.received, l.noise, room, p.counts[layer])
		d.eachSent(p, layer, func(value, channel, i int, class uint8) {
			v, noise := heard(value)
			d.belief.Observe(channel, i, v, gains[class], noise)
		})
	}
	p.layers = [Layers]layer{}
}

// fallback returns, at the given size, the best picture that needs no base.
func (d *decoder) fallback(size image.Point) *image.RGBA {
	if len(d.preview) > 0 && d.preview[0].Intact() {
		if preview, err := Decode(d.model, &payload.Received{Sections: d.preview}, d.size); err == nil {
			return picture.Resize(preview, size)
		}
	}
	return ShowThumbnail(size, d.size, d.thumbnail.received, d.thumbnail.noise)
}

// MaxSlicePixels bounds the memory that one slice takes to decode. No sender of either
// version has made a larger one.
const MaxSlicePixels = 5 << 19
