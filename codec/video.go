package codec

import (
	"context"
	"fmt"
	"image"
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
