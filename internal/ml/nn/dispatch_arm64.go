package nn

import "github.com/sirencast/sirencast/internal/sys/cpu"

// multiplyVector computes the first columns of a product, and returns how many.
func multiplyVector(dst Matrix, a factor, b Matrix, add bool) int {
	cols := cpu.Vectored(dst.Cols, Lanes)
	for row := 0; row < dst.Rows && cols > 0; {
		kernel, rows := multiply4NEON, 4
		if row+rows > dst.Rows {
			kernel, rows = multiply1NEON, 1
		}
		kernel(dst.Data[row*dst.Stride:], a.data[row*a.rowStep:], b.Data, dst.Stride, a.rowStep, a.colStep, b.Stride, a.cols, cols, add)
		row += rows
	}
	return cols
}

// addVector adds the first values, and returns how many.
func addVector(dst, src []float32) int {
	n := cpu.Vectored(len(dst), 8)
	addNEON(dst[:n], src)
	return n
}
