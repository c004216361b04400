package sirennet

import "image"

// The R2 sequence moves by these fractions of the width and height, in 64-bit
// fixed point: the powers −1 and −2 of the plastic number. Any run of its
// points covers a picture more evenly than independent draws do.
const (
	strideX = 0xC13FA9A902A6328F
	strideY = 0x91E10DA5C79E7B1D
)

// sampler draws an endless sequence of a picture's pixels.
type sampler struct {
	picture          *image.RGBA
	grid             grid
	originX, originY uint64 // the seed's part
}

// colourOf undoes level.
var colourOf = func() (table [256]float32) {
	for i := range table {
		table[i] = float32(i)/midGrey - 1
	}
	return table
}()

// draw puts the positions of the pixels from number first on in t, and their
// colours in targets.
func (s *sampler) draw(t *tile, targets [][4]uint8, first uint64) {
	width, height := uint64(s.picture.Rect.Dx()), uint64(s.picture.Rect.Dy())
	pix, stride, grid := s.picture.Pix, s.picture.Stride, s.grid
	positions := t.values[0].data
	u, v := s.originX+first*strideX, s.originY+first*strideY
	for i := range targets {
		x, y := int(u>>32*width>>32), int(v>>32*height>>32)
		grid.locate((*[coordinates]float32)(positions[coordinates*i:]), x, y)
		targets[i] = [4]uint8(pix[y*stride+4*x:])
		u, v = u+strideX, v+strideY
	}
}

// subtract turns the tile's colours into errors.
func (t *tile) subtract(targets [][4]uint8) {
	out := t.values[len(t.values)-1].data
	for i := range targets {
		c, target := (*[colours]float32)(out[i*lanes:]), &targets[i]
		c[0], c[1], c[2] = c[0]-colourOf[target[0]], c[1]-colourOf[target[1]], c[2]-colourOf[target[2]]
	}
}

// meanColour estimates the picture's mean from the first pixels of the sequence.
func (s *sampler) meanColour(t *tile) (mean [colours]float32) {
	const pixels = 16 * tilePixels
	var targets [tilePixels][4]uint8
	for first := uint64(0); first < pixels; first += tilePixels {
		s.draw(t, targets[:], first)
		for _, target := range targets {
			for c := range mean {
				mean[c] += colourOf[target[c]] / pixels
			}
		}
	}
	return mean
}
