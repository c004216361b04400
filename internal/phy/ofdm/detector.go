package ofdm

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// A detection is a preamble or a postamble.
type detection struct {
	end       end
	start     float64 // its first sample
	frequency float64 // cycles a sample, after undoing a swap
	swapped   bool
	score     float64 // its energy over the noise's; noise alone scores 1 on average
	energy    float64
	snr       float64 // of a cell, as a ratio
	channel   symbol  // with the noise taken out, at a carrier phase of 0 at start
}

// header returns the tuning for the first symbol of the header beside a detection.
func (s *detection) header(g grid, symbols int) tuning {
	t := tuning{at: s.start + float64((prefix+preambleLength)*g.over), frequency: s.frequency, swapped: s.swapped}
	if s.end == tail {
		t.at -= float64(preambleLength*g.over) + float64(g.symbols(symbols))
	}
	return t
}

// detector finds preambles in three steps, each of which costs more and passes less.
// Correlating the stream with itself whole periods later is blind to frequency. Its peaks
// are folded into one period, in which products of neighbouring bins rank the carrier
// offsets whatever the delay. The best of those get a matched filter.
type detector struct {
	*analyser
	// Running sums over blocks of x[n+k·period]·conj(x[n]), for each lag k.
	lagged    [preamblePeriods][]complex128
	peaks     []peak
	spectrum  []complex64
	products  [rankLags][]complex64
	templates [2]preambleTemplate
	ranked    []hypothesis
}

type peak struct{ height, fraction float32 }

// preambleTemplate is a preamble's bins, with the empty one, and their products.
type preambleTemplate struct {
	bins     [subcarriers + 1]complex64
	products [rankLags][]complex64
}

type hypothesis struct {
	end     end
	shift   int // subcarriers
	swapped bool
	score   float64
}

const (
	periodBlocks = 8
	rankLags     = 2
	fractions    = 12 // of a subcarrier, that the first step tries
	// scanMargin is the symbols that scan may read on each side of its range.
	scanMargin = 12

	// Noise passes the first step in about one period of six, and the last about once an hour.
	peakThreshold = 2.1
	matchedTries  = 8
	coarseScore   = 15
	sureScore     = 26
	// expectedScore is enough where the time and the frequency are known.
	expectedScore = 13
)

func newDetector(a *analyser) *detector {
	d := &detector{analyser: a}
	for e := range d.templates {
		t, m := &d.templates[e], preambleMask(end(e))
		for c := range subcarriers {
			t.bins[bin(c)+subcarriers/2] = complex(m.sign(c), 0)
		}
		for k := range t.products {
			t.products[k] = lagProducts(nil, t.bins[:], k+1)
		}
	}
	return d
}

func lagProducts(dst, x []complex64, lag int) []complex64 {
	dst = resize(dst, len(x)-lag)
	for i, v := range x[lag:] {
		dst[i] = dsp.MulConj(v, x[i])
	}
	return dst
}

// scan returns the first preamble that starts in [from, to), give or take its length.
func (d *detector) scan(from, to int64) (best *detection) {
	const reach = periodBlocks / 2
	block := int64(d.period() / periodBlocks)
	first := (from+block<<32)/block - 1<<32 - reach // rounds down when negative too
	n := int((to+block<<32)/block - 1<<32 - first)
	d.findPeaks(first*block, n+reach)
	for b := reach; b < n; b++ {
		p := d.peaks[b]
		if p.height < peakThreshold || slices.ContainsFunc(d.peaks[b-reach:b+reach], func(q peak) bool { return q.height > p.height }) {
			continue
		}
		s := d.identify((first+int64(b))*block, float64(p.fraction))
		if s == nil || best != nil && s.energy <= best.energy {
			continue
		}
		if best == nil { // which may be a side lobe of one just ahead
			n = b + preamblePeriods*periodBlocks
			d.findPeaks(first*block, n+reach)
		}
		best = s
	}
	return best
}

var fractionTurns = func() (turns [fractions][preamblePeriods]complex64) {
	for i := range fractions * preamblePeriods {
		turns[i%fractions][i/fractions] = dsp.Turn(float64(i%fractions*(i/fractions)) / fractions)
	}
	return turns
}()

