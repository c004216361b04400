package autoencoder

import (
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/picture"
)

// Decode returns the picture of a message, at the size that its sender had. Only
// the first sound bytes are trusted, and what they do not reach is grey.
func (m *Model) Decode(data []byte, sound int, whole image.Point) (*image.RGBA, error) {
	if err := codec.CheckSize(whole); err != nil {
		return nil, err
	}
	damaged, header := sound < len(data), 2
	if len(data) > 0 && data[0]&scaled != 0 {
		header += 4
	}
	switch {
	case damaged && sound < header:
		out := image.NewRGBA(image.Rectangle{Max: whole})
		paintGrey(out, out.Rect)
		return out, nil
	case len(data) < header:
		return nil, fmt.Errorf("%w: its header is cut short", codec.ErrMalformed)
	case data[0]&^scaled != formatVersion:
		return nil, fmt.Errorf("%w: it is of version %d; a newer sirencast may read it", codec.ErrMalformed, data[0]&^scaled)
	}
	size := whole
	if data[0]&scaled != 0 {
		size = image.Pt(int(binary.BigEndian.Uint16(data[2:])), int(binary.BigEndian.Uint16(data[4:])))
		if size.X < 1 || size.Y < 1 || size.X > whole.X || size.Y > whole.Y {
			return nil, fmt.Errorf("%w: it is coded at %d×%d", codec.ErrMalformed, size.X, size.Y)
		}
	}

	cells := cellsOf(size)
	g := NewGrid(cells.X, cells.Y)
	g.Level = Level(data[1])
	if !damaged {
		sound = math.MaxInt // the zeros past the end are sound too
	}
	known := m.read(g, data[header:], sound-header)
	n := m.borrow()
	defer m.networks.Put(n)
	out := n.synthesise(g, size)
	for y := range cells.Y {
		paintGrey(out, image.Rectangle{image.Pt(known-2*y, y).Mul(Cell), image.Pt(size.X, (y+1)*Cell)})
	}
	return picture.Resize(out, whole), nil
}

func paintGrey(m *image.RGBA, r image.Rectangle) {
	draw.Draw(m, r, image.NewUniform(color.Gray{Y: 128}), image.Point{}, draw.Src)
}
