package main

import "github.com/sirencast/sirencast/internal/sys/cpu"

// multiplyAdd keeps the multipliers full, and returns the operations done.
func multiplyAdd(rounds int) int {
	switch cpu.Active {
	case cpu.AVX512:
		return 2 * 16 * multiplyAddAVX512(rounds)
	case cpu.AVX2:
		return 2 * 8 * multiplyAddAVX2(rounds)
	default:
		return 0
	}
}
