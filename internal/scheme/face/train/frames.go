package train

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"

	"github.com/sirencast/sirencast/internal/scheme/face/crop"
)

// Limits on the frames that a generator is trained on.
const (
	MinFrames = 16
	MaxFrames = 4000 // 400 MB at 160×160
)

// ErrTooFew is wrapped when there are fewer than MinFrames.
var ErrTooFew = errors.New("too few frames")

// Footage is the frames to train on. Past the most it keeps an even selection.
type Footage struct {
	Frames []*image.RGBA
	Most   int // an even number; 0 for MaxFrames

	offered, skip int
}

// Add offers a frame.
func (f *Footage) Add(frame *image.RGBA) {
	if most := cmp.Or(f.Most, MaxFrames); len(f.Frames) == most {
		for i := range most / 2 {
			f.Frames[i] = f.Frames[2*i]
		}
		f.Frames, f.skip = f.Frames[:most/2], 2*f.skip+1
	}
	if f.offered%(f.skip+1) == 0 {
		f.Frames = append(f.Frames, frame)
	}
	f.offered++
}

// Gather crops the faces out of videos, pictures and folders of them. An input
// with no face is noted and left out, unless all are so.
func Gather(ctx context.Context, inputs []string, cropper crop.Cropper, progress func(done, total int), note func(string)) ([]*image.RGBA, error) {
	clips, err := crop.Clips(inputs...)
	if err != nil {
		return nil, err
	}
	var footage Footage
	var faceless []error
	for i, clip := range clips {
		err := cropper.Read(ctx, clip, func(crop *image.RGBA) bool {
			footage.Add(crop)
			return true
		})
		if errors.Is(err, crop.ErrNoFace) {
			faceless = append(faceless, err)
		} else if err != nil {
			return nil, err
		}
		progress(i+1, len(clips))
	}
	if len(faceless) == len(clips) {
		return nil, faceless[0]
	}
	if len(faceless) > 0 {
		note(fmt.Sprintf("left out %d of %d inputs, the first because: %v", len(faceless), len(clips), faceless[0]))
	}
	if n := len(footage.Frames); n < MinFrames {
		return nil, fmt.Errorf("%w: training needs at least %d, and there are %d; a minute of video is a good amount", ErrTooFew, MinFrames, n)
	}
	return footage.Frames, nil
}
