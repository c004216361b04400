// Package integer has the whole-number arithmetic that several formats share.
package integer

// CeilDiv returns a/b rounded up, for a ≥ 0 and b > 0.
func CeilDiv(a, b int) int { return (a + b - 1) / b }

// RoundUp returns the first multiple that is n or more, for n ≥ 0.
func RoundUp(n, multiple int) int { return CeilDiv(n, multiple) * multiple }

// Coprime reports whether a and b, neither negative, have no common factor.
func Coprime(a, b int) bool {
	for b != 0 {
		a, b = b, a%b
	}
	return a == 1
}

// SplitMix returns the word that a SplitMix64 generator gives after n others.
func SplitMix(seed uint64, n int) uint64 {
	x := seed + uint64(n+1)*0x9E3779B97F4A7C15
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return x ^ x>>31
}

// Byte rounds v to the nearest of 0 to 255. NaN gives 0.
func Byte(v float32) uint8 {
	switch {
	case v >= 255:
		return 255
	case v > 0:
		return uint8(v + 0.5)
	}
	return 0
}
