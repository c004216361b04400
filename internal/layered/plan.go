package layered

import (
	"math"

	"github.com/sirencast/sirencast/internal/layered/base"
	"github.com/sirencast/sirencast/payload"
)

// margin is how far, in dB, a code's threshold stays below the worst listener.
// It covers the receiver's imperfect knowledge of the channel.
var Margin = 0.2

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

// mostCopies bounds the repeats of a small picture's errors: beyond it, the rest
// of the budget is left unused.
const mostCopies = 64

// floor is the squared error, in squared steps, below which nothing more is
// gained because the picture is rounded to 8 bits.
func (l *link) floor(step base.Step) float64 {
	return 0.01 * float64(l.coefficients) / (step.Size() * step.Size())
}

// protect returns the best plan for a digital section of a known length.
func (l *link) protect(step base.Step, bytes int, counts *census) plan {
	best := plan{loss: math.Inf(1)}
	thumbnailEnergy, logUnit := energy(l.thumbnail), 2*math.Log(step.Size())
	for protection := payload.ProtectionFor(l.minSNR+mostBoost-Margin, bytes); protection > 0; protection-- {
		needed := protection.Threshold(bytes) + Margin - l.minSNR
		p := plan{step: step, bytes: bytes, protection: protection, boost: payload.Boost(math.Ceil(8 * min(max(needed, leastBoost), 2*mostBoost)))}
		digital := protection.Symbols(bytes)
		p.analog = analogValues(min(2*(l.symbols-digital), 16*len(l.thumbnail)+mostCopies*l.coefficients+16*digital), len(l.thumbnail))
		slots := p.analog - len(l.thumbnail)
		if slots < leastResidual {
			break
		}
		p.energy = float64(p.analog) + 2*float64(digital)*(1-p.boost.Power()) - thumbnailEnergy
		if p.energy < leastResidual {
			continue
		}
		p.allocation = l.allocate(counts, float64(slots), p.energy)
		if p.loss = l.loss(l.errors(counts, &p.allocation, l.floor(step))) + logUnit; p.loss < best.loss {
			best = p
		} else if p.loss > best.loss+0.05 {
			break
		}
		if needed < leastBoost {
			break
		}
	}
	return best
}

var Favour, Force = 0.3, 0.0

// choose returns the plan that a survey expects to be best.
func (l *link) choose(s *survey, overhead int) plan {
	const stride = base.StepsPerOctave / 4
	best := plan{loss: math.Inf(1)}
	try := func(step int) plan {
		if step < 0 || step > int(base.MaxStep) {
			return plan{loss: math.Inf(1)}
		}
		at := base.Step(step)
		p := l.protect(at, overhead+s.bytes(at), &s.at(at).counts)
		if p.fits() {
			p.loss += Favour * (1 - p.share())
			if Force > 0 {
				p.loss = math.Abs(p.share() - Force)
			}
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
