package excise

import (
	"math"
	"slices"

	"github.com/mjibson/go-dsp/window"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// Notcher removes, from each of a series of overlapping spectra, what stands far above the
// level of a wide signal or of the noise: narrow signals and strong neighbours. A steady
// tone is subtracted.
type Notcher struct {
	// Notched has a note for each spectrum that lost anything, in order.
	Notched []Notches

	Layout
	fft      *dsp.FFT
	window   []float32
	held     []complex64 // a spectrum's length at most
	removed  []complex64 // from the first half of held, by the spectrum before
	calm     int         // spectra since the last that lost anything
	carry    bool        // removed is not all zeros
	passed   int64       // samples before held; negative at first
	spectrum []complex64
	power    []float32 // from the lowest frequency up
	levels   []float32 // of each group
	sorted   []float32
}

// Layout says where the wanted signal may be, in bins of a spectrum.
type Layout struct {
	Bins  int // a power of two
	Group int // bins whose level is taken together; it divides Bins
	// The signal is Width groups wide, and lies within those from First up to End. Group 0
	// starts at the most negative frequency.
	Width, First, End int
	Ripple            float32 // the ratio by which echoes and filters may raise parts of it
}

// Notches is what one spectrum lost.
type Notches struct {
	At    int64 // its middle sample
	Bands []Band
}

// Band is the bins from First up to End, with 0 Hz at Bins/2.
type Band struct {
	First, End int
	Centre     float32 // of the power that was there
	Power      float32 // that, against the wanted signal's with its noise
}

const (
	// A bin of a Gaussian signal passes toneRatio times its mean about once in 10⁸. A notch
	// then widens while its edges are above skirtRatio.
	toneRatio, skirtRatio = 18, 2.5
	// A group that is wideRatio times as high as a ripple is another signal's.
	wideRatio = 1.5
)

// After so many spectra with nothing to take out, only one in calmStride is looked at.
const alertSpectra, calmStride = 32, 4

// NewNotcher returns a notcher for a signal that lies so.
func NewNotcher(l Layout) *Notcher {
	n := &Notcher{
		Layout: l, fft: dsp.NewFFT(l.Bins), held: make([]complex64, l.Bins/2, l.Bins), removed: make([]complex64, l.Bins/2), passed: -int64(l.Bins / 2),
		spectrum: make([]complex64, l.Bins), power: make([]float32, l.Bins), levels: make([]float32, l.Bins/l.Group),
	}
	// Hann windows that overlap by half sum to 1.
	for _, w := range window.Hann(l.Bins + 1)[:l.Bins] {
		n.window = append(n.window, float32(w))
	}
	return n
}

// Process appends to dst the samples that src completes. It holds back up to Bins of them.
func (n *Notcher) Process(dst, src []complex64) []complex64 {
	half := n.Bins / 2
	for len(src) > 0 {
		take := min(len(src), n.Bins-len(n.held))
		if n.held, src = append(n.held, src[:take]...), src[take:]; len(n.held) < n.Bins {
			break
		}
		n.calm++
		found := (n.calm < alertSpectra || n.calm%calmStride == 0) && n.isolate()
		if found {
			n.calm = 0
		}
		if found || n.carry {
			for i := range half {
				n.held[i], n.removed[i] = n.held[i]-n.removed[i]-n.spectrum[i], n.spectrum[half+i]
			}
		}
		if n.carry = found; n.passed >= 0 {
			dst = append(dst, n.held[:half]...)
		}
		n.held, n.passed = n.held[:copy(n.held, n.held[half:])], n.passed+int64(half)
	}
	return dst
}

// Flush appends the samples that were held back.
func (n *Notcher) Flush(dst []complex64) []complex64 {
	want := len(dst) + len(n.held) + int(min(n.passed, 0))
	return n.Process(dst, make([]complex64, n.Bins))[:want]
}

// isolate leaves in spectrum the part of the windowed samples that is to go, and reports
// whether there is any.
func (n *Notcher) isolate() bool {
	for i, w := range n.window {
		n.spectrum[i] = dsp.Scale(n.held[i], w)
	}
	n.fft.Forward(n.spectrum)
	half := n.Bins / 2
	for i, v := range n.spectrum {
		n.power[i^half] = dsp.Power(v)
	}
	bands, usual := n.find()
	if len(bands) == 0 {
		if n.carry {
			clear(n.spectrum)
		}
		return false
	}
	lost := make([]Band, len(bands))
	for i, band := range bands {
		lost[i] = n.cancel(band, min(max(usual, n.levels[int(band.Centre)/n.Group]), n.Ripple*usual))
	}
	n.Notched = append(n.Notched, Notches{n.passed + int64(half), lost})
	at := 0
	for _, band := range append(slices.Clip(bands), Band{First: n.Bins, End: n.Bins}) {
		for ; at < band.First; at++ {
			n.spectrum[at^half] = 0
		}
		for ; at < band.End; at++ {
			n.spectrum[at^half] = dsp.Scale(n.spectrum[at^half], 1/float32(n.Bins))
		}
	}
	n.fft.Inverse(n.spectrum)
	return true
}

// measure sets each group's level from its geometric mean, which a tone hardly moves, and
// returns the highest level that is kept up over the signal's width.
func (n *Notcher) measure() (usual float32) {
	const overGeometric = 1.85 // of an exponential law, with the bias of taking bits for a logarithm
	for g := range n.levels {
		var logs uint64
		for _, p := range n.power[g*n.Group:][:n.Group] {
			logs += uint64(math.Float32bits(p))
		}
		n.levels[g] = overGeometric * math.Float32frombits(uint32(logs/uint64(n.Group)))
	}
	for first := n.First; first == n.First || first+n.Width <= n.End; first += max(1, n.Width/8) {
		n.sorted = append(n.sorted[:0], n.levels[first:][:n.Width]...)
		usual = max(usual, dsp.Median(n.sorted))
	}
	return usual
}

func (n *Notcher) find() (bands []Band, usual float32) {
	if usual = n.measure(); usual < 1e-30 {
		return nil, 0
	}
	last := len(n.levels) - 1
	for at := 0; at < n.Bins; {
		g := at / n.Group
		before, own, after := n.levels[max(g-1, 0)], n.levels[g], n.levels[min(g+1, last)]
		level := min(max(usual, min(max(before, after), max(min(before, after), own))), n.Ripple*usual)
		if max(before, own, after) > wideRatio*n.Ripple*usual {
			level = usual
		}
		band := Band{First: at, End: (g + 1) * n.Group}
		if own <= wideRatio*n.Ripple*usual {
			i := slices.IndexFunc(n.power[at:band.End], func(p float32) bool { return p > toneRatio*level })
			if i < 0 {
				at = band.End
				continue
			}
			band = Band{First: at + i, End: at + i + 1}
		}
		band = n.widen(band, skirtRatio*level)
		if at = band.End; len(bands) > 0 && band.First <= bands[len(bands)-1].End+1 {
			band.First, bands = min(band.First, bands[len(bands)-1].First), bands[:len(bands)-1]
		}
		bands = append(bands, band)
	}
	for i := range bands {
		n.describe(&bands[i], usual)
	}
	return bands, usual
}

func (n *Notcher) widen(b Band, skirt float32) Band {
	for b.First > 0 && n.power[b.First-1]+n.power[max(b.First-2, 0)] > 2*skirt {
		b.First--
	}
	for b.End < n.Bins && n.power[b.End]+n.power[min(b.End+1, n.Bins-1)] > 2*skirt {
		b.End++
	}
	return Band{First: max(b.First-1, 0), End: min(b.End+1, n.Bins)}
}

func (n *Notcher) describe(b *Band, usual float32) {
	var power, moment float64
	for i, p := range n.power[b.First:b.End] {
		power, moment = power+float64(p), moment+float64(p)*float64(b.First+i)
	}
	b.Centre, b.Power = float32(moment/power), float32(power/float64(usual)/float64(n.Width*n.Group))
}
