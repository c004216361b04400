package nn

// Add sets dst[i] += src[i].
func Add(dst, src []float32) {
	for i := addVector(dst, src[:len(dst)]); i < len(dst); i++ {
		dst[i] += src[i]
	}
}

// repeat fills dst with copies of pattern.
func repeat(dst, pattern []float32) {
	for n := copy(dst, pattern); n < len(dst); n *= 2 {
		copy(dst[n:], dst[:n])
	}
}
