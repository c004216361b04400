package format

import (
	"image"
	"image/draw"
	"slices"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/denoise"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
	"github.com/sirencast/sirencast/internal/sys/parallel"
	"github.com/sirencast/sirencast/payload"
)

// decoder holds one payload while its picture is made.
type decoder struct {
	model         *Model
	preview       []payload.ReceivedSection // one or none
	size          image.Point
	section       payload.ReceivedSection
	analog, noise []float32
	thumbnail     int     // how many analog values are the thumbnail's
	header        *Header // nil if it was damaged

	belief    denoise.Belief
	variances base.Variances
	lost      []bool // for each slice
}

// Decode returns the best picture that a payload allows. Where a slice is
// damaged it shows the preview, or else the thumbnail, or else grey.
func Decode(m *Model, received *payload.Received, size image.Point) (*image.RGBA, error) {
	d, err := newDecoder(m, received, size)
	if err != nil {
		return nil, err
	}
	if d.header == nil {
		return d.fallback(size), nil
	}
	coded := Shrunk(size, d.header.Shrink)
	d.believe()
	result := m.Denoiser.Apply(d.belief).RGBA(coded)
	if slices.Contains(d.lost, true) {
		fallback := d.fallback(coded)
		for i, band := range d.belief.Partition {
			if d.lost[i] {
				draw.Draw(result, band.Rect, fallback, band.Rect.Min, draw.Src)
			}
		}
	}
	return picture.Resize(result, size), nil
}

// Believe is Decode up to the denoiser, for training. The payload must be intact.
func Believe(m *Model, received *payload.Received, size image.Point) (denoise.Belief, error) {
	d, err := newDecoder(m, received, size)
	if err != nil {
		return denoise.Belief{}, err
	}
	d.believe()
	return d.belief, nil
}

func newDecoder(m *Model, received *payload.Received, size image.Point) (*decoder, error) {
	if err := codec.CheckSize(size); err != nil {
		return nil, malformed("%v", err)
	}
	if received == nil || len(received.Sections) < 1 || len(received.Sections) > 2 || len(received.Analog) != len(received.Noise) {
		return nil, malformed("a layered picture has one or two sections, and a noise variance for each analog value")
	}
	d := &decoder{model: m, preview: received.Sections[1:], size: size, section: received.Sections[0], thumbnail: thumbnailValues(len(received.Analog))}
	d.analog, d.noise = sane(received.Analog, received.Noise)
	data, hybrid := d.section.Data, len(d.analog) > 0
	if d.damaged(0, fixedBytes) || len(data) >= fixedBytes && d.damaged(0, HeaderBytes(int(data[fixedBytes-1]), hybrid)) {
		return d, nil
	}
	var err error
	d.header, err = parseHeader(data, size, hybrid, len(d.analog)-d.thumbnail)
	return d, err
}

func (d *decoder) damaged(start, end int) bool {
	return slices.ContainsFunc(d.section.Damaged, func(s payload.Span) bool { return s.Start < end && s.End > start })
}

// believe decodes the slices that are intact, and adds the residual to them.
func (d *decoder) believe() {
	h := d.header
	size := tiling.Padded(Shrunk(d.size, h.Shrink))
	n := size.X * size.Y
	b := &d.belief
	b.Estimate, b.Prior, b.Posterior = tiling.NewCoefficients(n), tiling.NewCoefficients(n), tiling.NewCoefficients(n)
	d.variances, d.lost = base.NewVariances(n), make([]bool, len(h.Slices))
	offsets := []int{HeaderBytes(len(h.Slices), h.Hybrid)}
	for i, s := range h.Slices {
		offsets = append(offsets, offsets[i]+s.Bytes)
	}
	var variances [base.Classes]float32
	for class, v := range ClassVariances {
		variances[class] = float32(v * h.Step.Size() * h.Step.Size())
	}
	bands := make([]*tiling.Band, len(h.Slices))
	parallel.For(len(bands), func(_, i int) {
		rect := tiling.BandRect(size, i, len(bands))
		if d.lost[i] = d.damaged(offsets[i], offsets[i+1]); d.lost[i] {
			bands[i] = tiling.Uniform(rect, tiling.LogTile)
			return
		}
		slice := base.Decode(&d.model.Tables, rect, h.Step, d.section.Data[offsets[i]:offsets[i+1]])
		bands[i] = slice.Band
		start, end := slice.Band.Span()
		slice.Refine(b.Estimate.Slice(start, end), d.variances.Slice(start, end))
		if h.Hybrid {
			slice.Calibrate(d.variances.Slice(start, end), tiling.Coefficients{}, nil)
		}
		for c, classes := range d.variances.Slice(start, end) {
			for j, class := range classes {
				b.Prior[c][start+j] = variances[class]
			}
			copy(b.Posterior[c][start:end], b.Prior[c][start:end])
		}
	})
	b.Partition = bands
	if h.Values() > 0 {
		d.addResidual()
	}
}

// eachSent calls f for every error of an intact slice that is in the residual,
// with its place there and among the picture's coefficients.
func (d *decoder) eachSent(f func(value, channel, i int, class uint8)) {
	firsts := []int{0}
	for i, s := range d.header.Slices {
		firsts = append(firsts, firsts[i]+s.Values)
	}
	parallel.For(len(d.lost), func(_, i int) {
		if d.lost[i] {
			return
		}
		start, end := d.belief.Partition[i].Span()
		value := firsts[i]
		EachChosen(d.variances.Slice(start, end), d.header.Slices[i].Values, func(channel, j int, class uint8) {
			f(value, channel, start+j, class)
			value++
		})
	})
}

func (d *decoder) addResidual() {
	b, gains := &d.belief, d.header.Curve.Gains(d.header.Step)
	powers := slices.Repeat([]float32{1}, d.header.Values())
	d.eachSent(func(value, channel, i int, class uint8) {
		powers[value] = gains[class] * gains[class] * b.Prior[channel][i]
	})
	values, noise := gatherValues(d.analog[d.thumbnail:], d.noise[d.thumbnail:], powers)
	d.eachSent(func(value, channel, i int, class uint8) {
		weight := analog.MMSE(gains[class], b.Prior[channel][i], noise[value])
		b.Estimate[channel][i] += weight * values[value]
		b.Posterior[channel][i] /= 1 + powers[value]/noise[value]
	})
}

// fallback returns, at the given size, the best picture that needs no base.
func (d *decoder) fallback(size image.Point) *image.RGBA {
	if len(d.preview) > 0 && d.preview[0].Intact() {
		if preview, err := Decode(d.model, &payload.Received{Sections: d.preview}, d.size); err == nil {
			return picture.Resize(preview, size)
		}
	}
	planes := tiling.NewPlanes(size)
	showThumbnail(planes, d.size, d.analog[:d.thumbnail], d.noise[:d.thumbnail])
	return planes.RGBA(size)
}
