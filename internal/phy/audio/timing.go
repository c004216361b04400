package audio

import (
	"math"
	"slices"
	"sync"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// timing follows a signal through lost and added samples. It correlates the pilots of each slot at
// every lag, and finds the likeliest path of the frames' start through those lags.
type timing struct {
	// lags holds, for each slot's time, the pilots' power over that of noise if the frames start at
	// each sample modulo their length.
	lags    [][frameLength]float32
	path    []int
	profile []tap // of the channel, about the path
}

// tap is a delay, in samples, at which a slot's pilots have some SNR.
type tap struct {
	delay int
	snr   float32
}

// slotTaps holds the matched filter of each slot's pilots.
var slotTaps = sync.OnceValue(func() (taps [frameSlots][]complex64) {
	for r := range frameRows {
		m := mapOf(r)
		for n := range rowLength {
			var v complex64
			for k, c := range m.pilots {
				v += dsp.Scale(dsp.Turn(-float64(bin(c)*(n-prefix))/fftSize), float32(real(m.values[k])))
			}
			taps[r/slotRows] = append(taps[r/slotRows], v)
		}
	}
	for _, t := range taps {
		slices.Reverse(t)
	}
	return taps
})

func newTiming(samples []complex64) *timing {
	const strongest = 40
	x := whiten(samples)
	t := &timing{lags: make([][frameLength]float32, len(x)/slotLength), profile: []tap{{-1, 1.5}, {0, 8}, {1, 1.5}}}
	for slot, taps := range slotTaps() {
		filter := dsp.NewFilter(taps, len(taps)-1)
		for at, v := range filter.Flush(filter.Process(nil, x))[:len(t.lags)*slotLength] {
			t.lags[at/slotLength][modulo(at-slot*slotLength, frameLength)] = dsp.Power(v)
		}
	}
	for s := range t.lags {
		// The noise at a lag is that of the slot's time which starts there.
		var energies [slotLength]float32
		var energy, sum float64
		for i := range 2 * slotLength {
			if at := s*slotLength + i; i >= slotLength {
				energies[i-slotLength] = float32(energy) + 1e-3
				energy -= float64(dsp.Power(x[at-slotLength]))
			}
			if at := s*slotLength + i; at < len(x) {
				energy += float64(dsp.Power(x[at]))
			}
		}
		for i := range t.lags[s] {
			t.lags[s][i] /= max(energies[i%slotLength], 1e-3)
			sum += float64(t.lags[s][i])
		}
		for i, v := range t.lags[s] {
			t.lags[s][i] = min(v*float32(frameLength/(sum+1e-9)), strongest)
		}
	}
	// The first path follows the strongest echo about. The profile around it shows the others.
	for range 3 {
		t.path = trellis{frameLength, 16, 2.5}.bestPath(len(t.lags), t.addEvidence)
		t.learnProfile()
	}
	return t
}

// independent is the share of neighbouring lags that are.
const independent = float32(subcarriers) / fftSize

func (t *timing) addEvidence(slot int, scores []float32) {
	for _, p := range t.profile {
		weight, turn := independent*p.snr/(1+p.snr), modulo(p.delay, frameLength)
		for i, v := range t.lags[slot][turn:] {
			scores[i] += weight * v
		}
		for i, v := range t.lags[slot][:turn] {
			scores[frameLength-turn+i] += weight * v
		}
	}
}

// evidence returns the log-likelihood ratio that there is a signal on the path.
func (t *timing) evidence(slot int) (llr float32) {
	for _, p := range t.profile {
		llr += t.lags[slot][modulo(t.path[slot]+p.delay, frameLength)]*p.snr/(1+p.snr) - float32(math.Log(float64(1+p.snr)))
	}
	return independent * llr
}

// present returns the slots in which there is a signal. A doubtful one is as its neighbours are.
func (t *timing) present() []int {
	const change, surest = 9, 6
	return trellis{2, change, change}.bestPath(len(t.path), func(slot int, scores []float32) { scores[1] += min(max(t.evidence(slot), -surest), surest) })
}

func (t *timing) learnProfile() {
	const reach, leastShare = 24, 0.05
	var means [2*reach + 1]float32
	var slots float32
	for slot, present := range t.present() {
		for i := 0; i < len(means) && present > 0; i++ {
			means[i] += t.lags[slot][modulo(t.path[slot]+i-reach, frameLength)] - 1
		}
		slots += float32(present)
	}
	least := max(3*float32(math.Sqrt(float64(slots))), leastShare*slices.Max(means[:]))
	var profile []tap
	for i, sum := range means {
		if sum > least {
			profile = append(profile, tap{i - reach, sum / slots})
		}
	}
	if profile != nil {
		t.profile = profile
	}
}

// middle returns the delay about which the prefix holds the most of the profile.
func (t *timing) middle() (best float64) {
	least := math.Inf(1)
	for delay := t.profile[0].delay; delay <= t.profile[len(t.profile)-1].delay; delay++ {
		var cost float64
		for _, p := range t.profile {
			off := math.Abs(float64(p.delay - delay))
			cost += float64(p.snr) * (max(off-prefix/2+1, 0) + off*off/200)
		}
		if cost < least {
			best, least = float64(delay), cost
		}
	}
	return best
}

// run is slots between which no samples were lost or added.
type run struct {
	first   int       // slot
	offsets []float64 // of row 0's start, in samples; one for each slot
}

// runs cuts the path at its jumps, and smooths the parts. It also returns their slope.
func (t *timing) runs() (runs []run, stretch float64) {
	s := newSeries(len(t.path), make([]bool, len(t.path)))
	present, offset := t.present(), 0
	for i, state := range t.path {
		move := modulo(state-offset+frameLength/2, frameLength) - frameLength/2
		offset += move
		s.values[i], s.weights[i], s.starts[i] = complex(float64(offset-t.path[0]), 0), float64(present[i])+1e-3, i == 0 || move > 1 || move < -1
	}
	fit, _ := s.smooth(stiffness{2, 0.005})
	var steps float64
	for i, v := range fit {
		if s.starts[i] {
			runs = append(runs, run{first: i})
		} else if present[i] > 0 {
			stretch, steps = stretch+real(v-fit[i-1]), steps+1
		}
		runs[len(runs)-1].offsets = append(runs[len(runs)-1].offsets, real(v)+float64(t.path[0]))
	}
	return runs, stretch / max(steps, 1) / slotLength
}

// start returns where a row of the run starts.
func (r run) start(row int) float64 {
	slot := (float64(row*rowLength)+r.offsets[0])/slotLength - float64(r.first) - 1
	slot = min(max(slot, 0), float64(len(r.offsets)-1))
	before, part := r.offsets[int(slot)], slot-math.Floor(slot)
	return float64(row*rowLength) + before + part*(r.offsets[min(int(slot)+1, len(r.offsets)-1)]-before)
}
