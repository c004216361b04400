// Package video reads and writes streams of frames: Y4M by itself, and other
// files and cameras through ffmpeg.
package video

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/sys/ffmpeg"
)

// Errors that this package wraps.
var (
	ErrMalformed   = errors.New("malformed Y4M")
	ErrUnsupported = errors.New("unsupported video")
	ErrNoFFmpeg    = ffmpeg.ErrMissing
)

// Format is what all frames of a stream share.
type Format struct {
	Size  image.Point
	Rate  codec.FrameRate
	Sound bool // the stream has some
}

// Limits on a rate, in frames a second.
const (
	MinFPS = 0.001
	MaxFPS = 1000
)

func validRate(r codec.FrameRate) bool { return r.Frames > 0 && r.Seconds > 0 }

// RateOf returns the rate nearest to fps, held to the limits. It takes 23.976,
// 29.97 and 59.94 for the television rates that they stand for.
func RateOf(fps float64) codec.FrameRate {
	for _, frames := range []uint16{24000, 30000, 60000} {
		if r := (codec.FrameRate{Frames: frames, Seconds: 1001}); math.Abs(fps-r.FPS()) < 0.001 {
			return r
		}
	}
	if !(fps >= MinFPS) {
		fps = MinFPS
	}
	fps = min(fps, MaxFPS)

	best, least := codec.FrameRate{}, math.Inf(1)
	for seconds := 1.0; max(seconds, seconds*fps) <= math.MaxUint16 && least > 1e-12; seconds++ {
		frames := max(math.Round(fps*seconds), 1)
		if miss := math.Abs(frames/seconds - fps); miss < least {
			best, least = codec.FrameRate{Frames: uint16(frames), Seconds: uint16(seconds)}, miss
		}
	}
	return best
}

func startFFmpeg(ctx context.Context, args ...string) (*ffmpeg.Process, error) {
	child, err := ffmpeg.Start(ctx, args...)
	return child, orY4M(err)
}

func orY4M(err error) error {
	if errors.Is(err, ErrNoFFmpeg) {
		return fmt.Errorf("%w, or use Y4M, which needs nothing", err)
	}
	return err
}
