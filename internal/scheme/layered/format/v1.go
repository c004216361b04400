package format

import (
	"encoding/binary"
	"image"
	"math"

	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
	"github.com/sirencast/sirencast/payload"
)

// Limits on a header, and the lengths of its fields.
const (
	MaxShrink = 255
	MaxSlices = 128

	fixedBytes  = 5 // version, shrink, step, slices
	curveBytes  = 5 // knee, amplitude
	lengthBytes = 4
	countBytes  = 3
)

// Header opens the digital section of version 1. The slices' streams follow it.
type Header struct {
	Shrink int // the picture is coded with its sides divided by this
	Step   base.Step
	Slices []SliceEntry
	Hybrid bool // whether there is a residual; the payload's shape says so
	Curve  Curve
}

// SliceEntry is what the header says of one slice.
type SliceEntry struct {
	Bytes  int // not sent for the last slice, which takes the rest
	Values int // how many of its errors are in the residual
}

// HeaderBytes returns the length of a header.
func HeaderBytes(slices int, hybrid bool) int {
	n := fixedBytes + (slices-1)*lengthBytes
	if hybrid {
		n += curveBytes + slices*countBytes
	}
	return n
}

// Append writes the header.
func (h *Header) Append(data []byte) []byte {
	data = append(data, 1, byte(h.Shrink), byte(h.Step>>8), byte(h.Step), byte(len(h.Slices)))
	for _, s := range h.Slices[:len(h.Slices)-1] {
		data = binary.BigEndian.AppendUint32(data, uint32(s.Bytes))
	}
	if h.Hybrid {
		data = binary.BigEndian.AppendUint32(append(data, h.Curve.Knee), math.Float32bits(h.Curve.Amplitude))
		for _, s := range h.Slices {
			data = append(data, byte(s.Values>>16), byte(s.Values>>8), byte(s.Values))
		}
	}
	return data
}

// parseHeader reads the header of a picture of the given size whose residual has
// so many slots.
func parseHeader(data []byte, size image.Point, hybrid bool, slots int) (*Header, error) {
	if len(data) < fixedBytes {
		return nil, malformed("%d bytes are too few for a header", len(data))
	}
	if err := checkVersion(data, 1); err != nil {
		return nil, err
	}
	h := &Header{Shrink: int(data[1]), Step: base.Step(binary.BigEndian.Uint16(data[2:])), Slices: make([]SliceEntry, data[4]), Hybrid: hybrid}
	if h.Shrink == 0 || h.Step > base.MaxStep {
		return nil, malformed("the scale or the step is out of range")
	}
	left := len(data) - HeaderBytes(len(h.Slices), hybrid)
	if len(h.Slices) == 0 || len(h.Slices) > min(MaxSlices, tiling.TileRows(Shrunk(size, h.Shrink))) || left < 0 {
		return nil, malformed("%d slices do not fit the picture or the data", len(h.Slices))
	}
	data = data[fixedBytes:]
	for i := range len(h.Slices) - 1 {
		n := binary.BigEndian.Uint32(data)
		if int64(n) > int64(left) {
			return nil, malformed("slice %d runs past the data", i)
		}
		h.Slices[i].Bytes, left, data = int(n), left-int(n), data[lengthBytes:]
	}
	h.Slices[len(h.Slices)-1].Bytes = left
	if !hybrid {
		return h, nil
	}
	h.Curve = Curve{data[0], math.Float32frombits(binary.BigEndian.Uint32(data[1:]))}
	if !(h.Curve.Amplitude >= 0 && h.Curve.Amplitude <= MaxAmplitude) {
		return nil, malformed("the residual's amplitude is out of range")
	}
	data = data[curveBytes:]
	for i := range h.Slices {
		h.Slices[i].Values, data = int(data[0])<<16|int(data[1])<<8|int(data[2]), data[countBytes:]
		if slots -= h.Slices[i].Values; slots < 0 {
			return nil, malformed("the slices claim more analog values than were sent")
		}
	}
	return h, nil
}

// Values counts the errors in the residual.
func (h *Header) Values() (n int) {
	for _, s := range h.Slices {
		n += s.Values
	}
	return n
}

// Curve gives each class its power in version 1: amplitude²·(σ − σ of the knee). That is the
// split of least squared error when the knee lies at the noise.
type Curve struct {
	Knee      uint8
	Amplitude float32
}

// MaxAmplitude bounds a Curve.
const MaxAmplitude = 1e12

// Power returns the mean square of the values of a class.
func (c Curve) Power(class int) float64 {
	const least = 0.05
	deviation := ClassDeviations[class]
	return float64(c.Amplitude) * float64(c.Amplitude) * max(deviation-ClassDeviations[c.Knee], least*deviation)
}

// Powers tabulates Power.
func (c Curve) Powers() *Powers {
	p := new(Powers)
	for class := range p {
		p[class] = c.Power(class)
	}
	return p
}

// readV1 takes in a payload of version 1.
func (d *decoder) readV1(received *payload.Received) error {
	if len(received.Sections) > 2 {
		return malformed("a layered picture of version 1 has one or two sections")
	}
	section, hybrid := received.Sections[0], len(received.Analog) > 0
	if d.preview = received.Sections[1:]; damaged(section, 0, fixedBytes) ||
		len(section.Data) >= fixedBytes && damaged(section, 0, HeaderBytes(int(section.Data[fixedBytes-1]), hybrid)) {
		return nil
	}
	h, err := parseHeader(section.Data, d.size, hybrid, len(d.clear.received))
	if err != nil {
		return err
	}
	d.coding = Coding{Shrink: h.Shrink, Step: h.Step}
	p := part{hybrid: hybrid}
	p.layers[Clear] = d.clear
	p.layers[Clear].powers = h.Curve.Powers()
	at := HeaderBytes(len(h.Slices), hybrid)
	for i, s := range h.Slices {
		p.add(section, at, s.Bytes, tiling.BandRect(d.coding.Size(d.size), i, len(h.Slices)), Counts{Clear: s.Values})
		at += s.Bytes
	}
	d.parts = []part{p}
	return nil
}
