package pcm

import "github.com/sirencast/sirencast/internal/sys/cpu"

// vectored returns how many of n values the AVX2 kernels take. They are bound
// by memory, so the AVX-512 tier uses them too.
func vectored(n int) int {
	if cpu.Active == cpu.Portable {
		return 0
	}
	return n &^ 15
}

// decodeVectors decodes the first values and returns how many.
func decodeVectors(e Encoding, dst []float32, src []byte) int {
	n := vectored(len(dst))
	switch {
	case n == 0:
	case e == S8:
		decodeS8AVX2(&dst[0], &src[0], n)
	case e == U8:
		decodeU8AVX2(&dst[0], &src[0], n)
	case e == S16:
		decodeS16AVX2(&dst[0], &src[0], n)
	case e == F32:
		decodeF32AVX2(&dst[0], &src[0], n)
	default:
		return 0
	}
	return n
}

// encodeVectors encodes the first values and returns how many.
func encodeVectors(e Encoding, dst []byte, src []float32) int {
	n := vectored(len(src))
	switch {
	case n == 0:
	case e == S8:
		encodeS8AVX2(&dst[0], &src[0], n)
	case e == U8:
		encodeU8AVX2(&dst[0], &src[0], n)
	case e == S16:
		encodeS16AVX2(&dst[0], &src[0], n)
	case e == F32:
		encodeF32AVX2(&dst[0], &src[0], n)
	default:
		return 0
	}
	return n
}
