package layered

import (
	"encoding/binary"
	"fmt"
	"image"
	"math"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
)

const (
	formatVersion = 1
	maxShrink     = 255
	maxSlices     = 128

	fixedBytes  = 5 // version, shrink, step, slices
	curveBytes  = 5 // knee, amplitude
	lengthBytes = 4
	countBytes  = 3
)

// header opens the digital section. The slices' streams follow it.
type header struct {
	shrink int // the picture is coded with its sides divided by this
	step   base.Step
	slices []sliceEntry
	hybrid bool // whether there is a residual; the payload's shape says so
	curve  curve
}

type sliceEntry struct {
	bytes  int // not sent for the last slice, which takes the rest
	values int // how many of its errors are in the residual
}

// shrunk returns the size at which a picture is coded.
func shrunk(size image.Point, shrink int) image.Point {
	return size.Add(image.Pt(shrink-1, shrink-1)).Div(shrink)
}

func headerBytes(slices int, hybrid bool) int {
	n := fixedBytes + (slices-1)*lengthBytes
	if hybrid {
		n += curveBytes + slices*countBytes
	}
	return n
}

func (h *header) append(data []byte) []byte {
	data = append(data, formatVersion, byte(h.shrink), byte(h.step>>8), byte(h.step), byte(len(h.slices)))
	for _, s := range h.slices[:len(h.slices)-1] {
		data = binary.BigEndian.AppendUint32(data, uint32(s.bytes))
	}
	if h.hybrid {
		data = binary.BigEndian.AppendUint32(append(data, h.curve.knee), math.Float32bits(h.curve.amplitude))
		for _, s := range h.slices {
			data = append(data, byte(s.values>>16), byte(s.values>>8), byte(s.values))
		}
	}
	return data
}

func malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %s", codec.ErrMalformed, fmt.Sprintf(format, args...))
}

// parseHeader reads the header of a picture of the given size whose residual has
// so many slots.
func parseHeader(data []byte, size image.Point, hybrid bool, slots int) (*header, error) {
	if len(data) < fixedBytes {
		return nil, malformed("%d bytes are too few for a header", len(data))
	}
	if data[0] != formatVersion {
		return nil, malformed("the picture is in layered format %d and this program reads %d; a newer sirencast may read it", data[0], formatVersion)
	}
	h := &header{shrink: int(data[1]), step: base.Step(binary.BigEndian.Uint16(data[2:])), slices: make([]sliceEntry, data[4]), hybrid: hybrid}
	if h.shrink == 0 || h.step > base.MaxStep {
		return nil, malformed("the scale or the step is out of range")
	}
	left := len(data) - headerBytes(len(h.slices), hybrid)
	if len(h.slices) == 0 || len(h.slices) > min(maxSlices, tiling.TileRows(shrunk(size, h.shrink))) || left < 0 {
		return nil, malformed("%d slices do not fit the picture or the data", len(h.slices))
	}
	data = data[fixedBytes:]
	for i := range len(h.slices) - 1 {
		n := binary.BigEndian.Uint32(data)
		if int64(n) > int64(left) {
			return nil, malformed("slice %d runs past the data", i)
		}
		h.slices[i].bytes, left, data = int(n), left-int(n), data[lengthBytes:]
	}
	h.slices[len(h.slices)-1].bytes = left
	if !hybrid {
		return h, nil
	}
	h.curve = curve{data[0], math.Float32frombits(binary.BigEndian.Uint32(data[1:]))}
	if !(h.curve.amplitude >= 0 && h.curve.amplitude <= maxAmplitude) {
		return nil, malformed("the residual's amplitude is out of range")
	}
	data = data[curveBytes:]
	for i := range h.slices {
		h.slices[i].values, data = int(data[0])<<16|int(data[1])<<8|int(data[2]), data[countBytes:]
		if slots -= h.slices[i].values; slots < 0 {
			return nil, malformed("the slices claim more analog values than were sent")
		}
	}
	return h, nil
}

// values counts the errors in the residual.
func (h *header) values() (n int) {
	for _, s := range h.slices {
		n += s.values
	}
	return n
}
