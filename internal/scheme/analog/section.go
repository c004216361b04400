package analog

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/rangecoder"
	"github.com/sirencast/sirencast/payload"
)

// The first byte of a variance section holds its format and its grid's density.
const (
	stillFormat    = 1
	groupFormat    = 2
	residualFormat = 3 // of a video's base
	guidedFormat   = 4 // of a still's base, which guides the class map
)

// header is the fixed start of a variance section. Range-coded data follows.
type header struct {
	format, density int
	scale           scale
	count           int // coefficients sent
	palette         palette
}

const headerBytes = 14

// put writes h, with a check of its own, since the section's checksum does not
// say where the damage is.
func (h header) put(b []byte) {
	b[0] = byte(h.format<<4 | h.density)
	binary.BigEndian.PutUint16(b[1:], uint16(h.scale))
	b[3], b[4], b[5] = byte(h.count>>16), byte(h.count>>8), byte(h.count)
	for i := range 3 {
		b[6+i], b[9+i] = byte(h.palette.mean[i]), byte(h.palette.turns[i])
	}
	binary.BigEndian.PutUint16(b[12:], uint16(crc32.ChecksumIEEE(b[:12])))
}

func parseHeader(b []byte) (h header, ok bool) {
	if len(b) < headerBytes || binary.BigEndian.Uint16(b[12:]) != uint16(crc32.ChecksumIEEE(b[:12])) {
		return h, false
	}
	h.format, h.density = int(b[0]>>4), int(b[0]&15)
	h.scale = scale(binary.BigEndian.Uint16(b[1:]))
	h.count = int(b[3])<<16 | int(b[4])<<8 | int(b[5])
	for i := range 3 {
		h.palette.mean[i], h.palette.turns[i] = int8(b[6+i]), int8(b[9+i])
	}
	return h, true
}

// MinSymbols is the least room in which any picture can be sent.
const MinSymbols = 600

// room is what a payload's other sections leave of its budget.
type room struct {
	symbols int
	energy  float64 // in units of one symbol's mean

	protection payload.Protection // of the variance section
	boost      payload.Boost      // the most that it gets
}

func newRoom(budget int, others []payload.Section, protection payload.Protection, boost payload.Boost) (room, error) {
	if budget > payload.MaxSymbols {
		return room{}, fmt.Errorf("a budget of %d symbols is over the limit of %d", budget, payload.MaxSymbols)
	}
	r := room{budget, float64(budget), protection, boost}
	for _, s := range others {
		n := s.Protection.Symbols(len(s.Data))
		r.symbols -= n
		r.energy -= float64(n) * s.Boost.Power()
	}
	if least := min(r.symbols, int(r.energy)); least < MinSymbols {
		return room{}, fmt.Errorf("%w: %d symbols given, and the analog values need at least %d", codec.ErrBudget, budget, budget-least+MinSymbols)
	}
	return r, nil
}

// boostShare is the most of the energy that boosting may give the variance
// section. Only small budgets meet it.
const boostShare = 0.3

// A plan is a model with its levels assigned and coded.
type plan struct {
	model   model
	section payload.Section // its header is still blank
	slots   int             // analog values
	power   float64         // their mean square
}

// plan assigns m's levels so that the section and the coefficients together
// fill r. prefix codes what precedes the levels, and returns its hash. ok is
// false if the section leaves no room.
func (r room) plan(m model, prefix func(*rangecoder.Encoder) uint32) (p plan, ok bool) {
	strongest := m.strongestFirst()
	// The section's length depends on what is kept, and the other way round.
	for target := 2 * r.symbols; ; {
		m.assign(strongest, target)
		e := rangecoder.NewEncoder()
		m.write(e, prefix(e))
		data := append(make([]byte, headerBytes), e.Finish()...)
		symbols := r.protection.Symbols(len(data))
		slots := 2 * (r.symbols - symbols)
		_, count := m.runs()
		if count > slots && count > 0 {
			target = max(min(slots, target-1), target/2)
			continue
		}
		affordable := 80 * math.Log10(boostShare*r.energy/float64(symbols))
		boost := payload.Boost(min(max(affordable, 0), float64(r.boost)))
		energy := r.energy - float64(symbols)*boost.Power()
		section := payload.Section{Data: data, Protection: r.protection, Boost: boost}
		return plan{m, section, slots, 2 * energy / float64(slots)}, slots > 0 && energy > 0
	}
}

// designNoise is the noise for which plans are compared: an SNR of 10 dB.
const designNoise = 0.1

func (p plan) distortion() float64 {
	return p.model.distortion(p.power*float64(p.slots), designNoise)
}

// payload carries out the plan. h lacks its count and scale.
func (p plan) payload(h header, others []payload.Section) payload.Payload {
	runs, count := p.model.runs()
	coefficients := borrow(count)
	defer giveBack(coefficients)
	p.model.transfer(coefficients, false)
	var values []float32
	values, h.scale = layout{runs, count, p.slots}.send(coefficients, p.power)
	h.count = count
	h.put(p.section.Data)
	return payload.Payload{Sections: append([]payload.Section{p.section}, others...), Analog: values}
}

// A reception is a received payload whose header has been read.
type reception struct {
	header
	*payload.Received
	stream *rangecoder.Decoder
	noise  float64 // the mean that the coefficients have met, once they are estimated
}

// open reads the header of in's first section. It returns nil and no error if
// the channel destroyed it.
func open(in *payload.Received, format int) (*reception, error) {
	if in == nil || len(in.Sections) == 0 || len(in.Analog) != len(in.Noise) || len(in.Analog) > 2*payload.MaxSymbols {
		return nil, fmt.Errorf("%w: no variance section, or analog values without their noise", codec.ErrMalformed)
	}
	section := in.Sections[0]
	h, ok := parseHeader(section.Data)
	switch {
	case ok && h.format == format && h.count <= len(in.Analog):
		return &reception{h, in, rangecoder.NewDecoder(section.Data[headerBytes:]), 1}, nil
	case !section.Intact():
		return nil, nil
	case ok && h.format != format:
		return nil, fmt.Errorf("%w: variance format %d where %d was expected; the sender may run a newer version", codec.ErrMalformed, h.format, format)
	}
	return nil, fmt.Errorf("%w: the variance section's header is wrong", codec.ErrMalformed)
}

// estimate reads m's levels and fills its spectra, which are zero, with the
// coefficients. check is the hash of what preceded the levels.
func (r *reception) estimate(m model, check uint32) error {
	known := m.read(r.stream, check)
	for _, c := range m[len(known):] {
		c.level = 0
	}
	runs, count := known.runs()
	if r.Sections[0].Intact() && (len(known) < len(m) || count != r.count) {
		return fmt.Errorf("%w: the variances do not suit the picture's size", codec.ErrMalformed)
	}
	if count > 0 && count <= r.count {
		values := borrow(len(r.Analog))
		defer giveBack(values)
		r.noise = layout{runs, r.count, len(r.Analog)}.receive(values, r.Analog, r.Noise, r.scale)
		known.transfer(values, true)
	}
	return nil
}
