package analog

import "math"

// Bounds on what is believed of a received value. Sent values have power 1.
const (
	minNoise    = 1e-9
	lostNoise   = 1e12
	maxReceived = 1e6
)

const (
	evenNoise     = 1.5  // largest ratio of noise variances that counts as uniform
	maxIterations = 8    // of expectation propagation
	settled       = 0.02 // relative fall in noise below which iterating stops
)

var infinity = float32(math.Inf(1))

// despreader holds the working space for one block.
type despreader struct {
	n                                        int
	received, noise, prior, values, estimate [2 * spreadBlock]float32
	least, most, mean                        float32 // of noise
}

// load takes in a block, and marks as lost whatever is not a believable number.
func (d *despreader) load(received, noise []float32) {
	d.n = len(received)
	least, most, sum := float32(lostNoise), float32(0), float32(0)
	for i, y := range received {
		v := noise[i]
		if !(v >= 0 && v < lostNoise && y*y < maxReceived*maxReceived) {
			y, v = 0, lostNoise
		} else if v < minNoise {
			v = minNoise
		}
		if v < least {
			least = v
		}
		if v > most {
			most = v
		}
		sum += v
		d.received[i], d.noise[i] = y, v
	}
	d.least, d.most, d.mean = least, most, sum/float32(d.n)
}

// solve returns the unmixed block and the variance of its noise.
//
// Under uneven noise it runs expectation propagation (VAMP), whose fixed point
// is the exact linear MMSE estimate: the mixed and unmixed sides take turns,
// each passing on only what the other did not tell it. That fills a lost value
// with what the strong coefficients predict of it.
func (d *despreader) solve(fillPrior func([]float32)) (values []float32, noise float32) {
	values, prior, estimate := d.values[:d.n], d.prior[:d.n], d.estimate[:d.n]
	switch {
	case d.least == lostNoise:
		clear(values)
		return values, infinity
	case d.most <= evenNoise*d.least:
		copy(values, d.received[:])
		unmix(values)
		return values, d.mean
	}

	fillPrior(prior)
	var variance float32 // variance of the error in estimate
	for _, v := range prior {
		variance += v
	}
	variance = max(variance/float32(d.n), minNoise)
	clear(estimate)
	before := infinity
	for iteration := 1; ; iteration++ {
		noise = d.correct(variance)
		unmix(values)
		if iteration == maxIterations || noise > before*(1-settled) {
			return values, noise
		}
		before = noise
		variance = d.predict(noise)
		mix(estimate)
	}
}

// correct sets values to estimate corrected by what was received, without bias,
// and returns the variance of their error.
func (d *despreader) correct(variance float32) float32 {
	values, estimate, received := d.values[:d.n], d.estimate[:d.n], d.received[:d.n]
	var trusted, untrusted float32
	for i, v := range d.noise[:d.n] {
		share := 1 / (variance + v)
		trusted += variance * share
		untrusted += v * share
		values[i] = variance * share * (received[i] - estimate[i])
	}
	scale := float32(d.n) / trusted
	for i, g := range estimate {
		values[i] = g + scale*values[i]
	}
	return max(variance*untrusted/trusted, minNoise)
}

// predict sets estimate to what the priors add to values, and returns the variance
// of its error.
func (d *despreader) predict(noise float32) float32 {
	values, estimate := d.values[:d.n], d.estimate[:d.n]
	var kept, shrunk float32
	for i, v := range d.prior[:d.n] {
		share := 1 / (v + noise)
		kept += v * share
		shrunk += noise * share
		estimate[i] = noise * share
	}
	scale := float32(d.n) / shrunk
	for i, v := range values {
		estimate[i] = v * (1 - scale*estimate[i])
	}
	return max(noise*kept/shrunk, minNoise)
}

// Combine is maximum-ratio combining of the copies of one value, which lie at
// first, first+period and so on. It returns their mean weighted by precision, and
// the variance of its noise: 0 and +Inf if all were lost.
func Combine(values []float32, noise func(i int) float32, first, period int) (value, variance float32) {
	if first+period >= len(values) {
		if v := noise(first); v >= minNoise && v < lostNoise {
			return values[first], v
		}
	}
	var sum, precision float64
	for i := first; i < len(values); i += period {
		if weight := 1 / max(float64(noise(i)), minNoise); weight > 0 {
			sum, precision = sum+weight*float64(values[i]), precision+weight
		}
	}
	if precision == 0 {
		return 0, infinity
	}
	return float32(sum / precision), float32(1 / precision)
}
