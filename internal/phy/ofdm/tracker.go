package ofdm

import (
	"math"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// tracker follows a burst frame by frame. It keeps the window on the symbols and
// the subcarriers on their bins, and notices when the signal breaks off. Exact
// gains and phases are left to the equaliser, which sees both past and future.
//
// The weaker the signal, the longer its loops average.
type tracker struct {
	*analyser
	front *frontEnd
	tuning
	phase float64 // of the carrier at tuning.at, in cycles
	drift float64 // samples by which a symbol is longer than it should be

	reference    pilots  // the channel as last seen, averaged, of length 1
	turned, slid float64 // by which the reference has moved in all: cycles, and cycles a bin
	seen         int     // frames that it has been held against, and 1
	given        bool    // it started from a better one than its first frame
	usual        float64 // the running mean of agreement
	cusum        float64 // the CUSUM of how far agreement falls short
	suspect      int     // the latest frames that have added to it

	frames []frame // read and not yet equalised
}

// Agreement is Fisher's transform of the correlation between a frame's pilots and the
// reference, which has a spread of about 0.09 at every SNR.
const (
	// Below weakAgreement, which is about −2 dB, one frame makes a poor reference, and its
	// phase too must agree, or noise would seem to.
	weakAgreement  = 0.7
	leastAgreement = 0.16 // about −16 dB
)

func agreementAt(snr float64) float64 { return math.Asinh(math.Sqrt(snr)) }

// snr returns that of a cell, as a ratio.
func (t *tracker) snr() float64 { return math.Pow(math.Sinh(max(t.usual, leastAgreement)), 2) }

func (t *tracker) restart(at tuning) {
	*t = tracker{analyser: t.analyser, front: t.front, tuning: at, frames: t.frames[:0]}
}

// resume is restart with a reference for a weak signal, whose phase may have changed.
func (t *tracker) resume(at tuning, reference *pilots, agreement float64) {
	if t.restart(at); agreement < weakAgreement {
		t.reference, t.usual, t.given = *reference, agreement, true
		normalise(&t.reference)
	}
}

// needs returns the sample up to which the next frame reads.
func (t *tracker) needs() int64 { return int64(t.at) + t.symbols(frameSymbols) }

// slack is how far agreement may fall short for ever.
func (t *tracker) slack() float64 { return min(0.25, max(t.usual, leastAgreement)/2) }

// broken reports that the last t.suspect frames are not the signal that was
// being followed: a gap, a slip, a retune or a collision.
func (t *tracker) broken() bool { return t.cusum > 0.0875/t.slack() }

// next reads one frame.
func (t *tracker) next(maskOf func(symbol int) mask) {
	t.frames = append(t.frames, frame{first: t.symbol, erasure: t.front.erasure(t.tuning)})
	f := &t.frames[len(t.frames)-1]
	for i := range f.symbols {
		f.read[min(i, 1)] = place{t.at, t.phase}
		t.demodulate(&f.symbols[i], t.tuning, t.phase)
		m := maskOf(t.symbol)
		m.apply(&f.symbols[i])
		t.symbol++
		t.move(float64(t.symbols(1)) + t.drift)
	}
	p := f.pilots()
	limit(&p)
	normalise(&p)
	match := complex64(dsp.Dot(p[:], t.reference[:]))
	switch {
	case t.seen > 0:
		if weak := t.usual < weakAgreement; t.trust(match) || weak {
			t.steer(&p, match)
		}
	case t.given:
		t.seen = 1
		t.shift(dsp.Cycles(match), 0)
	default:
		t.reference, t.seen = p, 1
	}
	f.turn = dsp.Turn(t.turned)
	f.signal = place{(f.read[0].at+f.read[1].at)/2 - t.slid*float64(t.period()), (f.read[0].phase+f.read[1].phase)/2 + t.turned}
}

func (t *tracker) move(samples float64) {
	t.at += samples
	t.phase += t.frequency * samples
}

// trust is the CUSUM lock detector: it tests how well a frame matches the reference.
func (t *tracker) trust(match complex64) bool {
	const (
		best      = 0.985
		unsettled = 0.44 // noise alone agrees to about 0.11 in magnitude, and −7 dB to 0.3
	)
	correlation, least := float64(dsp.Abs(match)), unsettled
	if t.usual < weakAgreement && (t.given || t.seen > 8) {
		correlation, least = float64(real(match)), leastAgreement
	}
	agreement := math.Atanh(min(max(correlation, -best), best))
	expected := max(t.usual, least)
	t.cusum = max(0, t.cusum+expected-min(0.25, expected*0.57)-agreement)
	if t.cusum > 0 {
		t.suspect++
		// A lasting small fall is a fade, and becomes the usual.
		t.usual += min(0.1, t.snr()/4) * (agreement - t.usual)
		return false
	}
	t.suspect = 0
	t.usual += max(1/t.memory(), min(0.2, t.snr()/2)) * (agreement - t.usual)
	return true
}

// memory is how many frames' worth the reference holds.
func (t *tracker) memory() float64 {
	const preamble = 40
	if t.given {
		return float64(t.seen) + preamble
	}
	return float64(t.seen)
}

// gains returns the shares of an error that go to a loop's position and to its speed. They
// start as those of a straight line fitted to n frames.
func (t *tracker) gains(n float64) (position, speed float64) {
	if !t.given && t.usual >= weakAgreement {
		return 1, max(1/float64(t.seen), 0.1)
	}
	least := min(max(t.snr(), 0.12), 1)
	return max(min(2*(2*n-1)/(n*(n+1)), 1), least), max(min(6/(n*(n+1)), 1), least*least*(0.25-0.15*least))
}

// steer measures how far the channel has turned and slid since the last frame,
// and corrects the frequency and the clock by a part of that.
func (t *tracker) steer(p *pilots, match complex64) {
	const maxDrift = 1e-3
	var centre, spread, moment float64 // of the reference's power over the bins
	for m, r := range t.reference {
		centre += float64(dsp.Power(r)) * pilotBin(m)
	}
	common, size := dsp.Unit(match), float64(dsp.Abs(match))
	turn := dsp.Cycles(match)
	if t.given && t.usual < weakAgreement { // one frame's angle and size are unsure
		size = math.Tanh(max(t.usual, leastAgreement))
		common, turn = 1, float64(imag(match))/size/(2*math.Pi)
	}
	for m, r := range t.reference {
		k := pilotBin(m) - centre
		spread += float64(dsp.Power(r)) * k * k
		moment += float64(imag(dsp.MulConj(dsp.MulConj(p[m], r), common))) * k
	}
	slope := moment / (max(spread, 1)*size*2*math.Pi + 1e-30) // cycles a bin
	turn -= slope * centre

	// A preamble has given the frequency about as well as two frames would. Clocks are taken
	// to agree to about 100 ppm until the pilots say otherwise.
	frames := float64(t.seen)
	turnShare, frequencyShare := t.gains(frames + 2)
	slopeShare, driftShare := t.gains(frames + max(1, math.Cbrt(5/t.snr())))
	t.frequency += frequencyShare * turn / float64(t.symbols(frameSymbols))
	limit := maxDrift * float64(t.symbols(1))
	t.drift = max(-limit, min(limit, t.drift-driftShare*slope*float64(t.period())/frameSymbols))

	t.seen++
	t.shift(turnShare*turn, slopeShare*slope)
	share := float32(max(1/t.memory(), min(0.25, t.snr()/4)))
	scale := float32(1)
	if t.given { // the reference is clean, and a frame of length 1 holds only so much of it
		scale = float32(1 / math.Tanh(max(t.usual, leastAgreement)))
	}
	for m, r := range t.reference {
		t.reference[m] = r + dsp.Scale(dsp.Scale(p[m], scale)-r, share)
	}
	normalise(&t.reference)

	// Fading moves the mean delay; the window creeps after it.
	if delay := t.delay(t.reference.slope(), pilotStride); math.Abs(delay) > 2.5*float64(t.over) {
		creep := math.Copysign(0.02*float64(t.over), delay)
		t.move(creep)
		t.shift(0, creep/float64(t.period()))
	}
}

// shift turns the reference by so many cycles, and so many more for each bin.
func (t *tracker) shift(turn, slope float64) {
	t.turned, t.slid = t.turned+turn, t.slid+slope
	const half = framePilots / 2 // the empty subcarrier lies between
	for _, first := range [...]int{0, half} {
		dsp.Spin(t.reference[first:][:half], dsp.Turn(turn+slope*pilotBin(first)), slope*pilotStride)
	}
}

func pilotBin(m int) float64 { return float64(bin(pilotSubcarrier(m))) }

// limit keeps a few pilots that another signal has hit from outweighing the rest.
func limit(p *pilots) {
	var powers [framePilots]float32
	for m, v := range p {
		powers[m] = dsp.Power(v)
	}
	most := 6 * dsp.Median(powers[:])
	for m, v := range p {
		if power := dsp.Power(v); power > most {
			p[m] = dsp.Scale(v, most/power)
		}
	}
}

func normalise(p *pilots) {
	if energy := dsp.Energy(p[:]); energy > 0 {
		for m, v := range p {
			p[m] = dsp.Scale(v, float32(1/math.Sqrt(energy)))
		}
	}
}
