//go:build !amd64 && !arm64

package intnet

func (l *Layer) apply(dst, src []int16, floor int32) { l.applyGo(dst, src, floor) }
