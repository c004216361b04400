package channel

import "github.com/sirencast/sirencast/internal/sys/cpu"

func transform(dst, src []complex64, m *linear) {
	n := cpu.Vectored(len(src), lanes)
	transformNEON(dst[:n], src, &m.direct)
	transformGo(dst[n:], src[n:], m)
}

func accumulate(dst, src []complex64, m *linear) {
	n := cpu.Vectored(len(src), lanes)
	accumulateNEON(dst[:n], src, &m.direct)
	accumulateGo(dst[n:], src[n:], m)
}

func quantise(x []complex64, c *converter) {
	n := cpu.Vectored(len(x), lanes)
	quantiseNEON(x[:n], c.low, c.high, c.steps, 1/c.steps)
	quantiseGo(x[n:], c)
}

func rotate(x []complex64, cycles []float32) {
	n := cpu.Vectored(len(x), lanes)
	rotateNEON(x[:n], cycles[:n], &series.sin[0])
	rotateGo(x[n:], cycles[n:])
}

func gaussian(dst []complex64, g *generators) {
	n := cpu.Vectored(len(dst), lanes)
	gaussianNEON(dst[:n], &g[0][0], &series.sin[0])
	gaussianGo(dst[n:], g)
}
