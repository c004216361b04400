package train

import (
	"image"
	"math"
	"math/rand/v2"

	"github.com/sirencast/sirencast/internal/media/colour"
	"github.com/sirencast/sirencast/internal/ml/intnet"
	"github.com/sirencast/sirencast/internal/scheme/layered/base"
	"github.com/sirencast/sirencast/internal/scheme/layered/encoder"
	"github.com/sirencast/sirencast/internal/scheme/layered/tiling"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// What the coding network predicts changes what is coded, and so what both
// networks should learn. Each round therefore codes fresh pictures with the
// networks as they are, then learns from those and from a pool of earlier ones.
const (
	roundPictures = 24
	roundSteps    = 600
	tablesRate    = 4e-3
)

var tablesSize = image.Pt(256, 192)

// The four perceptrons, in order: coding luma and colour, refining luma and colour.
const perceptrons, firstRefining = 4, 2

// harvest is what one picture teaches.
type harvest struct {
	examples [perceptrons][]weighted
	band     *tiling.Band
}

func (t *trainer) publishTables() {
	tables := &t.model.Tables
	for kind := range firstRefining {
		tables.Coding[kind], tables.Refining[kind] = t.nets[kind].integer(), t.nets[firstRefining+kind].integer()
	}
	for context := range tables.Splits {
		tables.Splits[context] = int16(intnet.One * math.Log2(float64(t.splits[2*context+1]+1)/float64(t.splits[2*context]+1)))
	}
}

// tablesRound runs round i of n, at a share of its full size.
func (t *trainer) tablesRound(i, n int, share float64) {
	pictures, rng := int(math.Ceil(share*roundPictures)), t.random(-1)
	for first := 0; first < pictures; first += len(t.harvests) {
		harvests := t.harvests[:min(len(t.harvests), pictures-first)]
		parallel.For(len(harvests), func(_, j int) { harvests[j].gather(t, t.random(first+j)) })
		for _, h := range harvests {
			t.splits.Add(h.band)
			for net, examples := range h.examples {
				t.nets[net].remember(examples, rng)
			}
		}
	}
	steps := int(math.Ceil(share * roundSteps))
	parallel.For(perceptrons, func(_, net int) {
		rng := t.random(pictures + net)
		t.nets[net].learn(steps, tablesRate*schedule(i, n), tablesRate*schedule(i+1, n), rng)
	})
}

// gather replaces h with the lessons of a new picture.
func (h *harvest) gather(t *trainer, rng *rand.Rand) {
	for net := range h.examples {
		h.examples[net] = h.examples[net][:0]
	}
	size := logUniform(6, 400, rng)
	if rng.IntN(8) == 0 {
		size = logUniform(0.25, 1500, rng)
	}
	search := encoder.Tuning(base.StepOf(size), min(max(0, math.Log2(size/60)+3*rng.Float64()-1.5), 1), 1)
	planes := tiling.FromRGBA(Sample(t.photos, tablesSize, rng))
	planes.Project(planes.Decorrelate().Apply(colour.Identity))
	plan, quantiser := search.Plan(&t.model.Tables, planes, image.Rectangle{Max: tablesSize}), search.Quantiser
	h.band = plan.Band
	n := tablesSize.X * tablesSize.Y
	coefficients := tiling.NewCoefficients(n)
	h.band.Forward(coefficients, planes)

	// Most coefficients are plain zeros, so few of those are kept. A fine step
	// makes many examples, which must not drown those of coarse ones.
	share := float32(min(1, size/30))
	busy := func(e *base.Example) float32 { return min(1, 0.1+8*exp2(float32(e.Logit)/intnet.One)) }
	quantiser.Recorder = func(kind int, e *base.Example) {
		keep := busy(e)
		if e.Magnitude > 0 {
			keep = 1
		}
		if rng.Float32() < keep*share {
			h.examples[kind] = append(h.examples[kind], weighted{*e, 1 / keep})
		}
	}
	slice := base.Encode(&t.model.Tables, plan, coefficients, planes[0], quantiser)
	slice.Record(tiling.NewCoefficients(n), base.NewVariances(n), coefficients, func(kind int, e *base.Example) {
		if rng.Float32() < (0.15+0.35*busy(e))*share {
			h.examples[firstRefining+kind] = append(h.examples[firstRefining+kind], weighted{*e, 1})
		}
	})
}
