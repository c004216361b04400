// Package blocks is the scheme that sends the hidden values of a small network,
// which codes each 8×8 block of a picture. docs/blocks.md describes it.
package blocks

import (
	"context"
	_ "embed" // for the model
	"fmt"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/blocks"
)

// Scheme sends the hidden values quantised, for listeners from Options.MinSNR up,
// or with Options.Analog as amplitudes. It drops hidden units to fit the budget.
// With Options.SendModel the decoder's weights go first, and the listener needs
// no model. The zero value is ready for use.
type Scheme struct{}

var _ codec.Scheme = Scheme{}

//go:embed model/blocks.safetensors
var builtIn []byte

// Encode implements codec.Scheme.
func (Scheme) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	m, id, err := load(opts.Model)
	if err != nil {
		return nil, err
	}
	encoded, err := blocks.Encode(ctx, m, picture, opts)
	if err == nil && !opts.SendModel {
		encoded.ModelID = id
	}
	return encoded, err
}

// Decode implements codec.Scheme.
func (Scheme) Decode(in codec.Input) (*image.RGBA, error) {
	m, err := named(in.ModelID, in.Model)
	if err != nil {
		return nil, err
	}
	return blocks.Decode(m, in.Received, in.Size)
}

// named returns the model that a header names: none, the built-in one, or the
// listener's.
func named(want uint32, file []byte) (*blocks.Model, error) {
	if want == 0 {
		return nil, nil
	}
	m, id, err := load(nil)
	switch {
	case err != nil || id == want:
		return m, err
	case file == nil:
		return nil, fmt.Errorf("%w: the picture needs blocks model %08x, which is not built in; give the sender's file with --model", codec.ErrModel, want)
	}
	if m, id, err = load(file); err == nil && id != want {
		return nil, fmt.Errorf("%w: the picture needs blocks model %08x, and the one given is %08x; get the sender's file", codec.ErrModel, want, id)
	}
	return m, err
}

// load reads a model file, or the built-in one for none.
func load(file []byte) (*blocks.Model, uint32, error) {
	if file == nil {
		file = builtIn
	}
	m, id, err := blocks.ParseModel(file)
	if err != nil {
		return nil, 0, fmt.Errorf("%w: %w", codec.ErrModel, err)
	}
	return m, id, nil
}
