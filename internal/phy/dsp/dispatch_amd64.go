package dsp

import "github.com/sirencast/sirencast/internal/sys/cpu"

func polyphase(dst, src []complex64, bank []float32, taps, phases int, pos, step uint64) {
	switch {
	case len(dst) == 0:
	case cpu.Active == cpu.AVX512:
		polyphaseAVX512(&dst[0], len(dst), &src[0], &bank[0], taps, phases, pos, step)
	case cpu.Active == cpu.AVX2:
		polyphaseAVX2(&dst[0], len(dst), &src[0], &bank[0], taps, phases, pos, step)
	default:
		polyphaseGo(dst, src, bank, taps, phases, pos, step)
	}
}

func rotate(dst, src, turns []complex64, by complex64) {
	n := 0
	if cpu.Active != cpu.Portable && len(src) >= 4 {
		n = len(src) &^ 3
		rotateAVX2(&dst[0], &src[0], &turns[0], n, real(by), imag(by))
	}
	rotateGo(dst[n:], src[n:], turns[n:], by)
}

func radix4(dst, src []complex64, twiddles [][3]complex64, stride int) {
	if cpu.Active == cpu.Portable || stride < 4 {
		radix4Go(dst, src, twiddles, stride)
		return
	}
	radix4AVX2(&dst[:len(src)][0], &src[0], &twiddles[:len(src)/4][0], len(src)/4, stride)
}

func dot(a, b []complex64) complex64 {
	n := cpu.Vectored(len(a), 4)
	if n == 0 {
		return dotGo(a, b)
	}
	return complex(dotAVX2(&a[0], &b[:n][0], n)) + dotGo(a[n:], b[n:])
}
