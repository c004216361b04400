package siren

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"sort"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/siren/sirennet"
	"github.com/sirencast/sirencast/internal/sys/cpu"
	"github.com/sirencast/sirencast/payload"
)

// A policy says how a scheme spends its budget on a network.
type policy struct {
	reserve int     // symbols that no network may take
	share   float64 // of the budget, for a network of the scheme's own choice
	// maxShare is of the rest of the budget. A network past it gives up precision.
	maxShare float64
	// The precision to choose a shape for, and the most that is worth sending.
	bits, maxBits int
	// shape picks among the shapes that suit the share. Its width is 0 if none does.
	shape func(suits func(sirennet.Shape) bool) sirennet.Shape
	// A fit trains on so many pixels, unless their forward passes would take
	// more multiply-adds than maxWork.
	maxPixels, maxWork float64
}

func (p policy) fit(ctx context.Context, picture *image.RGBA, opts codec.Options) (*base, error) {
	config, bits, err := p.plan(picture, opts)
	if err != nil {
		return nil, err
	}
	return fit(ctx, picture, config, bits)
}

// plan returns how to fit a network, and its precision.
func (p policy) plan(picture *image.RGBA, opts codec.Options) (_ sirennet.Config, bits int, err error) {
	size := picture.Rect.Size()
	if err := codec.CheckSize(size); err != nil {
		return sirennet.Config{}, 0, err
	}
	if opts.Symbols > payload.MaxSymbols {
		return sirennet.Config{}, 0, fmt.Errorf("a budget of %d symbols is over the limit of %d", opts.Symbols, payload.MaxSymbols)
	}
	start, err := startingPoint(&opts)
	if err != nil {
		return sirennet.Config{}, 0, err
	}
	format, err := p.format(opts, size)
	if err != nil {
		return sirennet.Config{}, 0, err
	}
	return sirennet.Config{
		Layers: format.Layers, Width: format.Width, Start: start,
		Steps: cmp.Or(opts.Steps, p.steps(format.Shape, size)), Batch: batch,
		Seed: opts.Seed, Progress: opts.Progress,
	}, format.Bits, nil
}

// startingPoint returns the network in opts.Model, if any, and sets the shape
// in opts to its own.
func startingPoint(opts *codec.Options) (*sirennet.Network, error) {
	if opts.Model == nil {
		return nil, nil
	}
	network, err := sirennet.Unmarshal(opts.Model)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", codec.ErrModel, err)
	}
	shape := network.Shape()
	if cmp.Or(opts.Layers, shape.Layers) != shape.Layers || cmp.Or(opts.Width, shape.Width) != shape.Width {
		return nil, fmt.Errorf("%w: it holds a %v network; leave out the layers and the width", codec.ErrModel, shape)
	}
	opts.Layers, opts.Width = shape.Layers, shape.Width
	return network, nil
}

// batch is in pixels. Small batches learn most for the time, and this one still
// keeps four cores busy.
const batch = 1024

func (p policy) steps(shape sirennet.Shape, size image.Point) int {
	const minSteps, maxVisits = 300, 256 // the latter to each pixel
	pixels := min(p.maxPixels, p.maxWork/float64(shape.Work()))
	if cpu.Active == cpu.Portable {
		pixels /= 8
	}
	return max(int(min(pixels, maxVisits*float64(size.X*size.Y))/batch), minSteps)
}

// largest returns the largest n from 1 to limit that is ok, or 0.
func largest(limit int, ok func(n int) bool) int {
	return sort.Search(limit, func(i int) bool { return !ok(i + 1) })
}

// deepest returns the deepest shape of a width that is ok, or one of no layers.
func deepest(width int, ok func(sirennet.Shape) bool) sirennet.Shape {
	layers := largest(sirennet.MaxLayers, func(n int) bool { return ok(sirennet.Shape{Layers: n, Width: width}) })
	return sirennet.Shape{Layers: layers, Width: width}
}

// widest returns the widest shape of a depth that is ok, or one of no width.
func widest(layers, limit int, ok func(sirennet.Shape) bool) sirennet.Shape {
	width := largest(limit, func(n int) bool { return ok(sirennet.Shape{Layers: layers, Width: n}) })
	return sirennet.Shape{Layers: layers, Width: width}
}

// format chooses whatever opts leave open of a network's shape and precision.
func (p policy) format(opts codec.Options, size image.Point) (sirennet.Format, error) {
	room := opts.Symbols - p.reserve
	wanted := min(room, int(p.share*float64(opts.Symbols)))
	suits := func(s sirennet.Shape) bool { return symbols(s, p.bits) <= wanted && s.Check(size) == nil }

	shape := sirennet.Shape{Layers: cmp.Or(opts.Layers, 1), Width: cmp.Or(opts.Width, sirennet.DefaultWidth)}
	if err := shape.Check(size); err != nil {
		return sirennet.Format{}, err
	}
	switch {
	case opts.Layers != 0:
	case opts.Width != 0:
		shape.Layers = max(deepest(opts.Width, suits).Layers, 1)
	default:
		if shape = p.shape(suits); shape.Width == 0 {
			shape = sirennet.Shape{Layers: 1, Width: 1}
		}
	}
	if symbols(shape, sirennet.MinBits) > room {
		return sirennet.Format{}, p.tooLarge(shape, opts.Symbols)
	}
	bits := largest(p.maxBits, func(n int) bool { return symbols(shape, n) <= int(p.maxShare*float64(room)) })
	return sirennet.Format{Shape: shape, Bits: max(bits, sirennet.MinBits)}, nil
}

// tooLarge explains that a shape does not fit, and what would.
func (p policy) tooLarge(shape sirennet.Shape, budget int) error {
	needs := func(s sirennet.Shape) int { return p.reserve + symbols(s, sirennet.MinBits) }
	fits := func(s sirennet.Shape) bool { return needs(s) <= budget }
	advice := "raise the budget"
	for _, s := range []sirennet.Shape{deepest(shape.Width, fits), widest(shape.Layers, shape.Width, fits)} {
		if s.Layers > 0 && s.Width > 0 {
			advice += fmt.Sprintf(", or use %v", s)
		}
	}
	return fmt.Errorf("%w: a %v network (layers × width) needs at least %d symbols, and %d were given; %s",
		codec.ErrBudget, shape, needs(shape), budget, advice)
}
