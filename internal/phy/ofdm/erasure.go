package ofdm

import (
	"math"
	"sync"

	"github.com/sirencast/sirencast/internal/phy/waveform"
)

// erasure is the share of a frame's signal that the front end took out with other signals.
type erasure struct {
	notched *[subcarriers]float32 // nil for none
	blanked [frameSymbols]float32
}

// kept returns the share of a cell's amplitude that is left, and the power, against the
// signal's, that the loss scatters into it from other cells.
func (e *erasure) kept(symbol, subcarrier int) (gain, scattered float32) {
	lost := e.blanked[symbol]
	if e.notched != nil {
		lost = min(lost+e.notched[subcarrier], 1)
	}
	return 1 - lost, lost * (1.05 - lost)
}

// spoilt reports a subcarrier whose pilots say too little of the channel and the noise.
func (e *erasure) spoilt(subcarrier int) bool {
	return e.notched != nil && e.notched[subcarrier] > 0.01
}

// leakage[d] is the share of a subcarrier's spectrum that lies over d bins of the notcher
// above its middle.
var leakage = sync.OnceValue(func() []float32 {
	beyond := make([]float32, 64*notchBins/fftSize)
	const perSubcarrier = notchBins / fftSize
	left := 0.5
	for d := range beyond {
		x := math.Pi * (float64(d) + 0.5) / perSubcarrier
		beyond[d], left = float32(left), left-math.Pow(math.Sin(x)/x, 2)/perSubcarrier
	}
	return beyond
})

func leakageAbove(bins int) float32 {
	beyond := leakage()
	if bins < 0 {
		return 1 - beyond[min(-bins, len(beyond)-1)]
	}
	return beyond[min(bins, len(beyond)-1)]
}

// blankedShare returns that of the time between two samples.
func (f *frontEnd) blankedShare(from, to float64) float64 {
	return f.blanker.Share(from/f.ratio, to/f.ratio) + f.second.Share(from, to)
}

// forget drops the notes before a sample.
func (f *frontEnd) forget(keep int64) {
	f.blanker.Forget(float64(keep) / f.ratio)
	f.second.Forget(float64(keep))
	f.notcher.Forget(float64(keep))
}

// notcherBin returns where a signal's middle is among the notcher's bins, and which way its
// frequencies run there.
func (f *frontEnd) notcherBin(t tuning) (middle float64, direction int) {
	if direction = 1; t.swapped {
		direction = -1
	}
	return (0.5 + float64(direction)*t.frequency) * float64(f.notcher.Bins), direction
}

// erasure returns that of the frame at t.
func (f *frontEnd) erasure(t tuning) (e erasure) {
	step := float64(f.symbols(1))
	for i := range e.blanked {
		at := t.at + float64(i)*step
		e.blanked[i] = float32(f.blankedShare(at-float64(prefix*f.over), at+float64(f.period())))
	}
	middle, direction := f.notcherBin(t)
	centre, hop := t.at+2*step, float64(f.notcher.Bins/2)
	for _, n := range f.notcher.Within(centre-hop, centre+hop) {
		if e.notched == nil {
			e.notched = new([subcarriers]float32)
		}
		weight := float32(1 - math.Abs(float64(n.At)-centre)/hop)
		for _, band := range n.Bands {
			for c := range e.notched {
				at := int(middle+1) + direction*bin(c)*notchBins/fftSize
				e.notched[c] += weight * (leakageAbove(band.First-at) - leakageAbove(band.End-at))
			}
		}
	}
	return e
}

// removed sums up what was taken out between two samples, around a signal at t.
func (f *frontEnd) removed(from, to float64, t tuning) waveform.Removed {
	middle, direction := f.notcherBin(t)
	return f.notcher.Removed(from, to, middle, float64(direction)*f.rate/float64(f.notcher.Bins), f.blankedShare(from, to))
}
