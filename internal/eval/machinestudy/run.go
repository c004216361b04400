// Package machinestudy compares codecs by what a recogniser makes of their pictures:
// mAP or mIoU against bits a pixel, BD-rates, and maps of where the bits went.
package machinestudy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"io/fs"
	"os"
	"sync"

	"github.com/sirencast/sirencast/internal/eval/sheet"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/ml/recognise"
	"github.com/sirencast/sirencast/internal/sys/parallel"
)

// DefaultRates returns the usual budgets, in bits a pixel.
func DefaultRates() []float64 { return []float64{0.07, 0.14, 0.28, 0.56, 1.12} }

// Plan is what to measure. Every arm gets each picture at the size of the
// recogniser's view, and a budget in bits for each of those pixels.
type Plan struct {
	Recogniser *recognise.Recogniser
	SteerFor   *recognise.Recogniser // the one that the sender has, if that is another
	Arms       []Arm
	Rates      []float64
	Seed       uint64                // of the bootstrap
	Progress   func(done, total int) // may be nil
}

// trial is what came of one picture at one rate of one arm, or uncoded.
type trial struct {
	rate, psnr         float64
	objects            []recognise.Object
	byLabels, byOrigin confusion // against the labels, and against the answer to the original
}

// subject is one picture with all its trials.
type subject struct {
	path     string
	labelled bool
	labels   []recognise.Object
	people   *image.Gray
	seen     []recognise.Object // what the recogniser is sure of in the original
	original trial
	trials   [][]trial   // by arm and rate
	maps     []sheet.Row // for the first few pictures
}

// Run measures the pictures in files and folders.
func Run(ctx context.Context, plan Plan, inputs []string) (*Results, error) {
	paths, err := picture.List(inputs...)
	if err != nil {
		return nil, err
	}
	// A bad label must show before the long work.
	subjects := make([]subject, len(paths))
	for i, path := range paths {
		if subjects[i], err = newSubject(path, plan.Recogniser); err != nil {
			return nil, err
		}
	}
	recognisers := make([][2]*recognise.Recogniser, parallel.Workers(len(paths))) // the listener's and the sender's
	for worker := range recognisers {
		for end, r := range []*recognise.Recogniser{plan.Recogniser, cmp.Or(plan.SteerFor, plan.Recogniser)} {
			if recognisers[worker][end], err = r.Clone(); err != nil {
				return nil, err
			}
		}
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var progress sync.Mutex
	done := 0
	parallel.For(len(paths), func(worker, i int) {
		if ctx.Err() != nil {
			return
		}
		if err := subjects[i].measure(ctx, plan, recognisers[worker][0], recognisers[worker][1], i < mappedPictures); err != nil {
			stop(err)
		}
		progress.Lock()
		defer progress.Unlock()
		if done++; plan.Progress != nil {
			plan.Progress(done, len(paths))
		}
	})
	if err := context.Cause(ctx); err != nil {
		return nil, err
	}
	return summarise(plan, subjects), nil
}

func (s *subject) measure(ctx context.Context, plan Plan, r, senders *recognise.Recogniser, mapped bool) error {
	// COCO's measure wants even the faint objects; a region wants the likely ones.
	const faint, likelyObject = 0.01, 0.4
	original, _, err := picture.Fit{Size: r.View}.Load(s.path)
	if err != nil {
		return err
	}
	answer := r.Look(original)
	region := r.Task.Mask(answer, r.View, recognise.Likely)
	if r.Task == recognise.Detection {
		region, s.seen = r.Task.Mask(answer, r.View, likelyObject), answer.Objects(recognise.Confident)
	}
	judge := func(answer recognise.Answer) trial {
		if r.Task == recognise.Detection {
			return trial{objects: answer.Objects(faint)}
		}
		mask := r.Task.Mask(answer, r.View, recognise.Likely)
		t := trial{byOrigin: confuse(region, mask)}
		if s.labelled {
			t.byLabels = confuse(s.people, mask)
		}
		return t
	}
	s.original = judge(answer)
	if mapped {
		s.startMaps(r.Find(original))
	}

	pixels := float64(r.View.X * r.View.Y)
	for _, arm := range plan.Arms {
		var trials []trial
		for k, rate := range plan.Rates {
			c, err := arm.code(ctx, original, int(rate*pixels/8), sight{senders, region})
			if err != nil {
				return fmt.Errorf("%s with %s at %g bits a pixel: %w", s.path, arm.Name, rate, err)
			}
			t := judge(r.Look(c.picture))
			t.rate, t.psnr = 8*float64(c.bytes)/pixels, min(quality.PSNR(original, c.picture), mostPSNR)
			trials = append(trials, t)
			if mapped && arm.model != nil && k == plan.mappedRate() {
				s.addMap(arm.model.Bits(c.grid), c, r.Find(c.picture), t.rate)
			}
		}
		s.trials = append(s.trials, trials)
	}
	return nil
}

// mostPSNR keeps an exact copy from making a mean infinite.
const mostPSNR = 99

// newSubject reads a picture's boxes or its mask, if it has any.
func newSubject(path string, r *recognise.Recogniser) (s subject, err error) {
	label := labelPath(path, r.Task)
	switch s.path, s.labelled = path, label != ""; {
	case !s.labelled:
	case r.Task == recognise.Detection:
		s.labels, err = readBoxes(label)
	default:
		if _, err := os.Stat(label); errors.Is(err, fs.ErrNotExist) {
			return subject{path: path}, nil
		}
		s.people, err = readMask(label, r.View)
	}
	return s, err
}
