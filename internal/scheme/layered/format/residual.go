package format

import (
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
)

// ClassVariances are in squared steps.
var ClassVariances = func() (v [base.Classes]float64) {
	for class := range v {
		v[class] = base.ClassVariance(class)
	}
	return v
}()

// ClassDeviations are the roots of ClassVariances.
var ClassDeviations = func() (d [base.Classes]float64) {
	for class, v := range ClassVariances {
		d[class] = math.Sqrt(v)
	}
	return d
}()

// Powers is the mean square of the analog values of each class.
type Powers [base.Classes]float64

// Gains returns what an error of each class is multiplied by.
func (p *Powers) Gains(step base.Step) (g [base.Classes]float32) {
	for class := range g {
		g[class] = float32(math.Sqrt(p[class]/ClassVariances[class]) / step.Size())
	}
	return g
}

// The residual has two layers. The largest errors have symbols of their own, and in
// version 2 the next are superposed on the base.
const (
	Clear = iota
	Under
	Layers
)

// Counts holds how many of a slice's errors each layer has.
type Counts [Layers]int

// EachChosen calls f, in order, for the coefficients of a slice that are in a layer. The
// highest classes go to the first layer and the next to the second; of equals, the first
// are taken first.
func EachChosen(variances base.Variances, n Counts, f func(layer, channel, i int, class uint8)) {
	counts := CountClasses(variances)
	var lowest, ties Counts
	lowest[Clear], ties[Clear] = LowestChosen(&counts, n[Clear])
	lowest[Under], ties[Under] = LowestChosen(&counts, n[Clear]+n[Under])
	taken := func(layer int, class uint8) bool {
		if int(class) != lowest[layer] {
			return int(class) > lowest[layer]
		}
		ties[layer]--
		return ties[layer] >= 0
	}
	for channel, classes := range variances {
		for i, class := range classes {
			if !taken(Under, class) {
				continue
			}
			if taken(Clear, class) {
				f(Clear, channel, i, class)
			} else {
				f(Under, channel, i, class)
			}
		}
	}
}

// CountClasses returns how many coefficients each class has.
func CountClasses(variances base.Variances) (counts [base.Classes]int) {
	for _, classes := range variances {
		for _, class := range classes {
			counts[class]++
		}
	}
	return counts
}

// LowestChosen returns the class at which the n highest end, and how many of
// that class are among them.
func LowestChosen(counts *[base.Classes]int, n int) (class, ties int) {
	for class = base.Classes - 1; class > 0 && counts[class] < n; class-- {
		n -= counts[class]
	}
	return class, n
}

// copies returns how often n values are repeated to fill the slots, and the
// factor that keeps their energy.
func copies(n, slots int) (count int, scale float32) {
	count = slots / max(n, 1)
	return count, float32(1 / math.Sqrt(float64(max(count, 1))))
}

// SpreadValues fills dst with as many whole copies of values as fit, mixed.
func SpreadValues(dst, values []float32) {
	count, scale := copies(len(values), len(dst))
	repeated := make([]float32, len(dst))
	for i := range count * len(values) {
		repeated[i] = scale * values[i%len(values)]
	}
	analog.Spread(dst, repeated)
}

// gatherValues undoes SpreadValues for n values. room is as long as received, and starts
// with their powers. The function returns each value with the variance of its noise.
func gatherValues(received, noise, room []float32, n int) func(i int) (value, variance float32) {
	count, scale := copies(n, len(received))
	analog.Amplify(room[:n], float64(scale*scale))
	for k := 1; k < count; k++ {
		copy(room[k*n:], room[:n])
	}
	clear(room[count*n:])
	noiseOf := analog.DespreadInPlace(room, received, noise)
	return func(i int) (float32, float32) {
		value, variance := analog.Combine(room[:count*n], noiseOf, i, n)
		return value / scale, variance * float32(count)
	}
}

// leastNoise is the variance of a noiseless channel's values.
const leastNoise = 1e-9

// sane returns received values and their noise, with whatever no channel makes
// marked as lost. It copies them only if there is any such.
func sane(received, noise []float32) (values, valueNoise []float32) {
	const largest = 1e6
	values, valueNoise = received, noise
	for i, v := range received {
		believable := v > -largest && v < largest && noise[i] >= 0 && noise[i] < largest
		if believable && noise[i] >= leastNoise || v == 0 && noise[i] > math.MaxFloat32 {
			continue
		}
		if &values[0] == &received[0] {
			values, valueNoise = slices.Clone(received), slices.Clone(noise)
		}
		if valueNoise[i] = leastNoise; !believable {
			values[i], valueNoise[i] = 0, float32(math.Inf(1))
		}
	}
	return values, valueNoise
}
