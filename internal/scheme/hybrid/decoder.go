package hybrid

import (
	"context"
	"errors"
	"fmt"
	"image"
	"slices"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/hybrid/base"
	"github.com/sirencast/sirencast/internal/sys/ffmpeg"
	"github.com/sirencast/sirencast/internal/sys/integer"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

type decoder struct {
	ctx  context.Context
	base base.Decoder
	last *image.RGBA
}

// NewDecoder implements codec.Streamer.
func (Scheme) NewDecoder(ctx context.Context, _ codec.Session) (codec.GroupDecoder, error) {
	// The bursts that were heard before the end are still to be decoded.
	return &decoder{ctx: context.WithoutCancel(ctx)}, nil
}

func (d *decoder) Close() error {
	d.base.Close()
	return nil
}

// DecodeGroup freezes the picture if the base is damaged, so that the group's sound can go on.
func (d *decoder) DecodeGroup(in codec.Input, frames int, _ codec.Clip) ([]*image.RGBA, error) {
	if err := codec.CheckGroup(in.Size, frames); err != nil {
		return nil, err
	}
	if in.Received == nil || len(in.Sections) == 0 {
		return nil, fmt.Errorf("%w: no sections", codec.ErrMalformed)
	}
	section := in.Sections[0]
	if !section.Intact() {
		if d.last == nil || d.last.Rect.Size() != in.Size {
			d.last = picture.Grey(in.Size)
		}
		return slices.Repeat([]*image.RGBA{d.last}, frames), nil
	}
	h, stream, model, err := parse(section.Data)
	if err != nil {
		return nil, err
	}
	decoded, err := d.base.Decode(d.ctx, h.Codec, base.Padded(in.Size), stream, frames)
	switch {
	case errors.Is(err, ffmpeg.ErrMissing):
		return nil, fmt.Errorf("%w, or ask the sender for --scheme softcast", err)
	case err != nil:
		return nil, fmt.Errorf("%w: %w", codec.ErrMalformed, err)
	case checksum(decoded) != h.Checksum:
		d.base.Close() // in case it is out of step
		return nil, fmt.Errorf("%w: its %v does not decode to the sender's frames", codec.ErrMalformed, h.Codec)
	}
	if len(model) > 0 {
		add := errorsOf(decoded, func(values []float32, frame, plane, x, y int) {
			row := decoded[frame].Row(plane, y)[x:]
			for i, v := range values {
				row[i] = integer.Byte(float32(row[i]) + v)
			}
		})
		if err := analog.DecodeResidual(add, model, slices.Concat(section.Underlay, in.Analog), slices.Concat(section.Noise, in.Noise)); err != nil {
			return nil, err
		}
	}
	pictures := make([]*image.RGBA, frames)
	parallel.For(frames, func(_, i int) { pictures[i] = decoded[i].RGBA(in.Size) })
	d.last = pictures[frames-1]
	return pictures, nil
}
