package ldpc

import "github.com/sirencast/sirencast/internal/sys/cpu"

func update(beliefs [][]float32, seed, messages, scratch []float32) (sum int32, least float32) {
	if cpu.Active == cpu.Portable {
		return updateGo(beliefs, seed, messages, scratch)
	}
	return updateNEON(beliefs, seed, messages, scratch, maxBelief, 1/maxBelief, agreementScale)
}
