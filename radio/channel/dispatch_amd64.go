package channel

import "github.com/sirencast/sirencast/internal/sys/cpu"

// vectored returns how many of n samples the AVX2 kernels take. The AVX-512
// tier uses them too, except for noise: they are a small part of any run.
func vectored(n int) int {
	if cpu.Active == cpu.Portable {
		return 0
	}
	return n &^ (lanes - 1)
}

func transform(dst, src []complex64, m *linear) {
	n := vectored(len(src))
	if n > 0 {
		transformAVX2(&dst[:n][0], &src[0], n, &m.direct)
	}
	transformGo(dst[n:], src[n:], m)
}

func accumulate(dst, src []complex64, m *linear) {
	n := vectored(len(src))
	if n > 0 {
		accumulateAVX2(&dst[:n][0], &src[0], n, &m.direct)
	}
	accumulateGo(dst[n:], src[n:], m)
}

func quantise(x []complex64, c *converter) {
	n := vectored(len(x))
	if n > 0 {
		quantiseAVX2(&x[0], n, c.low, c.high, c.steps, 1/c.steps)
	}
	quantiseGo(x[n:], c)
}

func rotate(x []complex64, cycles []float32) {
	n := vectored(len(x))
	if n > 0 {
		rotateAVX2(&x[0], &cycles[:n][0], n, &series.sin[0])
	}
	rotateGo(x[n:], cycles[n:])
}

func gaussian(dst []complex64, g *generators) {
	n, kernel := vectored(len(dst)), gaussianAVX2
	if cpu.Active == cpu.AVX512 {
		n, kernel = n&^(2*lanes-1), gaussianAVX512
	}
	if n > 0 {
		kernel(&dst[0], n, &g[0][0], &series.sin[0])
	}
	gaussianGo(dst[n:], g)
}
