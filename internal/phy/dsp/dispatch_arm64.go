package dsp

import "github.com/sirencast/sirencast/internal/sys/cpu"

func polyphase(dst, src []complex64, bank []float32, taps, phases int, pos, step uint64) {
	if cpu.Active == cpu.Portable {
		polyphaseGo(dst, src, bank, taps, phases, pos, step)
		return
	}
	polyphaseNEON(dst, src, bank, taps, phases, pos, step)
}

func rotate(dst, src, turns []complex64, by complex64) {
	n := cpu.Vectored(len(src), 4)
	rotateNEON(dst[:n], src, turns[:n], real(by), imag(by))
	rotateGo(dst[n:], src[n:], turns[n:], by)
}

func dot(a, b []complex64) complex64 {
	n := cpu.Vectored(len(a), 8)
	return complex(dotNEON(a[:n], b[:n])) + dotGo(a[n:], b[n:])
}

func radix4(dst, src []complex64, twiddles [][3]complex64, stride int) {
	radix4Go(dst, src, twiddles, stride)
}
