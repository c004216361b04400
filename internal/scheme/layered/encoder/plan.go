package encoder

import (
	"math"
	"slices"
	"sort"

	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
	"github.com/sirencast/sirencast/payload"
)

// budget is what a hybrid transmission has to share out.
type budget struct {
	audience
	symbols         int
	thumbnail       []float32
	thumbnailEnergy float64
	coefficients    int
	fill            float64 // the share of the clear layer's places that may have errors
}

// plan is a split of symbols and power between the base and the residual's two layers.
type plan struct {
	step       base.Step
	lengths    []int // of the sections, in bytes
	protection payload.Protection
	boost      payload.Boost
	shares     [payload.MaxSections]payload.Share
	digital    int     // symbols
	clear      int     // values with symbols of their own, beside the thumbnail's
	energy     float64 // of those

	allocator   *allocator
	layers      [format.Layers]allocation
	distortions distortions
	loss        float64 // +Inf when nothing fits
}

func (p *plan) fits() bool { return !math.IsInf(p.loss, 1) }

func (p *plan) bytes() (n int) {
	for _, length := range p.lengths {
		n += length
	}
	return n
}

// underlay returns the slots and the energy under section i.
func (p *plan) underlay(i int) (slots int, energy float64) {
	if p.shares[i] > 0 {
		slots = 2 * p.protection.Symbols(p.lengths[i])
	}
	return slots, float64(slots) * p.boost.Power() * p.shares[i].Ratio()
}

var noPlan = plan{loss: math.Inf(1)}

// planner seeks the best plan for sections of known lengths, and errors of known classes.
type planner struct {
	*budget
	plan   // the part that is given
	counts *histogram
	unsent distortions // with no residual
}

// protect returns that plan. near is the distortions of one like it, or nil.
func (b *budget) protect(step base.Step, lengths []int, counts *histogram, near *plan) plan {
	// Below this error nothing more is gained, since the picture is rounded to 8 bits.
	total := 0.01 * float64(b.coefficients) / (step.Size() * step.Size())
	for class, n := range counts {
		total += n * format.ClassVariances[class]
	}
	pl := planner{b, plan{step: step, lengths: lengths}, counts, distortions{total, total, total, total}}
	if near == nil || !near.fits() {
		pl.allocator = newAllocator(b.audience, &pl.unsent)
		first := pl.best()
		if near = &first; !near.fits() {
			return first
		}
	}
	pl.allocator = newAllocator(b.audience, &near.distortions)
	return pl.best()
}

// best goes up the MCSs in strides, from the slowest that fits, and then looks around
// the best.
func (pl *planner) best() plan {
	const stride, hopeless = 4, 0.1
	best := noPlan
	try := func(protection int) float64 {
		if protection < 1 || !payload.Protection(protection).Valid() {
			return math.Inf(1)
		}
		p := pl.bestBoost(payload.Protection(protection))
		if p.loss < best.loss {
			best = p
		}
		return p.loss
	}
	room := pl.symbols - (len(pl.thumbnail)+leastResidual)/2
	slowest := 1 + sort.Search(mcsCount, func(i int) bool { return symbolsOf(payload.Protection(i+1), pl.lengths) <= room })
	for protection := slowest; protection < slowest+stride; protection++ {
		try(protection) // the loss is ragged where few symbols are left
	}
	for protection := slowest + stride; protection <= mcsCount; protection += stride {
		if loss := try(protection); !(loss < best.loss+hopeless) {
			break
		}
	}
	for reach := stride / 2; reach > 0 && best.fits(); reach /= 2 {
		centre := int(best.protection)
		try(centre - reach)
		try(centre + reach)
	}
	return best
}

var mcsCount = sort.Search(math.MaxUint8, func(i int) bool { return !payload.Protection(i + 1).Valid() })

func symbolsOf(protection payload.Protection, lengths []int) (symbols int) {
	for _, length := range lengths {
		symbols += protection.Symbols(length)
	}
	return symbols
}

