package analog

import "github.com/sirencast/sirencast/internal/sys/cpu"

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

// splitVectors does split for the first pixels, and returns how many.
func (c *converter) splitVectors(u, v, w []float32, pixels, base []uint8) int {
	return c.vectors(splitAVX2, pixels, base, u, v, w)
}

// joinVectors does join for the first pixels, and returns how many.
func (c *converter) joinVectors(pixels, base []uint8, u, v, w []float32) int {
	return c.vectors(joinAVX2, pixels, base, u, v, w)
}

func (c *converter) vectors(kernel func(pixels, base *uint8, u, v, w, weights *float32, n int), pixels, base []uint8, u, v, w []float32) int {
	n := len(u) &^ 7
	if cpu.Active == cpu.Portable || n == 0 {
		return 0
	}
	kernel(&pixels[0], &base[0], &u[0], &v[0], &w[0], &c.axes[0][0], n)
	return n
}
