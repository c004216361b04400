package face

import (
	"fmt"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/scheme/face/crop"
	"github.com/sirencast/sirencast/internal/scheme/face/generator"
	"github.com/sirencast/sirencast/internal/sys/usage"
)

var _ codec.Preparer = Scheme{}

// PreparePicture implements codec.Preparer. It crops a picture to its face.
func (Scheme) PreparePicture(m *image.RGBA, opts codec.Options) (*image.RGBA, error) {
	if opts.Model == nil {
		return nil, usage.New("face needs --model to send a picture; make one from a video of the person with 'sirencast train face'")
	}
	cropper, err := Cropper(opts)
	if err != nil {
		return nil, err
	}
	m, hasFace := cropper.Crop(m)
	if !hasFace {
		return nil, fmt.Errorf("%w; choose another --scheme", crop.ErrNoFace)
	}
	return m, nil
}

// PrepareVideo implements codec.Preparer. It crops a video to its speaker.
func (Scheme) PrepareVideo(read codec.FrameReader, opts codec.Options) (codec.FrameReader, error) {
	cropper, err := Cropper(opts)
	return cropper.Follow(read), err
}

// Cropper returns the cropper that suits the options' model, if any, and size.
func Cropper(opts codec.Options) (c crop.Cropper, err error) {
	trained := generator.TrainingSet{Side: 160}
	if opts.Model != nil {
		m, _, err := models.Load(opts.Model)
		if err != nil {
			return c, err
		}
		trained = m.TrainingSet
	}
	if c.Side, err = cropSide(opts.Size, trained.Side); err != nil {
		return c, err
	}
	if opts.Model != nil && c.Side != trained.Side {
		return c, usage.Wrap(fmt.Errorf("the model was trained on crops of %[1]d×%[1]d; leave out --size", trained.Side))
	}
	switch c.Finder, err = loadFinder(opts.Settings); {
	case err != nil:
	case c.Finder == nil && trained.Followed:
		opts.Say("the model was trained on crops that follow the face; without --face-detector it gets the middle of the picture, and does worse")
	case c.Finder == nil:
		opts.Say("without --face-detector, the square in the middle of the picture is taken for the face")
	case opts.Model != nil && !trained.Followed:
		opts.Say("the model was trained on the middle of the picture, so --face-detector is not used")
		c.Finder = nil
	}
	return c, err
}

// cropSide returns the side of the crops that a size asks for, or else usual.
func cropSide(size image.Point, usual int) (int, error) {
	side := max(size.X, size.Y)
	if side == 0 {
		return usual, nil
	}
	if shorter := min(size.X, size.Y); !generator.ValidSide(side) || shorter != 0 && shorter != side {
		return 0, usage.New("face sends crops of --size 160x160 or 80x80")
	}
	return side, nil
}

func loadFinder(settings codec.Values) (crop.Finder, error) {
	if settings.Text(detectorSetting) == "" {
		return nil, nil
	}
	detector, err := crop.LoadDetector(settings.Text(detectorSetting))
	if err != nil {
		return nil, err
	}
	return detector, nil
}
