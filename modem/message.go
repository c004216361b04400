package modem

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sirencast/sirencast/internal/phy/dsp"
	"github.com/sirencast/sirencast/internal/phy/fec"
	"github.com/sirencast/sirencast/payload"
	"github.com/sirencast/sirencast/radio"
)

// Message is a payload made ready to send, as often as wanted. It is safe for
// concurrent use.
type Message struct {
	header  header
	symbols []complex64 // the sections, then the analog pairs
}

// NewMessage protects p's sections and pairs its analog values. The callsign
// may be empty.
func NewMessage(p *payload.Payload, label Label, callsign string) (*Message, error) {
	if len(callsign) > MaxCallsign || strings.ContainsFunc(callsign, func(c rune) bool { return !printable(c) }) {
		return nil, fmt.Errorf("the callsign %q is not %d or fewer printable ASCII characters", callsign, MaxCallsign)
	}
	if len(p.Sections) > payload.MaxSections {
		return nil, fmt.Errorf("%d sections are more than the limit of %d", len(p.Sections), payload.MaxSections)
	}
	if slices.ContainsFunc(p.Analog, func(v float32) bool { return v-v != 0 }) {
		return nil, errors.New("an analog value is not a finite number")
	}
	h := header{id: checksum(p, label), label: label, count: len(p.Sections), analog: len(p.Analog)}
	copy(h.callsign[:], callsign)
	for i, s := range p.Sections {
		h.sections[i] = sectionHeader{s.Protection, s.Boost, len(s.Data)}
	}
	if err := h.check(); err != nil {
		return nil, err
	}

	symbols := make([]complex64, 0, h.symbols())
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
	return &Message{header: h, symbols: symbols}, nil
}

func checksum(p *payload.Payload, label Label) uint32 {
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

// Symbols counts the channel uses that the payload takes.
func (m *Message) Symbols() int { return len(m.symbols) }

// Overhead counts the rest of the burst's time, in symbols: silence, markers,
// headers, pilots, cyclic prefixes and the padding of the last frame.
func (m *Message) Overhead() int { return burstSymbols(m.Symbols()) - m.Symbols() }

// Airtime is how long one burst of the message lasts.
func (m *Message) Airtime(bandwidth radio.Hz) time.Duration {
	return time.Duration(float64(burstSymbols(m.Symbols())) / float64(bandwidth) * float64(time.Second))
}

// Capacity returns the most payload symbols that one burst carries in the
// given time, which may be 0.
func Capacity(bandwidth radio.Hz, airtime time.Duration) int {
	spare := airtime.Seconds()*float64(NativeRate(bandwidth)) - float64(layout{}.length())
	frames := math.Floor(spare / (frameRows * rowLength))
	return int(max(0, min(frames*frameRows*rowSlots, payload.MaxSymbols)))
}

// burstSymbols returns the length of a burst in symbol times.
func burstSymbols(symbols int) int {
	return layout{bodyRows: bodyRows(symbols)}.length() / prefix * (prefix * carriers / fftSize)
}
