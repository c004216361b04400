package base

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"sort"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/analog"
	"github.com/sirencast/sirencast/internal/cpu"
	"github.com/sirencast/sirencast/internal/sirennet"
	"github.com/sirencast/sirencast/payload"
)

// UnderResidual returns the base of the scheme siren: a small network that
// leaves most of the budget to an analog residual.
func UnderResidual(ctx context.Context, picture *image.RGBA, opts codec.Options) (*Base, error) {
	b, err := underResidual.fit(ctx, picture, opts)
	if err != nil {
		return nil, err
	}
	// Each section gets the power that it needs at MinSNR, as far as a share of
	// the energy left by the residual's minimum allows.
	spare := float64(opts.Symbols - underResidual.reserve - b.Symbols())
	boost := func(s *payload.Section, snr, share float64) {
		affordable := 10 * math.Log10(1+share*spare/float64(s.Protection.Symbols(len(s.Data))))
		if needed := s.Protection.Threshold(len(s.Data)) - snr; !math.IsNaN(needed) {
			s.Boost = payload.Boost(8 * max(min(needed, affordable, maxBoost), -maxBoost))
		}
	}
	boost(&b.Sections[0], opts.MinSNR-outlineMargin, 0.03)
	boost(&b.Sections[1], opts.MinSNR, 0.1)
	return b, nil
}

const (
	outlineMargin = 3 // dB by which the outline outlasts the weights
	maxBoost      = 9 // dB
)

// Alone returns the base of the scheme coin: the best network that the budget
// holds and a few seconds can fit, at mean power 1.
func Alone(ctx context.Context, picture *image.RGBA, opts codec.Options) (*Base, error) {
	b, err := alone.fit(ctx, picture, opts)
	if err != nil {
		return nil, err
	}
	// The weights give the outline the least power that they can, unless no
	// boost would bring the mean back to 1.
	outline, weights := &b.Sections[0], &b.Sections[1]
	both := payload.Payload{Sections: b.Sections}
	outline.Boost, weights.Boost = 8*maxBoost, -1
	for both.Power() > 1 {
		outline.Boost--
	}
	if both.Power() < 0.999 {
		outline.Boost, weights.Boost = 0, 0
	}
	return b, nil
}

// A policy says how a scheme spends its budget on a network.
type policy struct {
	reserve int     // symbols that no network may take
	share   float64 // of the budget, for a network of the scheme's own choice
	// The precision to choose a shape for, and the most that is worth sending.
	bits, maxBits int
	// depth is the best for a network of so many weights and of any width.
	depth func(weights int) int
	// maxWidth keeps a network small enough to fit well in the time.
	maxWidth int
	// effort is the pixels to train on, times the network's work for one.
	effort float64
}

var (
	underResidual = policy{
		reserve: analog.MinSymbols, share: 0.08, bits: 5, maxBits: 5,
		depth:    func(weights int) int { return min(max(weights/800+1, 2), 5) },
		maxWidth: sirennet.DefaultWidth, effort: 2e10,
	}
	alone = policy{
		share: 1, bits: 6, maxBits: sirennet.MaxBits,
		depth:    func(weights int) int { return min(max(int(math.Log2(float64(weights+1)))-7, 2), 7) },
		maxWidth: 64, effort: 14e10,
	}
)

func (p policy) fit(ctx context.Context, picture *image.RGBA, opts codec.Options) (*Base, error) {
	size := picture.Rect.Size()
	if err := codec.CheckSize(size); err != nil {
		return nil, err
	}
	if opts.Symbols > payload.MaxSymbols {
		return nil, fmt.Errorf("a budget of %d symbols is over the limit of %d", opts.Symbols, payload.MaxSymbols)
	}
	start, err := startingPoint(&opts)
	if err != nil {
		return nil, err
	}
	format, err := p.format(opts, size)
	if err != nil {
		return nil, err
	}
	return fit(ctx, picture, sirennet.Config{
		Layers: format.Layers, Width: format.Width, Start: start,
		Steps: cmp.Or(opts.Steps, p.steps(format.Shape, size)), Batch: batch,
		Seed: opts.Seed, Progress: opts.Progress,
	}, format.Bits)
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
	effort := p.effort
	if cpu.Active == cpu.Portable {
		effort /= 8
	}
	pixels := min(effort/float64(shape.Work()+overheadWork), maxVisits*float64(size.X*size.Y))
	return max(int(pixels/batch), minSteps)
}

// overheadWork is the time that a pixel takes in the smallest network, in multiply-adds.
const overheadWork = 500

// largest returns the largest n from 1 to limit that is ok, or 0.
func largest(limit int, ok func(n int) bool) int {
	return sort.Search(limit, func(i int) bool { return !ok(i + 1) })
}

func symbols(layers, width, bits int) int {
	outline, weights := cost(sirennet.Format{Shape: sirennet.Shape{Layers: layers, Width: width}, Bits: bits})
	return outline + weights
}

// format chooses whatever opts leave open of a network's shape and precision.
func (p policy) format(opts codec.Options, size image.Point) (sirennet.Format, error) {
	shape := sirennet.Shape{Layers: cmp.Or(opts.Layers, 1), Width: cmp.Or(opts.Width, sirennet.DefaultWidth)}
	if err := shape.Check(size); err != nil {
		return sirennet.Format{}, err
	}
	room := opts.Symbols - p.reserve
	wanted := min(room, int(p.share*float64(opts.Symbols)))
	suits := func(layers, width int) bool {
		return symbols(layers, width, p.bits) <= wanted && sirennet.Shape{Layers: layers, Width: width}.Check(size) == nil
	}
	switch {
	case opts.Layers != 0:
	case opts.Width != 0:
		shape.Layers = max(largest(sirennet.MaxLayers, func(n int) bool { return suits(n, shape.Width) }), 1)
	default:
		shape.Layers = p.depth(max(wanted, 0) / (2 * p.bits))
		shape.Width = largest(p.maxWidth, func(n int) bool { return suits(shape.Layers, n) })
		if shape.Width == 0 {
			shape = sirennet.Shape{Layers: 1, Width: 1}
		}
	}
	bits := largest(p.maxBits, func(n int) bool { return symbols(shape.Layers, shape.Width, n) <= room })
	if bits < sirennet.MinBits {
		return sirennet.Format{}, p.tooLarge(shape, opts.Symbols)
	}
	return sirennet.Format{Shape: shape, Bits: bits}, nil
}

// tooLarge explains that a shape does not fit, and what would.
func (p policy) tooLarge(shape sirennet.Shape, budget int) error {
	needs := func(layers, width int) int { return p.reserve + symbols(layers, width, sirennet.MinBits) }
	advice := "raise the budget"
	if n := largest(shape.Layers, func(n int) bool { return needs(n, shape.Width) <= budget }); n > 0 {
		advice += fmt.Sprintf(", or use %v", sirennet.Shape{Layers: n, Width: shape.Width})
	}
	if n := largest(shape.Width, func(n int) bool { return needs(shape.Layers, n) <= budget }); n > 0 {
		advice += fmt.Sprintf(", or use %v", sirennet.Shape{Layers: shape.Layers, Width: n})
	}
	return fmt.Errorf("%w: a %v network (layers × width) needs at least %d symbols, and %d were given; %s",
		codec.ErrBudget, shape, needs(shape.Layers, shape.Width), budget, advice)
}
