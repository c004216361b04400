package link

import (
	"context"
	"image"

	"github.com/sirencast/sirencast/codec"
)

// stateless codes groups of frames with a scheme that is no codec.Streamer, or
// without its state.
type stateless struct {
	scheme codec.Scheme
	opts   codec.Options
}

func (s stateless) EncodeGroup(ctx context.Context, frames []*image.RGBA, _ codec.Clip) (*codec.Encoded, error) {
	if video, ok := s.scheme.(codec.VideoScheme); ok {
		return video.EncodeGroup(ctx, frames, s.opts)
	}
	return s.scheme.Encode(ctx, frames[0], s.opts)
}

// DecodeGroup takes 0 frames for a still picture.
func (s stateless) DecodeGroup(in codec.Input, frames int, _ codec.Clip) ([]*image.RGBA, error) {
	if video, ok := s.scheme.(codec.VideoScheme); ok && frames > 0 {
		return video.DecodeGroup(in, frames)
	}
	picture, err := s.scheme.Decode(in)
	return []*image.RGBA{picture}, err
}

func (stateless) Close() error { return nil }
