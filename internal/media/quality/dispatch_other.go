//go:build !amd64 && !arm64

package quality

func filter(dst, src, taps []float32, stride int) { filterGo(dst, src, taps, stride) }
