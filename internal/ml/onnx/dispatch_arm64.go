package onnx

import "github.com/sirencast/sirencast/internal/sys/cpu"

// whole returns the start of a slice that the kernels take.
func whole(values []float32) []float32 { return values[:cpu.Vectored(len(values), 8)] }

func rectifyVector(dst, x, sign, slope []float32) int {
	dst = whole(dst)
	rectifyNEON(dst, x, sign, slope)
	return len(dst)
}

func addProductVector(dst, a, b []float32) int {
	dst = whole(dst)
	addProductNEON(dst, a, b)
	return len(dst)
}

func addScaledVector(dst, x []float32, k float32) int {
	dst = whole(dst)
	addScaledNEON(dst, x, k)
	return len(dst)
}

func maximumVector(dst, x []float32) int {
	dst = whole(dst)
	maximumNEON(dst, x)
	return len(dst)
}

// routeVector takes nothing: only the gradient of pooling needs it.
func routeVector(_, _, _, _ []float32) int { return 0 }
