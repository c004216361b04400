package analog

import "math"

// blockSide is the side of a video tile, in pixels.
const blockSide = tileColumns

// basis returns the orthonormal cosine of frequency k+shift at sample i of n.
// A shift of 0 gives the DCT-II, and one half the DCT-IV.
func basis(k int, shift float64, i, n int) float64 {
	frequency := float64(k) + shift
	if frequency == 0 {
		return math.Sqrt(1 / float64(n))
	}
	return math.Sqrt(2/float64(n)) * math.Cos(math.Pi*frequency*(float64(i)+0.5)/float64(n))
}

// lappedMatrix returns the orthonormal lapped transform of a line of blocks,
// one coefficient a row. It is a DCT-II of each block, after a filter across
// each boundary that turns the odd part of the samples by DCT-IIᵀ·DCT-IV. The
// basis functions then fade out over half a block to either side, so tiles show
// no edges.
func lappedMatrix(blocks int) matrix {
	const half = blockSide / 2
	var turn [half][half]float64 // samples are counted toward the boundary
	for i := range half * half {
		for k := range half {
			turn[i/half][i%half] += basis(k, 0, i/half, half) * basis(k, 0.5, i%half, half)
		}
	}
	n := blocks * blockSide
	m := matrix{make([]float32, n*n), n}
	for k := range n {
		weights := m.at(0, k).data
		for i := range blockSide {
			weights[k-k%blockSide+i] = float32(basis(k%blockSide, 0, i, blockSide))
		}
		for boundary := blockSide; boundary < n; boundary += blockSide {
			window := weights[boundary-half : boundary+half]
			var odd [half]float64
			for i := range odd {
				odd[i] = float64(window[i]-window[blockSide-1-i]) / 2
			}
			for i := range odd {
				change := -odd[i]
				for j, v := range odd {
					change += v * turn[j][i]
				}
				window[i] += float32(change)
				window[blockSide-1-i] -= float32(change)
			}
		}
	}
	return m
}

// transposed returns the transpose of the first rows×columns of m.
func (m matrix) transposed(rows, columns int) matrix {
	t := matrix{make([]float32, rows*columns), rows}
	for i := range t.data {
		t.data[i] = m.data[i%rows*m.stride+i/rows]
	}
	return t
}

// A strip is the rows of a transform that give one block of its output.
type strip struct {
	before, inner    int // the inputs that count: how many precede the block, and all
	weights, flipped matrix
}

// lineTransform holds the strips of lines of one, two and three blocks. The
// middle one of three serves all inner blocks of longer lines.
type lineTransform [3][]strip

var forwardLapped, inverseLapped = func() (forward, inverse lineTransform) {
	for i := range forward {
		m := lappedMatrix(i + 1)
		forward[i] = strips(m, blockSide/2)
		inverse[i] = strips(m.transposed(m.stride, m.stride), blockSide)
	}
	return forward, inverse
}()

// strips cuts up a square matrix that is zero beyond reach of its diagonal blocks.
func strips(m matrix, reach int) []strip {
	var all []strip
	for top := 0; top < m.stride; top += blockSide {
		from, to := max(0, top-reach), min(m.stride, top+blockSide+reach)
		weights := m.at(from, top)
		all = append(all, strip{top - from, to - from, weights, weights.transposed(blockSide, to-from)})
	}
	return all
}

func (t *lineTransform) strip(block, blocks int) strip {
	all := t[min(blocks, len(t))-1]
	if block == blocks-1 {
		return all[len(all)-1]
	}
	return all[min(block, 1)]
}

// apply transforms the rows and then the columns of a plane of whole blocks.
func (t *lineTransform) apply(plane, scratch matrix, width, height int) {
	for y := 0; y < height; y += blockSide {
		for x := 0; x < width; x += blockSide {
			s := t.strip(x/blockSide, width/blockSide)
			multiply(scratch.at(x, y), plane.at(x-s.before, y), s.flipped, blockSide, s.inner, blockSide)
		}
	}
	for y := 0; y < height; y += blockSide {
		s := t.strip(y/blockSide, height/blockSide)
		multiply(plane.at(0, y), s.weights, scratch.at(0, y-s.before), blockSide, s.inner, width)
	}
}
