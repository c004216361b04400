package onnx

import "github.com/sirencast/sirencast/internal/sys/cpu"

// whole returns how many of n values fill vectors. The kernels are bound by
// memory, so the AVX-512 tier uses those of AVX2.
func whole(n int) int {
	if cpu.Active == cpu.Portable {
		return 0
	}
	return n &^ 7
}

func rectifyVector(dst, x, sign, slope []float32) (n int) {
	if n = whole(len(dst)); n > 0 {
		rectifyAVX2(&dst[0], &x[0], &sign[0], &slope[0], n)
	}
	return n
}

func addProductVector(dst, a, b []float32) (n int) {
	if n = whole(len(dst)); n > 0 {
		addProductAVX2(&dst[0], &a[0], &b[0], n)
	}
	return n
}

func addScaledVector(dst, x []float32, k float32) (n int) {
	if n = whole(len(dst)); n > 0 {
		addScaledAVX2(&dst[0], &x[0], n, k)
	}
	return n
}

func maximumVector(dst, x []float32) (n int) {
	if n = whole(len(dst)); n > 0 {
		maximumAVX2(&dst[0], &x[0], n)
	}
	return n
}

func routeVector(dx, dy, x, y []float32) (n int) {
	if n = whole(len(dy)); n > 0 {
		routeAVX2(&dx[0], &dy[0], &x[0], &y[0], n)
	}
	return n
}
