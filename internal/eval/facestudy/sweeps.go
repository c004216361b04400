package facestudy

import (
	"context"
	"image"
	"slices"
	"sort"
	"time"

	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/face/dct3d"
	"github.com/sirencast/sirencast/internal/scheme/face/generator"
	"github.com/sirencast/sirencast/internal/scheme/face/plane"
	"github.com/sirencast/sirencast/internal/scheme/face/train"
)

// sampleGroups is how many groups of a set a sweep measures at each of its points.
const sampleGroups = 8

// Rate is a sample of a set at one quantiser step. Sizes are for one frame.
type Rate struct {
	Step               dct3d.Step
	Bytes, FullBytes   float64
	Generated, Bicubic Score
	Squeezed           Score // full-size frames at the finest step that takes no more than Bytes

	strip []*image.RGBA // nearest, bicubic and generated
}

// rate measures all but the full-size frames.
func rate(g *generator.Generator, groups [][]*image.RGBA, step dct3d.Step) Rate {
	r := Rate{Step: step}
	for _, frames := range groups {
		t, size := plane.From(frames...), frames[0].Rect.Size()
		q := dct3d.Transform(plane.NewShrinker(plane.Size(t)).Scale(t), g.Grey).Quantise(step)
		small := q.Frames()
		generated := plane.Pictures(g.Enlarge(small, q.Noise.Levels()), size)
		bicubic := plane.Pictures(plane.NewEnlarger(plane.Size(small)).Scale(small), size)
		r.Generated.add(frames, generated)
		r.Bicubic.add(frames, bicubic)
		r.Bytes += float64(len(q.Bytes()))
		if r.strip == nil {
			r.strip = []*image.RGBA{plane.Pictures(plane.Nearest(small), size)[0], bicubic[0], generated[0]}
		}
	}
	r.Bytes /= r.Generated.frames
	return r
}

// Rates measures a sample of a set at steps from 1 to 32 levels.
func Rates(ctx context.Context, model []byte, set Set) ([]Rate, error) {
	g, _, err := generator.Parse(model)
	if err != nil {
		return nil, err
	}
	groups := set.sample(sampleGroups)
	var full []dct3d.Coefficients
	for _, frames := range groups {
		full = append(full, dct3d.Transform(plane.From(frames...), false))
	}
	var rates []Rate
	for step := dct3d.Finest; step <= 40 && ctx.Err() == nil; step += 8 {
		r := rate(g, groups, step)
		fullBytes := func(step dct3d.Step) (sum float64) {
			for _, c := range full {
				sum += float64(len(c.Quantise(step).Bytes()))
			}
			return sum / r.Generated.frames
		}
		r.FullBytes = fullBytes(step)
		equal := dct3d.Step(sort.Search(int(dct3d.Coarsest), func(s int) bool { return fullBytes(dct3d.Step(s)) <= r.Bytes }))
		for i, c := range full {
			r.Squeezed.add(groups[i], plane.Pictures(c.Quantise(equal).Frames(), groups[i][0].Rect.Size()))
		}
		rates = append(rates, r)
	}
	return rates, ctx.Err()
}

// Stage is a sample of a set, at the finest quantiser step, part of the way through
// training.
type Stage struct {
	Steps   int
	Seconds float64 // of training, without the measuring
	Rate

	original *image.RGBA
}

// Learn trains, and measures a sample of a set after 100, 200, 500, 1000 … steps and
// at the end.
func Learn(ctx context.Context, t *train.Trainer, frames []*image.RGBA, loop nn.Training, set Set) ([]Stage, error) {
	var stages []Stage
	var spent time.Duration
	groups, since := set.sample(sampleGroups), time.Now()
	measure := func(steps int) error {
		spent += time.Since(since)
		g, _, err := generator.Parse(t.Model())
		if err != nil {
			return err
		}
		stages = append(stages, Stage{steps, spent.Seconds(), rate(g, groups, dct3d.Finest), groups[0][0]})
		since = time.Now()
		return nil
	}
	outcome, err := t.Run(ctx, frames, loop, func(s nn.Step) error {
		if !isStage(s.Index + 1) {
			return nil
		}
		return measure(s.Index + 1)
	})
	if err == nil && !isStage(outcome.Steps) {
		err = measure(outcome.Steps)
	}
	return stages, err
}

func isStage(steps int) bool {
	lead := steps
	for lead > 0 && lead%10 == 0 {
		lead /= 10
	}
	return steps >= 100 && slices.Contains([]int{1, 2, 5}, lead)
}
