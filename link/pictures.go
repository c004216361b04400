package link

import (
	"fmt"
	"image"
	"io"
	"math"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/modem"
)

// LoadPicture reads a picture file at its own size, as a viewer shows it: upright,
// in sRGB, and over white.
func LoadPicture(path string) (*image.RGBA, error) { return picture.Load(path) }

// ReadPicture reads a picture as the named scheme should be given it: at opts.Size,
// shrunk if it is far too large for the budget, or as a codec.Preparer makes it. name
// is for messages.
func ReadPicture(r io.Reader, name, scheme string, opts Options) (*image.RGBA, error) {
	s, err := opts.resolve(scheme)
	if err != nil {
		return nil, err
	}
	fit := picture.Fit{Size: opts.Size, Symbols: opts.Symbols, Slow: opts.Waveform == modem.Audio}
	preparer, prepares := s.Scheme.(codec.Preparer)
	if prepares {
		fit = picture.Fit{}
	}
	m, note, err := fit.Read(r, name)
	if note != "" {
		opts.Say(note)
	}
	if err != nil || !prepares {
		return m, err
	}
	if m, err = preparer.PreparePicture(m, opts.Options); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return m, nil
}

// SavePicture writes a picture, whole or not at all, in the format that the path's
// extension names.
func SavePicture(path string, m image.Image) error { return picture.Save(path, opaque(m)) }

// PSNR returns the peak signal-to-noise ratio in dB over all RGB values. It is +Inf
// for equal pictures, and NaN if their sizes differ.
func PSNR(original, received image.Image) float64 { return compare(quality.PSNR, original, received) }

// SSIM returns the structural similarity, with an 11×11 Gaussian window, as a mean
// over R, G and B. It is NaN if the sizes differ.
func SSIM(original, received image.Image) float64 { return compare(quality.SSIM, original, received) }

func compare(measure func(a, b *image.RGBA) float64, a, b image.Image) float64 {
	if a.Bounds().Size() != b.Bounds().Size() || a.Bounds().Empty() {
		return math.NaN()
	}
	return measure(opaque(a), opaque(b))
}
