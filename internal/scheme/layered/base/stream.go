package base

import (
	"math/bits"

	"github.com/sirencast/sirencast/internal/media/rangecoder"
)

// stream lets one piece of code both write and read. Each method takes what an
// encoder should write, and returns what both ends then know.
type stream struct {
	encoder *rangecoder.Encoder // nil in a decoder
	decoder *rangecoder.Decoder
	// meter takes the place of both in a trial. It sums about what would be written,
	// in 256ths of a bit.
	meter *int32
}

// flag codes a bit under a logit that is first shifted by a learned bias.
func (s stream) flag(bit bool, logit int16, b *bias) bool {
	chance := chances[b.index(logit)]
	switch {
	case s.meter != nil:
		*s.meter += cost(bit, b.index(logit))
	case s.encoder != nil:
		s.encoder.Bit(bit, chance)
	default:
		bit = s.decoder.Bit(chance)
	}
	miss := -int32(chance)
	if bit {
		miss += rangecoder.Total
	}
	b.shift = min(max(b.shift+miss>>b.slowness, -maxBias), maxBias)
	return bit
}

// bias follows how far a picture's odds lie from the predicted ones.
type bias struct {
	shift    int32 // a logit with 8 more fraction bits
	slowness uint8 // a full surprise moves the logit by 2^−(1+slowness)
}

const maxBias = 12 * one << 8

func (b *bias) index(logit int16) int { return logitIndex(int32(logit) + b.shift>>8) }

func (s stream) raw(v uint32, n int) uint32 {
	switch {
	case s.meter != nil:
		*s.meter += int32(256 * n)
	case s.encoder != nil:
		s.encoder.Raw(v, n)
	default:
		return s.decoder.Raw(n)
	}
	return v & (1<<n - 1)
}

func (s stream) unsigned(v uint32, m *rangecoder.NumberModel) uint32 {
	switch {
	case s.meter != nil:
		*s.meter += int32(256 + 330*bits.Len32(v))
	case s.encoder != nil:
		s.encoder.Uint(v, m)
	default:
		return s.decoder.Uint(m)
	}
	return v
}

func (s stream) signed(v int32, m *rangecoder.NumberModel) int32 {
	if s.encoder == nil {
		return s.decoder.Int(m)
	}
	s.encoder.Int(v, m)
	return v
}
