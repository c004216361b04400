package sirennet

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"sync/atomic"

	"github.com/sirencast/sirencast/internal/sys/integer"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// What a Config's zeros stand for, and its limit.
const (
	DefaultLayers = 5
	DefaultWidth  = 28
	DefaultSteps  = 10_000
	DefaultBatch  = 4096
	MaxBatch      = 1 << 24
)

// Config steers a fit. Zero stands for the default.
type Config struct {
	Layers, Width int
	Steps         int    // of Adam
	Batch         int    // pixels in each step
	Seed          uint64 // equal seeds give equal networks, on any number of cores
	// Start, unless nil, is a network to refine, and sets Layers and Width.
	Start *Network
	// Progress, unless nil, is told of the steps done. Calls never overlap, but
	// come from any goroutine.
	Progress func(done, total int)
}

// WithDefaults returns the settings that a fit with c would use.
func (c Config) WithDefaults() Config {
	if c.Start != nil {
		c.Layers, c.Width = c.Start.shape.Layers, c.Start.shape.Width
	}
	c.Layers, c.Width = cmp.Or(c.Layers, DefaultLayers), cmp.Or(c.Width, DefaultWidth)
	c.Steps, c.Batch = cmp.Or(c.Steps, DefaultSteps), cmp.Or(c.Batch, DefaultBatch)
	return c
}

// Fit returns the network that comes closest to the picture in mean squared
// error. It uses every core, and stops with ctx's error when ctx is done.
func Fit(ctx context.Context, picture *image.RGBA, config Config) (*Network, error) {
	t, err := newTrainer(picture, config)
	if err != nil {
		return nil, err
	}
	if err := t.run(ctx); err != nil {
		return nil, err
	}
	return t.network, nil
}

// A batch is cut into shares by its size alone, and their gradients are summed
// in fixed pairs, so that the result does not depend on which core took which.
const (
	minSharePixels = 128
	maxShares      = 32
)

// stepsPerReview is how often a fit looks at its loss, freezes weights and
// reports progress.
const stepsPerReview = 32

// trainer is the state of a fit.
type trainer struct {
	Config
	network     *Network
	sampler     sampler
	tiles       []*tile      // by worker
	shares      []parameters // the gradient of each
	sharePixels int
	arrivals    [maxShares]arrivals
	pool        parallel.Loop[trainer]

	step    int
	rates   parameters
	moments moments
	// The total weight of the terms in each of the moments.
	meanWeight, squareWeight float64

	guard   guard
	freezer *freezer // nil unless the weights are to be quantised
}

func newTrainer(picture *image.RGBA, config Config) (*trainer, error) {
	config = config.WithDefaults()
	shape, size := Shape{config.Layers, config.Width}, picture.Rect.Size()
	if err := shape.Check(size); err != nil {
		return nil, err
	}
	if config.Steps < 1 {
		return nil, fmt.Errorf("a fit takes at least 1 step, not %d", config.Steps)
	}
	if config.Batch < 1 || config.Batch > MaxBatch {
		return nil, fmt.Errorf("a batch holds 1 to %d pixels, not %d", MaxBatch, config.Batch)
	}

	random := rand.New(rand.NewPCG(config.Seed, 0))
	t := &trainer{
		Config:      config,
		network:     newNetwork(shape, size),
		sampler:     sampler{picture, newGrid(size), random.Uint64(), random.Uint64()},
		sharePixels: max(minSharePixels, integer.RoundUp(config.Batch, maxShares*tilePixels)/maxShares),
		moments:     moments{aligned(shape.Work()), aligned(shape.Work())},
		rates:       learningRates(config),
	}
	for first := 0; first < config.Batch; first += t.sharePixels {
		t.shares = append(t.shares, newParameters(shape))
	}
	for range parallel.Workers(len(t.shares)) {
		t.tiles = append(t.tiles, newTile(shape))
	}
	if config.Start != nil {
		copy(t.network.params.all, config.Start.params.all)
	} else {
		t.network.initialise(t.sampler.meanColour(t.tiles[0]), random)
	}
	t.guard = newGuard(t.network.params.all, t.trial())
	return t, nil
}

func (t *trainer) run(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	for cancelled := ctx.Done(); t.step < t.Steps; {
		select {
		case <-cancelled:
			return ctx.Err()
		default:
		}
		t.pool.Run(t, len(t.shares), len(t.tiles), (*trainer).work)
		t.endStep()
	}
	return nil
}

// work finds the gradient of one share of this step's batch.
func (t *trainer) work(worker, index int) {
	tile, share := t.tiles[worker], t.shares[index]
	tile.prepare(t.network.params, t.step)
	clear(share.all)
	var buffer [tilePixels][4]uint8
	end := min(t.Batch, (index+1)*t.sharePixels)
	for first := index * t.sharePixels; first < end; first += tilePixels {
		targets := buffer[:min(tilePixels, end-first)]
		t.sampler.draw(tile, targets, uint64(t.step)*uint64(t.Batch)+uint64(first))
		tile.forward(t.network.params, len(targets))
		tile.subtract(targets)
		tile.backward(share, len(targets))
	}
	tile.flush(share)
	t.merge(index)
}

// arrivals counts the workers that have come to one merge: two a step.
type arrivals struct {
	atomic.Int64
	_ [56]byte // to a cache line
}

// merge sums the gradients in pairs, up a tree whose root is share 0. Whoever
// comes second to a pair adds it.
func (t *trainer) merge(index int) {
	for span := 1; span < len(t.shares); span *= 2 {
		dst := index &^ (2*span - 1)
		if src := dst + span; src < len(t.shares) {
			if t.arrivals[src].Add(1)%2 == 1 {
				return
			}
			accumulate(t.shares[dst].all, t.shares[src].all)
		}
	}
}

func (t *trainer) endStep() {
	t.guard.pixels += t.Batch
	t.descend(t.shares[0])
	if t.step%stepsPerReview == 0 || t.step == t.Steps {
		t.review()
		if t.Progress != nil {
			t.Progress(t.step, t.Steps)
		}
	}
}

// descend takes one step of Adam.
func (t *trainer) descend(gradient parameters) {
	rate := t.guard.caution * decay(t.progress()) * min(float64(t.step+1)/float64(t.Steps)/warmUpEnd, 1)
	t.step++
	t.meanWeight, t.squareWeight = beta1*t.meanWeight+1, beta2*t.squareWeight+1
	rate *= math.Sqrt(t.squareWeight) / t.meanWeight
	adam(t.network.params.all, t.moments, gradient.all, t.rates.all, float32(rate))
}

// progress returns the fraction of a fit that is done. Refining a network is
// the end of a longer fit.
func (t *trainer) progress() float64 {
	const refined = 0.25
	left := float64(t.Steps-t.step) / float64(t.Steps)
	if t.Start != nil {
		left *= refined
	}
	return 1 - left
}

func (t *trainer) review() {
	// Freezing raises the loss, and is not to be undone.
	if t.freezer != nil && t.progress() >= settlingStart {
		t.freezer.advance(t.progress())
		return
	}
	t.network.confine()
	if t.guard.pixels < pixelsPerTrial && t.step < t.Steps {
		return
	}
	t.guard.pixels = 0
	if t.guard.judge(t.network.params.all, t.trial()) {
		t.forget()
	}
}

// forget starts Adam afresh.
func (t *trainer) forget() {
	clear(t.moments.means)
	clear(t.moments.squares)
	t.meanWeight, t.squareWeight = 0, 0
}
