// Package machine is the scheme for pictures that go to a recognition model: a
// learned codec, which can be trained for that model, under an LDPC code.
// docs/schemes/machine.md describes it.
package machine

import (
	"cmp"
	"context"
	"fmt"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/ml/recognise"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/machine/autoencoder"
	"github.com/sirencast/sirencast/internal/scheme/machine/train"
	"github.com/sirencast/sirencast/payload"
)

// Scheme sends the finest latents that fit the budget and decode from
// Options.MinSNR up, of a scaled-down picture if need be. It has no analog part.
// Of the other options it reads Symbols and Model, and with the setting recogniser Steps. The zero value is ready for use.
type Scheme struct{}

var _ codec.Scheme = Scheme{}

var (
	recogniserSetting = codec.Setting{
		Name: "recogniser", Kind: codec.Path, Stages: codec.Encoding | codec.Listening,
		Usage: "ONNX file of an object detector or a person segmenter; a sender spends its bits on that network's answers",
	}
	alphaSetting = codec.Setting{
		Name: "alpha", Kind: codec.Number, Max: 100,
		Usage: "weight of the auxiliary loss; 0 for none (default 0.5 for detection, 0.1 for segmentation)",
	}
)

// Traits implements codec.Described.
func (Scheme) Traits() codec.Traits {
	return codec.Traits{Settings: []codec.Setting{recogniserSetting, alphaSetting, scheme.Batch}}
}

// Encode implements codec.Scheme.
func (Scheme) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	m, err := autoencoder.Load(opts.Model)
	if err != nil {
		return nil, err
	}
	cost := func(bytes int) int { return scheme.Symbols(opts.MinSNR, bytes) }
	budget := min(opts.Symbols, payload.MaxSymbols)
	room := scheme.Capacity(opts.MinSNR, budget)
	coded, steered, err := encode(ctx, m, picture, room, opts)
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

	section := payload.Section{Data: data, Protection: scheme.Protection(opts.MinSNR, len(data))}
	summary := fmt.Sprintf("level %d, %d bytes, %v", coded.Grid.Level, len(data), section.Protection)
	if coded.Size != picture.Rect.Size() {
		summary += fmt.Sprintf(", scaled to %d×%d", coded.Size.X, coded.Size.Y)
	}
	if steered != "" {
		summary += ", steered for " + string(steered)
	}
	return &codec.Encoded{Payload: payload.Payload{Sections: []payload.Section{section}}, ModelID: m.ID, Summary: summary}, nil
}

// encode also returns the task that it has steered the latents for, if any.
func encode(ctx context.Context, m *autoencoder.Model, picture *image.RGBA, bytes int, opts codec.Options) (*autoencoder.Coded, recognise.Task, error) {
	path := opts.Settings.Text(recogniserSetting)
	if path == "" {
		coded, err := m.Encode(ctx, picture, bytes, nil)
		return coded, "", err
	}
	r, err := recognise.Load(path)
	if err != nil {
		return nil, "", err
	}
	coded, err := train.Steer(ctx, m, r, picture, bytes, cmp.Or(opts.Steps, train.SteeringSteps))
	return coded, r.Task, err
}

// Decode implements codec.Scheme. Of a damaged picture it gives the top left part
// that came before the damage.
func (Scheme) Decode(in codec.Input) (*image.RGBA, error) {
	m, err := autoencoder.Models.Find(in.ModelID, in.Model)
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
