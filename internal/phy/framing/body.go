package framing

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"strings"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/fec"
	"github.com/sirencast/sirencast/payload"
)

// Frame returns the header and the symbols of a payload: its protected sections,
// then its analog values in pairs.
func Frame(p *payload.Payload, label [20]byte, callsign string) (h Header, symbols []complex64, err error) {
	if len(callsign) > MaxCallsign || strings.ContainsFunc(callsign, func(c rune) bool { return !printable(c) }) {
		return h, nil, fmt.Errorf("the callsign %q is not %d or fewer printable ASCII characters", callsign, MaxCallsign)
	}
	if len(p.Sections) > payload.MaxSections {
		return h, nil, fmt.Errorf("%d sections are more than the limit of %d", len(p.Sections), payload.MaxSections)
	}
	if slices.ContainsFunc(p.Analog, func(v float32) bool { return v-v != 0 }) {
		return h, nil, errors.New("an analog value is not a finite number")
	}
	h = Header{ID: checksum(p, label), Label: label, Count: len(p.Sections), Analog: len(p.Analog)}
	copy(h.Callsign[:], callsign)
	for i, s := range p.Sections {
		h.Sections[i] = Section{s.Protection, s.Boost, len(s.Data)}
	}
	if err := h.Check(); err != nil {
		return h, nil, err
	}

	symbols = make([]complex64, 0, h.Symbols())
	for _, s := range p.Sections {
		gain := float32(math.Sqrt(s.Boost.Power()))
		for _, v := range fec.Encode(s.Protection, s.Data) {
			symbols = append(symbols, dsp.Scale(v, gain))
		}
	}
	for values := range slices.Chunk(p.Analog, 2) {
		var pair [2]float32
		copy(pair[:], values)
		symbols = append(symbols, complex(pair[0]/math.Sqrt2, pair[1]/math.Sqrt2))
	}
	return h, symbols, nil
}

func checksum(p *payload.Payload, label [20]byte) uint32 {
	sum := crc32.ChecksumIEEE(label[:])
	for _, s := range p.Sections {
		sum = crc32.Update(sum, crc32.IEEETable, s.Data)
	}
	var b []byte
	for values := range slices.Chunk(p.Analog, 1024) {
		b = b[:0]
		for _, v := range values {
			b = binary.BigEndian.AppendUint32(b, math.Float32bits(v))
		}
		sum = crc32.Update(sum, crc32.IEEETable, b)
	}
	return sum
}

// Decode corrects the sections, and gives each analog value its noise variance.
func (h *Header) Decode(body Soft) *payload.Received {
	received := &payload.Received{}
	values, precision := body.Values, body.Precision
	for _, s := range h.Sections[:h.Count] {
		n, power := s.Protection.Symbols(s.Bytes), float32(s.Boost.Power())
		gain := float32(1 / math.Sqrt(float64(power)))
		symbols, noise := make([]complex64, n), make([]float32, n)
		for i := range symbols {
			symbols[i], noise[i] = dsp.Scale(values[i], gain), 1/(precision[i]*power)
		}
		data, damaged := fec.Decode(s.Protection, s.Bytes, symbols, noise)
		received.Sections = append(received.Sections, payload.ReceivedSection{Data: data, Damaged: damaged})
		values, precision = values[n:], precision[n:]
	}
	analog, noise := make([]float32, 2*len(values)), make([]float32, 2*len(values))
	for i, v := range values {
		analog[2*i], analog[2*i+1] = real(v)*math.Sqrt2, imag(v)*math.Sqrt2
		noise[2*i], noise[2*i+1] = 1/precision[i], 1/precision[i]
	}
	received.Analog, received.Noise = analog[:h.Analog], noise[:h.Analog]
	return received
}
