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
	n                                     int
	received, noise, prior, values, guess [2 * spreadBlock]float32
	least, most, mean                     float32 // of noise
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
	values, prior, guess := d.values[:d.n], d.prior[:d.n], d.guess[:d.n]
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
	var doubt float32 // variance of the error in guess
	for _, v := range prior {
		doubt += v
	}
	doubt = max(doubt/float32(d.n), minNoise)
	clear(guess)
	before := infinity
	for iteration := 1; ; iteration++ {
		noise = d.correct(doubt)
		unmix(values)
		if iteration == maxIterations || noise > before*(1-settled) {
			return values, noise
		}
		before = noise
		doubt = d.predict(noise)
		mix(guess)
	}
}

// correct sets values to guess corrected by what was received, without bias,
// and returns the variance of their error.
func (d *despreader) correct(doubt float32) float32 {
	values, guess, received := d.values[:d.n], d.guess[:d.n], d.received[:d.n]
	var trusted, untrusted float32
	for i, v := range d.noise[:d.n] {
		share := 1 / (doubt + v)
		trusted += doubt * share
		untrusted += v * share
		values[i] = doubt * share * (received[i] - guess[i])
	}
	scale := float32(d.n) / trusted
	for i, g := range guess {
		values[i] = g + scale*values[i]
	}
	return max(doubt*untrusted/trusted, minNoise)
}

// predict sets guess to what the priors add to values, and returns the variance
// of its error.
func (d *despreader) predict(noise float32) float32 {
	values, guess := d.values[:d.n], d.guess[:d.n]
	var kept, shrunk float32
	for i, v := range d.prior[:d.n] {
		share := 1 / (v + noise)
		kept += v * share
		shrunk += noise * share
		guess[i] = noise * share
	}
	scale := float32(d.n) / shrunk
	for i, v := range values {
		guess[i] = v * (1 - scale*guess[i])
	}
	return max(noise*kept/shrunk, minNoise)
}
