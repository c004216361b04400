package ofdm

import (
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// relocker finds the way back into a burst after a gap of unknown length. The
// cyclic prefixes give the symbols' timing, and the pilots' masks their numbers.
type relocker struct {
	*analyser
	layout  layout
	retunes int // the subcarriers that one may have moved the signal by
	// changes[r] has a bit for each pilot whose sign differs from the same
	// pilot's a frame later.
	changes []uint16
	window  [relockSymbols]symbol
	// products[i][r%frameSymbols] pairs the subcarriers that would be pilots if window
	// symbol i were symbol r with the same subcarriers a frame later.
	products [relockSymbols - frameSymbols][frameSymbols][symbolPilots]complex64
}

const (
	relockSymbols = 24
	relockReach   = 4096 // symbols that a gap may have added or cut
	retuneReach   = 16   // and that a retune may have
	mostRetune    = 12e3 // Hz
)

func newRelocker(d *analyser, l layout) *relocker {
	k := &relocker{analyser: d, layout: l, retunes: min(int(mostRetune/d.rate*float64(d.period())+0.5), d.maxShift), changes: make([]uint16, l.symbols()-frameSymbols)}
	for r := range k.changes {
		now, later := l.mask(r), l.mask(r+frameSymbols)
		for i := range symbolPilots {
			c := firstPilot(r) + i*pilotSpacing
			k.changes[r] |= uint16(now.bit(c)^later.bit(c)) << i
		}
	}
	return k
}

// find looks at the relockSymbols after from, and returns the tuning for the first
// whole frame of the burst among them. last is any earlier tuning of the burst.
func (k *relocker) find(from int64, last tuning) (tuning, bool) {
	t, ok := k.findSymbols(from, last)
	if !ok {
		return tuning{}, false
	}
	step := float64(k.symbols(1))
	expected := last.symbol + int(math.Round((t.at-last.at)/step))
	if !k.findShift(&t, expected) {
		return tuning{}, false
	}

	skip, turn := k.onset(t.symbol)
	skip += -(t.symbol + skip) & (frameSymbols - 1)
	var slope complex64
	for i := skip; i+frameSymbols <= relockSymbols && t.symbol+i < k.layout.symbols(); i += frameSymbols {
		f := frame{symbols: [frameSymbols]symbol(k.window[i:])}
		for j := range f.symbols {
			m := k.layout.mask(t.symbol + i + j)
			m.apply(&f.symbols[j])
		}
		p := f.pilots()
		slope += p.slope()
	}
	limit := float64(prefix * k.over)
	t.symbol += skip
	t.at += float64(skip)*step + max(-limit, min(limit, k.delay(slope, pilotStride)))
	t.frequency += dsp.Cycles(turn) / float64(k.symbols(frameSymbols))
	return t, t.symbol < k.layout.symbols()
}

// findShift fills the window at each whole subcarrier that the signal may have been retuned
// by, until its symbols' numbers are found, and sets those and the frequency in t.
func (k *relocker) findShift(t *tuning, expected int) (ok bool) {
	step, from := float64(k.symbols(1)), t.frequency
	for n := 0; n <= 2*k.retunes && !ok; n++ {
		t.frequency = from + float64(outwards(n))/float64(k.period())
		for i := range k.window {
			at := *t
			at.at += float64(i) * step
			k.demodulate(&k.window[i], at, t.frequency*float64(i)*step)
		}
		reach := retuneReach
		if n == 0 {
			reach = relockReach
		}
		t.symbol, ok = k.findNumber(expected, reach)
	}
	return ok
}

// outwards counts 0, −1, 1, −2, 2 and so on.
func outwards(n int) int { return (n + 1) / 2 * (1 - n%2*2) }

// resume looks for a weak signal that has kept its time and frequency through a fade or a
// gap, by the channel that it had. It returns the tuning for the first frame after from.
func (k *relocker) resume(from int64, c *reception) (tuning, bool) {
	const (
		frames    = relockSymbols / frameSymbols
		threshold = 14 // noise scores 1 on average
	)
	t, step := c.last, float64(k.symbols(1))+c.drift/float64(max(c.frames, 1))
	skip := max(0, int(math.Ceil((float64(from)-t.at)/step/frameSymbols))) * frameSymbols
	t.symbol, t.at = t.symbol+skip, t.at+float64(skip)*step
	var matches [frames]complex64
	var f frame
	for i := range min(frames*frameSymbols, k.layout.symbols()-t.symbol) {
		at, m := t, k.layout.mask(t.symbol+i)
		at.at += float64(i) * step
		k.demodulate(&f.symbols[i%frameSymbols], at, t.frequency*float64(i)*step)
		if m.apply(&f.symbols[i%frameSymbols]); i%frameSymbols == frameSymbols-1 {
			p := f.pilots()
			normalise(&p)
			matches[i/frameSymbols] = complex64(dsp.Dot(p[:], c.reference[:]))
		}
	}
	// The signal resumes at the frame from which on the score is greatest.
	var sum complex64
	best, first := float32(threshold), -1
	for i, match := range slices.Backward(matches[:]) {
		sum += match
		if score := framePilots * dsp.Power(sum) / float32(frames-i); score > best && i < searchSymbols/frameSymbols {
			best, first = score, i
		}
	}
	t.symbol, t.at = t.symbol+first*frameSymbols, t.at+float64(first*frameSymbols)*step
	return t, first >= 0
}

// findSymbols returns the time and frequency of the first symbol after from.
func (k *relocker) findSymbols(from int64, t tuning) (tuning, bool) {
	const threshold = 6 // noise scores 1 on average
	length, guard := int(k.symbols(1)), prefix*k.over
	x := k.in.slice(from-int64(guard), relockSymbols*length+k.period())
	folded := make([]complex64, length)
	var mean complex64 // what a steady tone adds everywhere
	for r := range relockSymbols {
		now, later := x[r*length:], x[r*length+k.period():]
		for i := range folded {
			folded[i] += dsp.MulConj(later[i], now[i])
		}
	}
	for _, v := range folded {
		mean += dsp.Scale(v, 1/float32(length))
	}
	var energy float64
	for i := range folded {
		folded[i] -= mean
		energy += float64(dsp.Power(folded[i]))
	}
	var peak complex64
	for start := range folded {
		var sum complex64
		for i := range guard {
			sum += folded[(start+i)%length]
		}
		if dsp.Power(sum) > dsp.Power(peak) {
			peak, t.at = sum, float64(from+int64(start))
		}
	}
	if t.swapped {
		peak = complex(real(peak), -imag(peak))
	}
	period := float64(k.period())
	t.frequency += dsp.Cycles(dsp.MulConj(peak, dsp.Turn(t.frequency*period))) / period
	return t, float64(dsp.Power(peak)) > threshold*energy*float64(guard)/float64(length)
}

// findNumber returns the number of the window's first symbol.
func (k *relocker) findNumber(expected, reach int) (number int, ok bool) {
	const (
		likely  = 18 // a wrong number scores 1 on average, and this once in 7·10⁷
		certain = 40
	)
	var energy [frameSymbols]float64
	total := dsp.Energy(k.window[0][:]) + dsp.Energy(k.window[relockSymbols/2][:]) + dsp.Energy(k.window[relockSymbols-1][:])
	for i := range k.products {
		for r := range frameSymbols {
			for j := range symbolPilots {
				c := firstPilot(r) + j*pilotSpacing
				product := dsp.Scale(dsp.MulConj(k.window[i+frameSymbols][c], k.window[i][c]), float32(1/total))
				k.products[i][r][j] = product
				energy[(r-i)&(frameSymbols-1)] += float64(dsp.Power(product))
			}
		}
	}
	// The leading header's masks are the same in every burst, and prove nothing.
	lowest, highest := k.layout.header()-len(k.products)+1, k.layout.bodyEnd()-1
	expected = max(lowest, min(highest, expected))
	best := float64(likely)
	for n := 0; n <= 2*reach && best < certain; n++ {
		r := expected + outwards(n)
		if r < lowest || r > highest {
			continue
		}
		var sum complex64
		for i := range k.products {
			sum += k.evidence(i, r+i)
		}
		if score := float64(dsp.Power(sum)) / energy[r&(frameSymbols-1)]; score > best {
			best, number, ok = score, r, true
		}
	}
	return number, ok
}

// evidence is large if window symbol i is symbol r, and its angle is then the
// carrier's turn over one frame.
func (k *relocker) evidence(i, r int) (sum complex64) {
	if r < k.layout.header() || r >= len(k.changes) {
		return 0
	}
	changes := k.changes[r]
	for j, product := range &k.products[i][r%frameSymbols] {
		sum += dsp.Scale(product, float32(1-2*int(changes>>j&1)))
	}
	return sum
}

// onset returns the window symbol at which the burst most likely resumes, and the
// evidence from there on.
func (k *relocker) onset(number int) (skip int, evidence complex64) {
	var sum complex64
	var best float32
	for i := len(k.products) - 1; i >= 0; i-- {
		sum += k.evidence(i, number+i)
		if score := dsp.Power(sum) / float32(len(k.products)-i); score > best {
			best, skip, evidence = score, i, sum
		}
	}
	return skip, evidence
}
