package tiling

import (
	"image"
	"math"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// Cosine returns sample x of the orthonormal DCT-II function u of length n.
func Cosine(n, u, x int) float64 {
	if u == 0 {
		return math.Sqrt(1 / float64(n))
	}
	return math.Sqrt(2/float64(n)) * math.Cos(math.Pi*float64(u*(2*x+1))/float64(2*n))
}

// direction holds, by the logarithm of a side, the matrices of the forward or of
// the inverse DCT: left·X·right. right has zero columns up to nn.Lanes.
type direction struct{ left, right [LogTile + 1]nn.Matrix }

var forward, inverse = directions()

func directions() (forward, inverse direction) {
	for log := LogCell; log <= LogTile; log++ {
		n := 1 << log
		dct, transposed := nn.NewMatrix(n, max(n, nn.Lanes)), nn.NewMatrix(n, max(n, nn.Lanes))
		for u := range n {
			for x := range n {
				dct.Row(u)[x] = float32(Cosine(n, u, x))
				transposed.Row(x)[u] = dct.Row(u)[x]
			}
		}
		forward.left[log], forward.right[log] = dct.Sub(0, 0, n, n), transposed
		inverse.left[log], inverse.right[log] = transposed.Sub(0, 0, n, n), dct
	}
	return forward, inverse
}

// scratch is room for one block, twice.
type scratch [2][Tile * Tile]float32

func (d *direction) block(dst, src nn.Matrix, b Block, s *scratch) {
	half := nn.Shape(s[0][:], b.H(), d.right[b.LogW].Cols)
	nn.Mul(half, src, d.right[b.LogW])
	if half.Cols == dst.Cols {
		nn.Mul(dst, d.left[b.LogH], half)
		return
	}
	wide := nn.Shape(s[1][:], half.Rows, half.Cols)
	nn.Mul(wide, d.left[b.LogH], half)
	for i := range dst.Rows {
		copy(dst.Row(i), wide.Row(i))
	}
}

// Forward sets the band's coefficients from the whole picture's planes.
func (b *Band) Forward(dst Coefficients, planes Planes) {
	var s scratch
	b.eachBlock(dst, planes, func(block Block, coefficients, pixels nn.Matrix) { forward.block(coefficients, pixels, block, &s) })
}

func (b *Band) inverse(planes Planes, src Coefficients) {
	var s scratch
	b.eachBlock(src, planes, func(block Block, coefficients, pixels nn.Matrix) { inverse.block(pixels, coefficients, block, &s) })
}

func (b *Band) eachBlock(all Coefficients, planes Planes, f func(block Block, coefficients, pixels nn.Matrix)) {
	for c, plane := range planes {
		for _, block := range b.Blocks {
			f(block, nn.Shape(all[c][block.Offset:], block.H(), block.W()), plane.Sub(block.Y, block.X, block.H(), block.W()))
		}
	}
}

// Partition is the bands of a picture, from the top. It gives an orthonormal map
// between planes and coefficients.
type Partition []*Band

// Size returns that of the planes.
func (p Partition) Size() image.Point { return p[len(p)-1].Rect.Max }

// Forward sets dst from the planes.
func (p Partition) Forward(dst Coefficients, planes Planes) {
	parallel.For(len(p), func(_, i int) { p[i].Forward(dst.Slice(p[i].Span()), planes) })
}

// Inverse sets the planes from src.
func (p Partition) Inverse(planes Planes, src Coefficients) {
	parallel.For(len(p), func(_, i int) { p[i].inverse(planes, src.Slice(p[i].Span())) })
}
