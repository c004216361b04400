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
func (f Form) Frame(p *payload.Payload, label [20]byte, callsign string) (h Header, symbols []complex64, err error) {
	if len(callsign) > MaxCallsign || strings.ContainsFunc(callsign, func(c rune) bool { return !printable(c) }) {
		return h, nil, fmt.Errorf("the callsign %q is not %d or fewer printable ASCII characters", callsign, MaxCallsign)
	}
	if len(p.Sections) > payload.MaxSections {
		return h, nil, fmt.Errorf("%d sections are more than the limit of %d", len(p.Sections), payload.MaxSections)
	}
	h = Header{Form: f, ID: checksum(p, label), Label: label, Count: len(p.Sections), Analog: len(p.Analog)}
	copy(h.Callsign[:], callsign)
	for i, s := range p.Sections {
		h.Sections[i] = Section{s.Protection, s.Boost, len(s.Data), s.Share}
	}
	if err := h.Check(); err != nil {
		return h, nil, err
	}

	if err := checkValues(p); err != nil {
		return h, nil, err
	}
	symbols = make([]complex64, 0, h.Symbols())
	for i, s := range p.Sections {
		for k, v := range h.Sections[i].encode(s.Data) {
			if s.Share > 0 {
				v += pair(s.Underlay[2*k:])
			}
			symbols = append(symbols, v)
		}
	}
	for values := range slices.Chunk(p.Analog, 2) {
		symbols = append(symbols, pair(values))
	}
	return h, symbols, nil
}

func checkValues(p *payload.Payload) error {
	infinite := func(v float32) bool { return v-v != 0 }
	bad := slices.ContainsFunc(p.Analog, infinite)
	for _, s := range p.Sections {
		if want := 2 * s.Protection.Symbols(len(s.Data)) * min(int(s.Share), 1); len(s.Underlay) != want {
			return fmt.Errorf("a section has an underlay of %d values, and its length and share call for %d", len(s.Underlay), want)
		}
		bad = bad || slices.ContainsFunc(s.Underlay, infinite)
	}
	if bad {
		return errors.New("an analog value is not a finite number")
	}
	return nil
}

// pair returns the symbol of the first two values, or of a last one.
func pair(values []float32) complex64 {
	if len(values) == 1 {
		return complex(values[0]/math.Sqrt2, 0)
	}
	return complex(values[0]/math.Sqrt2, values[1]/math.Sqrt2)
}

// powers returns those of a section's code and of its underlay.
func (s Section) powers() (code, underlay float64) {
	return s.Boost.Power() * (1 - s.Share.Ratio()), s.Boost.Power() * s.Share.Ratio()
}

// encode returns the symbols of a section's code, at their power.
func (s Section) encode(data []byte) []complex64 {
	power, _ := s.powers()
	symbols, gain := fec.Encode(s.Protection, data), float32(math.Sqrt(power))
	for i, v := range symbols {
		symbols[i] = dsp.Scale(v, gain)
	}
	return symbols
}

func checksum(p *payload.Payload, label [20]byte) uint32 {
	sum := crc32.ChecksumIEEE(label[:])
	var b []byte
	add := func(analog []float32) {
		for values := range slices.Chunk(analog, 1024) {
			b = b[:0]
			for _, v := range values {
				b = binary.BigEndian.AppendUint32(b, math.Float32bits(v))
			}
			sum = crc32.Update(sum, crc32.IEEETable, b)
		}
	}
	for _, s := range p.Sections {
		sum = crc32.Update(sum, crc32.IEEETable, s.Data)
		add(s.Underlay)
	}
	add(p.Analog)
	return sum
}

// Decode corrects the sections, and gives each analog value its noise variance.
func (h *Header) Decode(body Soft) *payload.Received {
	received, at := &payload.Received{}, 0
	for _, s := range h.Sections[:h.Count] {
		end := at + s.Protection.Symbols(s.Bytes)
		received.Sections, at = append(received.Sections, s.decode(body.Slice(at, end))), end
	}
	analog, noise := body.Slice(at, len(body.Values)).unpair()
	received.Analog, received.Noise = analog[:h.Analog], noise[:h.Analog]
	return received
}

// unpair returns two values for each symbol, and their noise.
func (s Soft) unpair() (values, noise []float32) {
	values, noise = make([]float32, 2*len(s.Values)), make([]float32, 2*len(s.Values))
	for i, v := range s.Values {
		values[2*i], values[2*i+1] = real(v)*math.Sqrt2, imag(v)*math.Sqrt2
		noise[2*i], noise[2*i+1] = 1/s.Precision[i], 1/s.Precision[i]
	}
	return values, noise
}

// decode corrects a section, and then cancels it from its underlay.
func (s Section) decode(heard Soft) (r payload.ReceivedSection) {
	power, underlay := s.powers()
	gain := float32(1 / math.Sqrt(power))
	symbols, noise := make([]complex64, len(heard.Values)), make([]float32, len(heard.Values))
	for i, v := range heard.Values {
		symbols[i], noise[i] = dsp.Scale(v, gain), (1/heard.Precision[i]+float32(underlay))/float32(power)
	}
	if r.Data, r.Damaged = fec.Decode(s.Protection, s.Bytes, symbols, noise); s.Share == 0 {
		return r
	}
	code, rest := s.encode(r.Data), Soft{symbols, noise}
	copy(rest.Precision, heard.Precision)
	for _, span := range r.Damaged {
		start, end := fec.SymbolSpan(s.Protection, s.Bytes, span)
		for i := start; i < end; i++ {
			code[i], rest.Precision[i] = 0, 1/(1/heard.Precision[i]+float32(power))
		}
	}
	for i, v := range heard.Values {
		if rest.Values[i] = v - code[i]; rest.Precision[i] == 0 {
			rest.Values[i] = 0
		}
	}
	r.Underlay, r.Noise = rest.unpair()
	return r
}

// Known is what has been decoded of a burst's symbols, for estimating the channel again.
type Known struct {
	Values  []complex64 // the part of each that is known
	Unknown []float32   // the power of the rest
}

// Known returns what the intact code blocks of a decoded body say of its symbols, and
// whether there are any.
func (h *Header) Known(received *payload.Received) (k Known, some bool) {
	k = Known{make([]complex64, h.Symbols()), slices.Repeat([]float32{1}, h.Symbols())}
	at := 0
	for i, s := range h.Sections[:h.Count] {
		code := s.encode(received.Sections[i].Data)
		_, underlay := s.powers()
		for _, span := range received.Sections[i].Damaged {
			start, end := fec.SymbolSpan(s.Protection, s.Bytes, span)
			clear(code[start:end])
		}
		for j, v := range code {
			if v != 0 {
				k.Values[at+j], k.Unknown[at+j], some = v, float32(underlay), true
			}
		}
		at += len(code)
	}
	return k, some
}
