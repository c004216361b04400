package face

import (
	"image"

	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/face/dct3d"
	"github.com/sirencast/sirencast/payload"
)

// Beside a residual, bits are dear: the frames get at most one of so many shares
// of the budget, and no step under 8 levels. Below the least budget no symbols
// are spare.
const (
	residualShares                 = 3
	residualFinest      dct3d.Step = 24
	leastResidualBudget            = 2 * analog.MinSymbols
)

const grey = 128

// withResidual returns the payload of exactly budget symbols that has the section
// of frames last, and before it what base, which it spoils, misses of them.
func withResidual(section payload.Section, frames, base []*image.RGBA, budget int) (payload.Payload, error) {
	for n, m := range base {
		blend(m, frames[n], func(own, other int) int { return other - own + grey })
	}
	p, err := analog.EncodeGroup(base, budget-section.Protection.Symbols(len(section.Data)))
	p.Sections = append(p.Sections, section)
	return p, err
}

func addResidual(pictures []*image.RGBA, in *payload.Received) error {
	residual, err := analog.DecodeGroup(in, pictures[0].Rect.Size(), len(pictures))
	for n, m := range residual {
		blend(pictures[n], m, func(own, other int) int { return own + other - grey })
	}
	return err
}

// blend replaces each colour value of m by f of it and of the like value of other.
func blend(m, other *image.RGBA, f func(own, other int) int) {
	for y := range m.Rect.Dy() {
		a, b := m.Pix[y*m.Stride:][:4*m.Rect.Dx()], other.Pix[y*other.Stride:]
		for i := range a {
			if i%4 != 3 {
				a[i] = uint8(min(max(f(int(a[i]), int(b[i])), 0), 255))
			}
		}
	}
}
