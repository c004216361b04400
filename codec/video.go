package codec

import (
	"context"
	"fmt"
	"image"
	"io"
	"sync/atomic"
	"time"
)

// VideoScheme is a Scheme that also codes several frames together. Each group
// of frames is one payload that needs no other, so a listener can join at any
// burst.
type VideoScheme interface {
	Scheme
	// EncodeGroup turns 1 to MaxGroupFrames opaque frames of one size into at
	// most opts.Symbols symbols for each frame, of mean power 1. It keeps no
	// reference to the frames.
	EncodeGroup(ctx context.Context, frames []*image.RGBA, opts Options) (*Encoded, error)
	// DecodeGroup returns that many frames of size in.Size; the header tells
	// both. As with Decode, damage from the channel is no error.
	DecodeGroup(in Input, frames int) ([]*image.RGBA, error)
}

// Clip places a group of frames in a video.
type Clip struct {
	Stream uint16 // tells one video from the next; the sender picks it
	First  uint32 // the number of the group's first frame
	Rate   FrameRate
}

// FrameRate is so many frames in so many seconds, such as 30000 in 1001.
type FrameRate struct{ Frames, Seconds uint16 }

// Duration returns how long n frames last.
func (r FrameRate) Duration(n int) time.Duration {
	return time.Duration(float64(n) * float64(r.Seconds) / float64(r.Frames) * float64(time.Second))
}

// FPS returns the frames a second.
func (r FrameRate) FPS() float64 { return float64(r.Frames) / float64(r.Seconds) }

// FrameReader returns the next frame of a video, or io.EOF after the last.
type FrameReader func() (*image.RGBA, error)

// Streamer is a VideoScheme that keeps state from group to group. Each of its
// encoders and decoders serves one goroutine, until it is closed or ctx ends.
type Streamer interface {
	VideoScheme
	// NewEncoder starts one video.
	NewEncoder(ctx context.Context, s Session) (GroupEncoder, error)
	// NewDecoder starts a listener, who may hear many videos, or none.
	NewDecoder(ctx context.Context, s Session) (GroupDecoder, error)
}

// GroupEncoder is VideoScheme.EncodeGroup with state.
type GroupEncoder interface {
	EncodeGroup(ctx context.Context, frames []*image.RGBA, clip Clip) (*Encoded, error)
	io.Closer
}

// GroupDecoder is VideoScheme.DecodeGroup with state.
type GroupDecoder interface {
	DecodeGroup(in Input, frames int, clip Clip) ([]*image.RGBA, error)
	io.Closer
}

// Session is what a Streamer is told of one end of a link.
type Session struct {
	Options
	Pace Pace // of a listener's samples, or for a sender Stored unless it must keep time
	// Feedback, unless it is nil, is shared by a sender and a listener in one
	// process. It is a return path of one bit, whose meaning is the scheme's.
	Feedback *atomic.Bool
	// Busy, unless it is nil, reports that a listener is decoding other bursts. Work that can
	// wait should. It may be called from any goroutine.
	Busy func() bool
}

// Pace says how a listener's samples arrive.
type Pace int

// The paces.
const (
	Stored Pace = iota // a file: it is all there
	Piped              // it may pause, and waits for us
	Live               // a radio: what we do not take in time is lost
)

// Limits on a group of frames.
const (
	MaxGroupFrames = 8
	MaxFramePixels = 2048 * 1088
)

// CheckGroup reports a group that is empty or past the limits. Encoders and
// decoders call it before they allocate.
func CheckGroup(size image.Point, frames int) error {
	if err := CheckSize(size); err != nil {
		return err
	}
	if size.X*size.Y > MaxFramePixels {
		return fmt.Errorf("a frame of %d×%d is over the limit of %d pixels; scale the video down", size.X, size.Y, MaxFramePixels)
	}
	if frames < 1 || frames > MaxGroupFrames {
		return fmt.Errorf("a group of %d frames is outside the limits of 1 to %d", frames, MaxGroupFrames)
	}
	return nil
}
