package encoder

import (
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
)

// audience is the listeners that a sender cares for, from the worst up.
type audience [4]listener

var broadcastWeights = [...]float64{0.08, 0.25, 0.39, 0.28}

// newAudience gives the target all the weight when it is also the worst listener. In a
// broadcast the worst counts too, and so do one half way to it and one 10 dB above the
// target.
func newAudience(minSNR, targetSNR float64) (a audience) {
	targetSNR = max(targetSNR, minSNR)
	breadth := breadth(minSNR, targetSNR)
	for i, snr := range [...]float64{minSNR, (minSNR + targetSNR) / 2, targetSNR, targetSNR + 10} {
		a[i] = listener{math.Pow(10, -snr/10), broadcastWeights[i] * breadth}
	}
	a[2].weight += 1 - breadth
	return a
}

// distortions holds each listener's total squared error, in squared steps.
type distortions [len(audience{})]float64

// loss is the weighted mean of the logarithms of the listeners' errors.
func (a *audience) loss(d *distortions) (loss float64) {
	for i, l := range a {
		loss += l.weight * math.Log(d[i])
	}
	return loss
}

// allocator shares out energy for the least loss, which it takes to be linear about some
// distortions. A value of variance v and power p then costs v·Σ wᵢ·Nᵢ/(p+Nᵢ), and at the
// best p the slope of that is the same for all.
type allocator struct {
	audience         // with the weights w, which sum to 1
	scale    float64 // of the loss, for each unit of that cost
	// powers[i] is the best p for a variance i classes above that which just gets none.
	powers [base.Classes + 1]float64
	knee   float64 // Σ wᵢ/Nᵢ: the slope at no power, for a variance of 1
}

func newAllocator(a audience, d *distortions) *allocator {
	al := &allocator{audience: a}
	for i, l := range a {
		al.scale += l.weight / d[i]
	}
	for i, l := range a {
		al.audience[i].weight = l.weight / d[i] / al.scale
		al.knee += al.audience[i].weight / l.noise
	}
	// Newton's method on slope^(−1/2), which is nearly straight in p.
	p, want := 0.0, 1/math.Sqrt(al.knee)
	for i := 1; i < len(al.powers); i++ {
		want *= format.ClassDeviations[1] / format.ClassDeviations[0]
		var slope, bend float64
		for _, l := range al.audience {
			term := l.weight * l.noise / ((p + l.noise) * (p + l.noise))
			slope, bend = slope+term, bend+term/(p+l.noise)
		}
		root := math.Sqrt(slope)
		p += (want - 1/root) * slope * root / bend
		al.powers[i] = p
	}
	return al
}

// allocation is the errors of one layer, and their powers.
type allocation struct {
	sent            histogram
	lowest, highest int     // of the classes in sent; lowest is the greater if there is none
	values          float64 // how many
	cutoff          float64 // the class that would just get no power
}

func (al *allocator) power(a *allocation, class int) float64 {
	at := min(max(float64(class)-a.cutoff, 0), float64(len(al.powers)-1)-1e-9)
	i := int(at)
	return al.powers[i] + (at-float64(i))*(al.powers[i+1]-al.powers[i])
}

// allocate takes out of left its largest errors, up to so many slots and as long as they
// are worth any of the energy.
func (al *allocator) allocate(left *histogram, slots, energy float64) (a allocation) {
	a.lowest, a.highest = base.Classes, -1
	for class := base.Classes - 1; class >= 0 && a.values < slots && energy > 0; class-- {
		if n := min(left[class], slots-a.values); n > 0 {
			a.sent[class], a.values, a.lowest, a.highest = n, a.values+n, class, max(a.highest, class)
		}
	}
	if a.values == 0 {
		return a
	}
	low, high := float64(a.lowest-base.Classes), float64(a.highest)
	for range 14 {
		a.cutoff = (low + high) / 2
		var total float64
		for class := max(a.lowest, int(a.cutoff)); class <= a.highest; class++ {
			total += a.sent[class] * al.power(&a, class)
		}
		if total > energy {
			low = a.cutoff
		} else {
			high = a.cutoff
		}
	}
	for ; a.lowest < a.highest && float64(a.lowest) < a.cutoff+1; a.lowest++ {
		a.values, a.sent[a.lowest] = a.values-a.sent[a.lowest], 0
	}
	for class := a.lowest; class <= a.highest; class++ {
		left[class] -= a.sent[class]
	}
	return a
}

// subtract takes from d what the listeners gain by an allocation.
func (al *allocator) subtract(d *distortions, a *allocation) {
	for class := a.lowest; class <= a.highest; class++ {
		power, energy := al.power(a, class), a.sent[class]*format.ClassVariances[class]
		for i, l := range al.audience {
			d[i] -= energy * power / (power + l.noise)
		}
	}
}

// profile fits the format's curve to an allocation, up to a common factor.
func (al *allocator) profile(a *allocation) (p format.Profile) {
	if a.values == 0 {
		return p
	}
	// A few stray classes at the top need no span of their own.
	top, above := a.highest, 0.0
	for ; top > a.lowest && above+a.sent[top] < a.values/500; top-- {
		above += a.sent[top]
	}
	p.Lowest, p.Highest = uint8(a.lowest), uint8(top)
	span := float64(top-a.lowest) / float64(len(p.Rises))
	level := func(knot int) float64 {
		// The power falls ever faster toward the cutoff, so a chord from the very end would lie too low.
		at := float64(a.lowest) + span*max(float64(knot), 0.08)
		return math.Round(format.RiseUnit * math.Log2(al.power(a, int(math.Round(at)))+1e-30))
	}
	for i := range p.Rises {
		p.Rises[i] = uint8(min(max(level(i+1)-level(i), 0), math.MaxUint8))
	}
	return p
}

// costs linearises the loss about the layers' allocations, for a step. Each value that is
// sent pays for its energy and its slot what they would be worth to the others. bit is
// what a bit adds to the loss.
func (al *allocator) costs(layers *[format.Layers]allocation, step base.Step, bit float64) *base.Costs {
	unit := step.Size() * step.Size()
	costs := &base.Costs{Bit: float32(unit * bit / al.scale)}
	for class := range costs.Slope {
		costs.Slope[class] = 1
	}
	for _, a := range slices.Backward(layers[:]) {
		if a.values == 0 {
			continue
		}
		perEnergy := al.knee * format.ClassVariances[0] * math.Exp2(a.cutoff/base.ClassesPerOctave)
		var perSlot float64
		for class := a.lowest; class < base.Classes; class++ {
			power, variance := al.power(&a, class), format.ClassVariances[class]
			// kept is the share of an error's square that listeners are left with, and added
			// is what noise adds, for each unit of variance.
			var kept, added float64
			for _, l := range al.audience {
				share := l.noise / (power + l.noise)
				kept, added = kept+l.weight*share*share, added+l.weight*share*(1-share)
			}
			slope := kept + perEnergy*power/variance
			if class == a.lowest { // which is no better off here than in the layer below
				perSlot = max((float64(costs.Slope[class])-slope-added)*variance+float64(costs.Offset[class])/unit, 0)
			}
			costs.Slope[class], costs.Offset[class] = float32(slope), float32(unit*(added*variance+perSlot))
		}
	}
	return costs
}
