package format

import (
	"math"

	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
)

// ClassVariances are in squared steps.
var ClassVariances = func() (v [base.Classes]float64) {
	for class := range v {
		v[class] = math.Exp2(float64(class-base.UnitClass) / base.ClassesPerOctave)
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

// Curve gives each class its power: amplitude²·(σ − σ of the knee). That is the
// split of least squared error when the knee lies at the noise.
type Curve struct {
	Knee      uint8
	Amplitude float32
}

// MaxAmplitude bounds a Curve.
const MaxAmplitude = 1e12

// Power returns the mean square of the values of a class.
func (c Curve) Power(class int) float64 {
	const least = 0.05
	deviation := ClassDeviations[class]
	return float64(c.Amplitude) * float64(c.Amplitude) * max(deviation-ClassDeviations[c.Knee], least*deviation)
}

// Gains returns what an error of each class is multiplied by.
func (c Curve) Gains(step base.Step) (g [base.Classes]float32) {
	for class := range g {
		g[class] = float32(math.Sqrt(c.Power(class)/ClassVariances[class]) / step.Size())
	}
	return g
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

// EachChosen calls f, in order, for the n coefficients of a slice that have the
// highest classes. Of equals, the first are taken.
func EachChosen(variances base.Variances, n int, f func(channel, i int, class uint8)) {
	counts := CountClasses(variances)
	lowest, ties := LowestChosen(&counts, n)
	for channel, classes := range variances {
		for i, class := range classes {
			if int(class) < lowest || int(class) == lowest && ties == 0 {
				continue
			}
			if int(class) == lowest {
				ties--
			}
			f(channel, i, class)
		}
	}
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

// gatherValues undoes SpreadValues for values of the given powers. It returns
// each with the variance of its noise.
func gatherValues(received, noise, powers []float32) (values, valueNoise []float32) {
	n := len(powers)
	count, scale := copies(n, len(received))
	priors := make([]float32, len(received))
	for i := range count * n {
		priors[i] = powers[i%n] * scale * scale
	}
	values, valueNoise = make([]float32, len(received)), make([]float32, len(received))
	analog.Despread(values, valueNoise, received, noise, priors)
	for i := range n {
		value, variance := analog.Combine(values[:count*n], valueNoise, i, n)
		values[i], valueNoise[i] = value/scale, variance*float32(count)
	}
	return values[:n], valueNoise[:n]
}

// leastNoise is the variance of a noiseless channel's values.
const leastNoise = 1e-9

// sane returns received values and their noise, with whatever no channel makes
// marked as lost.
func sane(received, noise []float32) (values, valueNoise []float32) {
	const largest = 1e6
	values, valueNoise = make([]float32, len(received)), make([]float32, len(received))
	for i, v := range received {
		valueNoise[i] = float32(math.Inf(1))
		if v > -largest && v < largest && noise[i] >= 0 && noise[i] < largest {
			values[i], valueNoise[i] = v, max(noise[i], leastNoise)
		}
	}
	return values, valueNoise
}
