package audio

import (
	"math"
	"math/bits"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/excise"
	"github.com/sirencast/sirencast/internal/phy/waveform"
)

// maxShift is how far from its place a signal is still found, in subcarriers.
const maxShift = 13

// lane is one channel of the sound, brought to 0 Hz and baseRate, and free of clicks and whistles.
type lane struct {
	mixer     *dsp.Mixer
	resampler *dsp.Resampler
	blanker   *excise.Blanker
	notcher   *excise.Notcher

	start   int // of samples[0] in the stream
	samples []complex64
	scratch [3][]complex64
}

const notchBins, notchGroup = 2048, 64

func newLane(rate float64) *lane {
	const pass = (subcarriers/2 + maxShift - 1) * spacing
	const groups = notchBins / notchGroup
	return &lane{
		mixer: dsp.NewMixer(-centre / rate), resampler: dsp.NewResampler(rate, baseRate, pass, baseRate-pass), blanker: excise.NewBlanker(16),
		// Emphasis that was left in and a loudspeaker's resonances are no other signals.
		notcher: excise.NewNotcher(excise.Layout{Bins: notchBins, Group: notchGroup, Width: groups * subcarriers / fftSize, First: 2, End: groups - 2, Ripple: 100}),
	}
}

// add takes the sound that pick finds in some samples.
func (l *lane) add(samples []complex64, pick func(complex64) float32) {
	const largest = 1e6 // so that sums of fourth powers stay finite
	x := l.scratch[0][:0]
	for _, sample := range samples {
		v := pick(sample)
		if !(v > -largest && v < largest) {
			v = 0
		}
		x = append(x, complex(v, 0))
	}
	l.mixer.Mix(x, x)
	l.scratch[0], l.scratch[1] = x, l.resampler.Process(l.scratch[1][:0], x)
	l.scratch[2] = l.blanker.Process(l.scratch[2][:0], l.scratch[1])
	l.samples = l.notcher.Process(l.samples, l.scratch[2])
}

func (l *lane) flush() {
	last := l.blanker.Flush(l.blanker.Process(nil, l.resampler.Flush(nil)))
	l.samples = l.notcher.Flush(l.notcher.Process(l.samples, last))
}

func (l *lane) end() int { return l.start + len(l.samples) }

func (l *lane) slice(from, to int) []complex64 { return l.samples[from-l.start : to-l.start] }

// forget allows what came before a sample to be dropped.
func (l *lane) forget(keep int) {
	if n := keep - l.start; n > len(l.samples)/2 {
		l.samples, l.start = slices.Clone(l.samples[n:]), keep
		l.blanker.Forget(float64(keep))
		l.notcher.Forget(float64(keep))
	}
}

// removed sums up what was taken out between two samples, around a signal.
func (l *lane) removed(from, to float64, t tuning) waveform.Removed {
	const perBin = float64(baseRate) / notchBins
	middle := t.sign() * (t.offset - spacing/2) / perBin
	return l.notcher.Removed(from, to, notchBins/2+middle, t.sign()*perBin, l.blanker.Share(from, to))
}

// whiten returns x with whatever stands out in frequency or in time brought down to the usual
// level. That spoils the cells, but lets the pilots be found beside other signals.
func whiten(x []complex64) []complex64 {
	n := max(1<<bits.Len(uint(len(x))), fftSize)
	fft, y := dsp.NewFFT(n), append(slices.Clone(x), make([]complex64, n-len(x))...)
	fft.Forward(y)
	level(y, n/fftSize, 1.5)
	fft.Inverse(y)
	level(y[:len(x)], rowLength, 2)
	return y[:len(x)]
}

// level scales blocks of x so that the median one has an energy of 1, and none over most.
func level(x []complex64, block int, most float64) {
	var energies []float64
	for part := range slices.Chunk(x, block) {
		var energy float64
		for _, v := range part {
			energy += power(complex128(v))
		}
		energies = append(energies, energy)
	}
	if len(energies) == 0 {
		return
	}
	// Over half of them may be silent.
	usual := max(median(energies), slices.Max(energies)*1e-5, 1e-30)
	for i, v := range x {
		x[i] = dsp.Scale(v, float32(1/math.Sqrt(max(usual, energies[i/block]/most))))
	}
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
