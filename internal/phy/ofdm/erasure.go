package ofdm

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/sirencast/sirencast/internal/phy/excise"
	"github.com/sirencast/sirencast/internal/phy/waveform"
	"github.com/sirencast/sirencast/radio"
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

func blanksIn(b *excise.Blanker, from, to float64) []excise.Blank {
	return within(b.Blanked, int64(from), int64(to), func(b excise.Blank) int64 { return b.At })
}

// blankedShare returns that of the time between two samples.
func (f *frontEnd) blankedShare(from, to float64) (share float64) {
	for _, b := range blanksIn(f.blanker, from/f.ratio, to/f.ratio) {
		share += float64(b.Samples) * f.ratio / (to - from)
	}
	for _, b := range blanksIn(f.second, from, to) {
		share += float64(b.Samples) / (to - from)
	}
	return share
}

func (f *frontEnd) notchesIn(from, to float64) []excise.Notches {
	return within(f.notcher.Notched, int64(from), int64(to), func(n excise.Notches) int64 { return n.At })
}

func within[T excise.Blank | excise.Notches](notes []T, from, to int64, at func(T) int64) []T {
	index := func(sample int64) int {
		return sort.Search(len(notes), func(i int) bool { return at(notes[i]) >= sample })
	}
	return notes[index(from):index(max(from, to))]
}

// forget drops the notes before a sample.
func (f *frontEnd) forget(keep int64) {
	const end = 1 << 52
	f.blanker.Blanked, f.second.Blanked = blanksIn(f.blanker, float64(keep)/f.ratio, end), blanksIn(f.second, float64(keep), end)
	f.notcher.Notched = f.notchesIn(float64(keep), end)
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
	for _, n := range f.notchesIn(centre-hop, centre+hop) {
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
func (f *frontEnd) removed(from, to float64, t tuning) (r waveform.Removed) {
	const mostSignals, leastShare = 8, 0.05
	if r.Blanked = f.blankedShare(from, to); r.Blanked < 1e-4 { // the signal's own rare peaks
		r.Blanked = 0
	}
	spectra, bins := (to-from)/float64(f.notcher.Bins/2), f.notcher.Bins
	share, power, moment := make([]float64, bins+1), make([]float64, bins), make([]float64, bins)
	for _, n := range f.notchesIn(from, to) {
		for _, band := range n.Bands {
			for i := band.First; i < band.End; i++ {
				share[i] += 1 / spectra
			}
			power[int(band.Centre)] += float64(band.Power) / spectra
			moment[int(band.Centre)] += float64(band.Power*band.Centre) / spectra
		}
	}
	middle, direction := f.notcherBin(t)
	perBin := f.rate / float64(bins)
	for first := 0; first < bins; first++ {
		end := first + slices.IndexFunc(share[first:], func(s float64) bool { return s < leastShare })
		if total := floats.Sum(power[first:end]); total > 0 {
			centre := float64(direction) * (floats.Sum(moment[first:end])/total - middle)
			r.Signals = append(r.Signals, waveform.Signal{
				Centre: radio.Hz(centre * perBin), Width: radio.Hz(floats.Sum(share[first:end]) / slices.Max(share[first:end]) * perBin), Level: 10 * math.Log10(total),
			})
		}
		first = end
	}
	slices.SortFunc(r.Signals, func(a, b waveform.Signal) int { return cmp.Compare(b.Level, a.Level) })
	r.Signals = r.Signals[:min(len(r.Signals), mostSignals)]
	return r
}
