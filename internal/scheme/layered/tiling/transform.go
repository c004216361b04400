package tiling

import (
	"image"
	"iter"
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

// Transformer is the room to transform one block at a time.
type Transformer [2][Tile * Tile]float32

// Forward sets a block's coefficients from a plane in which it lies at its X and Y.
func (t *Transformer) Forward(coefficients []float32, plane nn.Matrix, b Block) {
	forward.block(nn.Shape(coefficients, b.H(), b.W()), plane.Sub(b.Y, b.X, b.H(), b.W()), b, t)
}

// Inverse undoes Forward.
func (t *Transformer) Inverse(plane nn.Matrix, coefficients []float32, b Block) {
	inverse.block(plane.Sub(b.Y, b.X, b.H(), b.W()), nn.Shape(coefficients, b.H(), b.W()), b, t)
}

func (d *direction) block(dst, src nn.Matrix, b Block, s *Transformer) {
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
	var t Transformer
	for c, plane := range planes {
		for _, block := range b.Blocks {
			t.Forward(dst[c][block.Offset:], plane, block)
		}
	}
}

func (b *Band) inverse(planes Planes, src Coefficients) {
	var t Transformer
	for c, plane := range planes {
		for _, block := range b.Blocks {
			t.Inverse(plane, src[c][block.Offset:], block)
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

// Within yields the blocks that meet a rectangle, each with its Offset among the
// whole picture's coefficients.
func (p Partition) Within(rect image.Rectangle) iter.Seq[Block] {
	return func(yield func(Block) bool) {
		for _, band := range p {
			r := rect.Intersect(band.Rect)
			start, _ := band.Span()
			for y := r.Min.Y &^ (Cell - 1); y < r.Max.Y; y += Cell {
				for x := r.Min.X; x < r.Max.X; {
					b := band.Blocks[band.At(x, y)]
					x, b.Offset = b.X+b.W(), start+b.Offset
					if (b.Y == y || y <= r.Min.Y) && !yield(b) {
						return
					}
				}
			}
		}
	}
}
