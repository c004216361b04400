package channel

import (
	"math"
	"slices"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/radio"
)

// Narrow FM as on a 12.5 kHz channel.
const (
	fmRate      = 48_000
	fmWidth     = 12_500
	fmDeviation = 1000   // Hz RMS, for sound at 1500 Hz
	fmEmphasis  = 530e-6 // s
)

// fmLink is a transmitter with pre-emphasis, noise, and a discriminator with de-emphasis.
type fmLink struct {
	up, down  *dsp.Resampler
	band      *dsp.Filter
	noise     *noise
	noiseRMS  float32
	perUnit   float64 // cycles a sample, for each unit of the emphasised sound
	phase     float64
	in, out   float64 // the last sound on each side
	carrier   complex64
	sound, rf []complex64
}

func newFMLink(c Config, signalRMS float64) *fmLink {
	const pass, stop, bandTaps = 3000, 4000, 127
	at1500 := dsp.Abs(1 - dsp.Scale(dsp.Turn(-1500.0/fmRate), fmMemory))
	return &fmLink{
		up: dsp.NewResampler(float64(c.Rate), fmRate, pass, stop), down: dsp.NewResampler(fmRate, float64(c.Rate), pass, stop),
		band: dsp.NewFilter(dsp.Design(bandTaps, func(f float64) float64 {
			if math.Abs(f)*fmRate < fmWidth/2 {
				return 1
			}
			return 0
		}), bandTaps/2),
		noise: newNoise(c.random(forNoise)), noiseRMS: float32(math.Sqrt(float64(radio.Hz(fmRate)/c.Bandwidth)) * amplitude(-c.SNR)),
		perUnit: fmDeviation * math.Sqrt2 / (fmRate * signalRMS * float64(at1500)), carrier: 1,
	}
}

const fmMemory = 1 - 1/(fmEmphasis*fmRate)

func (l *fmLink) pass(dst, src []complex64, last bool) []complex64 {
	if l.sound = l.up.Process(l.sound[:0], src); last {
		l.sound = l.up.Flush(l.sound)
	}
	for i, v := range l.sound {
		l.phase = math.Remainder(l.phase+l.perUnit*(float64(real(v))-fmMemory*l.in), 1)
		l.sound[i], l.in = dsp.Turn(l.phase), float64(real(v))
	}
	for part := range slices.Chunk(l.sound, piece) {
		l.noise.addTo(part, l.noiseRMS)
	}
	if l.rf = l.band.Process(l.rf[:0], l.sound); last {
		l.rf = l.band.Flush(l.rf)
	}
	for i, v := range l.rf {
		l.out = fmMemory*l.out + dsp.Cycles(dsp.MulConj(v, l.carrier))/l.perUnit
		l.rf[i], l.carrier = complex(float32(l.out), 0), v
	}
	if dst = l.down.Process(dst, l.rf); last {
		dst = l.down.Flush(dst)
	}
	return dst
}
