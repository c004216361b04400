package encoder

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
	"github.com/sirencast/sirencast/payload"
)

// hybrid returns every layer.
func (e *v2) hybrid() (*codec.Encoded, error) {
	b := &budget{
		audience: newAudience(e.opts.MinSNR, e.opts.TargetSNR), symbols: e.opts.Symbols,
		thumbnail: e.thumbnail, thumbnailEnergy: analog.Energy(e.thumbnail), coefficients: tiling.Channels * len(e.coefficients[0]), fill: 1,
	}
	if e.opts.Patchy {
		// The places are mixed, so spare ones let a listener who has half of them solve for the largest errors.
		b.fill = 0.55
	}
	s, err := e.glance()
	if err != nil {
		return nil, err
	}
	p := b.choose(s, e.lengths)
	if !p.fits() || len(e.coefficients[0]) > manyPixelsPerSymbol*b.symbols && p.step.Size() > coarseStep {
		return nil, nil
	}
	e.cut(s, p.step)
	tuning := Tuning(p.step, e.analogShare(&p), e.Effort)
	if s, err = e.search(tuning); err != nil {
		return nil, err
	}
	// A first coding corrects the model. The residual takes up what error is left in it,
	// unless the base is so nearly everything that it must be made to measure.
	q := tuning.Quantiser
	if err := e.quantise(s, q); err != nil {
		return nil, err
	}
	if p = b.choose(s, e.lengths); p.fits() && e.analogShare(&p) < 0.1 {
		if fits, err := e.fill(s, q, s.bytes(p.step), e.streamBytes); !fits {
			return nil, err
		}
	} else if p.fits() {
		q.Step = p.step
		if err := e.quantise(s, q); err != nil {
			return nil, err
		}
	}
	for coarser := 4; ; coarser *= 2 {
		if encoded, err := e.complete(b); encoded != nil || err != nil || e.step == base.MaxStep {
			return encoded, err
		}
		q.Step = min(e.step+base.Step(coarser), base.MaxStep)
		if err := e.quantise(s, q); err != nil {
			return nil, err
		}
	}
}

// analogShare says how much of the picture a plan leaves to the residual, from 0 to 1. It
// is by how many dB the residual helps the target, over ten.
func (e *v2) analogShare(p *plan) float64 {
	var gain distortions
	for i := range p.layers {
		p.allocator.subtract(&gain, &p.layers[i])
	}
	const target = 2
	return min(math.Log10(1-gain[target]/p.distortions[target]), 1)
}

// complete adds the residual to the coded slices. It returns nil if they do not fit.
func (e *v2) complete(b *budget) (*codec.Encoded, error) {
	errors, variances, err := e.refine()
	if err != nil {
		return nil, err
	}
	counts := classHistogram(variances)
	p := b.protect(e.step, e.lengths(e.streamBytes()), counts, nil)
	if !p.fits() {
		return nil, nil
	}
	// Choosing a shift on the very errors that it is for overstates what it gains.
	const dearer = 1.3
	var costs *base.Costs
	if e.analogShare(&p) >= 0.1 {
		costs = p.allocator.costs(&p.layers, e.step, b.bitCost(&p, counts)*dearer)
	}
	err = e.eachSlice(func(i int) {
		start, end := e.partition[i].Span()
		e.slices[i].Correct(variances.Slice(start, end), errors.Slice(start, end), costs)
	})
	if err != nil {
		return nil, err
	}
	headers, streams, lengths := e.finish()
	if p = b.protect(e.step, lengths, classHistogram(variances), &p); !p.fits() {
		return nil, nil
	}
	encoded := &codec.Encoded{Payload: e.residual(&p, headers, variances, errors)}
	for i, h := range headers {
		s := &encoded.Sections[i]
		s.Data, s.Protection, s.Boost = append(h.Append(nil), streams[i]...), p.protection, p.boost
	}
	encoded.Summary = e.summary(&encoded.Payload)
	return encoded, nil
}

