//go:build !amd64 && !arm64

package onnx

func rectifyVector(_, _, _, _ []float32) int        { return 0 }
func addProductVector(_, _, _ []float32) int        { return 0 }
func addScaledVector(_, _ []float32, _ float32) int { return 0 }
func maximumVector(_, _ []float32) int              { return 0 }
func routeVector(_, _, _, _ []float32) int          { return 0 }
