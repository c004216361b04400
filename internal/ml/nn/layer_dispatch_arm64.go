package nn

import (
	"slices"

	"github.com/sirencast/sirencast/internal/sys/cpu"
)

// gatherStrip is a kernel that computes so many columns of a gathered product.
type gatherStrip struct {
	cols   int
	kernel func(dst, src, weights, start []float32, dstRows, srcRows, terms []int32, stride int)
}

// Widest first. Three columns are a picture's colours.
var (
	gatherStrips    = []gatherStrip{{16, gather16NEON}, {8, gather8NEON}, {4, gather4NEON}, {3, gather3NEON}, {1, gather1NEON}}
	depthwiseStrips = []gatherStrip{{16, depthwise16NEON}, {4, depthwise4NEON}, {1, depthwise1NEON}}
)

// runVector computes the product, unless there are no vectors to do it with.
func (g *gather) runVector() bool {
	if cpu.Active == cpu.Portable {
		return false
	}
	strips, col := gatherStrips, 0
	if g.depthwise {
		strips = depthwiseStrips
	}
	// There may be no start, and with no terms there need be no source or weights.
	from := func(values []float32) []float32 { return values[min(col, len(values)):] }
	for _, s := range strips {
		for ; col+s.cols <= g.weights.Cols; col += s.cols {
			src := g.src
			if g.depthwise {
				src = from(src)
			}
			s.kernel(g.dst[col:], src, from(g.weights.Data), from(g.start), g.dstRows, g.srcRows, g.terms, g.weights.Stride)
		}
	}
	return true
}

// vectorPart returns the start of a slice that the elementwise kernels take.
func vectorPart(values []float32) []float32 { return values[:cpu.Vectored(len(values), 8)] }

func rectifyVector(dst, x, sign []float32, slope float32) int {
	dst = vectorPart(dst)
	rectifyNEON(dst, x, sign, slope)
	return len(dst)
}

func squashVector(dst, x []float32, scale, shift float32) int {
	dst = vectorPart(dst)
	squashNEON(dst, x, &[14]float32{
		scale, shift, -tanhLimit, tanhLimit, 1, tanhP2, tanhP4, tanhP6, tanhP8, 1, tanhQ2, tanhQ4, tanhQ6, tanhQ8,
	})
	return len(dst)
}

func scaleByQuadraticVector(dst, x, y []float32, k [3]float32) int {
	dst = vectorPart(dst)
	scaleByQuadraticNEON(dst, x, y, &[3]float32{k[2], k[1], k[0]})
	return len(dst)
}

func combineVector(dst, x, y, a, b, c []float32) int {
	dst = vectorPart(dst)
	combineNEON(dst, x, y, a, b, c)
	return len(dst)
}

func addMomentsVector(sum, product, x, y, a, b []float32) int {
	sum = vectorPart(sum)
	addMomentsNEON(sum, product, x, y, a, b)
	return len(sum)
}

// adamMoveVector takes nothing: the update is a small part of training.
func adamMoveVector(_, _, _, _ []float32, _ adamFactors) int { return 0 }

// applyVector treats each group as a matrix product, zeros and all.
func (f transform) applyVector(dst, src strided, n, groups int) bool {
	if cpu.Active == cpu.Portable {
		return false
	}
	m := transformMatrices[f]
	for j := range groups {
		multiplyVector(Matrix{dst.data[j*dst.next:], m.rows, n, dst.step}, m, Matrix{src.data[j*src.next:], m.cols, n, src.step}, false)
	}
	return true
}

var transformMatrices = func() (all [len(transforms)]factor) {
	for f, rows := range transforms {
		all[f] = plain(Shape(slices.Concat(rows...), len(rows), len(rows[0])))
	}
	return all
}()
