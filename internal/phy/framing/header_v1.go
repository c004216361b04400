package framing

import (
	"crypto/subtle"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"sync"

	"github.com/sirencast/sirencast/internal/phy/fec/conv"
)

// Version 1 has the count of repeats among its fields, and a convolutional code.
const (
	v1Bytes = 60
	v1Bits  = 2 * (8*v1Bytes + 6)
	// v1Stride is coprime to v1Bits, and scatters a bit's copies over time and frequency.
	v1Stride = 373
)

func (h *Header) bytesV1(repeat int) []byte {
	b := h.marshal([]byte{1, byte(h.Count<<6 | repeat%RepeatModulus)})
	return binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE(b))
}

func parseV1(b [v1Bytes]byte) (h Header, repeat int, err error) {
	fields, sum := b[:v1Bytes-4], b[v1Bytes-4:]
	h = Header{Form: Form{Version: 1}, Count: int(b[1] >> 6)}
	err = h.unmarshal(fields[2:])
	if crc32.ChecksumIEEE(fields) != binary.BigEndian.Uint32(sum) {
		err = ErrDamaged
	} else if b[0] != 1 {
		err = ErrRefused
	}
	return h, int(b[1] % RepeatModulus), err
}

func cellsV1(bits []byte, n int) []complex64 {
	amplitude := func(n int) float32 { return (1 - 2*float32(bits[n*v1Stride%v1Bits])) / math.Sqrt2 }
	cells := make([]complex64, n)
	for i := range cells {
		cells[i] = complex(amplitude(2*i), amplitude(2*i+1))
	}
	return cells
}

func llrsV1(cells Soft) []float32 {
	llr := make([]float32, v1Bits)
	for i := range cells.Values {
		pair := cells.llr(i)
		llr[2*i*v1Stride%v1Bits] += real(pair)
		llr[(2*i+1)*v1Stride%v1Bits] += imag(pair)
	}
	return llr
}

// repeatFlips[r] has a 1 for each coded bit in which repeat r differs from repeat 0. The
// checksum and the code are linear, so that is the same in every header.
var repeatFlips = sync.OnceValue(func() (flips [RepeatModulus][]byte) {
	h := Header{Form: Form{Version: 1}}
	first := conv.Encode(h.bytesV1(0))
	for r := range flips {
		flips[r] = conv.Encode(h.bytesV1(r))
		subtle.XORBytes(flips[r], flips[r], first)
	}
	return flips
})

// inChecksum and inRepeat report the coded bits that depend on those fields.
func inChecksum(bit int) bool { return bit >= 16*(v1Bytes-4) }
func inRepeat(bit int) bool   { return bit >= 2*10 && bit < 2*(16+6) }

// likeliestRepeat returns the count that fits LLRs best, given the coded bits of repeat 0.
func likeliestRepeat(first []byte, llr []float32) (repeat int) {
	best := float32(math.Inf(-1))
	for r, flips := range repeatFlips() {
		var score float32
		for i, v := range llr {
			score += v * (1 - 2*float32(first[i]^flips[i]))
		}
		if score > best {
			repeat, best = r, score
		}
	}
	return repeat
}

// decodeV1 combines copies in two steps. Without the bits that differ between repeats they
// give the other fields; those give each copy's count; and with its flips undone, the whole
// of each can be added and checked.
func decodeV1(copies []Soft) (h Header, repeat int, err error) {
	decode := func(llr []float32) (Header, int, error) { return parseV1([v1Bytes]byte(conv.Decode(llr, v1Bytes))) }
	llrs, sum := make([][]float32, len(copies)), make([]float32, v1Bits)
	for k, cells := range copies {
		llrs[k] = llrsV1(cells)
		for i, v := range llrs[k] {
			sum[i] += v
		}
	}
	// They may be of one repeat.
	if h, repeat, err = decode(sum); len(copies) == 1 || !errors.Is(err, ErrDamaged) && likeliestRepeat(conv.Encode(h.bytesV1(0)), llrs[0]) == repeat {
		return h, repeat, err
	}
	for i := range sum {
		if inRepeat(i) || inChecksum(i) {
			sum[i] = llrs[0][i]
		}
	}
	h, _, _ = decode(sum)
	first := conv.Encode(h.bytesV1(0))
	clear(sum)
	for _, llr := range llrs {
		for i, flip := range repeatFlips()[likeliestRepeat(first, llr)] {
			sum[i] += llr[i] * (1 - 2*float32(flip))
		}
	}
	h, _, err = decode(sum)
	return h, likeliestRepeat(first, llrs[0]), err
}

// recogniseV1 looks at the ID and the checksum, since the headers of two messages may agree
// in all else.
func (h *Header) recogniseV1(llr []float32) (repeat int, ok bool) {
	repeat = likeliestRepeat(conv.Encode(h.bytesV1(0)), llr)
	var telling, all agreement
	for i, bit := range conv.Encode(h.bytesV1(repeat)) {
		if all.add(llr[i], 0.5-float32(bit)); inChecksum(i) || i >= 16*2 && i < 16*6 {
			telling.add(llr[i], 0.5-float32(bit))
		}
	}
	return repeat, telling.holds() && all.holds()
}
