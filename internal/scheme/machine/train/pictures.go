package train

import (
	"context"
	"fmt"
	"image"
	"math"
	"math/rand/v2"

	"github.com/sirencast/sirencast/internal/media/picture"
)

// Limits on the pictures, which are held in memory.
const (
	keptSide  = 768 // larger ones are scaled down
	MaxPixels = 1 << 29
)

// LoadPictures reads the pictures in files and folders.
func LoadPictures(ctx context.Context, inputs []string) ([]*image.RGBA, error) {
	paths, err := picture.List(inputs...)
	if err != nil {
		return nil, err
	}
	var pictures []*image.RGBA
	pixels := 0
	for _, path := range paths {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		m, err := picture.Load(path)
		if err != nil {
			return nil, err
		}
		if size := m.Rect.Size(); max(size.X, size.Y) > keptSide {
			m = picture.Resize(m, picture.Within(size, image.Pt(keptSide, keptSide)))
		}
		if pixels += m.Rect.Dx() * m.Rect.Dy(); pixels > MaxPixels {
			return nil, fmt.Errorf("%d pictures are too many to hold in memory; give at most %d like these", len(paths), len(pictures))
		}
		pictures = append(pictures, m)
	}
	return pictures, nil
}

// framing chooses how much of a picture an example shows.
type framing func(whole, example image.Point, rng *rand.Rand) image.Point

// closeUp shows a part pixel for pixel, or somewhat reduced.
func closeUp(whole, example image.Point, rng *rand.Rand) image.Point {
	zoom := max(1, 0.5+1.3*rng.Float64())
	return image.Pt(min(whole.X, int(zoom*float64(example.X))), min(whole.Y, int(zoom*float64(example.Y))))
}

// scene shows most of the picture, stretched as a recogniser sees it.
func scene(whole, _ image.Point, rng *rand.Rand) image.Point {
	side := func(n int) int { return int(math.Ceil(float64(n) * (0.55 + 0.45*rng.Float64()))) }
	return image.Pt(side(whole.X), side(whole.Y))
}

// between is a place between two pixels, given as offsets.
type between struct {
	first, second int
	share         float32
}

// places spreads n samples over a random run of span pixels, out of whole.
func places(n, span, whole, stride int, mirror bool, rng *rand.Rand) []between {
	start, list := rng.IntN(whole-span+1), make([]between, n)
	for i := range list {
		at, share := math.Modf(max(0, (float64(i)+0.5)*float64(span)/float64(n)-0.5))
		first := start + int(at)
		if mirror {
			i = n - 1 - i
		}
		list[i] = between{first * stride, min(first+1, whole-1) * stride, float32(share)}
	}
	return list
}

// draw fills an example, RGB from −½ to ½, with a random part of m. Mirroring
// and a change of exposure and tint make a few pictures go further.
func draw(dst []float32, size image.Point, m *image.RGBA, frame framing, rng *rand.Rand) {
	whole := m.Rect.Size()
	part := frame(whole, size, rng)
	columns := places(size.X, part.X, whole.X, 4, rng.IntN(2) == 0, rng)
	exposure := 0.8 + 0.35*rng.Float32()
	var gains [3]float32
	for c := range gains {
		gains[c] = exposure * (0.95 + 0.1*rng.Float32()) / 255
	}
	line := make([]float32, 4*whole.X)
	from := min(columns[0].first, columns[size.X-1].first)
	to := max(columns[0].second, columns[size.X-1].second) + 4
	for y, row := range places(size.Y, part.Y, whole.Y, m.Stride, false, rng) {
		upper, lower, mixed := m.Pix[row.first:][from:to], m.Pix[row.second:][from:to], line[from:to]
		for i, v := range upper {
			mixed[i] = float32(v) + row.share*float32(int(lower[i])-int(v))
		}
		for x, column := range columns {
			left, right, out := line[column.first:][:3], line[column.second:][:3], dst[3*(y*size.X+x):][:3]
			for c, gain := range gains {
				if out[c] = (left[c]+column.share*(right[c]-left[c]))*gain - 0.5; out[c] > 0.5 {
					out[c] = 0.5
				}
			}
		}
	}
}
