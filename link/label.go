package link

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"image"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/modem"
)

// Clip places a group of frames in a video.
type Clip struct {
	Stream uint16 // tells one video from the next; the sender picks it
	First  uint32 // the number of the group's first frame
	Rate   FrameRate
}

func (c Clip) forScheme() codec.Clip {
	return codec.Clip{Stream: c.Stream, First: c.First, Rate: codec.FrameRate(c.Rate)}
}

// FrameRate is so many frames in so many seconds. It is no alias, since programs
// know it by this package's name.
type FrameRate codec.FrameRate

// Duration returns how long n frames last.
func (r FrameRate) Duration(n int) time.Duration { return codec.FrameRate(r).Duration(n) }

const maxFrameRate = 240

// Description is what a burst's header says of its content.
type Description struct {
	Scheme string
	Size   image.Point
	Frames int  // in the group; 0 for a still picture
	Clip   Clip // of video only
	// ModelID names the model that the decoder needs; 0 for none.
	ModelID uint32

	scheme byte // its code, which keeps a Description comparable
}

// label is a Description as it goes on the air, most significant byte first.
type label struct {
	Scheme        byte
	Width, Height uint16
	ModelID       uint32
	Frames        byte
	Clip          Clip
}

func (d *Description) check(s namedScheme) error {
	if d.Frames == 0 {
		return codec.CheckSize(d.Size)
	}
	if most := s.groupFrames(); d.Frames > most {
		return fmt.Errorf("a group of %d frames is more than %s's %d", d.Frames, d.Scheme, most)
	}
	return cmp.Or(checkRate(d.Clip.Rate), codec.CheckGroup(d.Size, d.Frames))
}

func checkRate(r FrameRate) error {
	if r.Frames == 0 || int(r.Frames) > maxFrameRate*int(r.Seconds) {
		return fmt.Errorf("a frame rate of %d/%d is not above 0 and at most %d", r.Frames, r.Seconds, maxFrameRate)
	}
	return nil
}

// Decoding costs time and memory by the pixel, so a burst must pay in air time
// for a very large picture. No frame of a video is so large.
const (
	freePixels      = 4_400_000
	pixelsPerSymbol = 100 // beyond those
)

// leastSymbols returns the shortest payload that may claim d's size.
func (d *Description) leastSymbols() int {
	return max(0, d.Size.X*d.Size.Y-freePixels) / pixelsPerSymbol
}

func (d *Description) label() (l modem.Label, err error) {
	fields := label{d.scheme, uint16(d.Size.X), uint16(d.Size.Y), d.ModelID, byte(d.Frames), d.Clip}
	_, err = binary.Encode(l[:], binary.BigEndian, fields)
	return l, err
}

// Describe reads a burst's header without decoding its payload. It refuses
// unknown schemes, sizes past the limits, and a very large picture in a short burst.
func Describe(b *modem.Burst) (Description, error) {
	var l label
	if _, err := binary.Decode(b.Label[:], binary.BigEndian, &l); err != nil {
		return Description{}, err
	}
	s, err := schemeCoded(l.Scheme)
	if err != nil {
		return Description{}, err
	}
	d := Description{s.name, image.Pt(int(l.Width), int(l.Height)), int(l.Frames), l.Clip, l.ModelID, s.code}
	if err := d.check(s); err != nil {
		return d, err
	}
	// A header can promise symbols that never come; the channel may take half.
	if symbols := int(float64(b.Symbols()) * min(1, 2*b.Heard)); symbols < d.leastSymbols() {
		return d, fmt.Errorf("a picture of %d×%d is past the limit for so short a burst: it takes %d symbols", d.Size.X, d.Size.Y, d.leastSymbols())
	}
	return d, nil
}
