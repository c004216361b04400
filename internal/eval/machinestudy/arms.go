package machinestudy

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"slices"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/codec/layered"
	"github.com/sirencast/sirencast/internal/ml/modelfile"
	"github.com/sirencast/sirencast/internal/ml/recognise"
	"github.com/sirencast/sirencast/internal/scheme/jpeg"
	"github.com/sirencast/sirencast/internal/scheme/machine/autoencoder"
	"github.com/sirencast/sirencast/internal/scheme/machine/train"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/payload"
)

// Arm is one way to code the pictures.
type Arm struct {
	Name  string
	code  func(ctx context.Context, m *image.RGBA, bytes int, sender sight) (coded, error)
	model *autoencoder.Model // nil for another scheme
}

// sight is what a sender may have of the recogniser.
type sight struct {
	*recognise.Recogniser
	region *image.Gray // that it points to in the original
}

type coded struct {
	bytes   int
	picture *image.RGBA
	grid    *autoencoder.Grid // nil for another scheme
}

// Names of arms.
const (
	armJPEG       = "jpeg"
	armDigital    = "digital"
	armDistortion = "distortion"
	armTask       = "task"
	armRegion     = "task+roi"
	armSteered    = "steered"
	armAuxiliary  = "task+aux"
)

// regionDivisor is what the ROI baseline divides the latents outside its mask by.
const regionDivisor = 1.15

// Baselines returns the arms of the schemes that do not learn from a recogniser.
func Baselines() []Arm {
	opts := codec.DefaultOptions()
	return []Arm{
		schemeArm(armJPEG, jpeg.Scheme{}, func(int) payload.Protection { return payload.Convolutional }),
		schemeArm(armDigital, layered.Digital{}, func(bytes int) payload.Protection { return payload.ProtectionFor(opts.MinSNR, bytes) }),
	}
}

// schemeArm gives a scheme the symbols that so many bytes take, and counts the
// bytes that it sends, without any padding.
func schemeArm(name string, scheme codec.Scheme, protection func(bytes int) payload.Protection) Arm {
	return Arm{Name: name, code: func(ctx context.Context, m *image.RGBA, budget int, _ sight) (c coded, err error) {
		opts := codec.DefaultOptions()
		opts.Symbols, opts.Version = protection(budget).Symbols(budget), modem.Version
		encoded, err := scheme.Encode(ctx, m, opts)
		if err != nil {
			return c, err
		}
		received := new(payload.Received)
		for _, s := range encoded.Sections {
			c.bytes += len(bytes.TrimRight(s.Data, "\x00"))
			received.Sections = append(received.Sections, payload.ReceivedSection{Data: s.Data})
		}
		c.picture, err = scheme.Decode(codec.Input{Received: received, Size: m.Rect.Size(), ModelID: encoded.ModelID})
		return c, err
	}}
}

// ModelArms returns an arm for each model, named for what it was trained on. One that had no task is also
// steered, and one that had the task's loss alone also gets the ROI baseline.
func ModelArms(models []*autoencoder.Model) (arms []Arm) {
	for _, m := range models {
		add := func(kind string, encode encoding) {
			name := kind
			for n := 2; slices.ContainsFunc(arms, func(a Arm) bool { return a.Name == name }); n++ {
				name = fmt.Sprintf("%s %d", kind, n)
			}
			arms = append(arms, modelArm(name, m, encode))
		}
		plain := func(ctx context.Context, p *image.RGBA, bytes int, _ sight) (*autoencoder.Coded, error) {
			return m.Encode(ctx, p, bytes, nil)
		}
		switch {
		case m.Task == "":
			add(armDistortion, plain)
			add(armSteered, func(ctx context.Context, p *image.RGBA, bytes int, s sight) (*autoencoder.Coded, error) {
				return train.Steer(ctx, m, s.Recogniser, p, bytes, train.SteeringSteps)
			})
		case m.Alpha > 0:
			add(armAuxiliary, plain)
		default:
			add(armTask, plain)
			add(armRegion, func(ctx context.Context, p *image.RGBA, bytes int, s sight) (*autoencoder.Coded, error) {
				return m.Encode(ctx, p, bytes, &autoencoder.Region{Mask: s.region, Divisor: regionDivisor})
			})
		}
	}
	return arms
}

type encoding func(ctx context.Context, m *image.RGBA, bytes int, sender sight) (*autoencoder.Coded, error)

func modelArm(name string, model *autoencoder.Model, encode encoding) Arm {
	return Arm{Name: name, model: model, code: func(ctx context.Context, m *image.RGBA, budget int, sender sight) (coded, error) {
		sent, err := encode(ctx, m, budget, sender)
		if err != nil {
			return coded{}, err
		}
		picture, err := model.Decode(sent.Data, len(sent.Data), m.Rect.Size())
		return coded{len(sent.Data), picture, sent.Grid}, err
	}}
}

// LoadArms returns the baselines, and the arms of the models in some files. The path
// "" stands for the built-in model.
func LoadArms(paths []string) ([]Arm, error) {
	models := make([]*autoencoder.Model, len(paths))
	for i, path := range paths {
		var file []byte
		var err error
		if path != "" {
			if file, err = modelfile.ReadBytes(path); err != nil {
				return nil, err
			}
		}
		if models[i], err = autoencoder.Load(file); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	return append(Baselines(), ModelArms(models)...), nil
}
