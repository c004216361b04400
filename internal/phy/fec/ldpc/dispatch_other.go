//go:build !amd64 && !arm64

package ldpc

func update(beliefs [][]float32, seed, messages, scratch []float32) (sum int32, least float32) {
	return updateGo(beliefs, seed, messages, scratch)
}
