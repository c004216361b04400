package layered

import (
	"math"
	"math/rand/v2"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/layered/base"
	"github.com/sirencast/sirencast/internal/layered/lapped"
	"github.com/sirencast/sirencast/payload"
)

var HybridQuiet, HybridBusy float32 = 0.05, 0.11
var SearchShare, BitShare = 0.5, float32(1)

// thumbnailLength grows as the root of the budget. A sender with one listener in
// mind spends half as much on the others.
func thumbnailLength(opts codec.Options) int {
	wanted := 1.8 * math.Sqrt(float64(opts.Symbols))
	if opts.TargetSNR <= opts.MinSNR {
		wanted /= 2
	}
	n := leastThumbnail
	for 2*n <= int(wanted) && 2*n < leastThumbnail<<thumbnailSizes && 100*n < opts.Symbols {
		n *= 2
	}
	return n
}

// hybrid returns all three layers, or nil if they do not fit.
func (e *encoder) hybrid() (*codec.Encoded, error) {
	l := &link{
		audience: newAudience(e.opts.MinSNR, e.opts.TargetSNR), symbols: e.opts.Symbols, minSNR: e.opts.MinSNR,
		thumbnail: makeThumbnail(e.planes, e.size, thumbnailLength(e.opts)), coefficients: lapped.Channels * len(e.coefficients[0]),
	}
	s, err := e.glance()
	if err != nil {
		return nil, err
	}
	p := l.choose(s, e.headerBytes())
	if !p.fits() {
		return nil, nil
	}
	_, searchStep := Settings(p.step, p.share())
	if s, err = e.search(searchStep); err != nil {
		return nil, err
	}

	// The first real length corrects the survey. The residual takes up whatever
	// error is left in it, so more rounds are needed only if nothing fits.
	for round := 0; ; round++ {
		last := p.step
		if p = l.choose(s, e.headerBytes()); !p.fits() {
			return nil, nil
		}
		if round > 1 {
			if last == base.MaxStep {
				return nil, nil
			}
			p.step = min(max(p.step, last+base.Step(16*round*round)), base.MaxStep)
		}
		if round != 1 || p.step != last {
			quantiser, _ := Settings(p.step, p.share())
			bytes, err := e.quantise(quantiser)
			if err != nil {
				return nil, err
			}
			s.correct(p.step, bytes)
		}
		if round == 0 {
			continue
		}
		if encoded, err := e.complete(l); encoded != nil || err != nil {
			return encoded, err
		}
	}
}

// complete adds the analog layers to the coded slices. It returns nil if the
// slices leave no room.
func (e *encoder) complete(l *link) (*codec.Encoded, error) {
	var errors lapped.Coefficients
	for c := range errors {
		errors[c] = e.spare[c].Data
	}
	variances, step, bytes := base.NewVariances(len(errors[0])), e.header.step, e.headerBytes()
	err := e.eachSlice(func(i int) {
		start, end := e.transform.Bands[i].Span()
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
	counts := takeCensus(variances)
	p := l.protect(step, bytes, counts)
	if !p.fits() {
		return nil, nil
	}
	prices := l.prices(counts, &p.allocation, l.floor(step), &p)
	prices.Bit *= BitShare
	err = e.eachSlice(func(i int) {
		start, end := e.transform.Bands[i].Span()
		e.slices[i].Calibrate(variances.Slice(start, end), errors.Slice(start, end), prices)
	})
	if err != nil {
		return nil, err
	}
	streams := e.finish()
	if p = l.protect(step, e.headerBytes()+len(streams), takeCensus(variances)); !p.fits() {
		return nil, nil
	}

	values := make([]float32, p.analog)
	spreadValues(values[copy(values, l.thumbnail):], e.residual(&p, variances, errors))
	section := payload.Section{Data: append(e.header.append(nil), streams...), Protection: p.protection, Boost: p.boost}
	return &codec.Encoded{Payload: payload.Payload{Sections: []payload.Section{section}, Analog: values}, Summary: e.summary(section)}, nil
}

func takeCensus(variances base.Variances) *census {
	var counts census
	for class, n := range countClasses(variances) {
		counts[class] = float64(n)
	}
	return &counts
}

// dither, in grey levels, gives the residual of an exact picture some energy to scale.
const dither = 0.02

// residual returns the errors that a plan sends, at exactly its energy, and
// notes their counts and gains in the header.
func (e *encoder) residual(p *plan, variances base.Variances, errors lapped.Coefficients) []float32 {
	counts := countClasses(variances)
	lowest, ties := lowestChosen(&counts, int(p.allocation.values))
	e.header.curve = curve{p.allocation.curve.knee, 1}
	gains := e.header.curve.gains(p.step)
	rng := rand.New(rand.NewPCG(e.opts.Seed, 0))
	values := make([]float32, 0, int(p.allocation.values))
	for i, band := range e.transform.Bands {
		start, end := band.Span()
		counts := countClasses(variances.Slice(start, end))
		n := min(ties, counts[lowest])
		ties -= n
		for _, count := range counts[lowest+1:] {
			n += count
		}
		e.header.slices[i].values = n
		eachChosen(variances.Slice(start, end), n, func(channel, j int, class uint8) {
			values = append(values, gains[class]*(errors[channel][start+j]+dither*(rng.Float32()-0.5)))
		})
	}
	amplitude := math.Sqrt(p.energy / energy(values))
	scale(values, amplitude)
	e.header.curve.amplitude = float32(min(amplitude, maxAmplitude))
	return values
}
