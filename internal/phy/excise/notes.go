package excise

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/sirencast/sirencast/internal/phy/waveform"
	"github.com/sirencast/sirencast/radio"
)

const never = 1 << 52 // a sample

func within[T Blank | Notches](notes []T, from, to float64, at func(T) int64) []T {
	index := func(sample float64) int {
		return sort.Search(len(notes), func(i int) bool { return at(notes[i]) >= int64(sample) })
	}
	return notes[index(from):index(max(from, to))]
}

func (b *Blanker) within(from, to float64) []Blank {
	return within(b.Blanked, from, to, func(b Blank) int64 { return b.At })
}

// Share returns that of the time between two samples which was blanked.
func (b *Blanker) Share(from, to float64) (share float64) {
	for _, blank := range b.within(from, to) {
		share += float64(blank.Samples) / (to - from)
	}
	return share
}

// Forget drops the notes before a sample.
func (b *Blanker) Forget(keep float64) { b.Blanked = b.within(keep, never) }

// Within returns the notes between two samples.
func (n *Notcher) Within(from, to float64) []Notches {
	return within(n.Notched, from, to, func(n Notches) int64 { return n.At })
}

// Forget drops the notes before a sample.
func (n *Notcher) Forget(keep float64) { n.Notched = n.Within(keep, never) }

// Removed sums up what was taken out between two samples, with the share of that time that
// was blanked. The signal's middle is at a bin, and perBin is negative if it is mirrored.
func (n *Notcher) Removed(from, to, middle, perBin, blanked float64) (r waveform.Removed) {
	const mostSignals, leastShare = 8, 0.05
	if blanked >= 1e-4 { // more than the signal's own rare peaks
		r.Blanked = blanked
	}
	spectra := (to - from) / float64(n.Bins/2)
	share, power, moment := make([]float64, n.Bins+1), make([]float64, n.Bins), make([]float64, n.Bins)
	for _, notches := range n.Within(from, to) {
		for _, band := range notches.Bands {
			for i := band.First; i < band.End; i++ {
				share[i] += 1 / spectra
			}
			power[int(band.Centre)] += float64(band.Power) / spectra
			moment[int(band.Centre)] += float64(band.Power*band.Centre) / spectra
		}
	}
	for first := 0; first < n.Bins; first++ {
		end := first + slices.IndexFunc(share[first:], func(s float64) bool { return s < leastShare })
		if total := floats.Sum(power[first:end]); total > 0 {
			centre, width := floats.Sum(moment[first:end])/total-middle, floats.Sum(share[first:end])/slices.Max(share[first:end])
			r.Signals = append(r.Signals, waveform.Signal{Centre: radio.Hz(centre * perBin), Width: radio.Hz(width * math.Abs(perBin)), Level: 10 * math.Log10(total)})
		}
		first = end
	}
	slices.SortFunc(r.Signals, func(a, b waveform.Signal) int { return cmp.Compare(b.Level, a.Level) })
	r.Signals = r.Signals[:min(len(r.Signals), mostSignals)]
	return r
}
