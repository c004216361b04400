package hybrid

import (
	"image"
	"math"
	"sort"

	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/payload"
)

// budget shares a group's power out. The section takes the slowest code that fits in the symbols, and so
// the least power. The residual lies evenly over all of them, and has the rest.
type budget struct {
	symbols int
	noise   float64 // the worst listener's
}

func newBudget(symbols int, minSNR float64) budget {
	const modemNoise = 1.6e-4 // of filters and 8-bit samples
	return budget{symbols, math.Pow(10, -minSNR/10) + modemNoise}
}

// split is the powers of a section of some length.
type split struct {
	payload.Section
	symbols  int
	residual float64 // negative if the section does not fit
}

// sturdiest returns the first MCS under which a section fits, which is not valid if there is none.
func (b budget) sturdiest(bytes int) payload.Protection {
	return payload.Protection(1 + sort.Search(math.MaxUint8-1, func(i int) bool {
		p := payload.Protection(i + 1)
		return !p.Valid() || p.Symbols(bytes) <= b.symbols
	}))
}

func (b budget) split(bytes int) (s split) {
	s.Protection = b.sturdiest(bytes)
	if s.residual = -1; !s.Protection.Valid() {
		return s
	}
	s.symbols = s.Protection.Symbols(bytes)
	// The code needs sinr·(noise + residual), in its part of the symbols.
	sinr, part := math.Pow(10, scheme.NeededSNR(s.Protection, bytes)/10), float64(s.symbols)/float64(b.symbols)
	residual := (1 - part*sinr*b.noise) / (1 + part*sinr)
	if residual <= 0 {
		return s
	}
	code := sinr * (b.noise + residual)
	s.Boost = payload.Boost(min(max(math.Ceil(80*math.Log10(code+residual)), math.MinInt8), math.MaxInt8))
	s.Share = payload.ShareOf(1 - code/s.Boost.Power())
	s.residual = min((1 - part*s.Boost.Power()*(1-s.Share.Ratio())), s.Boost.Power()*s.Share.Ratio())
	return s
}

// mostBytes returns the longest section that the worst listener gets with no residual.
func (b budget) mostBytes() int { return scheme.Capacity(-10*math.Log10(b.noise), b.symbols) }

// superpose returns the payload of a base, with its residual if there is any power for one.
func (b budget) superpose(data []byte, missed analog.Errors, shifts []image.Point, targetSNR float64) payload.Payload {
	const leastPower, modelShare = 0.01, 0.04
	if guess := b.split(len(data) + int(modelShare*float64(len(data)))); guess.residual > leastPower {
		r := analog.NewResidual(missed, shifts, 2*b.symbols, math.Pow(10, -targetSNR/10)/guess.residual)
		defer r.Release()
		if s := b.split(len(data) + r.Bytes()); s.residual > leastPower/2 {
			model, values := r.Send(s.residual)
			s.Data, s.Underlay = append(data, model...), values[:2*s.symbols]
			return payload.Payload{Sections: []payload.Section{s.Section}, Analog: values[2*s.symbols:]}
		}
	}
	return payload.Payload{Sections: []payload.Section{{Data: data, Protection: b.sturdiest(len(data))}}}
}
