// Package dct holds the orthonormal DCT-II of any length, in O(n log n):
//
//	X[k] = √((k == 0 ? 1 : 2)/n) · Σ x[i]·cos(π·(2i+1)·k/(2n))
package dct

import (
	"math"
	"math/cmplx"

	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// Forward replaces a row-major plane of the given width by its 2-D DCT.
func Forward(plane []float32, width int) { separable(plane, width, (*plan).forward) }

// Inverse undoes Forward.
func Inverse(plane []float32, width int) { separable(plane, width, (*plan).inverse) }

func separable(plane []float32, width int, transform func(*plan, []complex128)) {
	height := len(plane) / width
	eachLine(plane, height, width, width, 1, transform)
	eachLine(plane, width, 1, height, width, transform)
}

// batch is how many lines one worker takes together: a cache line of columns.
const batch = 16

// eachLine transforms count lines that start lineStep apart, each of n values
// that lie step apart. Lines go two at a time, as real and imaginary parts.
func eachLine(plane []float32, count, lineStep, n, step int, transform func(*plan, []complex128)) {
	if n == 1 {
		return
	}
	type workspace struct {
		plan *plan
		pair []complex128
	}
	batches := (count + batch - 1) / batch
	spaces := make([]workspace, parallel.Workers(batches))
	parallel.For(batches, func(worker, b int) {
		w := &spaces[worker]
		if w.plan == nil {
			w.plan, w.pair = newPlan(n), make([]complex128, n)
		}
		for line := b * batch; line < min(count, (b+1)*batch); line += 2 {
			// An odd last line is paired with itself.
			first, second := plane[line*lineStep:], plane[min(line+1, count-1)*lineStep:]
			pair := w.pair
			for i := range pair {
				pair[i] = complex(float64(first[i*step]), float64(second[i*step]))
			}
			transform(w.plan, pair)
			for i, v := range pair {
				first[i*step], second[i*step] = float32(real(v)), float32(imag(v))
			}
		}
	})
}

// plan computes the DCT of one length through a DFT of that length, by
// Makhoul's reordering: even samples ascending, then odd samples descending.
type plan struct {
	dft   func([]complex128)
	turns []complex128 // exp(-iπk/2n)/√(2n)
	work  []complex128
}

func newPlan(n int) *plan {
	p := &plan{dft: newDFT(n), turns: make([]complex128, n), work: make([]complex128, n)}
	for k := range p.turns {
		p.turns[k] = cmplx.Rect(1/math.Sqrt(float64(2*n)), -math.Pi*float64(k)/float64(2*n))
	}
	p.turns[0] *= math.Sqrt2
	return p
}

// place returns where sample i of n stands in the reordered sequence.
func place(i, n int) int {
	if i%2 == 0 {
		return i / 2
	}
	return n - 1 - i/2
}

func (p *plan) forward(x []complex128) {
	n, v := len(x), p.work
	for i, s := range x {
		v[place(i, n)] = s
	}
	p.dft(v)
	x[0] = p.turns[0] * v[0]
	for k := 1; k < n; k++ {
		x[k] = p.turns[k]*v[k] + cmplx.Conj(p.turns[k])*v[n-k]
	}
}

// inverse is the transpose of forward, step by step.
func (p *plan) inverse(x []complex128) {
	n, v := len(x), p.work
	v[0] = p.turns[0] * x[0]
	for k := 1; k < n; k++ {
		v[k] = p.turns[k]*x[k] + cmplx.Conj(p.turns[n-k])*x[n-k]
	}
	p.dft(v)
	for i := range x {
		x[i] = v[place(i, n)]
	}
}
