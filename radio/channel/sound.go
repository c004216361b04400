package channel

import (
	"errors"
	"math"
	"time"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// Sound is what happens to audio only.
type Sound struct {
	// Reverb is the time in which a room's reverberation falls by 60 dB, and Direct the power of
	// the direct sound over the reverberation's, in dB.
	Reverb time.Duration
	Direct float64
	// FM sends the sound by narrow FM. SNR is then the carrier's.
	FM bool

	// The receiver.
	Emphasis float64       // dB an octave that it leaves in
	Narrow   bool          // it passes only 300 to 2700 Hz
	AGC      time.Duration // in which its gain recovers by a factor of e; 0 for a fixed gain
}

const voiceLow, voiceHigh = 300, 2700 // Hz

func (c Config) validateSound() error {
	switch {
	case !c.Audio && c.Sound != Sound{Direct: c.Direct}:
		return errors.New("a room, FM, emphasis, a voice filter and AGC are for sound; these samples are I/Q")
	case c.Audio && (c.Rate < 8000 || c.Rate > 192_000):
		return errors.New("sound has a sample rate from 8 to 192 kHz")
	case c.Spread > 0 && c.Doppler > 0:
		return errors.New("give either a Doppler shift or a Doppler spread")
	}
	return nil
}

// voiceTaps returns how many taps make edges of 50 Hz.
func (c Config) voiceTaps() int { return int(4*c.Rate/50) | 1 }

// newMicrophone returns the filter that passes sound through any room, and makes it analytic.
func newMicrophone(c Config) *dsp.Filter {
	if !c.Audio {
		return nil
	}
	taps := dsp.Design(c.voiceTaps()/4|1, func(f float64) float64 {
		if f > 0 {
			return math.Sqrt2 // which keeps the power
		}
		return 0
	})
	delay := len(taps) / 2
	if c.Reverb > 0 {
		room := dsp.NewFilter(taps, 0)
		taps = room.Flush(room.Process(nil, append(c.roomResponse(), make([]complex64, len(taps))...)))
	}
	return dsp.NewFilter(taps, delay)
}

// roomResponse is the direct sound, and from 2 ms on Gaussian noise that dies away, as in
// Polack's model.
func (c Config) roomResponse() []complex64 {
	draw, first := c.random(forRoom), c.samples(2*time.Millisecond)
	response := make([]complex64, first+1+c.samples(c.Reverb))
	tail := response[first:]
	for i := range tail {
		tail[i] = complex(float32(draw.NormFloat64()*amplitude(-60*float64(i)/float64(len(tail)))), 0)
	}
	response[0] = complex(float32(math.Sqrt(dsp.Energy(tail))*amplitude(c.Direct)), 0)
	size := float32(1 / math.Sqrt(dsp.Energy(response)))
	for i, v := range response {
		response[i] = dsp.Scale(v, size)
	}
	return response
}

// speaker turns a channel's analytic samples back into sound, through the stages of a receiver.
type speaker struct {
	fm     *fmLink     // nil for none
	filter *dsp.Filter // nil for none
	mirror *dsp.Mixer  // nil on the right sideband
	// The AGC follows the envelope, quickly up and slowly down.
	envelope, attack, decay float64
	linked, filtered        []complex64
}

func newSpeaker(c Config, signalRMS float64) *speaker {
	if !c.Audio {
		return nil
	}
	s, rate := new(speaker), float64(c.Rate)
	if c.FM {
		s.fm = newFMLink(c, signalRMS)
	}
	if c.SwapIQ {
		s.mirror = dsp.NewMixer(-(voiceLow + voiceHigh) / rate)
	}
	if c.Narrow || c.Emphasis != 0 {
		s.filter = dsp.NewFilter(dsp.Design(c.voiceTaps(), func(f float64) float64 { return c.receiverGain(math.Abs(f) * rate) }), c.voiceTaps()/2)
	}
	if c.AGC > 0 {
		const attack = 0.002 // s
		s.envelope, s.attack, s.decay = outputRMS, 1/(attack*rate), min(1/(c.AGC.Seconds()*rate), 1)
	}
	return s
}

// receiverGain is at most 1, so that emphasis clips nothing.
func (c Config) receiverGain(frequency float64) float64 {
	if c.Narrow && (frequency < voiceLow || frequency > voiceHigh) {
		return 0
	}
	tilt := func(f float64) float64 { return amplitude(c.Emphasis * math.Log2(f)) }
	return tilt(min(max(frequency, voiceLow), voiceHigh)) / max(tilt(voiceLow), tilt(voiceHigh))
}

// play may change x, and holds some samples back unless they are the last.
func (s *speaker) play(x []complex64, last bool) []complex64 {
	if s.mirror != nil {
		s.mirror.Mix(x, x)
	}
	keepReal(x)
	if s.fm != nil {
		s.linked = s.fm.pass(s.linked[:0], x, last)
		x = s.linked
	}
	if s.filter != nil {
		if s.filtered = s.filter.Process(s.filtered[:0], x); last {
			s.filtered = s.filter.Flush(s.filtered)
		}
		x = s.filtered
	}
	keepReal(x)
	for i := 0; i < len(x) && s.decay > 0; i++ {
		size, speed := math.Abs(float64(real(x[i]))), s.decay
		if size > s.envelope {
			speed = s.attack
		}
		s.envelope = max(s.envelope+speed*(size-s.envelope), outputRMS/1000)
		x[i] = dsp.Scale(x[i], float32(outputRMS/s.envelope))
	}
	return x
}

func keepReal(x []complex64) {
	for i, v := range x {
		x[i] = complex(real(v), 0)
	}
}
