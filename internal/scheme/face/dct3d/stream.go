package dct3d

import (
	"fmt"
	"image"
	"math/bits"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/rangecoder"
	"github.com/sirencast/sirencast/internal/scheme/face/plane"
	"github.com/sirencast/sirencast/payload"
)

// Header starts a stream.
type Header struct {
	Small bool // the frames are shrunk
	// Grey is true if small frames are luma alone. Full-size ones are always in
	// colour, and say by it what kind will follow them.
	Grey  bool
	Step  Step
	Noise Noise
}

// Noise is the RMS error of quantisation, which the generator allows for.
type Noise uint8

const noiseUnits = 16

// Levels returns the error in 8-bit levels.
func (n Noise) Levels() float32 { return float32(n) / noiseUnits }

const (
	version     = 1
	headerBytes = 3

	smallFlag = 1
	greyFlag  = 2
)

// Bytes returns the stream.
func (q *Quantised) Bytes() []byte {
	first := byte(version << 4)
	if q.Small {
		first |= smallFlag
	}
	if q.Grey {
		first |= greyFlag
	}
	e := rangecoder.NewEncoder()
	q.walk(func(index int32, m *rangecoder.NumberModel) (int32, bool) {
		e.Int(index, m)
		return index, true
	})
	return append([]byte{first, byte(q.Step), byte(q.Noise)}, e.Finish()...)
}

// ReadHeader returns the header of a payload's stream, which is its last section.
// known is false if the channel may have changed it.
func ReadHeader(in *payload.Received) (h Header, known bool, err error) {
	if in == nil || len(in.Sections) == 0 || len(in.Sections[len(in.Sections)-1].Data) < headerBytes {
		return h, false, fmt.Errorf("%w: it has no section of frames", codec.ErrMalformed)
	}
	s := in.Sections[len(in.Sections)-1]
	if !s.Intact() && s.Damaged[0].Start < headerBytes {
		return h, false, nil
	}
	if s.Data[0]&^(smallFlag|greyFlag) != version<<4 || Step(s.Data[1]) > Coarsest {
		return h, false, fmt.Errorf("%w: the frames are not in format %d; the sender may run a newer version", codec.ErrMalformed, version)
	}
	return Header{s.Data[0]&smallFlag != 0, s.Data[0]&greyFlag != 0, Step(s.Data[1]), Noise(s.Data[2])}, true, nil
}

// Read decodes the stream of so many frames of a size that the caller has
// checked, given its known header. Low frequencies come first, so where damage
// stops it the frames are blurred.
func Read(in *payload.Received, h Header, size image.Point, frames int) *Quantised {
	if size = plane.Padded(size); h.Small {
		size = size.Div(plane.Factor)
	}
	q := &Quantised{Header: h, shape: newShape(size, frames, h.Small && h.Grey)}
	q.indices = make([]int32, q.count())
	s := in.Sections[len(in.Sections)-1]
	d := rangecoder.NewDecoder(s.Data[headerBytes:])
	q.walk(func(_ int32, m *rangecoder.NumberModel) (int32, bool) {
		if !s.Intact() && headerBytes+d.Consumed() > s.Damaged[0].Start {
			return 0, false
		}
		const largest = 1 << 14 // white at the finest step is under 4,000
		return min(max(d.Int(m), -largest), largest), true
	})
	return q
}

// walk passes the indices through code in the stream's order, each with the model
// that its neighbours choose, until code returns false.
func (q *Quantised) walk(code func(index int32, m *rangecoder.NumberModel) (int32, bool)) {
	var models [contexts]rangecoder.NumberModel
	nearby := make([]uint32, q.band())
	for sum := range q.frames + 2*(side-1) {
		for t := range min(sum+1, q.frames) {
			for v := max(0, sum-t-side+1); v < side && t+v <= sum; v++ {
				q.gather(nearby, t, v, sum-t-v)
				own := q.frequency(t, v, sum-t-v)
				for i, activity := range nearby {
					if i > 0 {
						activity += 2 * magnitude(own[i-1])
					}
					if i >= q.across {
						activity += 2 * magnitude(own[i-q.across])
					}
					index, ok := code(own[i], &models[context(activity)])
					if !ok {
						return
					}
					own[i] = index
				}
			}
		}
	}
}

// frequency returns the band at one frequency in time, down and across.
func (q *Quantised) frequency(t, v, u int) []int32 {
	return q.indices[((t*side+v)*side+u)*q.band():][:q.band()]
}

// neighbours are the lower frequencies that foretell a coefficient's size.
var neighbours = []struct {
	t, v, u int
	weight  uint32
}{{0, 0, 1, 2}, {0, 1, 0, 2}, {1, 0, 0, 2}, {0, 0, 2, 1}, {0, 2, 0, 1}, {2, 0, 0, 1}, {0, 1, 1, 1}}

// gather sets sums to the weighted magnitudes of a band's neighbours.
func (q *Quantised) gather(sums []uint32, t, v, u int) {
	clear(sums)
	for _, n := range neighbours {
		// What stands still, at t = 0, says little of what moves.
		if t-n.t < min(t, 1) || v < n.v || u < n.u {
			continue
		}
		for i, index := range q.frequency(t-n.t, v-n.v, u-n.u) {
			sums[i] += n.weight * magnitude(index)
		}
	}
}

const contexts = 22

// context has two classes to an octave, and one for each activity below 4.
func context(activity uint32) int {
	if activity < 4 {
		return int(activity)
	}
	length := bits.Len32(activity)
	return min(2*length-2+int(activity>>(length-2)&1), contexts-1)
}

func magnitude(index int32) uint32 { return uint32(max(index, -index)) }
