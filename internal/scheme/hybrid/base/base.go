// Package base codes closed groups of frames as H.265 or H.264, through ffmpeg. Starting ffmpeg takes a
// third of a group's time, so its processes live on from group to group, and are flushed with
// frames that are then thrown away.
package base

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"iter"
	"time"

	"github.com/sirencast/sirencast/internal/media/video"
	"github.com/sirencast/sirencast/internal/sys/ffmpeg"
	"github.com/sirencast/sirencast/internal/sys/integer"
)

// Codec is a video standard, by its number on the air.
type Codec byte

// The codecs.
const (
	H264 Codec = 4
	H265 Codec = 5
)

func (c Codec) String() string { return fmt.Sprintf("H.26%d", byte(c)) }

// name is ffmpeg's, for the decoder and for the format of its streams.
func (c Codec) name() string { return map[Codec]string{H264: "h264", H265: "hevc"}[c] }

// Padded returns the size at which frames of a size are coded.
func Padded(size image.Point) image.Point {
	const least, multiple = 64, 8
	return image.Pt(integer.RoundUp(max(size.X, least), multiple), integer.RoundUp(max(size.Y, least), multiple))
}

// ErrStream is wrapped when a stream is not the group that it should be.
var ErrStream = errors.New("the base is no valid group")

var startCode = []byte{0, 0, 1}

// units yields the NAL units of a stream in Annex B's form, without their start codes.
func units(stream []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for unit := range bytes.SplitSeq(stream, startCode) {
			if unit = bytes.TrimRight(unit, "\x00"); len(unit) > 0 && !yield(unit) {
				return
			}
		}
	}
}

// kind is what a NAL unit is to us.
type kind int

const (
	unwanted kind = iota
	parameters
	keySlice
	slice
)

// classify also reports whether the unit starts a picture.
func (c Codec) classify(unit []byte) (_ kind, first bool) {
	if len(unit) < 3 {
		return unwanted, false
	}
	if c == H264 {
		return map[byte]kind{1: slice, 5: keySlice, 7: parameters, 8: parameters}[unit[0]&31], unit[1]>>7 == 1
	}
	if layer := unit[0]&1<<5 | unit[1]>>3; layer != 0 {
		return unwanted, false
	}
	return map[byte]kind{0: slice, 1: slice, 2: slice, 3: slice, 19: keySlice, 20: keySlice, 32: parameters, 33: parameters, 34: parameters}[unit[0]>>1&63], unit[2]>>7 == 1
}

// strip returns the parameter sets and slices of a stream, which must be so many pictures from a key
// frame on. It also returns how much of that is the first picture.
func (c Codec) strip(stream []byte, frames int) (group []byte, key int, err error) {
	pictures := 0
	for unit := range units(stream) {
		switch kind, first := c.classify(unit); {
		case kind == unwanted:
			continue
		case kind == parameters && pictures > 0, kind == slice && pictures == 0:
			return nil, 0, fmt.Errorf("%w: it is not closed", ErrStream)
		case kind != parameters && first:
			pictures++
		}
		if group = append(append(group, startCode...), unit...); pictures <= 1 {
			key = len(group)
		}
	}
	if pictures != frames {
		return nil, 0, fmt.Errorf("%w: it has %d pictures, not %d", ErrStream, pictures, frames)
	}
	return group, key, nil
}

// exchange writes to a child while it reads, and stops the child if that takes too long.
func exchange(child *ffmpeg.Process, patience time.Duration, input [][]byte, read func() error) error {
	stall := time.AfterFunc(patience, child.Stop)
	written := make(chan struct{})
	go func() {
		defer close(written)
		for _, data := range input {
			if _, err := child.Stdin.Write(data); err != nil {
				return // and reading fails too
			}
		}
	}()
	err := read()
	if err == nil {
		<-written
	}
	if !stall.Stop() {
		return errors.New("ffmpeg has stalled")
	} else if err != nil {
		return child.Explain(err)
	}
	return nil
}

func grey(size image.Point, frames int) []video.Planar {
	all := make([]video.Planar, frames)
	for i := range all {
		all[i] = video.Planar{Size: size, Data: bytes.Repeat([]byte{128}, size.X*size.Y*3/2)}
	}
	return all
}
