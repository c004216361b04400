package encoder

import (
	"math"
	"sort"

	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
	"github.com/sirencast/sirencast/payload"
)

// The range of the digital layer's power against the mean, in dB.
const (
	leastBoost = -12
	mostBoost  = 6
)

// v1Link is what a hybrid transmission has to share out.
type v1Link struct {
	v1Audience
	symbols      int
	minSNR       float64
	thumbnail    []float32
	coefficients int
}

// v1Plan is a split of symbols and power between the layers.
type v1Plan struct {
	step       base.Step
	bytes      int // of the digital section
	protection payload.Protection
	boost      payload.Boost
	analog     int     // values, the thumbnail's among them
	energy     float64 // of the residual's values
	allocation v1Allocation
	loss       float64 // +Inf when nothing fits
}

func (p *v1Plan) fits() bool { return !math.IsInf(p.loss, 1) }

// share returns the digital layer's share of the symbols.
func (p *v1Plan) share() float64 {
	digital := float64(p.protection.Symbols(p.bytes))
	return digital / (digital + float64(p.analog/2))
}

func (p *v1Plan) symbolsPerBit() float64 {
	return float64(p.protection.Symbols(p.bytes)) / float64(8*p.bytes)
}

// floor is the squared error, in squared steps, below which nothing more is
// gained because the picture is rounded to 8 bits.
func (l *v1Link) floor(step base.Step) float64 {
	return 0.01 * float64(l.coefficients) / (step.Size() * step.Size())
}

// eachSplit calls f with every way to protect a digital section that leaves a
// residual, from the fastest code down, until f returns false.
func (l *v1Link) eachSplit(bytes int, f func(v1Plan) bool) {
	thumbnailEnergy := analog.Energy(l.thumbnail)
	for protection := scheme.Protection(l.minSNR+mostBoost, bytes); protection > 0; protection-- {
		needed := scheme.NeededSNR(protection, bytes) - l.minSNR
		p := v1Plan{bytes: bytes, protection: protection, boost: payload.Boost(math.Ceil(8 * min(max(needed, leastBoost), 2*mostBoost)))}
		digital := protection.Symbols(bytes)
		p.analog = format.AnalogValues(min(2*(l.symbols-digital), 16*len(l.thumbnail)+mostCopies*l.coefficients+16*digital), len(l.thumbnail))
		slots := float64(p.analog - len(l.thumbnail))
		if slots < leastResidual {
			return
		}
		// A few loud values would disturb their neighbours, so energy that the
		// residual cannot take goes back to the digital layer.
		for ; ; p.boost++ {
			if p.energy = float64(p.analog) + 2*float64(digital)*(1-p.boost.Power()) - thumbnailEnergy; p.energy <= loudest*slots {
				break
			}
		}
		if p.energy >= leastResidual && !f(p) || needed < leastBoost {
			return
		}
	}
}

// mostBytes returns the length of the longest digital section.
func (l *v1Link) mostBytes() int {
	return sort.Search(2*l.symbols, func(bytes int) bool {
		fits := false
		l.eachSplit(bytes+1, func(v1Plan) bool {
			fits = true
			return false
		})
		return !fits
	})
}

// protect returns the best plan for a digital section of a known length.
func (l *v1Link) protect(step base.Step, bytes int, counts *histogram) v1Plan {
	best := v1Plan{loss: math.Inf(1)}
	l.eachSplit(bytes, func(p v1Plan) bool {
		p.step, p.allocation = step, l.allocate(counts, float64(p.analog-len(l.thumbnail)), p.energy)
		if p.loss = l.loss(l.errors(counts, &p.allocation, l.floor(step))) + 2*math.Log(step.Size()); p.loss < best.loss {
			best = p
		}
		return p.loss < best.loss+0.4 // the loss is ragged where little energy is left
	})
	return best
}

// v1Optimism is how much a rate model, which knows each group's variance exactly,
// understates the loss of a plan that is all analog.
const v1Optimism = 0.7

// choose returns the plan that a rateModel expects to be best.
func (l *v1Link) choose(s *rateModel, overhead int) v1Plan {
	const stride = base.StepsPerOctave / 4
	best := v1Plan{loss: math.Inf(1)}
	try := func(step int) v1Plan {
		if step < 0 || step > int(base.MaxStep) {
			return v1Plan{loss: math.Inf(1)}
		}
		at := base.Step(step)
		p := l.protect(at, overhead+s.bytes(at), &s.at(at).counts)
		if p.fits() {
			// In a broadcast the correction stops at half, or grainy pictures in
			// small budgets would go all digital, and never improve with SNR.
			p.loss += v1Optimism * (1 - min(p.share(), 1-l.breadth/2))
		}
		if p.loss < best.loss {
			best = p
		}
		return p
	}
	for step := int(base.MaxStep); step >= 0; step -= 2 * stride {
		if p := try(step); !p.fits() {
			break
		}
	}
	for _, reach := range []int{stride, stride / 2, stride / 4} {
		if centre := int(best.step); best.fits() {
			try(centre - reach)
			try(centre + reach)
		}
	}
	return best
}
