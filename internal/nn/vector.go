package nn

// ReLU sets dst[i] = max(src[i], 0). dst may be src.
func ReLU(dst, src []float32) {
	for i := reluVector(dst, src[:len(dst)]); i < len(dst); i++ {
		dst[i] = max(src[i], 0)
	}
}

// ReLUBackward turns the gradient at a ReLU's output into that at its input.
func ReLUBackward(gradient, output []float32) {
	for i := reluBackwardVector(gradient, output[:len(gradient)]); i < len(gradient); i++ {
		if output[i] <= 0 {
			gradient[i] = 0
		}
	}
}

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
