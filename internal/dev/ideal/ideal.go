// Package ideal passes a payload over ideal symbols: white Gaussian noise, and
// a receiver that knows the timing, gain and noise exactly. Tests of the
// schemes use it, and the cost of the modem is measured against it.
package ideal

import (
	"math"
	"math/rand/v2"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/fec"
	"github.com/sirencast/sirencast/payload"
)

// Channel is a memoryless channel.
type Channel struct {
	SNR    float64 // Es/N0 in dB, for symbols of power 1; +Inf for no noise
	Erased float64 // the share of symbols lost, at random places
	Seed   uint64
}

// Pass returns p as it is received, its sections through their real codes.
func (c Channel) Pass(p *payload.Payload) *payload.Received {
	const leastNoise = 1e-9 // keeps likelihoods finite
	random := rand.New(rand.NewPCG(c.Seed, 0x1dea1))
	variance := max(math.Pow(10, -c.SNR/10), leastNoise)
	lost := float32(math.Inf(1))
	erased := func() bool { return c.Erased > 0 && random.Float64() < c.Erased }
	gaussian := func(variance float64) float32 { return float32(math.Sqrt(variance) * random.NormFloat64()) }

	out := &payload.Received{Analog: make([]float32, len(p.Analog)), Noise: make([]float32, len(p.Analog))}
	var gone bool
	for i, v := range p.Analog {
		if i%2 == 0 {
			gone = erased()
		}
		if gone {
			out.Noise[i] = lost
		} else {
			out.Analog[i], out.Noise[i] = v+gaussian(variance), float32(variance)
		}
	}

	for _, s := range p.Sections {
		symbols := fec.Encode(s.Protection, s.Data)
		noise := make([]float32, len(symbols))
		relative := variance / s.Boost.Power()
		for i := range symbols {
			if erased() {
				symbols[i], noise[i] = 0, lost
				continue
			}
			symbols[i] += dsp.Scale(complex(gaussian(relative), gaussian(relative)), math.Sqrt2/2)
			noise[i] = float32(relative)
		}
		data, damaged := fec.Decode(s.Protection, len(s.Data), symbols, noise)
		out.Sections = append(out.Sections, payload.ReceivedSection{Data: data, Damaged: damaged})
	}
	return out
}
