package analog

import (
	"math"
	"slices"
	"sort"

	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/payload"
)

// Budget shares a payload's power out. The section takes the slowest code that fits in the symbols, and so
// the least power. The residual lies evenly over all of them, and has the rest.
type Budget struct {
	symbols int
	noise   float64 // the worst listener's
	power   float64 // mean
}

// NewBudget returns one whose section decodes from minSNR dB up.
func NewBudget(symbols int, minSNR float64) Budget {
	const modemNoise = 1.6e-4 // of filters and 8-bit samples
	return Budget{symbols, math.Pow(10, -minSNR/10) + modemNoise, 1}
}

// split is the powers of a section of some length.
type split struct {
	payload.Section
	symbols  int
	residual float64 // negative if the section does not fit
}

// sturdiest returns the first MCS under which a section fits, which is not valid if there is none.
func (b Budget) sturdiest(bytes int) payload.Protection {
	return payload.Protection(1 + sort.Search(math.MaxUint8-1, func(i int) bool {
		p := payload.Protection(i + 1)
		return !p.Valid() || p.Symbols(bytes) <= b.symbols
	}))
}

func (b Budget) split(bytes int) (s split) {
	s.Protection = b.sturdiest(bytes)
	if s.residual = -1; !s.Protection.Valid() {
		return s
	}
	s.symbols = s.Protection.Symbols(bytes)
	// The code needs sinr·(noise + residual), in its part of the symbols.
	sinr, part := math.Pow(10, scheme.NeededSNR(s.Protection, bytes)/10), float64(s.symbols)/float64(b.symbols)
	ideal := (b.power - part*sinr*b.noise) / (1 + part*sinr)
	if ideal <= 0 {
		return s
	}
	// A boost comes in steps. On the one below, the code bounds the residual; on the one above, the mean power.
	below := min(max(math.Floor(80*math.Log10(sinr*(b.noise+ideal)+ideal)), math.MinInt8), math.MaxInt8-1)
	for _, boost := range []payload.Boost{payload.Boost(below), payload.Boost(below + 1)} {
		power := boost.Power()
		most := min((power-sinr*b.noise)/(1+sinr), (b.power-part*power)/max(1-part, 1e-9))
		if share := payload.ShareOf(most / power); most > 0 && power*share.Ratio() > s.residual {
			s.Boost, s.Share, s.residual = boost, share, power*share.Ratio()
		}
	}
	return s
}

// MostBytes returns the longest section that the worst listener gets with no residual.
func (b Budget) MostBytes() int { return scheme.Capacity(-10*math.Log10(b.noise), b.symbols) }

// Without returns what is left beside some analog values.
func (b Budget) Without(values []float32) Budget {
	left := b.symbols - len(values)/2
	return Budget{left, b.noise, (b.power*float64(b.symbols) - Energy(values)/2) / float64(left)}
}

// Superpose returns the payload of a base, whose section has an Underlay if there is any power for a
// residual. That is made for so many analog values, and for the target's noise against their power.
func (b Budget) Superpose(base []byte, targetSNR float64, residual func(slots int, noise float64) *Residual) payload.Payload {
	const leastPower = 0.01
	if guess := b.split(len(base) + len(base)/25); guess.residual > leastPower {
		r := residual(2*b.symbols, math.Pow(10, -targetSNR/10)/guess.residual)
		defer r.volume.release()
		if s := b.split(len(base) + len(r.plan.section.Data)); s.residual > leastPower/2 {
			r.plan.power = s.residual
			p := r.plan.payload(r.header, nil)
			s.Data, s.Underlay = slices.Concat(base, p.Sections[0].Data), p.Analog[:2*s.symbols]
			return payload.Payload{Sections: []payload.Section{s.Section}, Analog: p.Analog[2*s.symbols:]}
		}
	}
	return payload.Payload{Sections: []payload.Section{{Data: base, Protection: b.sturdiest(len(base))}}}
}
