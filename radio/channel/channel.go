// Package channel simulates what lies between a sender's samples and a
// receiver's: noise, echoes, imperfect oscillators and converters, lost samples
// and other stations.
package channel

import (
	"errors"
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/radio"
)

const (
	// outputRMS puts full scale 4.7 standard deviations from zero, so that one
	// value in 400,000 clips and 8-bit rounding is 39 dB down.
	outputRMS = 0.3
	// fadingHeadroom is the power, over the mean, that fading is allowed for.
	fadingHeadroom = 3
	// piece is how many samples go through the stages at a time; they stay in cache.
	piece = 2048
)

// Channel is a radio.Writer that impairs samples and writes them to another.
// The same Config and input give the same output, however the input is cut into
// calls.
//
// Unless Config.Power is set, the first burst is held back until it has ended
// or 262,144 symbols have passed, so that its power can be measured. Nothing
// later is delayed by more than a few samples, or for sound by a few tenths of a second.
type Channel struct {
	config Config
	meter  meter

	signalRMS, noiseRMS float64 // at the output, before Config.Gain
	clock               *dsp.Resampler
	paths               *paths
	oscillator          *oscillator
	interferers         []*interferer
	clicker             *clicker
	noise               *noise
	microphone          *dsp.Filter // nil unless the samples are sound, as is speaker
	speaker             *speaker
	frontEnd            frontEnd
	gaps                gapper

	analytic, scaled, resampled []complex64
	started                     bool
	err                         error // the first, after which the channel is dead
}

var errClosed = errors.New("the channel is closed")

// New returns a channel that writes to dst. It reads the start of
// config.Interference, if there is one, to measure it.
func New(dst radio.Writer, config Config) (*Channel, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	c := &Channel{
		config:     config,
		clock:      newClock(config),
		paths:      newPaths(config),
		oscillator: newOscillator(config),
		frontEnd:   newFrontEnd(config),
		gaps:       newGapper(dst, config),
		scaled:     make([]complex64, piece),
	}
	c.meter = newMeter(config, c.impair)
	c.signalRMS = config.SignalRMS() / amplitude(config.Gain)
	c.noiseRMS = c.signalRMS * math.Sqrt(config.noiseOverSignal())
	if c.noiseRMS > 0 && !config.FM {
		c.noise = newNoise(config.random(forNoise))
	}
	c.microphone, c.speaker = newMicrophone(config), newSpeaker(config, c.signalRMS)
	c.clicker = newClicker(config, c.signalRMS)
	for i := range config.Others {
		c.interferers = append(c.interferers, newOther(config, i, c.signalRMS))
	}
	if config.Interference != nil {
		recording, err := newInterferer(config, c.signalRMS/amplitude(config.SIR))
		if err != nil {
			return nil, err
		}
		c.interferers = append(c.interferers, recording)
	}
	return c, nil
}

// SignalRMS returns the RMS that the signal alone has at the output while it is
// on. It is chosen so that everything together suits an 8-bit file.
func (c Config) SignalRMS() float64 {
	total := 1 + c.Leak*c.Leak
	if c.fades() {
		total *= fadingHeadroom
	}
	if !c.FM {
		total += c.noiseOverSignal()
	}
	if c.Interference != nil {
		total += math.Pow(amplitude(-c.SIR), 2)
	}
	for _, o := range c.Others {
		total += math.Pow(amplitude(o.Level), 2)
	}
	return outputRMS / math.Sqrt(total) * amplitude(c.Gain)
}

// noiseOverSignal returns σ²/P, from Es/N0 = P·rate/(bandwidth·σ²). In sound the noise of
// negative frequencies folds over.
func (c Config) noiseOverSignal() float64 {
	ratio := float64(c.Rate/c.Bandwidth) * math.Pow(10, -c.SNR/10)
	if c.Audio {
		return ratio / 2
	}
	return ratio
}

func (c Config) fades() bool { return c.Doppler > 0 || c.Spread > 0 }

func amplitude(dB float64) float64 { return math.Pow(10, dB/20) }

