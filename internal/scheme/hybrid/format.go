package hybrid

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/video"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/hybrid/base"
)

const version = 1

// header starts the section. The base's stream follows it, and then any model of the residual.
type header struct {
	Version  byte
	Codec    base.Codec
	Stream   uint32 // bytes
	Checksum uint32 // of the base's frames
}

const headerBytes = 10

func checksum(frames []video.Planar) (sum uint32) {
	for _, frame := range frames {
		sum = crc32.Update(sum, crc32.IEEETable, frame.Data)
	}
	return sum
}

func parse(data []byte) (h header, stream, model []byte, err error) {
	switch _, err := binary.Decode(data, binary.BigEndian, &h); {
	case err != nil || h.Version == version && int64(h.Stream) > int64(len(data)-headerBytes):
		return h, nil, nil, fmt.Errorf("%w: the section is shorter than its header says", codec.ErrMalformed)
	case h.Version != version:
		return h, nil, nil, fmt.Errorf("%w: it is in hybrid format %d; a newer sirencast may read it", codec.ErrMalformed, h.Version)
	}
	return h, data[headerBytes:][:h.Stream], data[headerBytes+h.Stream:], nil
}

// errorsOf lays each frame out as one plane: luma, and below it Cb beside Cr. It calls run for each
// stretch of a row, with where that is in the frame once the frame has been rolled by its shift.
func errorsOf(frames []video.Planar, run func(values []float32, frame, plane, x, y int)) analog.Errors {
	size := frames[0].Size
	rolled := func(values []float32, frame, plane, y, height int, shift image.Point) {
		n := len(values)
		x, y := (shift.X%n+n)%n, ((y+shift.Y)%height+height)%height
		run(values[:n-x], frame, plane, x, y)
		run(values[n-x:], frame, plane, 0, y)
	}
	return analog.Errors{Size: image.Pt(size.X, size.Y*3/2), Frames: len(frames), Row: func(frame, y int, shift image.Point, values []float32) {
		if y < size.Y {
			rolled(values, frame, 0, y, size.Y, shift)
			return
		}
		half := image.Pt(shift.X>>1, shift.Y>>1)
		rolled(values[:size.X/2], frame, 1, y-size.Y, size.Y/2, half)
		rolled(values[size.X/2:], frame, 2, y-size.Y, size.Y/2, half)
	}}
}
