package channel

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/sirencast/sirencast/radio"
)

// Config describes a channel. Rate, Bandwidth and SNR must be set; the zero
// value of every other field leaves its impairment out. Profile returns
// ready-made ones.
type Config struct {
	Rate      radio.Hz // samples a second, in and out
	Bandwidth radio.Hz // symbols a second; with Rate, it turns SNR into a noise variance
	Seed      uint64
	SNR       float64 // Es/N0, dB; +Inf for no noise
	Power     float64 // the input's mean |x|² while it is on; 0 to measure it
	// Audio says that the samples are sound, in their real parts, on the way through a pair of
	// voice radios. SNR is then the signal's power over the noise in Bandwidth, an offset is
	// an audio frequency, and SwapIQ is the wrong sideband.
	Audio bool
	Sound

	// The sender.
	Leak        float64 // amplitude of the leaked carrier over the signal's RMS
	Compression float64 // dB by which its amplifier saturates above the signal's RMS; 0 for a linear one
	ClockPPM    float64 // sender's sample clock against the receiver's; positive when it is fast

	// The path.
	Echoes  []Echo   // paths besides the direct one
	Doppler radio.Hz // greatest Doppler shift of the Rayleigh fading of every path
	Spread  radio.Hz // or 2σ of its Gaussian Doppler spectrum, as in Watterson's model

	// The two oscillators together.
	CarrierOffset radio.Hz // positive when the sender is high
	Drift         float64  // Hz a second at the start; dies away as e^(−t/60 s)
	PhaseNoise    float64  // degrees RMS
	Retunes       []Retune

	// Other stations.
	Others           []Other
	Clicks           float64      // the share of the time that impulses of 1 to 5 µs take
	ClickLevel       float64      // dB; their power over the signal's
	Interference     radio.Reader // a recording, repeated if it ends first
	InterferenceRate radio.Hz     // its sample rate; 0 for Rate
	SIR              float64      // signal power over the recording's, dB

	// The receiver.
	Gain    float64 // dB above the level that suits 8 bits
	IQGain  float64 // gain of Q over that of I, dB
	IQPhase float64 // error of the right angle between I and Q, degrees
	SwapIQ  bool
	DC      float64 // magnitude of the offset; full scale is 1
	Clip    float64 // limit on each of I and Q; full scale is 1
	Bits    int     // of the converter, which also limits at full scale
	Gaps    []Gap

	Lead, Tail time.Duration // of noise, before and after the input
}

// Limits that bound a channel's memory.
const (
	maxEchoes        = 64
	maxOthers        = 64
	maxEchoSamples   = 1 << 16
	maxRepeatSamples = 1 << 24
	maxRateRatio     = 1000 // between the interference and the signal
	maxDuration      = 24 * time.Hour
)

// Validate reports the first value that is out of range.
func (c Config) Validate() error {
	rate := float64(c.Rate)
	snr := c.SNR
	if math.IsInf(snr, 1) {
		snr = 0
	}
	for _, r := range []struct {
		name             string
		value, low, high float64
		unit             string
	}{
		{"sample rate", rate, 1, 1e9, " Hz"},
		{"bandwidth", float64(c.Bandwidth), 1, rate, " Hz (the sample rate)"},
		{"SNR", snr, -100, 200, " dB"},
		{"signal power", c.Power, 0, 1e12, ""},
		{"carrier leak", c.Leak, 0, 100, " times the signal's RMS"},
		{"compression", c.Compression, 0, 60, " dB"},
		{"number of other signals", float64(len(c.Others)), 0, maxOthers, ""},
		{"share of clicks", c.Clicks, 0, 0.5, ""},
		{"level of clicks", c.ClickLevel, -100, 100, " dB"},
		{"clock offset", c.ClockPPM, -1e4, 1e4, " ppm"},
		{"number of echoes", float64(len(c.Echoes)), 0, maxEchoes, ""},
		{"Doppler shift", float64(c.Doppler), 0, rate / 100, " Hz"},
		{"Doppler spread", float64(c.Spread), 0, rate / 200, " Hz"},
		{"reverberation time", c.Reverb.Seconds(), 0, 3, " s"},
		{"direct-to-reverberant ratio", c.Direct, -40, 40, " dB"},
		{"emphasis", c.Emphasis, -12, 12, " dB an octave"},
		{"AGC decay", c.AGC.Seconds(), 0, 60, " s"},
		{"carrier offset", float64(c.CarrierOffset), -rate / 2, rate / 2, " Hz (half the sample rate)"},
		{"drift", c.Drift, -1e6, 1e6, " Hz a second"},
		{"phase noise", c.PhaseNoise, 0, 180, " degrees"},
		{"interference sample rate", float64(c.interferenceRate()), rate / maxRateRatio, rate * maxRateRatio, " Hz"},
		{"signal-to-interference ratio", c.SIR, -100, 200, " dB"},
		{"gain", c.Gain, -120, 120, " dB"},
		{"IQ gain imbalance", c.IQGain, -20, 20, " dB"},
		{"IQ phase imbalance", c.IQPhase, -45, 45, " degrees"},
		{"DC offset", c.DC, 0, 1, " (full scale)"},
		{"clipping level", c.Clip, 0, 1, " (full scale)"},
		{"number of bits", float64(c.Bits), 0, 24, ""},
		{"lead-in", c.Lead.Seconds(), 0, maxDuration.Seconds(), " s"},
		{"tail", c.Tail.Seconds(), 0, maxDuration.Seconds(), " s"},
	} {
		if !(r.value >= r.low && r.value <= r.high) {
			return fmt.Errorf("%s %.10g is out of range: use %.10g to %.10g%s", r.name, r.value, r.low, r.high, r.unit)
		}
	}
	return errors.Join(c.validateSound(), c.validateEchoes(), c.validateGaps(), c.validateOthers(), c.validateRetunes())
}

func (c Config) interferenceRate() radio.Hz {
	if c.InterferenceRate == 0 {
		return c.Rate
	}
	return c.InterferenceRate
}

// samples returns the whole number of samples nearest to d.
func (c Config) samples(d time.Duration) int64 {
	return int64(math.Round(d.Seconds() * float64(c.Rate)))
}
