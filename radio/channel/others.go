package channel

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/sys/units"
	"github.com/sirencast/sirencast/radio"
)

// OtherKind is the modulation of an Other.
type OtherKind string

// The kinds of other signal.
const (
	Tone      OtherKind = "tone"      // a steady carrier
	FM        OtherKind = "fm"        // a carrier under speech-band tones; Width is by Carson's rule
	Keyed     OtherKind = "keyed"     // a carrier that is switched on and off at random; Width is its baud rate
	Neighbour OtherKind = "neighbour" // a noise-like signal, as any wide digital one is
)

// usualWidths stand in for a Width of 0. A neighbour's is the channel's Bandwidth.
var usualWidths = map[OtherKind]radio.Hz{Tone: 0, FM: 12.5e3, Keyed: 1e3, Neighbour: 0}

// Other is another station's signal.
type Other struct {
	Kind   OtherKind
	Offset radio.Hz // of its middle from the centre of the samples
	Level  float64  // dB over our signal, while both are on
	Width  radio.Hz // 0 for the usual
}

// ParseOther reads a signal in the form KIND:OFFSET:DB[:WIDTH], such as tone:120k:20.
func ParseOther(s string) (Other, error) {
	if parts := append(strings.Split(units.Tidy(s), ":"), "0"); len(parts) == 4 || len(parts) == 5 {
		offset, errOffset := units.Hertz.Parse(parts[1])
		level, errLevel := units.Decibels.Parse(parts[2])
		width, errWidth := units.Hertz.Parse(parts[3])
		if _, known := usualWidths[OtherKind(parts[0])]; known && cmp.Or(errOffset, errLevel, errWidth) == nil {
			return Other{OtherKind(parts[0]), radio.Hz(offset), level, radio.Hz(width)}, nil
		}
	}
	return Other{}, fmt.Errorf("%q is not a signal: write KIND:OFFSET:DB[:WIDTH], such as tone:120k:20, where KIND is tone, fm, keyed or neighbour", s)
}

// String returns the form that ParseOther reads.
func (o Other) String() string {
	return fmt.Sprintf("%s:%s:%g:%s", o.Kind, units.Hertz.Format(float64(o.Offset)), o.Level, units.Hertz.Format(float64(o.Width)))
}

func (c Config) widthOf(o Other) radio.Hz {
	if o.Kind == Neighbour {
		return cmp.Or(o.Width, c.Bandwidth)
	}
	return cmp.Or(o.Width, usualWidths[o.Kind])
}

func (c Config) validateOthers() error {
	for _, o := range c.Others {
		width := c.widthOf(o)
		_, known := usualWidths[o.Kind]
		switch {
		case !known:
			return fmt.Errorf("signal %v is of no known kind: use tone, fm, keyed or neighbour", o)
		case !(o.Level >= -100 && o.Level <= 100):
			return fmt.Errorf("the level of signal %v is out of range: use -100 to 100 dB", o)
		case !(width >= 0 && math.Abs(float64(o.Offset))+float64(width)/2 <= float64(c.Rate)/2):
			return fmt.Errorf("signal %v does not fit in a sample rate of %v: move it, or raise the rate", o, c.Rate)
		case o.Kind == Neighbour && width < c.Rate/maxRateRatio:
			return fmt.Errorf("signal %v is too narrow: a neighbour is at least %v wide", o, c.Rate/maxRateRatio)
		}
	}
	return nil
}

// newOther returns what adds the i-th of a channel's Others, where our signal has an RMS.
func newOther(c Config, i int, rms float64) *interferer {
	o, draw := c.Others[i], c.random(forOthers+purpose(i))
	rate, width := float64(c.Rate), float64(c.widthOf(o))
	f := &interferer{raw: make([]complex64, piece), mixer: dsp.NewMixer(float64(o.Offset) / rate)}
	f.gain = times(dsp.Scale(dsp.Turn(draw.Float64()), float32(rms*amplitude(o.Level))))
	switch o.Kind {
	case Tone:
		f.src = generator(func() complex64 { return 1 })
	case FM:
		f.src = speechFM(draw, width, rate)
	case Keyed:
		f.src = keying(draw, width/rate)
	case Neighbour:
		// The filter's slope lies inside the width, and takes a little of the power.
		const flat, kept = 0.47, 0.964
		f.src, f.resampler = generator(func() complex64 { return normal(draw, 1/kept) }), dsp.NewResampler(width, rate, flat*width, width/2)
	}
	return f
}

func normal(draw *rand.Rand, power float64) complex64 {
	return dsp.Scale(complex(float32(draw.NormFloat64()), float32(draw.NormFloat64())), float32(math.Sqrt(power/2)))
}

// generator is an endless radio.Reader.
type generator func() complex64

func (next generator) Read(dst []complex64) (int, error) {
	for i := range dst {
		dst[i] = next()
	}
	return len(dst), nil
}

func speechFM(draw *rand.Rand, width, rate float64) generator {
	const lowest, highest, tones = 300, 3000, 3 // Hz
	var at, step [tones]float64
	for i := range tones {
		at[i], step[i] = draw.Float64(), (lowest+(highest-lowest)*draw.Float64())/rate
	}
	deviation := max(width/2-highest, width/8) / tones / rate
	return func() complex64 {
		var phase float64
		for i := range tones {
			at[i] += step[i]
			at[i] -= math.Floor(at[i])
			phase += deviation / step[i] * math.Sin(2*math.Pi*at[i]) / (2 * math.Pi)
		}
		return dsp.Turn(phase)
	}
}

// keying has edges that take a tenth of a bit.
func keying(draw *rand.Rand, bitsASample float64) generator {
	const edge = 0.1
	at, from, to := draw.Float64(), 1.0, 1.0
	return func() complex64 {
		if at += bitsASample; at >= 1 {
			at, from, to = at-1, to, float64(draw.IntN(2))
		}
		if at >= edge {
			return complex(float32(to), 0)
		}
		return complex(float32(from+(to-from)*(1-math.Cos(math.Pi*at/edge))/2), 0)
	}
}
