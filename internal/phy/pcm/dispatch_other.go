//go:build !amd64 && !arm64

package pcm

func decodeVectors(Encoding, []float32, []byte) int { return 0 }

func encodeVectors(Encoding, []byte, []float32) int { return 0 }
