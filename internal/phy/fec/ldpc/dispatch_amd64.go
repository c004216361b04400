package ldpc

import "github.com/sirencast/sirencast/internal/sys/cpu"

var constants = [...]float32{1, maxBelief, 1 / maxBelief, agreementScale}

func update(beliefs [][]float32, seed, messages, scratch []float32) (sum int32, least float32) {
	switch cpu.Active {
	case cpu.AVX512:
		return updateAVX512(beliefs, seed, &messages[0], &scratch[0], &constants)
	case cpu.AVX2:
		return updateAVX2(beliefs, seed, &messages[0], &scratch[0], &constants)
	}
	return updateGo(beliefs, seed, messages, scratch)
}
