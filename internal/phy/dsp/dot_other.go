//go:build !arm64

package dsp

import "gonum.org/v1/gonum/blas/gonum"

func dot(a, b []complex64) complex64 { return gonum.Implementation{}.Cdotc(len(a), b, 1, a, 1) }