// findPeaks rates n blocks as the start of a preamble, in deviations of what noise gives.
func (d *detector) findPeaks(from int64, n int) {
	const pairs = preamblePeriods * (preamblePeriods - 1) / 2
	block := d.period() / periodBlocks
	x := d.in.slice(from, n*block+preamblePeriods*d.period())
	for lag := range d.lagged {
		sums := d.lagged[lag][:0]
		sums = append(sums, 0)
		for b := range n + (preamblePeriods-lag)*periodBlocks {
			sums = append(sums, sums[b]+dsp.Dot(x[b*block+lag*d.period():][:block], x[b*block:]))
		}
		d.lagged[lag] = sums
	}
	d.peaks = slices.Grow(d.peaks[:0], n)[:n]
	for b := range d.peaks {
		var correlations [preamblePeriods]complex64
		var bound float32
		for lag := 1; lag < preamblePeriods; lag++ {
			for i := range preamblePeriods - lag {
				part := d.lagged[lag][b+(i+1)*periodBlocks] - d.lagged[lag][b+i*periodBlocks]
				correlations[lag] += dsp.Scale(complex64(part), preambleSigns[i]*preambleSigns[i+lag])
			}
			bound += dsp.Abs(correlations[lag])
		}
		power := real(d.lagged[0][b+preamblePeriods*periodBlocks]-d.lagged[0][b]) / float64(preamblePeriods*d.period())
		deviation := float32(power*math.Sqrt(float64(pairs*d.period()/2))) + 1e-30
		if d.peaks[b] = (peak{}); bound < peakThreshold*deviation {
			continue
		}
		for i, turns := range &fractionTurns {
			var sum float32
			for lag := 1; lag < preamblePeriods; lag++ {
				sum += real(dsp.MulConj(correlations[lag], turns[lag]))
			}
			if sum > d.peaks[b].height*deviation {
				d.peaks[b] = peak{sum / deviation, float32(i) / fractions}
			}
		}
	}
}

// identify tries both preambles at every whole subcarrier of offset, with I and Q either
// way round. fraction is the rest of the offset, in subcarriers.
func (d *detector) identify(start int64, fraction float64) *detection {
	d.fold(start, fraction)
	d.ranked = d.ranked[:0]
	for _, swapped := range [...]bool{false, true} {
		d.rank(swapped)
		d.mirror()
	}
	slices.SortFunc(d.ranked, func(a, b hypothesis) int { return cmp.Compare(b.score, a.score) })
	best, delay := hypothesis{score: coarseScore}, 0.0
	for _, h := range d.ranked[:min(len(d.ranked), matchedTries)] {
		if score, at := d.match(h); score > best.score {
			best, delay = h, at
			best.score = score
		}
	}
	if best.score == coarseScore {
		return nil
	}
	if best.swapped {
		fraction = -fraction
	}
	s := &detection{end: best.end, start: float64(start) + delay, frequency: (float64(best.shift) + fraction) / float64(d.period()), swapped: best.swapped}
	if d.measure(s); s.score < sureScore {
		return nil
	}
	return s
}

// expect looks for a preamble within half a period of a sample, at the frequency of another.
func (d *detector) expect(e end, start int64, like *detection) *detection {
	offset := like.frequency * float64(d.period())
	shift := math.Round(offset)
	fraction := offset - shift
	if like.swapped {
		fraction = -fraction
	}
	d.fold(start, fraction)
	score, delay := d.match(hypothesis{end: e, shift: int(shift), swapped: like.swapped})
	if score < expectedScore {
		return nil
	}
	s := &detection{end: e, start: float64(start) + delay, frequency: like.frequency, swapped: like.swapped}
	d.measure(s)
	return s
}

// fold sums a preamble's periods into a spectrum, from the lowest frequency up and with room
// at its ends. No bin stands far above the others, so that a tone cannot sway a score.
func (d *detector) fold(start int64, fraction float64) {
	clear(d.bins)
	for i, sign := range preambleSigns {
		turn := dsp.Scale(dsp.Turn(-fraction*float64(i)), sign)
		for n, x := range d.in.slice(start+int64(i*d.period()), len(d.bins)) {
			d.bins[n] += dsp.Mul(x, turn)
		}
	}
	dsp.Spin(d.bins, 1, -fraction/float64(d.period()))
	d.fft.Forward(d.bins)
	var mean float32
	for _, v := range d.bins {
		mean += dsp.Abs(v) / float32(len(d.bins))
	}
	d.spectrum = resize(d.spectrum, len(d.bins)+1)
	for i := range d.spectrum {
		v := d.bins[(i+len(d.bins)/2)&(len(d.bins)-1)]
		d.spectrum[i] = dsp.Scale(v, 1/max(dsp.Abs(v), 2.5*float32(d.over)*mean, 1e-30))
	}
}

// mirror makes the spectrum that of the samples with I and Q swapped.
func (d *detector) mirror() {
	slices.Reverse(d.spectrum)
	for i, v := range d.spectrum {
		d.spectrum[i] = dsp.Conj(v)
	}
}

// band returns where the spectrum has the bins of a signal that is shifted by so many.
func (d *detector) band(shift int) int {
	return (len(d.bins)-subcarriers)/2 + min(max(shift, -d.maxShift), d.maxShift)
}

