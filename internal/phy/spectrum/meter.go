// Package spectrum measures the level and the spectrum of a stream of samples, to
// show them to an operator and to say why nothing was received.
package spectrum

import (
	"math"
	"sync"

	"github.com/mjibson/go-dsp/window"
	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/radio"
)

// Bins is the length of a spectrum.
const Bins = 1024

const looksASecond = 320

// Reading describes about a twentieth of a second, or an eighth for sound.
type Reading struct {
	Level    float64       // mean power without DC, dB against a full-scale tone
	Clipped  float64       // share of the samples with I or Q at full scale
	Spectrum [Bins]float32 // power, from −rate/2 up; the bins sum to the mean power

	sound bool
}

// Limits of a level that suits an 8-bit converter.
const (
	quietLevel   = -42 // about one step RMS
	quietSound   = -70 // for a sound card
	clippedShare = 0.002
)

// Quiet reports a level so low that an 8-bit converter's steps drown the signal.
func (r *Reading) Quiet() bool { return r.Level < quietLevel && !r.sound || r.Level < quietSound }

// Clipping reports a level so high that its distortion shows in the picture.
func (r *Reading) Clipping() bool { return r.Clipped > clippedShare }

// Meter looks at a small part of a stream. One goroutine adds samples, and any
// may read.
type Meter struct {
	rate  radio.Hz
	fft   *fourier.CmplxFFT
	taper []float64
	look  []complex128
	skip  int // samples before the next look
	looks int // in one reading
	// Sound is brought to SoundRate first.
	resampler *dsp.Resampler
	resampled []complex64
	clipped   float64 // a share of a look

	mu       sync.Mutex
	samples  int64
	sum      Reading // of the looks so far; Level is a power
	looked   int
	loudest  Reading
	recent   [128]Reading // a ring
	readings int
}

// NewMeter returns a meter for a stream at the given rate.
func NewMeter(rate radio.Hz) *Meter {
	return &Meter{rate: rate, fft: fourier.NewCmplxFFT(Bins), taper: window.Hann(Bins), looks: 16}
}

// SoundRate is that of a sound meter's spectra.
const SoundRate = 8000

// NewSoundMeter returns a meter whose spectra are fine enough for a voice channel.
func NewSoundMeter(rate radio.Hz) *Meter {
	m := NewMeter(rate)
	m.looks, m.resampler = 1, dsp.NewResampler(float64(rate), SoundRate, 3400, SoundRate-3400)
	return m
}

// Add takes the next samples.
func (m *Meter) Add(samples []complex64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.samples += int64(len(samples))
	if m.resampler != nil {
		for _, v := range samples {
			if isClipped(complex128(v)) {
				m.clipped += SoundRate / float64(m.rate) / Bins
			}
		}
		m.resampled = m.resampler.Process(m.resampled[:0], samples)
		samples = m.resampled
	}
	for len(samples) > m.skip {
		samples, m.skip = samples[m.skip:], 0
		n := min(len(samples), Bins-len(m.look))
		for _, v := range samples[:n] {
			if !(dsp.Power(v) < math.MaxFloat32) {
				v = 0 // not a number
			}
			m.look = append(m.look, complex128(v))
		}
		if samples = samples[n:]; len(m.look) == Bins {
			m.measure()
			// The first looks come closer together, for the sake of short recordings.
			interval := min(int(m.rate/looksASecond), Bins<<min(m.readings, 16))
			m.look, m.skip = m.look[:0], max(0, interval-Bins)
		}
	}
	m.skip -= len(samples)
}

func (m *Meter) measure() {
	const hannPower = 0.375
	var dc complex128
	for _, v := range m.look {
		dc += v / Bins
		if isClipped(v) && m.resampler == nil {
			m.sum.Clipped += 1.0 / Bins
		}
	}
	for i, v := range m.look {
		m.sum.Level += power(v-dc) / Bins
		m.look[i] = (v - dc) * complex(m.taper[i], 0)
	}
	for i, v := range m.fft.Coefficients(m.look, m.look) {
		m.sum.Spectrum[(i+Bins/2)%Bins] += float32(power(v) / (hannPower * Bins * Bins))
	}
	m.sum.Clipped, m.sum.sound, m.clipped = m.sum.Clipped+min(m.clipped, 1), m.resampler != nil, 0
	if m.looked++; m.looked == m.looks {
		r := m.mean()
		m.recent[m.readings%len(m.recent)] = r
		if m.readings++; m.readings == 1 || r.Level > m.loudest.Level {
			m.loudest = r
		}
		m.sum, m.looked = Reading{}, 0
	}
}

func isClipped(v complex128) bool { return max(math.Abs(real(v)), math.Abs(imag(v))) >= 0.99 }

func power(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }

func (m *Meter) mean() Reading {
	const silent = 1e-12
	r, n := m.sum, float64(max(1, m.looked))
	r.Level, r.Clipped = 10*math.Log10(max(r.Level/n, silent)), r.Clipped/n
	for i := range r.Spectrum {
		r.Spectrum[i] /= float32(n)
	}
	return r
}

// Seconds returns how much of the stream has passed.
func (m *Meter) Seconds() float64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return float64(m.samples) / float64(m.rate)
}

// Since returns the readings after the first n, as far as they are still kept,
// and how many there have been in all.
func (m *Meter) Since(n int) (readings []Reading, total int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for i := max(0, n, m.readings-len(m.recent)); i < m.readings; i++ {
		readings = append(readings, m.recent[i%len(m.recent)])
	}
	return readings, m.readings
}

// Loudest returns the reading with the highest level so far.
func (m *Meter) Loudest() Reading {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.readings == 0 {
		return m.mean()
	}
	return m.loudest
}
