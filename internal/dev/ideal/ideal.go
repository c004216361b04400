// Package ideal passes a payload over ideal symbols: white Gaussian noise, and
// a receiver that knows the timing, gain and noise exactly. Tests of the
// schemes use it, and the cost of the modem is measured against it.
package ideal

import (
	"math"
	"math/rand/v2"

	"github.com/sirencast/sirencast/internal/phy/framing"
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
	header, symbols, err := framing.Form{Version: framing.Version}.Frame(p, [20]byte{}, "")
	if err != nil {
		panic(err)
	}
	random := rand.New(rand.NewPCG(c.Seed, 0x1dea1))
	variance := max(math.Pow(10, -c.SNR/10), leastNoise)
	heard, deviation := framing.NewSoft(len(symbols)), math.Sqrt(variance/2)
	for i, v := range symbols {
		if c.Erased == 0 || random.Float64() >= c.Erased {
			heard.Values[i] = v + complex64(complex(deviation*random.NormFloat64(), deviation*random.NormFloat64()))
			heard.Precision[i] = float32(1 / variance)
		}
	}
	return header.Decode(heard)
}
