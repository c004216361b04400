package analog

import (
	"image"
	"math"

	"github.com/sirencast/sirencast/internal/media/colour"
	"github.com/sirencast/sirencast/internal/sys/integer"
)

// Estimate is a received picture, with how far it can be trusted.
type Estimate struct {
	Picture *image.RGBA
	Base    *image.RGBA  // what was known before the analog values; nil if they were not read
	Turns   colour.Turns // from the opponent colours to those of Doubt

	doubts  []Doubt
	classes []uint8 // of the tiles, by colour and row; nil if each colour has one
}

// Doubt is the variance of the error at each frequency of a tile, by rows: in the base, and in the estimate.
type Doubt struct{ Prior, Posterior [TileSide * TileSide]float32 }

// Doubt returns that of one colour around a pixel.
func (e *Estimate) Doubt(colour int, at image.Point) *Doubt {
	if e.classes == nil {
		return &e.doubts[colour]
	}
	columns := integer.CeilDiv(e.Picture.Rect.Dx(), TileSide)
	return &e.doubts[e.classes[colour*len(e.classes)/3+at.Y/TileSide*columns+at.X/TileSide]]
}

// doubts returns that of each class, from cells that have been estimated.
func (r *reception) doubts(m model, classes int) []Doubt {
	const unsentShare = 0.3 // of the weakest variance that was sent
	weakest := level(maxLevel)
	for _, c := range m {
		if c.level > 0 {
			weakest = min(weakest, c.level)
		}
	}
	if r.count == 0 || r.format == stillFormat && 2*r.count < len(r.Analog) && r.Sections[0].Intact() {
		weakest = 0 // with so much room to spare, what was not sent is not there
	}
	doubts := make([]Doubt, classes)
	for _, c := range m {
		prior := unsentShare * min(variances[weakest], 1000)
		posterior := prior
		if c.level > 0 {
			gain := shapes[c.level] * r.scale.factor()
			prior = variances[c.level]
			posterior = prior / (1 + gain*gain*prior/float32(max(r.noise, minNoise)))
		}
		// covered returns how much of one of a tile's frequencies lies in a range of n.
		covered := func(i, from, to, n int) float32 {
			return float32(math.Max(0, min(float64(to*TileSide)/float64(n), float64(i+1))-max(float64(from*TileSide)/float64(n), float64(i))))
		}
		for v := c.area.Min.Y * TileSide / c.size.Y; v*c.size.Y < c.area.Max.Y*TileSide; v++ {
			for u := c.area.Min.X * TileSide / c.size.X; u*c.size.X < c.area.Max.X*TileSide; u++ {
				share := covered(u, c.area.Min.X, c.area.Max.X, c.size.X) * covered(v, c.area.Min.Y, c.area.Max.Y, c.size.Y)
				doubts[c.class].Prior[v*TileSide+u] += share * prior
				doubts[c.class].Posterior[v*TileSide+u] += share * posterior
			}
		}
	}
	return doubts
}