// newClock returns nil when the clocks agree.
func newClock(c Config) *dsp.Resampler {
	if c.ClockPPM == 0 {
		return nil
	}
	// 0.39 is the widest band that the shortest filter keeps flat.
	pass := min(max(0.39, float64(c.Bandwidth/c.Rate)/2), 0.48)
	return dsp.NewResampler(1+c.ClockPPM*1e-6, 1, pass, 1-pass)
}

// Write sends src through the channel.
func (c *Channel) Write(src []complex64) error {
	if c.microphone != nil {
		sound := slices.Clone(src)
		keepReal(sound)
		c.analytic = c.microphone.Process(c.analytic[:0], sound)
		src = c.analytic
	}
	if c.start(); c.err == nil {
		c.err = c.meter.write(src)
	}
	return c.err
}

// Flush ends the measurement of the signal's power early and writes what was
// held back for it. The stream may go on afterwards.
func (c *Channel) Flush() error {
	if c.start(); c.err == nil {
		c.err = c.meter.release()
	}
	return c.err
}

// Close writes everything that is left, and the tail. It does not close the
// writer underneath. A second Close does nothing.
func (c *Channel) Close() error {
	if errors.Is(c.err, errClosed) {
		return nil
	}
	if c.start(); c.err == nil && c.microphone != nil {
		c.err = c.meter.write(c.microphone.Flush(nil))
	}
	if c.Flush() == nil {
		c.err = c.silence(c.config.samples(c.config.Tail))
	}
	if c.err == nil && c.clock != nil {
		c.err = c.receive(c.clock.Flush(c.resampled[:0]))
	}
	if c.err == nil && c.speaker != nil {
		c.err = c.convert(c.speaker.play(nil, true))
	}
	if c.err == nil {
		c.err = c.gaps.finish()
	}
	if c.err != nil {
		return c.err
	}
	c.err = errClosed
	return nil
}

func (c *Channel) start() {
	if !c.started {
		c.started = true
		c.err = c.silence(c.config.samples(c.config.Lead))
	}
}

func (c *Channel) silence(samples int64) error {
	zeros := make([]complex64, min(samples, piece))
	for ; samples > 0; samples -= piece {
		if err := c.impair(zeros[:min(samples, piece)], 0); err != nil {
			return err
		}
	}
	return nil
}

// impair runs src, which has unit power once multiplied by scale, through
// every stage.
func (c *Channel) impair(src []complex64, scale float64) error {
	gain := float32(scale * c.signalRMS)
	sender := linear{direct: complex(gain, gain), offset: complex(float32(c.config.Leak*c.signalRMS), 0)}
	for in := range slices.Chunk(src, piece) {
		x := c.scaled[:len(in)]
		if transform(x, in, &sender); c.config.Compression > 0 {
			compress(x, float32(c.signalRMS*amplitude(c.config.Compression)))
		}
		if c.clock != nil {
			c.resampled = c.clock.Process(c.resampled[:0], x)
			x = c.resampled
		}
		if err := c.receive(x); err != nil {
			return err
		}
	}
	return nil
}

// compress is Rapp's model of a solid-state amplifier, with a smoothness of 2.
func compress(x []complex64, saturation float32) {
	for i, v := range x {
		drive := float64(dsp.Power(v) / (saturation * saturation))
		x[i] = dsp.Scale(v, float32(1/math.Sqrt(math.Sqrt(1+drive*drive))))
	}
}

// receive runs the stages that are on the receiver's clock, in place.
func (c *Channel) receive(x []complex64) error {
	if c.paths != nil {
		c.paths.apply(x)
	}
	if c.oscillator != nil {
		c.oscillator.apply(x)
	}
	for _, other := range c.interferers {
		if err := other.addTo(x); err != nil {
			return err
		}
	}
	if c.clicker != nil {
		c.clicker.addTo(x)
	}
	if c.noise != nil {
		c.noise.addTo(x, float32(c.noiseRMS))
	}
	if c.speaker != nil {
		x = c.speaker.play(x, false)
	}
	return c.convert(x)
}

func (c *Channel) convert(x []complex64) error {
	if c.frontEnd.apply(x); c.speaker != nil {
		keepReal(x)
	}
	return c.gaps.write(x)
}
