package analog

import "github.com/sirencast/sirencast/internal/cpu"

func multiplyStrip(dst, a, b matrix, rows, inner int) {
	if cpu.Active == cpu.Portable {
		multiplyStripGo(dst, a, b, rows, inner)
		return
	}
	multiplyAVX2(&dst.data[0], &a.data[0], &b.data[0], dst.stride, a.stride, b.stride, rows, inner)
}

func hadamard(x []float32) {
	if cpu.Active == cpu.Portable || len(x) < 16 {
		hadamardGo(x)
		return
	}
	hadamardAVX2(&x[0], len(x))
}
