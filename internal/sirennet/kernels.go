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

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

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

// transpose sets the corner of m to the transpose of src's, which is of the given size.
func (m matrix) transpose(src matrix, rows, columns int) {
	for r := range rows {
		at := r
		for _, v := range src.row(r)[:columns] {
			m.data[at] = v
			at += m.stride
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
	for r := 0; r < e.rows; r += 2 {
		for j := 0; j < e.columns; j += 4 {
			upper, lower := (*[4]float32)(c.row(r)[j:]), (*[4]float32)(c.row(r + 1)[j:])
			var sums [2][4]float32
			switch kind {
			case forward:
				sums[0], sums[1] = [4]float32(edge[j:]), [4]float32(edge[j:])
			case gradient:
				sums[0], sums[1] = *upper, *lower
			}
			addBlock(&sums, a.data[r*rowStep:], b.data[j:], rowStep, termStep, b.stride, e.depth)
			if kind == backward {
				for i := range 4 {
					sums[0][i] *= upper[i]
					sums[1][i] *= lower[i]
					edge[j+i] = edge[j+i] + sums[0][i] + sums[1][i]
				}
			}
			*upper, *lower = sums[0], sums[1]
		}
	}
}

// addBlock adds two rows of a times four columns of b to sums, in registers.
func addBlock(sums *[2][4]float32, a, b []float32, rowStep, termStep, stride, depth int) {
	u0, u1, u2, u3 := sums[0][0], sums[0][1], sums[0][2], sums[0][3]
	l0, l1, l2, l3 := sums[1][0], sums[1][1], sums[1][2], sums[1][3]
	for i, j := 0, 0; depth > 0; i, j, depth = i+termStep, j+stride, depth-1 {
		x, y, f := a[i], a[i+rowStep], b[j:j+4:j+4]
		u0, l0 = u0+x*f[0], l0+y*f[0]
		u1, l1 = u1+x*f[1], l1+y*f[1]
		u2, l2 = u2+x*f[2], l2+y*f[2]
		u3, l3 = u3+x*f[3], l3+y*f[3]
	}
	*sums = [2][4]float32{{u0, u1, u2, u3}, {l0, l1, l2, l3}}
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
