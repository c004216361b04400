package ofdm

import (
	"math"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// tracker follows a burst frame by frame. It keeps the window on the symbols and
// the subcarriers on their bins, and notices when the signal breaks off. Exact
// gains and phases are left to the equaliser, which sees both past and future.
type tracker struct {
	*analyser
	tuning
	phase float64 // of the carrier at tuning.at, in cycles
	drift float64 // samples by which a symbol is longer than it should be

	reference pilots  // the channel as last seen, averaged, of length 1
	turned    float64 // cycles by which the reference has turned in all
	seen      int     // frames in the reference
	usual     float64 // the running mean of agreement
	cusum     float64 // the CUSUM of how far agreement falls short
	suspect   int     // the latest frames that have added to it

	frames []frame // read and not yet equalised
}

func (t *tracker) restart(at tuning) {
	*t = tracker{analyser: t.analyser, tuning: at, frames: t.frames[:0]}
}

// needs returns the sample up to which the next frame reads.
func (t *tracker) needs() int64 { return int64(t.at) + t.symbols(frameSymbols) }

// broken reports that the last t.suspect frames are not the signal that was
// being followed: a gap, a slip or a collision.
func (t *tracker) broken() bool { return t.cusum > 0.35 }

// next reads one frame.
func (t *tracker) next(maskOf func(symbol int) mask) {
	t.frames = append(t.frames, frame{first: t.symbol})
	f := &t.frames[len(t.frames)-1]
	for i := range f.symbols {
		t.demodulate(&f.symbols[i], t.tuning, t.phase)
		m := maskOf(t.symbol)
		m.apply(&f.symbols[i])
		t.symbol++
		t.move(float64(t.symbols(1)) + t.drift)
	}
	p := f.pilots()
	normalise(&p)
	if t.seen == 0 {
		t.reference, t.seen = p, 1
	} else if match := complex64(dsp.Dot(p[:], t.reference[:])); t.trust(match) {
		t.steer(&p, match)
	}
	f.turn = dsp.Turn(t.turned)
}

func (t *tracker) move(samples float64) {
	t.at += samples
	_, t.phase = math.Modf(t.phase + t.frequency*samples)
}

// trust is the CUSUM lock detector: it tests how well a frame matches the reference.
// Fisher's transform gives the match a spread of about 0.09 at every SNR.
func (t *tracker) trust(match complex64) bool {
	const (
		slack = 0.25
		floor = 0.44 // noise alone agrees to about 0.11, and −7 dB to 0.3
		best  = 0.985
	)
	agreement := math.Atanh(min(math.Sqrt(float64(dsp.Power(match))), best))
	t.cusum = max(0, t.cusum+max(t.usual, floor)-slack-agreement)
	if t.cusum > 0 {
		t.suspect++
		// A lasting small fall is a fade, and becomes the usual.
		t.usual += 0.1 * (agreement - t.usual)
		return false
	}
	t.suspect = 0
	t.usual += max(1/float64(t.seen), 0.2) * (agreement - t.usual)
	return true
}

// steer measures how far the channel has turned and slid since the last frame,
// and corrects the frequency and the clock by a part of that.
func (t *tracker) steer(p *pilots, match complex64) {
	const maxDrift = 1e-3
	var centre, spread, moment float64 // of the reference's power over the bins
	for m, r := range t.reference {
		centre += float64(dsp.Power(r)) * pilotBin(m)
	}
	common := unit(match)
	for m, r := range t.reference {
		k := pilotBin(m) - centre
		spread += float64(dsp.Power(r)) * k * k
		moment += float64(imag(dsp.MulConj(dsp.MulConj(p[m], r), common))) * k
	}
	slope := moment / (max(spread, 1) * math.Sqrt(float64(dsp.Power(match))) * 2 * math.Pi) // cycles a bin
	turn := cycles(match) - slope*centre

	gain := max(1/float64(t.seen), 0.1)
	t.turned += turn
	t.frequency += gain * turn / float64(t.symbols(frameSymbols))
	limit := maxDrift * float64(t.symbols(1))
	t.drift = max(-limit, min(limit, t.drift-gain*slope*float64(t.period())/frameSymbols))

	// Fading moves the mean delay; the window creeps after it.
	var creep float64
	if delay := t.delay(t.reference.slope(), pilotStride); math.Abs(delay) > 2.5*float64(t.over) {
		creep = math.Copysign(0.02*float64(t.over), delay)
		t.move(creep)
	}

	t.seen++
	share := float32(max(1/float64(t.seen), 0.25))
	for m, r := range t.reference {
		r = dsp.Mul(r, dsp.Turn(turn+slope*pilotBin(m)))
		t.reference[m] = r + dsp.Scale(p[m]-r, share)
		if creep != 0 {
			t.reference[m] = dsp.Mul(t.reference[m], dsp.Turn(creep*pilotBin(m)/float64(t.period())))
		}
	}
	normalise(&t.reference)
}

func pilotBin(m int) float64 { return float64(bin(pilotSubcarrier(m))) }

func normalise(p *pilots) {
	if energy := dsp.Energy(p[:]); energy > 0 {
		for m, v := range p {
			p[m] = dsp.Scale(v, float32(1/math.Sqrt(energy)))
		}
	}
}
