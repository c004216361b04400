package link

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"image/draw"
	"slices"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/payload"
)

// Options steer Encode and EncodeGroup.
type Options struct {
	codec.Options
	Callsign string // sent with every burst; may be empty
	// Waveform is the one that is to send the result, and the SNRs are that waveform's.
	// modem.Format.Capacity gives the budget for an air time.
	Waveform modem.Waveform
}

// DefaultOptions returns options that suit any scheme, with a MinSNR of 1 dB.
func DefaultOptions() Options { return Options{Options: codec.DefaultOptions()} }

// DefaultOptionsFor returns the options that the command line has for a scheme.
func DefaultOptionsFor(scheme string) Options { return DefaultOptions().WithUsualMinSNR(scheme) }

// WithUsualMinSNR returns o with the MinSNR that the command line has for a scheme in o's waveform.
func (o Options) WithUsualMinSNR(name string) Options {
	const audioReach = 6 // dB; a short burst's header gives out there
	_, traits := Lookup(name)
	if o.Settings.Bool(scheme.Plain) && slices.Contains(traits.Settings, scheme.Plain) {
		traits.Reach = 0
	}
	if o.Waveform == modem.Audio {
		traits.Reach = min(traits.Reach, audioReach)
	}
	o.Options = traits.Defaults(o.Options)
	return o
}

// forScheme returns the options as a scheme is given them.
func (o *Options) forScheme() codec.Options {
	opts := o.Options
	opts.Version = cmp.Or(opts.Version, modem.Version)
	opts.MinSNR, opts.TargetSNR = o.Waveform.SymbolSNR(opts.MinSNR), o.Waveform.SymbolSNR(opts.TargetSNR)
	opts.Patchy = opts.Patchy || o.Waveform == modem.Audio
	return opts
}

// format is the version that was asked for, or else the oldest that carries a payload
// made for the given one, so that the most listeners can read it.
func (o *Options) format(made int) modem.Format {
	return modem.Format{Version: cmp.Or(o.Version, made, 1), MinSNR: o.MinSNR, Waveform: o.Waveform}
}

// Transmission is a picture, or a group of frames, ready for a
// modem.Transmitter. It is safe for concurrent use.
type Transmission struct {
	Description
	Message *modem.Message
	Summary string // what the encoder chose, in a few words for a person

	options codec.Options
}

// Encode codes a still picture with the named scheme. Transparent parts are
// shown over white.
func Encode(ctx context.Context, scheme string, picture image.Image, opts Options) (*Transmission, error) {
	s, err := opts.resolve(scheme)
	if err != nil {
		return nil, err
	}
	return encode(s, Description{Size: picture.Bounds().Size()}, opts, func() (*codec.Encoded, error) {
		return s.Encode(ctx, opaque(picture), opts.forScheme())
	})
}

// EncodeGroup codes from 1 to GroupFrames frames of a video, all of one size.
// opts.Symbols is the budget for each frame.
func EncodeGroup(ctx context.Context, scheme string, frames []*image.RGBA, clip Clip, opts Options) (*Transmission, error) {
	s, err := opts.resolve(scheme)
	if err != nil {
		return nil, err
	}
	return encodeGroup(ctx, s, stateless{s.Scheme, opts.forScheme()}, frames, clip, opts)
}

// resolve returns the named scheme, and applies its settings to o.
func (o *Options) resolve(name string) (namedScheme, error) {
	s, err := schemeNamed(name)
	if err != nil {
		return s, err
	}
	return s, cmp.Or(o.format(0).Validate(), scheme.Apply(&o.Options, s.traits().Settings))
}

func encodeGroup(ctx context.Context, s namedScheme, e codec.GroupEncoder, frames []*image.RGBA, clip Clip, opts Options) (*Transmission, error) {
	if len(frames) == 0 {
		return nil, errors.New("a group needs at least one frame")
	}
	return encode(s, Description{Size: frames[0].Rect.Size(), Frames: len(frames), Clip: clip}, opts, func() (*codec.Encoded, error) {
		group := make([]*image.RGBA, len(frames))
		for i, frame := range frames {
			group[i] = opaque(frame)
		}
		return e.EncodeGroup(ctx, group, clip.forScheme())
	})
}

func encode(s namedScheme, d Description, opts Options, run func() (*codec.Encoded, error)) (*Transmission, error) {
	d.Scheme, d.scheme = s.name, s.code
	if err := d.check(s); err != nil {
		return nil, err
	}
	if most := payload.MaxSymbols / max(1, d.Frames); opts.Symbols > most {
		return nil, fmt.Errorf("a budget of %d symbols is over the limit of %d", opts.Symbols, most)
	}
	if least := d.leastSymbols(); least > 0 && opts.Symbols < least {
		return nil, fmt.Errorf("%w: %d symbols given, and a picture of %d×%d needs %d; give more, or scale it down", codec.ErrBudget, opts.Symbols, d.Size.X, d.Size.Y, least)
	}
	encoded, err := run()
	if err != nil {
		return nil, err
	}
	d.ModelID = encoded.ModelID
	label, err := d.label()
	if err != nil {
		return nil, err
	}
	message, err := opts.format(encoded.Version).NewMessage(&encoded.Payload, label, opts.Callsign)
	if err != nil {
		return nil, err
	}
	if err := d.checkPayload(message.Symbols(), encoded.Power(), opts.Symbols*max(1, d.Frames)); err != nil {
		return nil, err
	}
	return &Transmission{d, message, encoded.Summary, opts.Options}, nil
}

// checkPayload holds every scheme to the rules that make them comparable.
func (d *Description) checkPayload(symbols int, power float64, budget int) error {
	const mostPower = 1.002 // under 0.01 dB, for rounding
	switch {
	case symbols > budget:
		return fmt.Errorf("%s made a payload of %d symbols, which is over its budget of %d", d.Scheme, symbols, budget)
	case power > mostPower:
		return fmt.Errorf("%s made a payload of mean power %.3g, which is over 1", d.Scheme, power)
	case symbols < d.leastSymbols():
		return fmt.Errorf("%s takes only %d symbols for this picture, and receivers refuse %d×%d in fewer than %d; scale it down, or use a scheme that fills its budget",
			d.Scheme, symbols, d.Size.X, d.Size.Y, d.leastSymbols())
	}
	return nil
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
