package analog

import "github.com/sirencast/sirencast/internal/sys/cpu"

func multiplyStrip(dst, a, b matrix, rows, inner int) {
	if cpu.Active == cpu.Portable {
		multiplyStripGo(dst, a, b, rows, inner)
		return
	}
	multiplyNEON(dst.data, a.data, b.data, dst.stride, a.stride, b.stride, rows, inner)
}

func hadamard(x []float32) {
	if cpu.Vectored(len(x), 16) == 0 {
		hadamardGo(x)
		return
	}
	hadamardNEON(x)
}

// splitVectors does split for the first pixels, and returns how many.
func (c *converter) splitVectors(u, v, w []float32, pixels, base []uint8) int {
	n := cpu.Vectored(len(u), 16)
	splitNEON(u[:n], v, w, pixels, base, &c.axes[0][0])
	return n
}

// joinVectors does join for the first pixels, and returns how many.
func (c *converter) joinVectors(pixels, base []uint8, u, v, w []float32) int {
	n := cpu.Vectored(len(u), 16)
	joinNEON(pixels, base, u[:n], v, w, &c.axes[0][0])
	return n
}
