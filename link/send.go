package link

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/draw"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/payload"
)

// Options steer Encode and EncodeGroup.
type Options struct {
	codec.Options
	Callsign string // sent with every burst; may be empty
}

// DefaultOptions returns the options that the command line starts from.
func DefaultOptions() Options { return Options{Options: codec.DefaultOptions()} }

// Transmission is a picture, or a group of frames, ready for a
// modem.Transmitter. It is safe for concurrent use.
type Transmission struct {
	Description
	Message *modem.Message
	Summary string // what the encoder chose, in a few words for a person

	model []byte
}

// Encode codes a still picture with the named scheme. Transparent parts are
// shown over white.
func Encode(ctx context.Context, scheme string, picture image.Image, opts Options) (*Transmission, error) {
	return encode(scheme, Description{Size: picture.Bounds().Size()}, opts, func(s codec.Scheme) (*codec.Encoded, error) {
		return s.Encode(ctx, opaque(picture), opts.Options)
	})
}

// EncodeGroup codes from 1 to GroupFrames frames of a video, all of one size.
// opts.Symbols is the budget for each frame.
func EncodeGroup(ctx context.Context, scheme string, frames []*image.RGBA, clip Clip, opts Options) (*Transmission, error) {
	if len(frames) == 0 {
		return nil, errors.New("a group needs at least one frame")
	}
	d := Description{Size: frames[0].Rect.Size(), Frames: len(frames), Clip: clip}
	return encode(scheme, d, opts, func(s codec.Scheme) (*codec.Encoded, error) {
		group := make([]*image.RGBA, len(frames))
		for i, frame := range frames {
			group[i] = opaque(frame)
		}
		if video, ok := s.(codec.VideoScheme); ok {
			return video.EncodeGroup(ctx, group, opts.Options)
		}
		return s.Encode(ctx, group[0], opts.Options)
	})
}

func encode(name string, d Description, opts Options, run func(codec.Scheme) (*codec.Encoded, error)) (*Transmission, error) {
	s, err := schemeNamed(name)
	if err != nil {
		return nil, err
	}
	d.Scheme, d.scheme = name, s
	if err := d.check(); err != nil {
		return nil, err
	}
	if most := payload.MaxSymbols / max(1, d.Frames); opts.Symbols > most {
		return nil, fmt.Errorf("a budget of %d symbols is over the limit of %d", opts.Symbols, most)
	}
	least := d.leastSymbols()
	if least > 0 && opts.Symbols < least {
		return nil, fmt.Errorf("%w: %d symbols given, and a picture of %d×%d needs %d; give more, or scale it down", codec.ErrBudget, opts.Symbols, d.Size.X, d.Size.Y, least)
	}
	encoded, err := run(s.Scheme)
	if err != nil {
		return nil, err
	}
	if n := encoded.Symbols(); n < least {
		return nil, fmt.Errorf("%s takes only %d symbols for this picture, and receivers refuse %d×%d in fewer than %d; scale it down, or use softcast", name, n, d.Size.X, d.Size.Y, least)
	}
	d.ModelID = encoded.ModelID
	label, err := d.label()
	if err != nil {
		return nil, err
	}
	message, err := modem.NewMessage(&encoded.Payload, label, opts.Callsign)
	if err != nil {
		return nil, err
	}
	return &Transmission{d, message, encoded.Summary, opts.Model}, nil
}

// opaque returns m as schemes take it, and copies it only if it must.
func opaque(m image.Image) *image.RGBA {
	if rgba, ok := m.(*image.RGBA); ok && rgba.Rect.Min == (image.Point{}) && rgba.Stride == 4*rgba.Rect.Dx() && rgba.Opaque() {
		return rgba
	}
	flat := image.NewRGBA(image.Rectangle{Max: m.Bounds().Size()})
	draw.Draw(flat, flat.Rect, image.White, image.Point{}, draw.Src)
	draw.Draw(flat, flat.Rect, m, m.Bounds().Min, draw.Over)
	return flat
}
