// Package machine is the scheme for pictures that go to a recognition model: a
// learned codec, which can be trained for that model, under an LDPC code.
// docs/machine.md describes it.
package machine

import (
	"context"
	"fmt"
	"image"
	"sort"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/machine/autoencoder"
	"github.com/sirencast/sirencast/payload"
)

// Scheme sends the finest latents that fit the budget and decode from
// Options.MinSNR up, of a scaled-down picture if need be. It has no analog part.
// Of the other options it reads Symbols and Model. The zero value is ready for use.
type Scheme struct{}

var _ codec.Scheme = Scheme{}

// margin is the SNR in dB that is left for the modem's own loss.
const margin = 0.3

// Encode implements codec.Scheme.
func (Scheme) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	m, err := autoencoder.Load(opts.Model)
	if err != nil {
		return nil, err
	}
	protect := func(bytes int) payload.Protection { return payload.ProtectionFor(opts.MinSNR-margin, bytes) }
	cost := func(bytes int) int { return protect(bytes).Symbols(bytes) }
	budget := min(opts.Symbols, payload.MaxSymbols)
	room := sort.Search(2*max(budget, 0), func(bytes int) bool { return cost(bytes+1) > budget })
	coded, err := m.Encode(ctx, picture, room, nil)
	if err != nil {
		return nil, err
	}
	data := coded.Data
	if len(data) > room && cost(len(data)) > budget {
		return nil, fmt.Errorf("%w: %d symbols given, and the machine scheme needs %d for this picture", codec.ErrBudget, opts.Symbols, cost(len(data)))
	}
	// A shorter section can need a slower code. Zeros change nothing in the stream.
	for cost(len(data)) > budget {
		data = append(data, 0)
	}

	section := payload.Section{Data: data, Protection: protect(len(data))}
	summary := fmt.Sprintf("level %d, %d bytes, %v", coded.Grid.Level, len(data), section.Protection)
	if coded.Size != picture.Rect.Size() {
		summary += fmt.Sprintf(", scaled to %d×%d", coded.Size.X, coded.Size.Y)
	}
	return &codec.Encoded{Payload: payload.Payload{Sections: []payload.Section{section}}, ModelID: m.ID, Summary: summary}, nil
}

// Decode implements codec.Scheme. Of a damaged picture it gives the top left part
// that came before the damage.
func (Scheme) Decode(in codec.Input) (*image.RGBA, error) {
	m, err := modelNamed(in.ModelID, in.Model)
	if err != nil {
		return nil, err
	}
	if in.Received == nil || len(in.Sections) != 1 {
		return nil, fmt.Errorf("%w: the machine scheme has one section", codec.ErrMalformed)
	}
	section := in.Sections[0]
	sound := len(section.Data)
	if !section.Intact() {
		sound = section.Damaged[0].Start
	}
	return m.Decode(section.Data, sound, in.Size)
}

// modelNamed returns the built-in model or the listener's, whichever has the ID.
func modelNamed(id uint32, file []byte) (*autoencoder.Model, error) {
	m, err := autoencoder.Load(nil)
	if err == nil && m.ID != id {
		m, err = autoencoder.Load(file)
	}
	if err == nil && m.ID != id {
		err = fmt.Errorf("%w: the picture was sent with machine model %08x, and this is %08x; give the sender's file with --model", codec.ErrModel, id, m.ID)
	}
	return m, err
}