// bestBoost returns the best power for the sections under an MCS. Whatever their code does
// not need goes to the underlay.
func (pl *planner) bestBoost(protection payload.Protection) plan {
	p := pl.plan
	p.protection, p.digital, p.loss = protection, symbolsOf(protection, pl.lengths), math.Inf(1)
	// A small picture leaves the rest of a large budget unused.
	values := min(2*(pl.symbols-p.digital), 16*len(pl.thumbnail)+mostCopies*pl.coefficients+16*p.digital)
	values = format.AnalogValues(values, len(pl.thumbnail))
	if p.clear = values - len(pl.thumbnail); p.clear < leastResidual {
		return p
	}
	var needs [payload.MaxSections]float64 // the SINR of each section
	for i, length := range pl.lengths {
		needs[i] = math.Pow(10, (scheme.NeededSNR(protection, length)-relief(length))/10)
	}
	// No radio can be trusted for more than 27 dB.
	noise, digital := max(pl.audience[0].noise, 2e-3)+modemNoise, float64(2*p.digital)
	spare := float64(values) + digital - pl.thumbnailEnergy
	// A few loud values would disturb their neighbours, so the clear layer's power is bounded.
	least := math.Ceil(80 * math.Log10(max(slices.Max(needs[:])*noise, (spare-loudest*float64(p.clear))/digital, 0.03)))
	most := math.Floor(80 * math.Log10(min(max(spare-leastResidual, 1e-9)/digital, loudest)))
	at := func(boost int) plan {
		p.boost = payload.Boost(boost)
		for i := range pl.lengths {
			p.shares[i] = payload.ShareOf((1 - needs[i]*noise/p.boost.Power()) / (1 + needs[i]))
		}
		p.energy = spare - digital*p.boost.Power()
		return pl.evaluate(p)
	}
	if least > most {
		return p
	}
	low := int(least)
	return at(low + sort.Search(int(most)-low, func(i int) bool { return at(low+i).loss <= at(low+i+1).loss }))
}

// evaluate sets a plan's allocations and its loss.
func (pl *planner) evaluate(p plan) plan {
	left := *pl.counts
	var slots, energy float64
	for i := range p.lengths {
		n, e := p.underlay(i)
		slots, energy = slots+float64(n), energy+e
	}
	p.layers[format.Clear] = p.allocator.allocate(&left, pl.fill*float64(p.clear), p.energy)
	p.layers[format.Under] = p.allocator.allocate(&left, slots, energy)
	p.distortions = pl.unsent
	for i := range p.layers {
		p.allocator.subtract(&p.distortions, &p.layers[i])
	}
	p.loss = pl.audience.loss(&p.distortions) + 2*math.Log(p.step.Size())
	return p
}

// bitCost returns what one more bit of base adds to a plan's loss.
func (b *budget) bitCost(p *plan, counts *histogram) float64 {
	const less = 0.85 // far enough to see past the steps between MCSs
	shorter := slices.Clone(p.lengths)
	for i, length := range shorter {
		shorter[i] = int(less * float64(length))
	}
	other := b.protect(p.step, shorter, counts, p)
	if !other.fits() {
		return 1
	}
	return max(p.loss-other.loss, 1e-4) / (8 * (1 - less) * float64(p.bytes()))
}

// optimism is how much a rate model understates the loss of a plan with no base. It was
// fitted on the training photos.
func (b *budget) optimism() float64 {
	// At a fine step the errors are nearly alike, and the largest cannot be told from the rest.
	const usual, fineFrom = 0.5, 13 // dB
	minSNR, targetSNR := -10*math.Log10(b.audience[0].noise), -10*math.Log10(b.audience[2].noise)
	return usual + max(minSNR-fineFrom, 0)/6*(1-breadth(minSNR, targetSNR))
}

// choose returns the plan that a rate model expects to be best. lengths cuts so many bytes
// of streams into sections.
func (b *budget) choose(s *rateModel, lengths func(bytes int) []int) plan {
	const stride = base.StepsPerOctave / 2
	best, last := noPlan, noPlan
	try := func(step int) bool {
		if step < 0 || step > int(base.MaxStep) {
			return false
		}
		at := base.Step(step)
		p := b.protect(at, lengths(s.bytes(at)), &s.at(at).counts, &last)
		if !p.fits() {
			return false
		}
		// The model knows each group's variance exactly. A receiver knows them the worse, the
		// less of the link's capacity the base takes.
		capacity := float64(b.symbols) * math.Log2(1+1/b.audience[0].noise)
		p.loss += b.optimism() * (1 - float64(8*p.bytes())/capacity)
		if last = p; p.loss < best.loss {
			best = p
		}
		return true
	}
	for step := int(base.MaxStep); try(step); step -= stride {
		if s.bytes(base.Step(max(step-2*stride, 0))) < 2*s.bytes(base.MaxStep) {
			step -= stride // nothing is coded yet
		}
	}
	for reach := stride / 2; reach >= 2 && best.fits(); reach /= 2 {
		centre := int(best.step)
		try(centre - reach)
		try(centre + reach)
	}
	return best
}
