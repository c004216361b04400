package fec

import (
	"hash/crc32"

	"github.com/sirencast/sirencast/internal/phy/fec/conv"
	"github.com/sirencast/sirencast/payload"
)

const (
	// doubtMargin is the lead, in nats, below which a decision is in doubt.
	doubtMargin = 12
	// doubtReach is how many bytes before a doubt its errors may begin.
	doubtReach = 16
)

func encodeConvolutional(data []byte) []complex64 {
	frame := make([]byte, len(data)+crc32.Size)
	seal(frame, data, 0)
	coded := conv.Encode(frame)
	symbols := make([]complex64, len(coded))
	for i, bit := range coded {
		symbols[i] = complex(1-2*float32(bit), 0)
	}
	return symbols
}

func decodeConvolutional(data []byte, heard reception) []payload.Span {
	frameBytes := len(data) + crc32.Size
	llr := make([]float32, conv.CodedBits(frameBytes))
	for i := range llr {
		y, precision := heard.at(i)
		llr[i] = 4 * real(y) * precision
	}
	frame := conv.Decode(llr, frameBytes)
	if unseal(data, frame, 0) {
		return nil
	}
	scramble(frame, 0, dataSequence)

	// One checksum cannot say where the errors are, but the decoder's doubts can.
	var damaged []payload.Span
	for _, at := range conv.Doubts(llr, frame, doubtMargin) {
		damaged = addSpan(damaged, max(at-doubtReach, 0), min(at+1, len(data)))
	}
	if damaged == nil {
		return []payload.Span{{End: len(data)}}
	}
	return damaged
}
