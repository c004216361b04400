package siren

import (
	"context"
	"encoding/binary"
	"fmt"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/siren/sirennet"
	"github.com/sirencast/sirencast/payload"
)

// base is a fitted network, ready to send.
type base struct {
	// Sections are the outline, which is short and gets more power, and the weights.
	Sections []payload.Section
	Picture  *image.RGBA // what a receiver draws from them
	Summary  string      // the network, in a few words for a person
}

// Symbols returns the channel uses that the base takes.
func (b *base) Symbols() int { return (&payload.Payload{Sections: b.Sections}).Symbols() }

// An outline holds its version, the format, the scales, and the probes.
const (
	version     = 1
	formatBytes = 4
)

// symbols returns the channel uses that a network's two sections take.
func symbols(shape sirennet.Shape, bits int) int {
	f := sirennet.Format{Shape: shape, Bits: bits}
	return payload.Convolutional.Symbols(formatBytes+f.Tensors()+probeBytes) + payload.Convolutional.Symbols(f.Bytes())
}

// fit trains a network and lays it out, with no boost.
func fit(ctx context.Context, original *image.RGBA, config sirennet.Config, bits int) (*base, error) {
	q, err := sirennet.FitQuantised(ctx, original, config, bits)
	if err != nil {
		return nil, err
	}
	network, err := q.Network(original.Rect.Size())
	if err != nil {
		return nil, err
	}
	drawn := network.Render()

	outline := appendProbes(describe(version, q), drawn)
	return &base{
		Sections: []payload.Section{
			{Data: outline, Protection: payload.Convolutional},
			{Data: q.Codes, Protection: payload.Convolutional},
		},
		Picture: drawn,
		Summary: summarise(q),
	}, nil
}

// describe returns a network's version, format and scales.
func describe(version byte, q *sirennet.Quantised) []byte {
	return append(binary.BigEndian.AppendUint16([]byte{version, byte(q.Layers<<4 | q.Bits)}, uint16(q.Width)), q.Scales...)
}

func parseFormat(data []byte) sirennet.Format {
	return sirennet.Format{Shape: sirennet.Shape{Layers: int(data[1] >> 4), Width: int(binary.BigEndian.Uint16(data[2:]))}, Bits: int(data[1] & 15)}
}

func summarise(q *sirennet.Quantised) string {
	return fmt.Sprintf("%v SIREN, %d weights of about %d bits", q.Shape, q.Weights(), q.Bits)
}

// decodeBase draws a base from its sections. Damaged weights give the probes' mean colour, or if the base
// is all that there is a picture that is faded as far as they are wrong. An unreadable outline gives grey.
func decodeBase(sections []payload.ReceivedSection, size image.Point, alone bool) (*image.RGBA, error) {
	if err := codec.CheckSize(size); err != nil {
		return nil, err
	}
	if len(sections) != 2 {
		return nil, fmt.Errorf("%w: a network has 2 sections, not %d", codec.ErrMalformed, len(sections))
	}
	outline, weights := sections[0], sections[1]
	network, err := parse(outline.Data, weights.Data, size)
	switch {
	case err != nil && outline.Intact():
		return nil, fmt.Errorf("%w: %w", codec.ErrMalformed, err)
	case err != nil || !alone && !outline.Intact():
		return picture.Grey(size), nil //nolint:nilerr // damage from the channel is no error
	case !alone && !weights.Intact():
		return meanOfProbes(outline.Data[len(outline.Data)-probeBytes:], size), nil
	}
	scheme.MakeRoom(size)
	drawn := network.Render()
	if !outline.Intact() || !weights.Intact() {
		fade(drawn, outline.Data[len(outline.Data)-probeBytes:], outline.Intact())
	}
	return drawn, nil
}

func parse(outline, weights []byte, size image.Point) (*sirennet.Network, error) {
	if len(outline) > 0 && outline[0] != version {
		return nil, fmt.Errorf("network format %d where %d was expected; the sender may run a newer version", outline[0], version)
	}
	if len(outline) < formatBytes+probeBytes {
		return nil, fmt.Errorf("%d bytes are too few for a network's outline", len(outline))
	}
	q := sirennet.Quantised{
		Format: parseFormat(outline),
		Scales: outline[formatBytes : len(outline)-probeBytes],
		Codes:  weights,
	}
	return q.Network(size)
}
