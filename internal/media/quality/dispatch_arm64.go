package quality

import "github.com/sirencast/sirencast/internal/sys/cpu"

func filter(dst, src, taps []float32, stride int) {
	n := cpu.Vectored(len(dst), 32)
	if n > 0 {
		filterNEON(dst[:n], src[:n+(len(taps)-1)*stride], taps, stride)
	}
	filterGo(dst[n:], src[n:], taps, stride)
}
