package fec

import (
	"encoding/binary"
	"hash/crc32"

	"github.com/sirencast/sirencast/internal/sys/integer"
)

// Each use of the scrambler has a sequence of its own.
const (
	dataSequence = iota
	signSequence
	sequences
)

// scramble XORs data with one of a block's pseudo-random sequences: the words of
// SplitMix64, least significant byte first.
func scramble(data []byte, block, sequence int) {
	seed := uint64(block*sequences+sequence) << 32
	var word uint64
	for i := range data {
		if i%8 == 0 {
			word = integer.SplitMix(seed, i/8)
		}
		data[i] ^= byte(word)
		word >>= 8
	}
}

// seal fills frame with data, its CRC-32 and zeros, all scrambled.
func seal(frame, data []byte, block int) {
	clear(frame[copy(frame, data):])
	binary.BigEndian.PutUint32(frame[len(data):], crc32.ChecksumIEEE(data))
	scramble(frame, block, dataSequence)
}

// unseal fills data from frame, which it overwrites, and reports whether the
// checksum holds.
func unseal(data, frame []byte, block int) bool {
	scramble(frame, block, dataSequence)
	copy(data, frame)
	return binary.BigEndian.Uint32(frame[len(data):]) == crc32.ChecksumIEEE(data)
}
