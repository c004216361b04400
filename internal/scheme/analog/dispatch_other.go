//go:build !amd64 && !arm64

package analog

func multiplyStrip(dst, a, b matrix, rows, inner int) { multiplyStripGo(dst, a, b, rows, inner) }

func hadamard(x []float32) { hadamardGo(x) }

func (*converter) splitVectors(_, _, _ []float32, _, _ []uint8) int { return 0 }

func (*converter) joinVectors(_, _ []uint8, _, _, _ []float32) int { return 0 }
