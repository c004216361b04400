package encoder

import (
	"math"

	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/format"
)

// v1Audience is the worst listener, the target, and a better one.
type v1Audience struct {
	listeners [3]listener
	kneeNoise float64 // the noise that the split of power is made for
	breadth   float64
}

// In a broadcast:
const (
	worstWeight, bestWeight = 0.2, 0.2
	kneeShift               = 3 // dB above the target at which the power is split
)

// newV1Audience gives the target all the weight when it is also the worst
// listener. In a broadcast the worst listener and those 10 dB above the target
// count too.
func newV1Audience(minSNR, targetSNR float64) v1Audience {
	noise := func(snr float64) float64 { return math.Pow(10, -snr/10) }
	targetSNR = max(targetSNR, minSNR)
	breadth := breadth(minSNR, targetSNR)
	worst, best := worstWeight*breadth, bestWeight*breadth
	return v1Audience{
		listeners: [3]listener{{noise(minSNR), worst}, {noise(targetSNR), 1 - worst - best}, {noise(targetSNR + 10), best}},
		kneeNoise: noise(targetSNR + kneeShift*breadth),
		breadth:   breadth,
	}
}

// v1Allocation is a choice of errors to send, and of their powers.
type v1Allocation struct {
	curve  format.Curve
	values float64 // how many are sent
	lowest int     // the lowest class among them
	share  float64 // of that class that is sent
}

// allocate spends an energy on at most so many values, the largest first, as
// long as they would rise above the noise.
func (a *v1Audience) allocate(counts *histogram, slots, energy float64) v1Allocation {
	al := v1Allocation{lowest: base.Classes}
	var deviations float64
	for class := base.Classes - 1; class >= 0 && al.values < slots; class-- {
		n := min(counts[class], slots-al.values)
		if n == 0 {
			continue
		}
		if al.values > 0 && format.ClassDeviations[class]*(energy+a.kneeNoise*al.values) < 1.1*a.kneeNoise*deviations {
			break
		}
		al.values, al.lowest, al.share = al.values+n, class, n/counts[class]
		deviations += n * format.ClassDeviations[class]
	}
	if al.values == 0 {
		return al
	}
	knee := a.kneeNoise * deviations / (energy + a.kneeNoise*al.values)
	al.curve = format.Curve{Knee: uint8(min(max(classOf(knee*knee), 0), base.Classes-1)), Amplitude: 1}
	var total float64
	for class := al.lowest; class < base.Classes; class++ {
		total += al.sent(counts, class) * al.curve.Power(class)
	}
	al.curve.Amplitude = float32(math.Sqrt(energy / total))
	return al
}

// classOf returns the class nearest to a variance in squared steps.
func classOf(variance float64) int {
	return base.UnitClass + int(math.Round(base.ClassesPerOctave*math.Log2(max(variance, 1e-30))))
}

func (al *v1Allocation) sent(counts *histogram, class int) float64 {
	switch {
	case class < al.lowest:
		return 0
	case class == al.lowest:
		return al.share * counts[class]
	}
	return counts[class]
}

// errors returns each listener's total squared error, in squared steps, with
// floor added.
func (a *v1Audience) errors(counts *histogram, al *v1Allocation, floor float64) [3]float64 {
	errors := [3]float64{floor, floor, floor}
	for class, n := range counts {
		if n == 0 {
			continue
		}
		sent, power := al.sent(counts, class), al.curve.Power(class)
		for i, l := range a.listeners {
			errors[i] += format.ClassVariances[class] * (n - sent*power/(power+l.noise))
		}
	}
	return errors
}

// loss is the weighted mean of the logarithms of the listeners' errors.
func (a *v1Audience) loss(errors [3]float64) (loss float64) {
	for i, l := range a.listeners {
		loss += l.weight * math.Log(errors[i])
	}
	return loss
}

// costs linearises the loss about an allocation. Each value that is sent pays
// for its energy and its slot what they would be worth to the others, and a bit
// pays for the symbols and the energy that it takes from them.
func (a *v1Audience) costs(counts *histogram, al *v1Allocation, floor float64, p *v1Plan) *base.Costs {
	errors := a.errors(counts, al, floor)
	var weights [3]float64
	var total float64
	for i, l := range a.listeners {
		weights[i] = l.weight / errors[i]
		total += weights[i]
	}
	// kept is the share of an error's square that a listener is left with, and
	// added is what noise adds, per unit of variance.
	terms := func(class int) (kept, added float64) {
		power := al.curve.Power(class)
		for i, l := range a.listeners {
			share := l.noise / (power + l.noise)
			kept += weights[i] / total * share * share
			added += weights[i] / total * share * (1 - share)
		}
		return kept, added
	}
	var worth, energy float64
	for class := al.lowest; class < base.Classes; class++ {
		_, added := terms(class)
		worth += al.sent(counts, class) * format.ClassVariances[class] * added
		energy += al.sent(counts, class) * al.curve.Power(class)
	}
	perEnergy, lowest := worth/max(energy, 1e-30), min(al.lowest, base.Classes-1)
	kept, added := terms(lowest)
	perSlot := max(format.ClassVariances[lowest]*(1-kept-added)-perEnergy*al.curve.Power(lowest), 0)

	unit := p.step.Size() * p.step.Size()
	costs := &base.Costs{Bit: float32(unit * 2 * (perSlot + perEnergy*p.boost.Power()) * p.symbolsPerBit())}
	for class, variance := range format.ClassVariances {
		costs.Slope[class] = 1
		if class >= al.lowest {
			kept, added := terms(class)
			costs.Slope[class] = float32(kept + perEnergy*al.curve.Power(class)/variance)
			costs.Offset[class] = float32(unit * (added*variance + perSlot))
		}
	}
	return costs
}
