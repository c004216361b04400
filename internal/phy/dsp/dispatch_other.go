//go:build !amd64 && !arm64

package dsp

func polyphase(dst, src []complex64, bank []float32, taps, phases int, pos, step uint64) {
	polyphaseGo(dst, src, bank, taps, phases, pos, step)
}

func rotate(dst, src, turns []complex64, by complex64) { rotateGo(dst, src, turns, by) }

func radix4(dst, src []complex64, twiddles [][3]complex64, stride int) {
	radix4Go(dst, src, twiddles, stride)
}

func dot(a, b []complex64) complex64 { return dotGo(a, b) }
