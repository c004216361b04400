package sirennet

import "github.com/sirencast/sirencast/internal/sys/cpu"

// stripKernel works a product down a fixed number of columns.
type stripKernel func(c, a, b, edge *float32, rows, depth, stride, aStride int)

// The kernels by kind of product; for AVX-512, then by vectors across.
var (
	stripsAVX2   = [...]stripKernel{forward: forward16AVX2, backward: backward16AVX2, gradient: gradient16AVX2}
	stripsAVX512 = [...][3]stripKernel{
		forward:  {forward16AVX512, forward32AVX512, forward48AVX512},
		backward: {backward16AVX512, backward32AVX512, backward48AVX512},
		gradient: {gradient16AVX512, gradient32AVX512, gradient48AVX512},
	}
)

func product(kind productKind, c, a, b matrix, edge []float32, e extent) {
	if cpu.Active == cpu.Portable {
		productGo(kind, c, a, b, edge, e)
		return
	}
	for column := 0; column < c.stride; {
		kernel, vectors := stripsAVX2[kind], 1
		if cpu.Active == cpu.AVX512 {
			// A strip of one vector waits on its loads, so four are split evenly.
			left := (c.stride - column) / lanes
			if vectors = min(left, 3); left == 4 {
				vectors = 2
			}
			kernel = stripsAVX512[kind][vectors-1]
		}
		var edgeAt *float32
		if kind != gradient {
			edgeAt = &edge[column]
		}
		kernel(&c.data[column], &a.data[0], &b.data[column], edgeAt, e.rows, e.depth, c.stride, a.stride)
		column += vectors * lanes
	}
}

func sine(phases, slopes []float32) {
	switch cpu.Active {
	case cpu.AVX512:
		sineAVX512(&phases[0], &slopes[0], len(phases), &sineTable)
	case cpu.AVX2:
		sineAVX2(&phases[0], &slopes[0], len(phases), &sineTable)
	default:
		sineGo(phases, slopes)
	}
}

func accumulate(dst, src []float32) {
	switch cpu.Active {
	case cpu.AVX512:
		accumulateAVX512(&dst[0], &src[0], len(src))
	case cpu.AVX2:
		accumulateAVX2(&dst[0], &src[0], len(src))
	default:
		accumulateGo(dst, src)
	}
}

func adam(params []float32, m moments, gradient, rates []float32, rate float32) {
	table := [4]float32{beta1, beta2, rate, tiny}
	switch cpu.Active {
	case cpu.AVX512:
		adamAVX512(&params[0], &m.means[0], &m.squares[0], &gradient[0], &rates[0], len(gradient), &table)
	case cpu.AVX2:
		adamAVX2(&params[0], &m.means[0], &m.squares[0], &gradient[0], &rates[0], len(gradient), &table)
	default:
		adamGo(params, m, gradient, rates, rate)
	}
}