func (d *detector) rank(swapped bool) {
	for k := range d.products {
		d.products[k] = lagProducts(d.products[k], d.spectrum, k+1)
	}
	// Noise scores 2 on average. Most of its hypotheses need not be sorted.
	least := 3.5 * dsp.Energy(d.products[0]) * subcarriers / float64(len(d.bins))
	for shift := -d.maxShift; shift <= d.maxShift; shift++ {
		for e := range d.templates {
			var score float64
			for k, template := range d.templates[e].products {
				score += float64(dsp.Power(complex64(dsp.Dot(template, d.products[k][d.band(shift):]))))
			}
			if score > least {
				d.ranked = append(d.ranked, hypothesis{end(e), shift, swapped, score})
			}
		}
	}
}

// match returns a hypothesis's best score over all delays, and that delay in samples.
func (d *detector) match(h hypothesis) (score, delay float64) {
	if h.swapped {
		d.mirror()
		defer d.mirror()
	}
	heard := d.spectrum[d.band(h.shift):][:subcarriers+1]
	clear(d.bins)
	for i, sign := range &d.templates[h.end].bins {
		d.bins[(i-subcarriers/2)&(len(d.bins)-1)] = dsp.Scale(heard[i], real(sign))
	}
	d.fft.Inverse(d.bins)
	var strongest float32
	for i, v := range d.bins {
		if dsp.Power(v) > strongest {
			strongest, delay = dsp.Power(v), float64((i+len(d.bins)/2)%len(d.bins)-len(d.bins)/2)
		}
	}
	return float64(strongest) / (dsp.Energy(heard) + 1e-30), delay
}

// measure sharpens a detection's time and frequency, and sets the rest of it.
func (d *detector) measure(s *detection) {
	var periods [preamblePeriods]symbol
	m, from := preambleMask(s.end), int64(math.Round(s.start))
	for i := range periods {
		d.transform(from+int64(i*d.period()), s.frequency*float64(i*d.period())+float64(1-preambleSigns[i])/4, s.frequency, s.swapped)
		d.subcarriers(&periods[i], 0)
		m.apply(&periods[i])
	}
	var residual, noise float64 // cycles a period; of a cell of the sum
	var sum symbol
	for range 2 {
		sum = symbol{}
		for i := range periods {
			turn := dsp.Turn(-residual * float64(i-preamblePeriods/2))
			for c, v := range &periods[i] {
				sum[c] += dsp.Mul(v, turn)
			}
		}
		s.channel, noise = denoise(&sum)
		var slope, weight float64
		for i := range periods {
			offset := float64(i - preamblePeriods/2)
			match := dsp.MulConj(complex64(dsp.Dot(periods[i][:], s.channel[:])), dsp.Turn(residual*offset))
			slope, weight = slope+offset*float64(imag(match)), weight+offset*offset*dsp.Energy(s.channel[:])/preamblePeriods
		}
		residual += slope / (weight + 1e-30) / (2 * math.Pi)
	}
	s.energy = dsp.Energy(s.channel[:])
	s.score = s.energy / (noise + 1e-30)
	s.snr = s.score / (preamblePeriods * subcarriers)

	// Subcarriers one apart give the mean delay without ambiguity, and four apart four times
	// as exactly.
	var delay float64
	for _, apart := range []int{1, 4} {
		slope := complex64(dsp.Dot(s.channel[apart:], s.channel[:]))
		delay += d.delay(dsp.MulConj(slope, dsp.Turn(-delay*float64(apart)/float64(d.period()))), apart)
	}
	limit := float64(prefix * d.over)
	delay = min(max(delay, -limit), limit)
	s.frequency += min(max(residual, -0.25), 0.25) / float64(d.period())
	s.start = float64(from) + delay
	d.advance(&s.channel, 1, delay)
}

// denoise returns the paths that stand out of a measured channel, one after another as in
// matching pursuit, and the mean power that they leave.
func denoise(measured *symbol) (channel symbol, noise float64) {
	const mostPaths, standsOut = 6, 9
	left, paths := *measured, pathResponses()
	for k := range mostPaths {
		var best complex64
		var path *symbol
		for i := range paths {
			if gain := complex64(dsp.Dot(left[:], paths[i][:])); path == nil || dsp.Power(gain) > dsp.Power(best) {
				best, path = gain, &paths[i]
			}
		}
		if k > 0 && float64(dsp.Power(best)) < standsOut*dsp.Energy(left[:]) {
			break
		}
		for c, v := range path {
			part := dsp.Scale(dsp.Mul(v, best), 1.0/subcarriers)
			channel[c], left[c] = channel[c]+part, left[c]-part
		}
	}
	return channel, dsp.Energy(left[:]) / subcarriers
}

// pathResponses has that of a single path at each quarter of a native sample, within a
// prefix each way.
var pathResponses = sync.OnceValue(func() []symbol {
	paths := make([]symbol, 8*prefix+1)
	for i := range paths {
		for c := range paths[i] {
			paths[i][c] = dsp.Turn(-float64(bin(c)*(i-4*prefix)) / (4 * fftSize))
		}
	}
	return paths
})
