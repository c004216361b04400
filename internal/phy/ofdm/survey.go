package ofdm

import (
	"cmp"
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// Recognise tests whether a signal of about the given centre and width is this waveform, by
// the rhythm of its cyclic prefixes. It returns its exact width, and the share by which
// that may be off. All frequencies are in cycles a sample.
func Recognise(samples []complex64, centre, width float64) (exact, doubt float64, ok bool) {
	const (
		over        = 2 // samples to a cycle of the width
		period      = over * subcarriers
		mostSymbols = 1000
		leastScore  = 40 // the best that noise gives is about 22
		finalists   = 4
	)
	x := slices.Clone(samples)
	dsp.NewMixer(-centre).Mix(x, x)
	edge := min(0.58*width, 0.49)
	x = dsp.NewResampler(1, over*width, 0.85*edge, edge).Process(nil, x)
	x = loudest(x, mostSymbols*period)
	if len(x) < 16*period {
		return 0, 0, false
	}
	limitPeaks(x)
	// The first harmonic is cheap to search for, and the others confirm it.
	var rhythms []rhythm
	step := 0.4 / float64(len(x))
	for lag := period * 70 / 100; lag <= period*115/100; lag++ {
		rate := func(period float64) float64 { return fftSize / (period * symbolLength) }
		rhythms = append(rhythms, strongestRhythm(x, lag, 1, rate(float64(lag)+0.7), rate(float64(lag)-0.7)+step, step))
	}
	slices.SortFunc(rhythms, func(a, b rhythm) int { return cmp.Compare(b.score, a.score) })
	var best rhythm
	for _, r := range rhythms[:finalists] {
		if r = strongestRhythm(x, r.lag, harmonics, r.rate-1.5*step, r.rate+1.5*step, step/32); r.score > best.score {
			best = r
		}
	}
	// About four deviations, by the Cramér–Rao bound on the frequency of a middle harmonic.
	doubt = 0.5 / (best.rate * float64(len(x)) * math.Sqrt(best.score))
	return best.rate * over * width * subcarriers * symbolLength / fftSize, doubt, best.score > leastScore
}

// loudest returns the stretch of x, of up to n samples, in which a signal is on.
func loudest(x []complex64, n int) []complex64 {
	const block = 2048
	var energies []float64
	for part := range slices.Chunk(x[:len(x)/block*block], block) {
		energies = append(energies, dsp.Energy(part))
	}
	// The best stretch has the most energy for the root of its length, as a matched filter would choose.
	var best float64
	first, end := 0, 0
	for i := range energies {
		var sum float64
		for j, energy := range energies[i:min(len(energies), i+n/block)] {
			if sum += energy; sum/math.Sqrt(float64(j+1)) > best {
				best, first, end = sum/math.Sqrt(float64(j+1)), i, i+j+1
			}
		}
	}
	return x[first*block : end*block]
}

// limitPeaks scales x to a usual power of 1, and keeps clicks from outweighing the rest.
func limitPeaks(x []complex64) {
	sizes := make([]float32, 0, len(x)/16+1)
	for i := 0; i < len(x); i += 16 {
		sizes = append(sizes, dsp.Abs(x[i]))
	}
	usual := dsp.Median(sizes) + 1e-30
	for i, v := range x {
		x[i] = dsp.Scale(v, 1/max(usual, dsp.Abs(v)/3))
	}
}

// rhythm is OFDM symbols whose period is about lag, at a rate in cycles a sample.
type rhythm struct {
	lag         int
	rate, score float64 // noise scores 1 for each harmonic, on average
}

const harmonics = 6

// strongestRhythm searches a range of rates.
func strongestRhythm(x []complex64, lag, harmonics int, from, to, step float64) (best rhythm) {
	block := 64 / min(harmonics, 4)
	products := make([]complex64, (len(x)-lag)/block)
	var mean complex64 // which tones make
	for i := range products {
		products[i] = complex64(dsp.Dot(x[i*block+lag:][:block], x[i*block:]))
		mean += dsp.Scale(products[i], 1/float32(len(products)))
	}
	for i := range products {
		products[i] -= mean
	}
	ones, turns, noise := slices.Repeat([]complex64{1}, len(products)), make([]complex64, len(products)), dsp.Energy(products)+1e-30
	for r := (rhythm{lag: lag, rate: from}); r.rate < to; r.rate, r.score = r.rate+step, 0 {
		for k := 1; k <= harmonics; k++ {
			copy(turns, ones)
			dsp.Spin(turns, 1, r.rate*float64(k*block))
			r.score += float64(dsp.Power(complex64(dsp.Dot(products, turns)))) / noise
		}
		if r.score >= best.score {
			best = r
		}
	}
	return best
}
