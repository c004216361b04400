package quality

import "github.com/sirencast/sirencast/internal/sys/cpu"

func filter(dst, src, taps []float32, stride int) {
	const block = 32
	if cpu.Active == cpu.Portable || len(dst) < block {
		filterGo(dst, src, taps, stride)
		return
	}
	_ = src[len(dst)-1+(len(taps)-1)*stride]
	filterAVX2(&dst[0], len(dst)/block*block, &src[0], &taps[0], len(taps), stride)
	if last := len(dst) - block; last%block != 0 {
		filterAVX2(&dst[last], block, &src[last], &taps[0], len(taps), stride)
	}
}
