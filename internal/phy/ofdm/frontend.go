package ofdm

import (
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/excise"
)

// SearchWidth is how far from its place a signal is still found, in Hz: two
// boards 40 ppm apart at 2.45 GHz, and a margin. Wide signals get 11% of their
// bandwidth, which costs nothing.
func SearchWidth(bandwidth float64) float64 { return max(110e3, 0.11*bandwidth) }

// grid is the waveform's measures at the receiver's working rate: the native
// rate times the smallest power of two that holds the whole search.
type grid struct {
	rate     float64 // samples a second
	over     int     // samples to a native sample
	maxShift int     // the search width, in subcarriers
}

func (g grid) period() int { return fftSize * g.over }

// symbols returns the length of n symbols in samples.
func (g grid) symbols(n int) int64 { return int64(n) * symbolLength * int64(g.over) }

// frontEnd brings samples to 0 Hz and the working rate, free of DC, of
// values that are not numbers, and of other signals.
type frontEnd struct {
	grid
	blanker   *excise.Blanker
	notcher   *excise.Notcher
	second    *excise.Blanker // for the clicks that the notcher's signals had hidden
	ratio     float64         // samples out for each one in
	mixer     *dsp.Mixer      // nil with no offset
	resampler *dsp.Resampler  // nil at the working rate

	dc, sum                              complex64  // the mean so far; the sum of the block under way
	filled                               int        // samples in that block
	block                                int        // samples between updates of dc
	averaged                             float32    // blocks in dc
	energies                             [3]float32 // of the block under way, and of the two before
	scratch, blanked, resampled, notched []complex64
}

// The notcher has 8 bins to a subcarrier, and takes the level of 8 subcarriers together.
const notchBins, notchGroup = 8 * fftSize, 64

func newFrontEnd(cfg Waveform) *frontEnd {
	const usable = 0.46 // of a sample rate, on each side of 0 Hz
	rate, bandwidth, native := float64(cfg.Rate), float64(cfg.Bandwidth), float64(NativeRate(cfg.Bandwidth))
	pass := min(bandwidth/2+SearchWidth(bandwidth), usable*rate)
	over := 1
	for pass > usable*native*float64(over)+1 {
		over *= 2
	}
	shift := int(SearchWidth(bandwidth)/bandwidth*subcarriers) + 2
	f := &frontEnd{
		grid:  grid{native * float64(over), over, min(shift, (fftSize*over-subcarriers)/2)},
		block: int(rate / native * fftSize / 2),
	}
	f.ratio, f.blanker = f.rate/rate, excise.NewBlanker(max(8, int(12*rate/native)))
	f.second = excise.NewBlanker(8 * over)
	f.second.Wanted = func(at int64) bool {
		return len(f.notcher.Within(float64(at-int64(2*notchBins*over)), float64(at))) > 0
	}
	middle, reach := notchBins*over/notchGroup/2, (subcarriers/2+f.maxShift)*notchBins/fftSize/notchGroup
	f.notcher = excise.NewNotcher(excise.Layout{
		Bins: notchBins * over, Group: notchGroup, Ripple: 8, Width: subcarriers * notchBins / fftSize / notchGroup, First: middle - reach, End: middle + reach,
	})
	if cfg.Offset != 0 {
		f.mixer = dsp.NewMixer(-float64(cfg.Offset) / rate)
	}
	if !sameRate(rate, f.rate) {
		f.resampler = dsp.NewResampler(rate, f.rate, pass, min(rate, f.rate)-pass)
	}
	return f
}

// process appends to dst what src becomes.
func (f *frontEnd) process(dst, src []complex64) []complex64 {
	f.scratch = slices.Grow(f.scratch[:0], len(src))[:len(src)]
	f.removeDC(f.scratch, src)
	f.blanked = f.blanker.Process(f.blanked[:0], f.scratch)
	f.notched = f.notcher.Process(f.notched[:0], f.tune(f.blanked))
	return f.second.Process(dst, f.notched)
}

// tune shifts x in place, and returns it at the working rate.
func (f *frontEnd) tune(x []complex64) []complex64 {
	if f.mixer != nil {
		f.mixer.Mix(x, x)
	}
	if f.resampler == nil {
		return x
	}
	f.resampled = f.resampler.Process(f.resampled[:0], x)
	return f.resampled
}

func (f *frontEnd) flush(dst []complex64) []complex64 {
	last := f.tune(f.blanker.Flush(nil))
	if f.resampler != nil {
		last = f.resampler.Flush(last)
	}
	return f.second.Flush(f.second.Process(dst, f.notcher.Flush(f.notcher.Process(nil, last))))
}

// removeDC subtracts a running mean. A board's DC spike lands among the subcarriers
// whenever the sender is off frequency; the notch is a few thousandths of one
// subcarrier wide.
func (f *frontEnd) removeDC(dst, src []complex64) {
	const (
		memory  = 256  // blocks
		largest = 1e12 // power; fourth powers of sums must stay finite
	)
	for len(src) > 0 {
		n := min(len(src), f.block-f.filled)
		dc, sum, energy := f.dc, f.sum, f.energies[0]
		for i, x := range src[:n] {
			power := dsp.Power(x)
			if !(power < largest) {
				x, power = dc, 0
			}
			sum, energy = sum+x, energy+power
			dst[i] = x - dc
		}
		dst, src, f.sum, f.energies[0] = dst[n:], src[n:], sum, energy
		if f.filled += n; f.filled == f.block {
			// A block with a click in it counts for little.
			weight := float32(1)
			if usual := 4 * min(f.energies[1], f.energies[2]); energy > usual && f.averaged >= 2 {
				weight = usual / energy
			}
			f.averaged, f.energies = min(f.averaged+weight, memory), [3]float32{0, energy, f.energies[1]}
			f.dc += dsp.Scale(dsp.Scale(sum, 1/float32(f.block))-dc, weight/f.averaged)
			if dsp.Power(f.dc) < 1e-24 {
				f.dc = 0 // or silence would decay it into slow denormal numbers
			}
			f.sum, f.filled = 0, 0
		}
	}
}

// stream is the recent output of the front end, addressed by sample number.
type stream struct {
	start   int64 // of samples[0]
	samples []complex64
}

func (s *stream) end() int64 { return s.start + int64(len(s.samples)) }

func (s *stream) slice(from int64, n int) []complex64 { return s.samples[from-s.start:][:n] }

// forget allows the samples before keep to be dropped.
func (s *stream) forget(keep int64) {
	if n := int(min(keep, s.end()) - s.start); n > len(s.samples)/2 {
		s.samples = s.samples[:copy(s.samples, s.samples[n:])]
		s.start += int64(n)
	}
}
