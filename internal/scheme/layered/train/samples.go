package train

import (
	"image"
	"image/draw"
	"math"
	"math/rand/v2"

	"github.com/sirencast/sirencast/internal/media/colour"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/synthetic"
)

// Sample returns a training picture of the given size: mostly part of a photo,
// varied as cameras and editors vary them, and sometimes a synthetic one.
func Sample(photos []*image.RGBA, size image.Point, rng *rand.Rand) *image.RGBA {
	switch chance := rng.Float64(); {
	case chance < 0.08:
		m := synthetic.Screenshot(size, rng)
		if inset := image.Rect(rng.IntN(size.X), rng.IntN(size.Y), rng.IntN(size.X), rng.IntN(size.Y)); rng.IntN(3) == 0 {
			draw.Draw(m, inset, cut(photos[rng.IntN(len(photos))], size, rng), image.Point{}, draw.Src)
		}
		return m
	case chance < 0.11:
		return synthetic.Drawing(size, rng)
	case chance < 0.12:
		return synthetic.Shapes(size, rng)
	case chance < 0.125:
		return synthetic.Noise(size, rng)
	}
	part := size
	if rng.Float64() < 0.2 { // softer, as a camera's full resolution is
		part = size.Mul(8).Div(9 + rng.IntN(6))
	}
	m := picture.Resize(cut(photos[rng.IntN(len(photos))], part, rng), size)
	if rng.Float64() < 0.2 {
		synthetic.AddGrain(m, logUniform(0.7, 8, rng), rng.IntN(3) == 0, rng)
	}
	if chance := rng.Float64(); chance < 0.4 {
		m = dull(m, chance < 0.03, rng)
	}
	return m
}

// cut returns a random part of a photo, flipped or turned at random. A photo
// that is too small is mirrored at its edges.
func cut(photo *image.RGBA, size image.Point, rng *rand.Rand) *image.RGBA {
	whole, turned := photo.Rect.Size(), rng.IntN(4) == 0
	if turned {
		whole.X, whole.Y = whole.Y, whole.X
	}
	// Starting a whole side further on gives the mirror image.
	corner := image.Pt(rng.IntN(max(whole.X-size.X, 0)+1)+whole.X*rng.IntN(2), rng.IntN(max(whole.Y-size.Y, 0)+1)+whole.Y*rng.IntN(2))
	mirror := func(i, n int) int { return min(i%(2*n), 2*n-1-i%(2*n)) }
	m := image.NewRGBA(image.Rectangle{Max: size})
	for y := range size.Y {
		for x := range size.X {
			u, v := mirror(corner.X+x, whole.X), mirror(corner.Y+y, whole.Y)
			if turned {
				u, v = v, u
			}
			m.SetRGBA(x, y, photo.RGBAAt(photo.Rect.Min.X+u, photo.Rect.Min.Y+v))
		}
	}
	return m
}

// dull halves the resolution of a picture's colour, as most JPEG files and video
// do, and lowers its saturation, to nothing if grey is set.
func dull(m *image.RGBA, grey bool, rng *rand.Rand) *image.RGBA {
	size := m.Rect.Size()
	soft, saturation := picture.Resize(picture.Resize(m, size.Div(2)), size), 0.5+0.5*rng.Float32()
	if grey {
		saturation = 0
	}
	luma := func(p []uint8) float32 { return colour.Luma(float32(p[0]), float32(p[1]), float32(p[2])) }
	for i := 0; i < len(m.Pix); i += 4 {
		sharp, blurred := luma(m.Pix[i:]), luma(soft.Pix[i:])
		for c := range 3 {
			m.Pix[i+c] = uint8(min(max(sharp+saturation*(float32(soft.Pix[i+c])-blurred)+0.5, 0), 255))
		}
	}
	return m
}

func logUniform(low, high float64, rng *rand.Rand) float64 {
	return low * math.Pow(high/low, rng.Float64())
}
