// Package face sends a speaker in few symbols: frames shrunk four times each way
// and compressed, which a generator trained on that speaker enlarges again.
// docs/schemes/face.md specifies the payload.
package face

import (
	"context"
	"errors"
	"fmt"
	"image"
	"slices"
	"sort"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/ml/modelfile"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/ml/store"
	"github.com/sirencast/sirencast/internal/scheme"
	"github.com/sirencast/sirencast/internal/scheme/face/dct3d"
	"github.com/sirencast/sirencast/internal/scheme/face/generator"
	"github.com/sirencast/sirencast/internal/scheme/face/plane"
	"github.com/sirencast/sirencast/payload"
)

// Scheme sends pictures of up to 512 pixels a side, and does best on face crops of
// the size that its model was trained on. With neither a Model nor Learned it
// sends them at full size, for the listener to train on. Of the options it also
// reads Symbols, MinSNR, Grey and Analog.
type Scheme struct{}

var _ codec.VideoScheme = Scheme{}

var models = store.New(generator.Kind, generator.Parse)

const maxSide = 512

func checkGroup(size image.Point, frames int) error {
	if max(size.X, size.Y) > maxSide {
		return fmt.Errorf("a picture of %d×%d is over face's limit of %d a side; crop it to the face", size.X, size.Y, maxSide)
	}
	return codec.CheckGroup(size, frames)
}

// Encode implements codec.Scheme.
func (s Scheme) Encode(ctx context.Context, picture *image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	return s.EncodeGroup(ctx, []*image.RGBA{picture}, opts)
}

// Decode implements codec.Scheme.
func (s Scheme) Decode(in codec.Input) (*image.RGBA, error) {
	frames, err := s.DecodeGroup(in, 1)
	if err != nil {
		return nil, err
	}
	return frames[0], nil
}

// EncodeGroup implements codec.VideoScheme. It takes the finest quantiser that
// fits, and leaves the rest of the budget unused unless Analog is set.
func (Scheme) EncodeGroup(ctx context.Context, frames []*image.RGBA, opts codec.Options) (*codec.Encoded, error) {
	if len(frames) == 0 {
		return nil, errors.New("a group needs at least one frame")
	}
	size := frames[0].Rect.Size()
	if err := errors.Join(checkGroup(size, len(frames)), ctx.Err()); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(frames, func(f *image.RGBA) bool { return f.Rect.Size() != size }) {
		return nil, fmt.Errorf("the frames of a group are not all %d×%d", size.X, size.Y)
	}
	encoded := new(codec.Encoded)
	var g *generator.Generator
	if opts.Model != nil {
		m, id, err := models.Load(opts.Model)
		if err != nil {
			return nil, err
		}
		g, encoded.ModelID = m, id
		if opts.Grey && !g.Grey {
			return nil, fmt.Errorf("%w: it was trained on colour frames; train one with --grey", codec.ErrModel)
		}
		opts.Grey = g.Grey
	}
	t, small := plane.From(frames...), g != nil || opts.Learned
	if small {
		t = plane.NewShrinker(plane.Size(t)).Scale(t)
	}
	budget := min(opts.Symbols, payload.MaxSymbols/len(frames)) * len(frames)
	room, finest := budget, dct3d.Finest
	// A residual is the difference from what the listener makes, so the sender must know that.
	residual := opts.Analog && (g != nil || !small) && budget >= leastResidualBudget
	if residual {
		room, finest = budget/residualShares, residualFinest
	}
	q, section := fit(dct3d.Transform(t, small && opts.Grey), dct3d.Header{Small: small, Grey: opts.Grey}, finest, room, opts.MinSNR)
	if need := section.Protection.Symbols(len(section.Data)); need > room {
		return nil, fmt.Errorf("%w: %d symbols given, and the coarsest frames need %d", codec.ErrBudget, room, need)
	}
	encoded.Sections = []payload.Section{section}
	encoded.Summary = fmt.Sprintf("%d×%d in %d bytes, step %.3g", t.W, t.H, len(section.Data), q.Step.Levels())
	if residual {
		var err error
		if encoded.Payload, err = withResidual(section, frames, plane.Pictures(restore(q, g), size), budget); err != nil {
			return nil, err
		}
		encoded.Summary += fmt.Sprintf(", %d analog values", len(encoded.Analog))
	}
	return encoded, nil
}

// fit returns c at the finest step that takes at most so many symbols, or else at
// the coarsest.
func fit(c dct3d.Coefficients, h dct3d.Header, finest dct3d.Step, symbols int, snr float64) (q *dct3d.Quantised, s payload.Section) {
	fits := func(coarser int) bool {
		q = c.Quantise(finest + dct3d.Step(coarser))
		q.Small, q.Grey = h.Small, h.Grey
		s.Data = q.Bytes()
		s.Protection = scheme.Protection(snr, len(s.Data))
		return s.Protection.Symbols(len(s.Data)) <= symbols
	}
	if !fits(0) {
		fits(sort.Search(int(dct3d.Coarsest-finest), fits))
	}
	return q, s
}

// restore returns q's frames at full size; without a generator, by bicubic
// interpolation.
func restore(q *dct3d.Quantised, g *generator.Generator) *nn.Tensor {
	t := q.Frames()
	switch {
	case !q.Small:
		return t
	case g == nil || g.Grey != q.Grey:
		return plane.NewEnlarger(plane.Size(t)).Scale(t)
	}
	return g.Enlarge(t, q.Noise.Levels())
}

// DecodeGroup implements codec.VideoScheme. Small frames that name no model are
// enlarged by whatever face model the listener has, or else by interpolation.
func (Scheme) DecodeGroup(in codec.Input, frames int) ([]*image.RGBA, error) {
	if err := checkGroup(in.Size, frames); err != nil {
		return nil, err
	}
	g, err := chooseGenerator(in)
	if err != nil {
		return nil, err
	}
	h, known, err := dct3d.ReadHeader(in.Received)
	if err != nil {
		return nil, err
	}
	base := nn.NewTensor(frames, in.Size.Y, in.Size.X, 3)
	if known {
		base = restore(dct3d.Read(in.Received, h, in.Size, frames), g)
	}
	pictures := plane.Pictures(base, in.Size)
	if len(in.Sections) > 1 {
		err = addResidual(pictures, in.Received)
	}
	return pictures, err
}

func chooseGenerator(in codec.Input) (*generator.Generator, error) {
	if in.ModelID != 0 {
		return models.Find(in.ModelID, in.Model)
	}
	if in.Model == nil {
		return nil, nil
	}
	g, _, err := models.Load(in.Model)
	if errors.Is(err, modelfile.ErrKind) {
		return nil, nil
	}
	return g, err
}
