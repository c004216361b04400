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

// thumbnailLength grows as the root of the budget.
func thumbnailLength(symbols int) int {
	n := format.LeastThumbnail
	for 4*n*n <= symbols && 2*n < format.LeastThumbnail<<format.ThumbnailSizes && 200*n < symbols {
		n *= 2
	}
	return n
}

// hybrid returns every layer, or nil if the picture must be shrunk further.
func (e *encoder) hybrid() (*codec.Encoded, error) {
	l := &link{
		audience: newAudience(e.opts.MinSNR, e.opts.TargetSNR), symbols: e.opts.Symbols, minSNR: e.opts.MinSNR,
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
	if s, err = e.search(p.step, p.share()); err != nil {
		return nil, err
	}

	// A first coding corrects the rateModel. A residual of some size takes up the
	// error that is left in it; without one, the digital layer must fill its room.
	if _, err := e.quantise(s, p.step, p.share()); err != nil {
		return nil, err
	}
	const nearlyAll = 0.85
	most := l.mostBytes()
	room := most - e.headerBytes()
	if p = l.choose(s, e.headerBytes()); p.fits() && float64(p.bytes) < nearlyAll*float64(most) {
		if p.step != e.header.Step {
			if _, err := e.quantise(s, p.step, p.share()); err != nil {
				return nil, err
			}
		}
		if encoded, err := e.complete(l, room); encoded != nil || err != nil {
			return encoded, err
		}
	}
	for reserve := len(e.slices); reserve < room; reserve *= 8 {
		if fits, err := e.fill(s, room-reserve); !fits {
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
func (e *encoder) complete(l *link, room int) (*codec.Encoded, error) {
	errors := tiling.NewCoefficients(len(e.coefficients[0]))
	variances, step, bytes := base.NewVariances(len(errors[0])), e.header.Step, e.headerBytes()
	err := e.eachSlice(func(i int) {
		start, end := e.partition[i].Span()
		e.slices[i].Refine(errors.Slice(start, end), variances.Slice(start, end))
		for c, estimates := range errors.Slice(start, end) {
			for j, x := range e.coefficients[c][start:end] {
				estimates[j] = x - estimates[j]
			}
		}
	})
	if err != nil {
		return nil, err
	}
	for _, s := range e.slices {
		bytes += s.Len()
	}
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

func classHistogram(variances base.Variances) *histogram {
	var counts histogram
	for class, n := range format.CountClasses(variances) {
		counts[class] = float64(n)
	}
	return &counts
}

// dither, in grey levels, gives the residual of an exact picture some energy to scale.
const dither = 0.02

// residual returns the errors that a plan sends, at exactly its energy, and
// notes their counts and gains in the header.
func (e *encoder) residual(p *plan, variances base.Variances, errors tiling.Coefficients) []float32 {
	counts := format.CountClasses(variances)
	lowest, ties := format.LowestChosen(&counts, int(p.allocation.values))
	e.header.Curve = format.Curve{Knee: p.allocation.curve.Knee, Amplitude: 1}
	gains := e.header.Curve.Gains(p.step)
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
		format.EachChosen(variances.Slice(start, end), n, func(channel, j int, class uint8) {
			values = append(values, gains[class]*(errors[channel][start+j]+dither*(rng.Float32()-0.5)))
		})
	}
	amplitude := math.Sqrt(p.energy / analog.Energy(values))
	analog.Amplify(values, amplitude)
	e.header.Curve.Amplitude = float32(min(amplitude, format.MaxAmplitude))
	return values
}
