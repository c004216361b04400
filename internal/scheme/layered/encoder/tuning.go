package encoder

import (
	"math"

	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

// DefaultMinSNR is, in dB, a little above the weakest burst that the modem finds.
const DefaultMinSNR = -6

// The range of efforts.
const (
	DefaultEffort = 2
	MaxEffort     = 5
)

// efforts holds the reach of the rate-distortion search, and its decay, for each effort.
var efforts = [MaxEffort + 1][2]float64{{0, 0}, {0.3, 0}, {0.6, 0}, {1.2, 0}, {1.5, 0.3}, {2, 0.5}}

// Tuning returns how to search and quantise at a step. analog is from 0, where the base is
// all that counts, to 1, where the picture is mostly its residual. That wants blocks that
// suit the errors below the step, and has no use for a search on the base's own errors.
func Tuning(step base.Step, analog float64, effort int) base.Search {
	between := func(none, all float64) float64 { return none + (all-none)*analog }
	s := base.Search{
		Proxy:     tiling.Proxy{Step: step.Size() * math.Exp(between(math.Log(0.85), math.Log(0.5))), BlockBits: between(6, 18)},
		Quantiser: base.Quantiser{Step: step, Quiet: float32(between(0.1, 0.06)), Busy: float32(between(0.1, 0.13))},
		Lambda:    0.1,
	}
	if analog < 0.3 {
		s.Reach, s.Decay = efforts[effort][0], efforts[effort][1]
	}
	return s
}
