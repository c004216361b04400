// Package hybrid is the scheme for video: H.265 or H.264 as the base, and under it the 3-D transform
// of what that misses, as amplitudes. docs/schemes/hybrid.md describes it and its payload.
package hybrid

import (
	"context"
	"errors"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/hybrid/base"
	"github.com/sirencast/sirencast/internal/sys/ffmpeg"
)

// Scheme sends a base that decodes from Options.MinSNR up, and a residual that improves on it with
// every dB. Both ends need ffmpeg. As a codec.Streamer it keeps that running; its other methods start
// it for each call.
type Scheme struct{}

var _ codec.Streamer = Scheme{}

// Traits implements codec.Described.
func (Scheme) Traits() codec.Traits {
	return codec.Traits{Reach: 4, ForVideo: true, Sound: true, Missing: missing}
}

func missing() error {
	if _, err := ffmpeg.Find(); err != nil {
		return err
	}
	if !base.H265.Installed() && !base.H264.Installed() {
		return errors.New("this ffmpeg has neither libx265 nor libx264; install one that has")
	}
	return nil
}

// Encode implements codec.Scheme.
func (s Scheme) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	return s.EncodeGroup(ctx, []*image.RGBA{picture}, opts)
}

// Decode implements codec.Scheme.
func (s Scheme) Decode(in codec.Input) (*image.RGBA, error) {
	frames, err := s.DecodeGroup(in, 1)
	if err != nil {
		return nil, err
	}
	return frames[0], nil
}

// EncodeGroup implements codec.VideoScheme.
func (s Scheme) EncodeGroup(ctx context.Context, frames []*image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	e, err := s.NewEncoder(ctx, codec.Session{Options: opts})
	if err != nil {
		return nil, err
	}
	defer e.Close()
	return e.EncodeGroup(ctx, frames, codec.Clip{})
}

// DecodeGroup implements codec.VideoScheme.
func (Scheme) DecodeGroup(in codec.Input, frames int) ([]*image.RGBA, error) {
	d := decoder{ctx: context.Background()}
	defer d.Close()
	return d.DecodeGroup(in, frames, codec.Clip{})
}
