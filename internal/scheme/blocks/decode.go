package blocks

import (
	"fmt"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/rangecoder"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/payload"
)

// Decode undoes Encode. m is nil if the header names no model. Of a damaged
// section it uses what lies before the damage.
func Decode(m *Model, in *payload.Received, size image.Point) (*image.RGBA, error) {
	if err := codec.CheckSize(size); err != nil {
		return nil, err
	}
	if len(in.Sections) != 1 || len(in.Sections[0].Data) == 0 {
		return nil, fmt.Errorf("%w: a blocks picture has one section, which is not empty", codec.ErrMalformed)
	}
	section := in.Sections[0]
	soundTo := func(end int) bool { return section.Intact() || end <= section.Damaged[0].Start }
	if version := section.Data[0]; soundTo(1) && version != formatVersion {
		return nil, fmt.Errorf("%w: blocks format %d; a newer sirencast may know it", codec.ErrMalformed, version)
	}
	d := rangecoder.NewDecoder(section.Data[1:])
	sound := func() bool { return soundTo(1 + d.Consumed()) }
	h := readHead(d)
	if !sound() {
		return newField(size, 1).Render(nn.NewMatrix(1, Pixels)), nil
	}
	var decoder nn.Matrix
	switch {
	case h.weights != nil:
		decoder = h.decoder()
	case m == nil || m.Hidden() < h.units():
		return nil, fmt.Errorf("%w: it neither carries nor names a decoder of %d hidden units", codec.ErrMalformed, h.units())
	default:
		decoder = m.Decoder
	}
	f := newField(reduced(size, h.shrink), h.units())
	for c, mean := range h.means {
		f.Fill[c] = float32(mean)
	}
	if !h.analog {
		readQuantised(f, h, d, sound)
	} else if err := readAnalog(f, h, in); err != nil {
		return nil, err
	}
	return picture.Resize(f.Render(decoder), size), nil
}
