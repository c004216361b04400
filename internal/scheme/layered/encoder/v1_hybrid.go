package encoder

import (
	"math"
	"math/rand/v2"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
	"github.com/sirencast/sirencast/payload"
)

// hybrid returns every layer, or nil if the picture must be shrunk further.
func (e *v1) hybrid() (*codec.Encoded, error) {
	l := &v1Link{
		v1Audience: newV1Audience(e.opts.MinSNR, e.opts.TargetSNR), symbols: e.opts.Symbols, minSNR: e.opts.MinSNR,
		thumbnail: format.MakeThumbnail(e.planes, e.size, thumbnailLength(e.opts.Symbols)), coefficients: tiling.Channels * len(e.coefficients[0]),
	}
	for _, preview := range e.preview {
		l.symbols -= preview.Protection.Symbols(len(preview.Data))
	}
	s, err := e.glance()
	if err != nil {
		return nil, err
	}
	p := l.choose(s, e.headerBytes())
	if !p.fits() || len(e.coefficients[0]) > manyPixelsPerSymbol*l.symbols && p.step.Size() > coarseStep {
		return nil, nil
	}
	if s, err = e.search(v1Proxy(p.step, p.share())); err != nil {
		return nil, err
	}

	// A first coding corrects the rateModel. A residual of some size takes up the
	// error that is left in it; without one, the digital layer must fill its room.
	if err := e.quantise(s, v1Quantiser(p.step, p.share())); err != nil {
		return nil, err
	}
	const nearlyAll = 0.85
	most := l.mostBytes()
	room := most - e.headerBytes()
	if p = l.choose(s, e.headerBytes()); p.fits() && float64(p.bytes) < nearlyAll*float64(most) {
		if p.step != e.step {
			if err := e.quantise(s, v1Quantiser(p.step, p.share())); err != nil {
				return nil, err
			}
		}
		if encoded, err := e.complete(l, room); encoded != nil || err != nil {
			return encoded, err
		}
	}
	for reserve := len(e.bands); reserve < room; reserve *= 8 {
		if fits, err := e.fill(s, v1Quantiser(0, 1), room-reserve, e.streamBytes); !fits {
			return nil, err
		}
		if encoded, err := e.complete(l, 0); encoded != nil || err != nil {
			return encoded, err
		}
	}
	return nil, nil
}

// complete adds the analog layers to the coded slices. It returns nil if they do
// not fit. The variances are calibrated if the streams are well short of room.
func (e *v1) complete(l *v1Link, room int) (*codec.Encoded, error) {
	errors, variances, err := e.refine()
	if err != nil {
		return nil, err
	}
	step, bytes := e.step, e.headerBytes()+e.streamBytes()
	counts := classHistogram(variances)
	p := l.protect(step, bytes, counts)
	if !p.fits() {
		return nil, nil
	}
	var costs *base.Costs
	if 20*bytes < 19*room {
		costs = l.costs(counts, &p.allocation, l.floor(step), &p)
	}
	err = e.eachSlice(func(i int) {
		start, end := e.partition[i].Span()
		e.slices[i].Calibrate(variances.Slice(start, end), errors.Slice(start, end), costs)
	})
	if err != nil {
		return nil, err
	}
	streams := e.finish()
	if p = l.protect(step, e.headerBytes()+len(streams), classHistogram(variances)); !p.fits() {
		return nil, nil
	}

	values := make([]float32, p.analog)
	format.SpreadValues(values[copy(values, l.thumbnail):], e.residual(&p, variances, errors))
	section := payload.Section{Data: append(e.header.Append(nil), streams...), Protection: p.protection, Boost: p.boost}
	return &codec.Encoded{Payload: payload.Payload{Sections: append([]payload.Section{section}, e.preview...), Analog: values}, Summary: e.summary(section)}, nil
}

// residual returns the errors that a plan sends, at exactly its energy, and
// notes their counts and gains in the header.
func (e *v1) residual(p *v1Plan, variances base.Variances, errors tiling.Coefficients) []float32 {
	counts := format.CountClasses(variances)
	lowest, ties := format.LowestChosen(&counts, int(p.allocation.values))
	e.header.Curve = format.Curve{Knee: p.allocation.curve.Knee, Amplitude: 1}
	gains := e.header.Curve.Powers().Gains(p.step)
	rng := rand.New(rand.NewPCG(e.opts.Seed, 0))
	values := make([]float32, 0, int(p.allocation.values))
	for i, band := range e.partition {
		start, end := band.Span()
		counts := format.CountClasses(variances.Slice(start, end))
		n := min(ties, counts[lowest])
		ties -= n
		for _, count := range counts[lowest+1:] {
			n += count
		}
		e.header.Slices[i].Values = n
		format.EachChosen(variances.Slice(start, end), format.Counts{n}, func(_, channel, j int, class uint8) {
			values = append(values, gains[class]*(errors[channel][start+j]+dither*(rng.Float32()-0.5)))
		})
	}
	amplitude := math.Sqrt(p.energy / analog.Energy(values))
	analog.Amplify(values, amplitude)
	e.header.Curve.Amplitude = float32(min(amplitude, format.MaxAmplitude))
	return values
}