// deal shares the n highest of some slices' errors out among them. taken is how many of
// each slice's highest are gone already.
func deal(counts [][base.Classes]int, taken []int, n int) []int {
	left := slices.Clone(counts)
	var all [base.Classes]int
	for i := range left {
		lowest, ties := format.LowestChosen(&left[i], taken[i])
		clear(left[i][lowest+1:])
		left[i][lowest] -= ties
		for class, count := range left[i] {
			all[class] += count
		}
	}
	lowest, ties := format.LowestChosen(&all, n)
	shares := make([]int, len(left))
	for i := range left {
		// Of equals each takes its proportion, so that no slice is favoured.
		shares[i] = ties * left[i][lowest] / max(all[lowest], 1)
		ties, all[lowest] = ties-shares[i], all[lowest]-left[i][lowest]
		for _, count := range left[i][lowest+1:] {
			shares[i] += count
		}
	}
	return shares
}

// residual returns a payload that has only the analog values of a plan, at exactly its
// energies, and notes their counts and powers in the headers.
func (e *v2) residual(p *plan, headers []format.Part, variances base.Variances, errors tiling.Coefficients) payload.Payload {
	counts := make([][base.Classes]int, len(e.slices))
	for i, band := range e.partition {
		counts[i] = format.CountClasses(variances.Slice(band.Span()))
	}
	inClear := &p.layers[format.Clear]
	taken := deal(counts, make([]int, len(counts)), int(inClear.values))
	out := payload.Payload{Sections: make([]payload.Section, len(headers)), Analog: make([]float32, len(e.thumbnail)+p.clear)}
	rng := rand.New(rand.NewPCG(e.opts.Seed, 0))
	values := make([][format.Layers][]float32, len(headers))
	var clearEnergy float64
	for k := range headers {
		h, first, end := &headers[k], e.parts[k], e.parts[k+1]
		under := p.allocateUnder(k, counts[first:end], taken[first:end])
		h.Profiles = [...]format.Profile{p.allocator.profile(inClear), p.allocator.profile(&under)}
		gains := [...][base.Classes]float32{h.Profiles[0].Powers().Gains(e.step), h.Profiles[1].Powers().Gains(e.step)}
		for i, n := range deal(counts[first:end], taken[first:end], int(under.values)) {
			start, stop := e.partition[first+i].Span()
			h.Slices[i].Counts = format.Counts{taken[first+i], n}
			format.EachChosen(variances.Slice(start, stop), h.Slices[i].Counts, func(layer, channel, j int, class uint8) {
				values[k][layer] = append(values[k][layer], gains[layer][class]*(errors[channel][start+j]+dither*(rng.Float32()-0.5)))
			})
		}
		clearEnergy += analog.Energy(values[k][format.Clear])
	}

	slots, done := out.Analog[copy(out.Analog, e.thumbnail):], 0
	for k := range headers {
		h, s := &headers[k], &out.Sections[k]
		h.Start = done * p.clear / int(inClear.values)
		done += len(values[k][format.Clear])
		h.Values = done*p.clear/int(inClear.values) - h.Start
		send(slots[h.Start:][:h.Values], values[k][format.Clear], p.energy/clearEnergy, &h.Profiles[format.Clear])
		if n, energy := p.underlay(k); n > 0 {
			under := values[k][format.Under]
			if len(under) == 0 {
				under = []float32{1} // filler, so that the section keeps its power
			}
			s.Underlay, s.Share = make([]float32, n), p.shares[k]
			send(s.Underlay, under, energy/analog.Energy(under), &h.Profiles[format.Under])
		}
	}
	return out
}

// allocateUnder returns the underlay of one section, whose slices have so many errors of
// each class, and so many in the clear layer.
func (p *plan) allocateUnder(section int, counts [][base.Classes]int, taken []int) allocation {
	var left histogram
	for i := range counts {
		lowest, ties := format.LowestChosen(&counts[i], taken[i])
		for class, n := range counts[i][:lowest+1] {
			left[class] += float64(n)
		}
		left[lowest] -= float64(ties)
	}
	slots, energy := p.underlay(section)
	return p.allocator.allocate(&left, float64(slots), energy)
}

// send spreads values over their slots at a multiple of their power, and notes that in
// their profile.
func send(slots, values []float32, multiple float64, profile *format.Profile) {
	analog.Amplify(values, math.Sqrt(multiple))
	profile.Level = int16(min(max(math.Round(format.LevelUnit*math.Log2(multiple)), math.MinInt16), math.MaxInt16))
	format.SpreadValues(slots, values)
}
