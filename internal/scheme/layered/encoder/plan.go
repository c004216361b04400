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

// link is what a hybrid transmission has to share out.
type link struct {
	audience
	symbols      int
	minSNR       float64
	thumbnail    []float32
	coefficients int
}

// plan is a split of symbols and power between the layers.
type plan struct {
	step       base.Step
	bytes      int // of the digital section
	protection payload.Protection
	boost      payload.Boost
	analog     int     // values, the thumbnail's among them
	energy     float64 // of the residual's values
	allocation allocation
	loss       float64 // +Inf when nothing fits
}

func (p *plan) fits() bool { return !math.IsInf(p.loss, 1) }

// share returns the digital layer's share of the symbols.
func (p *plan) share() float64 {
	digital := float64(p.protection.Symbols(p.bytes))
	return digital / (digital + float64(p.analog/2))
}

func (p *plan) symbolsPerBit() float64 {
	return float64(p.protection.Symbols(p.bytes)) / float64(8*p.bytes)
}

// leastResidual is the fewest slots, and the least energy, that a residual gets.
const leastResidual = 32

// loudest bounds the mean square of the residual's values.
const loudest = 16

// mostCopies bounds the repeats of a small picture's errors: beyond it, the rest
// of the budget is left unused.
const mostCopies = 64

// floor is the squared error, in squared steps, below which nothing more is
// gained because the picture is rounded to 8 bits.
func (l *link) floor(step base.Step) float64 {
	return 0.01 * float64(l.coefficients) / (step.Size() * step.Size())
}

// eachSplit calls f with every way to protect a digital section that leaves a
// residual, from the fastest code down, until f returns false.
func (l *link) eachSplit(bytes int, f func(plan) bool) {
	thumbnailEnergy := analog.Energy(l.thumbnail)
	for protection := scheme.Protection(l.minSNR+mostBoost, bytes); protection > 0; protection-- {
		needed := scheme.NeededSNR(protection, bytes) - l.minSNR
		p := plan{bytes: bytes, protection: protection, boost: payload.Boost(math.Ceil(8 * min(max(needed, leastBoost), 2*mostBoost)))}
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
func (l *link) mostBytes() int {
	return sort.Search(2*l.symbols, func(bytes int) bool {
		fits := false
		l.eachSplit(bytes+1, func(plan) bool {
			fits = true
			return false
		})
		return !fits
	})
}

// protect returns the best plan for a digital section of a known length.
func (l *link) protect(step base.Step, bytes int, counts *histogram) plan {
	best := plan{loss: math.Inf(1)}
	l.eachSplit(bytes, func(p plan) bool {
		p.step, p.allocation = step, l.allocate(counts, float64(p.analog-len(l.thumbnail)), p.energy)
		if p.loss = l.loss(l.errors(counts, &p.allocation, l.floor(step))) + 2*math.Log(step.Size()); p.loss < best.loss {
			best = p
		}
		return p.loss < best.loss+0.4 // the loss is ragged where little energy is left
	})
	return best
}

// optimism is how much a rateModel, which knows each group's variance exactly,
// understates the loss of a plan that is all analog. It was fitted on photos.
const optimism = 0.7

// choose returns the plan that a rateModel expects to be best.
func (l *link) choose(s *rateModel, overhead int) plan {
	const stride = base.StepsPerOctave / 4
	best := plan{loss: math.Inf(1)}
	try := func(step int) plan {
		if step < 0 || step > int(base.MaxStep) {
			return plan{loss: math.Inf(1)}
		}
		at := base.Step(step)
		p := l.protect(at, overhead+s.bytes(at), &s.at(at).counts)
		if p.fits() {
			// In a broadcast the correction stops at half, or grainy pictures in
			// small budgets would go all digital, and never improve with SNR.
			p.loss += optimism * (1 - min(p.share(), 1-l.breadth/2))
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
