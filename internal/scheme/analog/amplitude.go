package analog

import "math"

// A level is a variance on a logarithmic scale, 2 dB a step. Level 0 marks
// coefficients that are not sent.
type level uint8

const (
	maxLevel        = 79
	levelsPerOctave = 1.5 // of variance
	unitLevel       = 10  // the level of variance 1
)

// variances and shapes hold λ and λ^(-1/4) for each level.
var variances, shapes = func() (variances, shapes [maxLevel + 1]float32) {
	for l := 1; l <= maxLevel; l++ {
		v := math.Exp2(float64(l-unitLevel) / levelsPerOctave)
		variances[l], shapes[l] = float32(v), float32(math.Pow(v, -0.25))
	}
	return variances, shapes
}()

// exactLevel returns the unrounded level of a variance.
func exactLevel(variance float64) float64 { return unitLevel + levelsPerOctave*math.Log2(variance) }

// A scale is the factor common to all gains, in 1024ths of an octave.
type scale int16

func (s scale) factor() float32 { return float32(math.Exp2(float64(s) / 1024)) }

// A run is a stretch of coefficients of one level.
type run struct {
	level level
	count int
}

// layout says how coefficients fill the analog values. Coefficient i goes into
// values i, i+count, i+2·count and so on, and its copies share its power.
type layout struct {
	runs  []run // all of them, or the first few if the model was damaged
	count int   // coefficients
	slots int   // analog values; at least count
}

// each calls f for the stretches [start, end) of coefficients that have one
// level and one number of copies. gain lacks the common scale.
func (l layout) each(f func(start, end int, gain, variance float32)) {
	start := 0
	for _, r := range l.runs {
		for end := start + r.count; start < end; {
			stop, copies := end, l.slots/l.count
			if extra := l.slots % l.count; start < extra {
				stop, copies = min(end, extra), copies+1
			}
			f(start, stop, shapes[r.level]/float32(math.Sqrt(float64(copies))), variances[r.level])
			start = stop
		}
	}
}

// send returns the analog values, of the given mean square, for coefficients,
// which it overwrites, and the scale that it applied.
func (l layout) send(coefficients []float32, power float64) ([]float32, scale) {
	l.each(func(start, end int, gain, _ float32) {
		for i := start; i < end; i++ {
			coefficients[i] *= gain
		}
	})
	if l.count == 0 {
		coefficients = []float32{1} // filler, so that the burst keeps its power
	}
	values := borrow(l.slots)
	defer giveBack(values)
	for at := 0; at < len(values); {
		at += copy(values[at:], coefficients)
	}
	var energy float64
	for _, v := range values {
		energy += float64(v) * float64(v)
	}
	factor := math.Sqrt(power * float64(l.slots) / energy)
	for i := range values {
		values[i] *= float32(factor)
	}
	sent := make([]float32, l.slots)
	Spread(sent, values)
	return sent, scale(math.Round(1024 * math.Log2(factor)))
}

// receive writes the MMSE estimates of the coefficients that l.runs cover to
// the start of values, which is as long as received. It returns the mean noise.
func (l layout) receive(values, received, noise []float32, s scale) (mean float64) {
	factor := s.factor()
	prior := values[:l.slots]
	known := 0
	l.each(func(start, end int, gain, variance float32) {
		fill(prior[start:end], gain*gain*factor*factor*variance)
		known = end
	})
	fill(prior[known:l.count], 1)
	for at := l.count; at < l.slots; {
		at += copy(prior[at:], prior[:l.count])
	}
	noiseOf := DespreadInPlace(prior, received, noise)

	l.each(func(start, end int, gain, variance float32) {
		gain *= factor
		for i := start; i < end; i++ {
			value, noise := Combine(values[:l.slots], noiseOf, i, l.count)
			values[i] = value * MMSE(gain, variance, noise)
		}
	})
	const samples, most = 64, 100
	for k := range samples {
		mean += float64(min(noiseOf(k*(l.slots-1)/samples), most)) / samples
	}
	return mean
}

func fill(x []float32, v float32) {
	for i := range x {
		x[i] = v
	}
}
