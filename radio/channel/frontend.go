package channel

import (
	"math"

	"github.com/sirencast/sirencast/internal/phy/dsp"
)

// frontEnd is the receiver's amplifier, mixer and converter.
type frontEnd struct {
	mixer     linear
	converter converter // steps is 0 when nothing limits or rounds
}

func newFrontEnd(c Config) frontEnd {
	// I' = gain·I and Q' = gain·imbalance·(Q·cos φ − I·sin φ).
	gain := amplitude(c.Gain)
	sin, cos := math.Sincos(c.IQPhase * math.Pi / 180)
	iFromI := float32(gain)
	qFromQ := float32(gain * amplitude(c.IQGain) * cos)
	qFromI := float32(-gain * amplitude(c.IQGain) * sin)
	f := frontEnd{mixer: linear{direct: complex(iFromI, qFromQ), crossed: complex(0, qFromI)}}
	if c.SwapIQ && !c.Audio {
		f.mixer = linear{direct: complex(qFromI, 0), crossed: complex(qFromQ, iFromI)}
	}
	f.mixer.offset = dsp.Scale(dsp.Turn(c.random(forDC).Float64()), float32(c.DC))

	if c.Bits > 0 || c.Clip > 0 {
		const finerThanFloat32 = 1 << 30
		f.converter = converter{low: -1, high: 1, steps: finerThanFloat32}
	}
	if c.Bits > 0 {
		f.converter.steps = float32(int(1) << (c.Bits - 1))
		f.converter.high -= 1 / f.converter.steps
	}
	if limit := float32(c.Clip); limit > 0 {
		f.converter.low, f.converter.high = -limit, min(limit, f.converter.high)
	}
	return f
}

func (f *frontEnd) apply(x []complex64) {
	if f.mixer != times(1) {
		transform(x, x, &f.mixer)
	}
	if f.converter.steps > 0 {
		quantise(x, &f.converter)
	}
}
