// Package demo sends one picture with every scheme, and hears each at any SNR.
package demo

import (
	"bytes"
	"context"
	_ "embed" // for the photo
	"errors"
	"image"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/radio/channel"
)

// coffee is by Rachel Michetti, courtesy of Pikolo Espresso Bar (CC0), as
// scikit-image distributes it.
//
//go:embed coffee.png
var coffee []byte

// Photo returns the picture that is shown when the user brings none.
func Photo(fit picture.Fit) (*image.RGBA, error) {
	m, _, err := fit.Read(bytes.NewReader(coffee), "the demo photo")
	return m, err
}

// Scheme is one of those that are compared.
type Scheme struct {
	Name string `json:"name"`
	Note string `json:"note"`
}

// Schemes lists those that have a caption.
func Schemes() (shown []Scheme) {
	for _, name := range link.Schemes() {
		if _, traits := link.Lookup(name); traits.Caption != "" {
			shown = append(shown, Scheme{name, traits.Caption})
		}
	}
	return shown
}

// Setup is what all the schemes share.
type Setup struct {
	Options   link.Options
	OwnMinSNR bool           // each scheme has its default, and not that of Options
	Channel   channel.Config // but for its SNR
}

// Broadcast is one picture, coded once with one scheme.
type Broadcast struct {
	*link.Transmission
	original *image.RGBA
	channel  channel.Config
}

// Encode codes a picture with a scheme.
func (s Setup) Encode(ctx context.Context, scheme string, m *image.RGBA) (*Broadcast, error) {
	if s.OwnMinSNR {
		s.Options = s.Options.WithUsualMinSNR(scheme)
	}
	t, err := link.Encode(ctx, scheme, m, s.Options)
	if err != nil {
		return nil, err
	}
	return &Broadcast{t, m, s.Channel}, nil
}

// Outcome is what one listener gets.
type Outcome struct {
	Picture    *image.RGBA // nil if the burst was not found
	Complete   bool
	PSNR, SSIM float64
}

// Hear sends the broadcast through the modem to a listener at the given SNR.
func (b *Broadcast) Hear(ctx context.Context, snr float64) (Outcome, error) {
	path := link.Path{Channel: b.channel}
	path.Channel.SNR = snr
	r, err := b.Loopback(ctx, path)
	if errors.Is(err, link.ErrNotFound) {
		return Outcome{}, nil
	} else if err != nil {
		return Outcome{}, err
	}
	m := r.Picture()
	return Outcome{m, r.Complete, quality.PSNR(b.original, m), quality.SSIM(b.original, m)}, nil
}
