package sirennet

import (
	"math"
	"unsafe"
)

// This file defines each kernel by its portable form. Every sum runs in the
// same order on every tier, so AVX2 and AVX-512 agree to the bit; the portable
// tier differs by the roundings that a fused multiply-add leaves out.

const (
	// lanes divides the stride of every matrix that a kernel writes, and the
	// length of every array: one AVX-512 vector, and one cache line.
	lanes = 16
	// pixelBlock divides the rows of a forward or backward product.
	pixelBlock = 8
)

// aligned returns n zeros that start on a cache line.
func aligned(n int) []float32 {
	s := make([]float32, n+lanes)
	skip := int(-uintptr(unsafe.Pointer(&s[0])) / 4 % lanes)
	return s[skip : skip+n : skip+n]
}

// matrix is stored row after row.
type matrix struct {
	data   []float32
	stride int
}

func newMatrix(rows, stride int) matrix { return matrix{aligned(rows * stride), stride} }

func (m matrix) row(r int) []float32 { return m.data[r*m.stride:][:m.stride] }

// transpose sets the corner of m to the transpose of src's, which is of the
// given size. It takes rows in pairs, so an odd count is followed by one of zeros.
func (m matrix) transpose(src matrix, rows, columns int) {
	for r := 0; r < rows; r += 2 {
		upper, lower := src.row(r)[:columns], src.row(r + 1)[:columns]
		for j, at := 0, r; j < columns; j, at = j+1, at+m.stride {
			pair := m.data[at : at+2 : at+2]
			pair[0], pair[1] = upper[j], lower[j]
		}
	}
}

// productKind names one of the three matrix products of a layer.
type productKind int

const (
	forward  productKind = iota // c = edge + a·b
	backward                    // c ⊙= a·b, then edge += each row of c
	gradient                    // c += aᵀ·b, for an even number of rows
)

// extent is the size of a product: c is rows × columns, and each of its values
// sums depth terms. Columns of b and c past these, up to their common stride,
// are zero padding that a kernel may or may not work through.
type extent struct{ rows, columns, depth int }

func productGo(kind productKind, c, a, b matrix, edge []float32, e extent) {
	rowStep, termStep := a.stride, 1
	if kind == gradient {
		rowStep, termStep = 1, a.stride
	}
	for r := range e.rows {
		cRow, aRow := c.row(r), a.data[r*rowStep:]
		for j := 0; j < e.columns; j += len(block{}) {
			out := (*block)(cRow[j:])
			switch kind {
			case forward:
				out.sum((*block)(edge[j:]), aRow, b.data[j:], termStep, b.stride, e.depth)
			case gradient:
				out.sum(out, aRow, b.data[j:], termStep, b.stride, e.depth)
			case backward:
				var sums block
				sums.sum(&sums, aRow, b.data[j:], termStep, b.stride, e.depth)
				totals := (*block)(edge[j:])
				for i := range sums {
					out[i] *= sums[i]
					totals[i] += out[i]
				}
			}
		}
	}
}

// block is as many sums as stay in registers.
type block [8]float32

// sum sets s to from plus depth terms: a value of a times the start of a row of b.
func (s *block) sum(from *block, a, b []float32, aStep, bStep, depth int) {
	s0, s1, s2, s3, s4, s5, s6, s7 := from[0], from[1], from[2], from[3], from[4], from[5], from[6], from[7]
	for i, j := 0, 0; depth > 0; i, j, depth = i+aStep, j+bStep, depth-1 {
		// The bounds check between the halves keeps the compiler from forming
		// all eight products first, for which it lacks the registers.
		x, row := a[i], b[j:j+4:j+4]
		s0, s1, s2, s3 = s0+x*row[0], s1+x*row[1], s2+x*row[2], s3+x*row[3]
		row = b[j+4 : j+8 : j+8]
		s4, s5, s6, s7 = s4+x*row[0], s5+x*row[1], s6+x*row[2], s7+x*row[3]
	}
	s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7] = s0, s1, s2, s3, s4, s5, s6, s7
}

// sineTable holds a number whose addition rounds to a whole number and leaves
// that number's parity in the lowest bit; then minimax polynomials in r² for
// sin(πr)/r and π·cos(πr) on |r| ≤ ½.
var sineTable = [9]float32{
	3 << 22,
	3.141582, -5.167143, 2.541899, -0.554636,
	3.141572, -15.500422, 12.696053, -3.839397,
}

// sineGo replaces each phase z, in half turns, by sin(πz), within 1e-6, and
// sets its slope to π·cos(πz), within 3e-5. It needs |z| < 2²².
func sineGo(phases, slopes []float32) {
	t := &sineTable
	slopes = slopes[:len(phases)]
	for i, z := range phases {
		shifted := z + t[0]
		r := z - (shifted - t[0])
		sign, s := math.Float32bits(shifted)<<31, r*r
		phases[i] = math.Float32frombits(sign ^ math.Float32bits(r*(t[1]+s*(t[2]+s*(t[3]+s*t[4])))))
		slopes[i] = math.Float32frombits(sign ^ math.Float32bits(t[5]+s*(t[6]+s*(t[7]+s*t[8]))))
	}
}

func accumulateGo(dst, src []float32) {
	for i, v := range src {
		dst[i] += v
	}
}

// tiny stands in for Adam's ε, and keeps both of its averages clear of
// denormal numbers, which are slow, when a gradient stays at zero.
const tiny = 1e-12

// moments are Adam's decaying sums of each gradient and of its square.
type moments struct{ means, squares []float32 }

// adamGo moves each parameter against its gradient by rate·rates[i]. The
// factors that turn the sums into averages are left to rate.
func adamGo(params []float32, m moments, gradient, rates []float32, rate float32) {
	for i, g := range gradient {
		mean := float32(beta1*m.means[i]+g+tiny) - tiny
		square := beta2*m.squares[i] + (g*g + tiny)
		m.means[i], m.squares[i] = mean, square
		params[i] -= rate * (rates[i] * mean / float32(math.Sqrt(float64(square))))
	}
}
