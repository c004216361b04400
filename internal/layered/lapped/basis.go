package lapped

import (
	"math"

	"github.com/sirencast/sirencast/internal/nn"
)

// Reach is, by the logarithm of a block's side, how many pixels to each side of
// its edges the overlap may extend.
var Reach = [LogTile + 1]int{2: 2, 3: 2, 4: 4, 5: 8, 6: 8}

const maxReach = 16

// Cosine returns sample x of the orthonormal DCT-II function u of length n.
func Cosine(n, u, x int) float64 {
	if u == 0 {
		return math.Sqrt(1 / float64(n))
	}
	return math.Sqrt(2/float64(n)) * math.Cos(math.Pi*float64(u*(2*x+1))/float64(2*n))
}

// direction holds the matrices of the forward or of the inverse transform.
type direction struct {
	// left·X·right transforms a block. right has zero columns up to nn.Lanes.
	left, right [LogTile + 1]nn.Matrix
	// filter, by reach, acts on the 2·reach pixels across an edge.
	filter [maxReach + 1]nn.Matrix
}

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
	for reach := 1; reach <= maxReach; reach++ {
		forward.filter[reach] = edgeFilter(reach)
		inverse.filter[reach] = nn.NewMatrix(2*reach, 2*reach)
		nn.Transpose(inverse.filter[reach], forward.filter[reach])
	}
	return forward, inverse
}

// edgeFilter returns the orthogonal pre-filter of Tran, Liang and Tu (2003). It
// keeps the part of a signal that is even about the edge, and turns the odd part
// by a DCT-IV and an inverse DCT-II, so that a slope becomes nearly a step and
// the blocks on both sides are left flatter.
func edgeFilter(reach int) nn.Matrix {
	n := float64(reach)
	filter := nn.NewMatrix(2*reach, 2*reach)
	for i := range reach {
		for j := range reach {
			var turn, keep float64
			for k := range reach {
				turn += Cosine(reach, k, i) * math.Sqrt(2/n) * math.Cos(math.Pi*(float64(k)+0.5)*(float64(j)+0.5)/n)
			}
			if i == j {
				keep = 1
			}
			near, far := filter.Row(i), filter.Row(2*reach-1-i)
			near[j], near[2*reach-1-j] = float32(keep+turn)/2, float32(keep-turn)/2
			far[j], far[2*reach-1-j] = near[2*reach-1-j], near[j]
		}
	}
	return filter
}
