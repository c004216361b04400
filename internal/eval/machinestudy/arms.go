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
	"github.com/sirencast/sirencast/internal/scheme/jpeg"
	"github.com/sirencast/sirencast/internal/scheme/machine/autoencoder"
	"github.com/sirencast/sirencast/payload"
)

// Arm is one way to code the pictures.
type Arm struct {
	Name string
	// code is given the region that the recogniser points to in the original.
	code  func(ctx context.Context, m *image.RGBA, bytes int, region *image.Gray) (coded, error)
	model *autoencoder.Model // nil for another scheme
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
	return Arm{Name: name, code: func(ctx context.Context, m *image.RGBA, budget int, _ *image.Gray) (c coded, err error) {
		opts := codec.DefaultOptions()
		opts.Symbols = protection(budget).Symbols(budget)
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

// ModelArms returns an arm for each model, named for what it was trained on, and
// the ROI baseline for each that had the task's loss alone.
func ModelArms(models []*autoencoder.Model) (arms []Arm) {
	add := func(kind string, m *autoencoder.Model, divisor float32) {
		name := kind
		for n := 2; slices.ContainsFunc(arms, func(a Arm) bool { return a.Name == name }); n++ {
			name = fmt.Sprintf("%s %d", kind, n)
		}
		arms = append(arms, modelArm(name, m, divisor))
	}
	for _, m := range models {
		switch {
		case m.Task == "":
			add(armDistortion, m, 1)
		case m.Alpha > 0:
			add(armAuxiliary, m, 1)
		default:
			add(armTask, m, 1)
			add(armRegion, m, regionDivisor)
		}
	}
	return arms
}

func modelArm(name string, model *autoencoder.Model, divisor float32) Arm {
	return Arm{Name: name, model: model, code: func(ctx context.Context, m *image.RGBA, budget int, mask *image.Gray) (coded, error) {
		var region *autoencoder.Region
		if divisor > 1 {
			region = &autoencoder.Region{Mask: mask, Divisor: divisor}
		}
		sent, err := model.Encode(ctx, m, budget, region)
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
