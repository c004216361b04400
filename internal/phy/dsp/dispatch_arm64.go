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

// dot is not left to gonum, whose assembly is for amd64 only.
func dot(a, b []complex64) complex64 {
	n := cpu.Vectored(len(a), 8)
	sum := complex(dotNEON(a[:n], b[:n]))
	for i := n; i < len(a); i++ {
		sum += MulConj(a[i], b[i])
	}
	return sum
}
