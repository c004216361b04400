package ofdm

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// A detection is a preamble, and the tuning for the header symbols beside it.
type detection struct {
	end    end
	start  int64 // the preamble's first sample
	tuning tuning
}

// detector finds preambles in two steps. Correlating the stream with itself one
// period later is cheap and blind to frequency. Its peaks are then checked
// against the preambles' subcarriers, which gives the frequency and the exact time.
type detector struct {
	*analyser
	lagged   []complex128 // running sums over blocks: x[n+period]·conj(x[n])
	energy   []float64    // and |x[n]|²
	peaks    []float64
	spectrum []complex64
	steps    []complex64
}

const (
	periodBlocks = 16
	// A preamble's side lobes reach two periods away; a peak must top them.
	peakReach = 2*periodBlocks + periodBlocks/4
	// scanMargin is the symbols that scan may read on each side of its range.
	scanMargin = 9
)

// scan returns the preambles that start in [from, to), give or take a block.
func (d *detector) scan(from, to int64) []detection {
	// Noise passes the first step about once in 30,000 periods.
	const threshold = 3.2
	block := int64(d.period() / periodBlocks)
	first := (from+block<<32)/block - 1<<32 - peakReach // rounds down when negative too
	n := int((to+block<<32)/block-1<<32-first) + peakReach
	d.correlate(first*block, n+preamblePeriods*periodBlocks)

	d.peaks = d.peaks[:0]
	for b := range n {
		c := d.correlation(b)
		d.peaks = append(d.peaks, real(c)*real(c)+imag(c)*imag(c))
	}
	var found []detection
	for b := peakReach; b < n-peakReach; b++ {
		power := (d.energy[b+preamblePeriods*periodBlocks] - d.energy[b]) / float64(preamblePeriods*d.period())
		noise := power * power * float64((preamblePeriods-1)*d.period())
		if d.peaks[b] <= threshold*threshold*noise || d.peaks[b] < slices.Max(d.peaks[b-peakReach:b+peakReach]) {
			continue
		}
		fraction := cmplx.Phase(d.correlation(b)) / (2 * math.Pi)
		if s, ok := d.identify((first+int64(b))*block, fraction); ok {
			found = append(found, s)
		}
	}
	return found
}

func (d *detector) correlate(from int64, blocks int) {
	block := d.period() / periodBlocks
	x := d.in.slice(from, blocks*block+d.period())
	d.lagged, d.energy = append(d.lagged[:0], 0), append(d.energy[:0], 0)
	for b := range blocks {
		var lagged complex64
		var energy float32
		later := x[b*block+d.period():][:block]
		for i, v := range x[b*block:][:block] {
			lagged += dsp.MulConj(later[i], v)
			energy += dsp.Power(v)
		}
		d.lagged = append(d.lagged, d.lagged[b]+complex128(lagged))
		d.energy = append(d.energy, d.energy[b]+float64(energy))
	}
}

// correlation is large if a preamble starts at block b, and its angle is then the
// carrier's turn over one period.
func (d *detector) correlation(b int) (sum complex128) {
	for i := range preamblePeriods - 1 {
		part := d.lagged[b+(i+1)*periodBlocks] - d.lagged[b+i*periodBlocks]
		if preambleSigns[i] != preambleSigns[i+1] {
			part = -part
		}
		sum += part
	}
	return sum
}

// identify tries both preambles at every whole subcarrier of offset, with I and Q
// either way round. fraction is the rest of the offset, in subcarriers.
func (d *detector) identify(start int64, fraction float64) (detection, bool) {
	best, found := 20.0, false // noise scores 1 on average, and this once in 5·10⁸
	var s detection
	for _, swapped := range []bool{false, true} {
		if swapped {
			fraction = -fraction
		}
		d.fold(start, fraction, swapped)
		for _, e := range []end{lead, tail} {
			m := preambleMask(e)
			shift, score := d.bestShift(&m)
			if score <= best {
				continue
			}
			best, found = score, true
			at := float64(start) + d.preambleDelay(&m, shift)
			s = detection{e, int64(at), tuning{frequency: (float64(shift) + fraction) / float64(d.period()), swapped: swapped}}
			if s.tuning.at = at + float64(prefix*d.over); e == lead {
				s.tuning.at += float64(preambleLength * d.over)
			} else {
				s.tuning.at -= float64(d.symbols(headerSymbols))
			}
		}
	}
	return s, found
}

// fold averages the preamble's periods into a spectrum of mean power 1 or less,
// and takes the product of each bin with the one below, which a delay turns
// alike everywhere.
func (d *detector) fold(start int64, fraction float64, swapped bool) {
	clear(d.bins)
	for i, sign := range preambleSigns {
		phase := fraction*float64(i) + float64(1-sign)/4
		d.add(start+int64(i*d.period()), phase, fraction/float64(d.period()), swapped)
	}
	d.fft.Coefficients(d.bins, d.bins)
	var mean float64 // of the magnitudes, which a strong tone sways less
	for _, v := range d.bins {
		mean += cmplx.Abs(v) / float64(len(d.bins))
	}
	d.spectrum, d.steps = d.spectrum[:0], d.steps[:0]
	for _, v := range d.bins {
		limited := max(cmplx.Abs(v), 2*float64(d.over)*mean, math.SmallestNonzeroFloat32)
		d.spectrum = append(d.spectrum, complex64(complex(real(v)/limited, imag(v)/limited)))
	}
	for k, v := range d.spectrum {
		d.steps = append(d.steps, dsp.MulConj(v, d.spectrum[(k-1)&(len(d.bins)-1)]))
	}
}

func (d *detector) bestShift(m *mask) (best int, score float64) {
	var signs [subcarriers]float32
	for c := 1; c < subcarriers; c++ {
		signs[c] = m.sign(c) * m.sign(c-1)
	}
	for shift := -d.maxShift; shift <= d.maxShift; shift++ {
		var sum complex64
		var energy float32
		for c := 1; c < subcarriers; c++ {
			step := d.steps[(bin(c)+shift)&(len(d.steps)-1)]
			sum += dsp.Scale(step, signs[c])
			energy += dsp.Power(step)
		}
		if s := float64(dsp.Power(sum) / energy); s > score {
			best, score = shift, s
		}
	}
	return best, score
}

// preambleDelay returns the mean delay of the folded preamble, in samples. Subcarriers
// one apart give it without ambiguity, and four apart four times as exactly.
func (d *detector) preambleDelay(m *mask, shift int) float64 {
	var channel symbol
	for c := range channel {
		channel[c] = d.spectrum[(bin(c)+shift)&(len(d.spectrum)-1)]
	}
	m.apply(&channel)
	var delay float64
	for _, apart := range []int{1, 4} {
		slope := complex64(dsp.Dot(channel[apart:], channel[:]))
		known := dsp.Turn(-delay * float64(apart) / float64(d.period()))
		delay += d.delay(dsp.MulConj(slope, known), apart)
	}
	return delay
}
