//go:build !amd64

package analog

func multiplyStrip(dst, a, b matrix, rows, inner int) { multiplyStripGo(dst, a, b, rows, inner) }

func hadamard(x []float32) { hadamardGo(x) }
