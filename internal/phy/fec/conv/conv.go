// Package conv is the rate-1/2, constraint-length-7 convolutional code with
// generators (171, 133) in octal, and its soft Viterbi decoder.
//
// Bytes enter most significant bit first, and six zero bits end the message.
// A soft bit is a log-likelihood ratio in nats, ln P(0)/P(1): positive means 0.
// For BPSK that sends 0 as +1, it is 4·real(y)/noise.
package conv

import "math/bits"

const (
	memory = 6
	states = 1 << memory
	// The generators, reversed: the newest bit is the lowest of the register.
	firstTaps, secondTaps = 0x4F, 0x6D
)

// CodedBits returns the length of a coded message of so many bytes.
func CodedBits(bytes int) int { return 2 * (8*bytes + memory) }

// Encode returns CodedBits(len(data)) coded bits, one to a byte.
func Encode(data []byte) []byte {
	coded := make([]byte, CodedBits(len(data)))
	var register uint8
	for i := range len(coded) / 2 {
		register = register<<1 | bitAt(data, i)
		coded[2*i], coded[2*i+1] = outputs(register)
	}
	return coded
}

// bitAt returns bit i of data, continued by the tail.
func bitAt(data []byte, i int) uint8 {
	if i/8 >= len(data) {
		return 0
	}
	return data[i/8] >> (7 - i%8) & 1
}

func outputs(register uint8) (first, second uint8) {
	return uint8(bits.OnesCount8(register&firstTaps) & 1), uint8(bits.OnesCount8(register&secondTaps) & 1)
}
