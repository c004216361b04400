package analog

import (
	"fmt"
	"image"
	"math"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/dct"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/rangecoder"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/sys/parallel"
	"github.com/sirencast/sirencast/payload"
)

// A code for -2 dB with a boost of 3 dB holds the variances down to where the
// modem's header gives out too, and through the loss of over half a burst.
const (
	stillSNR                 = -2
	stillBoost payload.Boost = 24
	// stillShare is about how many symbols of budget go with a byte of variances.
	stillShare = 800
)

// Encode sends picture minus base, which may be nil, as analog values. The
// payload takes exactly budget symbols at mean power 1. Its first section holds
// the variances, and the caller's own sections follow, counted in both the
// budget and the power. They must leave MinSymbols.
func Encode(picture, base *image.RGBA, budget int, others ...payload.Section) (payload.Payload, error) {
	base, err := checkBase(base, picture.Rect.Size())
	if err != nil {
		return payload.Payload{}, err
	}
	r, err := newRoom(budget, others, payload.ProtectionFor(stillSNR, max(2*headerBytes, budget/stillShare)), stillBoost)
	if err != nil {
		return payload.Payload{}, err
	}
	h := header{format: stillFormat, palette: choosePalette(picture, base)}
	planes := analyse(picture, base, h.palette)

	densities := []int{0, 1, 2, 3, 4, 6, 9, maxDensity}
	plans, distortions := make([]plan, len(densities)), make([]float64, len(densities))
	parallel.For(len(densities), func(_, i int) {
		m := planes.model(densities[i])
		m.measure()
		distortions[i] = math.Inf(1)
		if p, ok := r.plan(m, func(*rangecoder.Encoder) uint32 { return 0 }); ok {
			plans[i], distortions[i] = p, p.distortion()
		}
	})
	best := 0
	for i, d := range distortions {
		if d < distortions[best] {
			best = i
		}
	}
	if plans[best].model == nil {
		return payload.Payload{}, fmt.Errorf("%w: %d symbols do not hold this picture's variances", codec.ErrBudget, budget)
	}
	h.density = densities[best]
	return plans[best].payload(h, others), nil
}

// Decode undoes Encode, given the same base. From a damaged variance section it recovers the low
// frequencies that it can, and at worst returns the base, or grey.
func Decode(in *payload.Received, base *image.RGBA, size image.Point) (*Estimate, error) {
	under, err := checkBase(base, size)
	if err != nil {
		return nil, err
	}
	r, err := open(in, stillFormat)
	switch {
	case err != nil:
		return nil, err
	case r == nil && base == nil:
		return &Estimate{Picture: picture.Grey(size)}, nil
	case r == nil:
		return &Estimate{Picture: base}, nil
	}
	scheme.MakeRoom(size)
	planes := newStill(size)
	m := planes.model(r.density)
	if err := r.estimate(m, 0); err != nil {
		return nil, err
	}
	scheme.MakeRoom(size)
	return &Estimate{Picture: planes.synthesise(under, r.palette), Base: under, Turns: r.palette.turns, doubts: r.doubts(m, 3)}, nil
}

// checkBase checks the size, and returns the base or its grey stand-in.
func checkBase(base *image.RGBA, size image.Point) (*image.RGBA, error) {
	if err := codec.CheckSize(size); err != nil {
		return nil, err
	}
	if base == nil {
		return greyPicture(size), nil
	}
	if base.Rect.Size() != size {
		return nil, fmt.Errorf("a base of size %v does not suit a picture of size %v", base.Rect.Size(), size)
	}
	return base, nil
}

// still is the colour planes of a picture, one after another.
type still struct {
	size image.Point
	data []float32
}

func newStill(size image.Point) still { return still{size, make([]float32, 3*size.X*size.Y)} }

// from returns a plane from its row y on.
func (s still) from(plane, y int) []float32 {
	return s.data[(plane*s.size.Y+y)*s.size.X : (plane+1)*s.size.Y*s.size.X]
}

// analyse returns the DCT of picture minus base.
func analyse(picture, base *image.RGBA, p palette) still {
	s, colours := newStill(picture.Rect.Size()), p.converter()
	parallel.For(s.size.Y, func(_, y int) {
		colours.split(s.from(0, y), s.from(1, y), s.from(2, y), row(picture, y), row(base, y))
	})
	for plane := range 3 {
		dct.Forward(s.from(plane, 0), s.size.X)
	}
	return s
}

// synthesise undoes analyse. It spoils s.
func (s still) synthesise(base *image.RGBA, p palette) *image.RGBA {
	for plane := range 3 {
		dct.Inverse(s.from(plane, 0), s.size.X)
	}
	sum, colours := image.NewRGBA(image.Rectangle{Max: s.size}), p.converter()
	parallel.For(s.size.Y, func(_, y int) {
		colours.join(row(sum, y), row(base, y), s.from(0, y), s.from(1, y), s.from(2, y))
	})
	return sum
}

// model returns the cells of the planes. The two weak ones get a coarser grid.
func (s still) model(density int) model {
	var spectra []*spectrum
	for plane, d := range []int{density, density / 2, density / 2}[:len(s.data)/(s.size.X*s.size.Y)] {
		spectra = append(spectra, &spectrum{s.from(plane, 0), s.size.X, []int{0}, s.size, d, plane})
	}
	return newModel(spectra)
}
