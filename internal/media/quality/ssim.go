package quality

import (
	"image"
	"math"

	"github.com/sirencast/sirencast/internal/sys/parallel"
)

const (
	window = 11
	sigma  = 1.5
	c1     = (0.01 * peak) * (0.01 * peak)
	c2     = (0.03 * peak) * (0.03 * peak)

	// A tile is the windows of one job. Its rows stay in the nearest caches, and
	// its fixed size makes the result independent of the number of cores.
	tileWidth, tileHeight = 256, 128
)

// SSIM returns the structural similarity: the mean over R, G, B and every whole
// 11×11 Gaussian window (σ = 1.5, population covariance). Along a side shorter
// than 11, the window is cut to that side.
func SSIM(a, b *image.RGBA) float64 {
	size := commonSize(a, b)
	across, down := gaussian(min(window, size.X)), gaussian(min(window, size.Y))
	windows := image.Rect(0, 0, size.X-len(across)+1, size.Y-len(down)+1)
	var tiles []image.Rectangle
	for y := 0; y < windows.Max.Y; y += tileHeight {
		for x := 0; x < windows.Max.X; x += tileWidth {
			tiles = append(tiles, image.Rect(x, y, x+tileWidth, y+tileHeight).Intersect(windows))
		}
	}
	sums := make([]float64, len(tiles))
	scratch := make([]tileScratch, parallel.Workers(len(tiles)))
	parallel.For(len(tiles), func(worker, i int) {
		sums[i] = scratch[worker].sum(a, b, tiles[i], across, down)
	})
	var total float64
	for _, sum := range sums {
		total += sum
	}
	return total / float64(3*windows.Dx()*windows.Dy())
}

// gaussian returns n weights that are centred and sum to 1.
func gaussian(n int) []float32 {
	weight := func(i int) float64 {
		x := (float64(i) - float64(n-1)/2) / sigma
		return math.Exp(-x * x / 2)
	}
	var sum float64
	for i := range n {
		sum += weight(i)
	}
	taps := make([]float32, n)
	for i := range taps {
		taps[i] = float32(weight(i) / sum)
	}
	return taps
}

// The statistics are taken of s = x+y−255 and d = x−y. That needs four filters
// where x and y need five, and d is small, which keeps float32 exact enough.
const (
	momentS = iota
	momentD
	momentSS
	momentDD
	moments
)

// span is the room for one moment of one row of a tile, colours interleaved.
const span = 3 * (tileWidth + window - 1)

type tileScratch struct {
	// Each row is kept twice, a window apart, so that the latest rows are always
	// in order somewhere.
	rows   [moments][2 * window * span]float32
	column [span]float32
	means  [moments][span]float32
}

// sum adds up the similarity of the windows whose corners lie in tile.
func (t *tileScratch) sum(a, b *image.RGBA, tile image.Rectangle, across, down []float32) float64 {
	pixels := tile.Dx() + len(across) - 1
	var sum float64
	for y := range tile.Dy() + len(down) - 1 {
		p, q := row(a, tile.Min.Y+y)[4*tile.Min.X:], row(b, tile.Min.Y+y)[4*tile.Min.X:]
		t.load(y%window*span, p[:4*pixels], q[:4*pixels])
		top := y - len(down) + 1
		if top < 0 {
			continue
		}
		for m := range moments {
			filter(t.column[:3*pixels], t.rows[m][top%window*span:], down, span)
			filter(t.means[m][:3*tile.Dx()], t.column[:], across, 3)
		}
		sum += t.similarity(3 * tile.Dx())
	}
	return sum
}

func (t *tileScratch) load(at int, p, q []uint8) {
	n := len(p) / 4 * 3
	s, d := t.rows[momentS][at:][:n], t.rows[momentD][at:][:n]
	ss, dd := t.rows[momentSS][at:][:n], t.rows[momentDD][at:][:n]
	for i := range n {
		x, y := int32(p[i+i/3]), int32(q[i+i/3])
		sum, difference := float32(x+y-peak), float32(x-y)
		s[i], d[i], ss[i], dd[i] = sum, difference, sum*sum, difference*difference
	}
	for m := range moments {
		copy(t.rows[m][at+window*span:], t.rows[m][at:][:n])
	}
}

// similarity sums the usual product, written with 2μxμy = (μs²−μd²)/2 and
// μx²+μy² = (μs²+μd²)/2, and likewise for the variances.
func (t *tileScratch) similarity(n int) float64 {
	var sum float64
	for i, s := range t.means[momentS][:n] {
		d := t.means[momentD][i]
		varS, varD := t.means[momentSS][i]-s*s+2*c2, t.means[momentDD][i]-d*d
		meanS, meanD := (s+peak)*(s+peak)+2*c1, d*d
		sum += float64((meanS - meanD) * (varS - varD) / ((meanS + meanD) * (varS + varD)))
	}
	return sum
}

// filterGo sets dst[i] = Σ taps[k]·src[i+k·stride].
func filterGo(dst, src, taps []float32, stride int) {
	for ; len(dst) >= 4; dst, src = dst[4:], src[4:] {
		var a, b, c, d float32
		for k, tap := range taps {
			v := src[k*stride:][:4]
			a, b, c, d = a+tap*v[0], b+tap*v[1], c+tap*v[2], d+tap*v[3]
		}
		dst[0], dst[1], dst[2], dst[3] = a, b, c, d
	}
	for i := range dst {
		dst[i] = 0
		for k, tap := range taps {
			dst[i] += tap * src[i+k*stride]
		}
	}
}
