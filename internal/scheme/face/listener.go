package face

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/face/dct3d"
	"github.com/sirencast/sirencast/internal/scheme/face/generator"
	"github.com/sirencast/sirencast/internal/scheme/face/train"
)

const (
	defaultSteps = 1500
	// stepsPerFrame is about what one core does beside a call at 25 fps.
	stepsPerFrame = 2
	// stride is how many steps are made between two versions of the model.
	stride = 16
	// mostFrames of a call are kept, which at the larger size are 100 MB.
	mostFrames = 1000
)

// listener decodes video, and trains on the full-size frames of a face call.
//
// Stored samples get a fixed number of steps for each frame, so the result can be
// repeated. Otherwise training runs beside the call, and until it ends a pipe is
// read no faster than real time.
type listener struct {
	codec.Session
	ctx    context.Context
	config train.Config // its TrainingSet comes from the call

	lesson *lesson
	warned bool
}

// lesson is the training for one video.
type lesson struct {
	stream  uint16
	size    image.Point
	trainer *train.Trainer
	rng     *rand.Rand
	made    int // steps

	began time.Time
	first uint32             // the frame that came then
	stop  context.CancelFunc // nil unless it runs beside the call
	over  chan struct{}

	mutex   sync.Mutex
	footage train.Footage
	model   []byte
}

// NewDecoder implements codec.Streamer.
func (Scheme) NewDecoder(ctx context.Context, s codec.Session) (codec.GroupDecoder, error) {
	config, err := TrainingConfig(s.Options)
	return &listener{Session: s, ctx: ctx, config: config}, err
}

func (l *listener) DecodeGroup(in codec.Input, frames int, clip codec.Clip) ([]*image.RGBA, error) {
	learning := l.lesson != nil && l.lesson.stream == clip.Stream && l.lesson.size == in.Size
	if learning {
		if _, latest := l.lesson.state(); latest != nil && in.ModelID == 0 {
			in.Model = latest
		}
	}
	pictures, err := Scheme{}.DecodeGroup(in, frames)
	if err != nil || in.ModelID != 0 {
		return pictures, err
	}
	h, known, err := dct3d.ReadHeader(in.Received)
	switch {
	case err != nil:
		return nil, err
	case known && h.Small && in.Model == nil && !l.warned:
		l.warned = true
		l.Say("no model has been given or trained for these small face frames; they are enlarged by interpolation")
	case known && !h.Small && l.Settings.Bool(learnSetting) && in.Intact() && in.Size.X == in.Size.Y && generator.ValidSide(in.Size.X):
		if !learning {
			l.begin(clip, in.Size, h.Grey)
		}
		learning = true
		l.lesson.add(pictures)
	}
	if learning {
		l.keepUp(clip, frames)
	}
	return pictures, nil
}

// Close stops any training.
func (l *listener) Close() error {
	if l.lesson != nil && l.lesson.stop != nil {
		l.lesson.stop()
		<-l.lesson.over
	}
	return nil
}

func (l *listener) begin(clip codec.Clip, size image.Point, grey bool) {
	l.Close()
	l.Say("training on the caller's full-size frames")
	cfg := l.config
	cfg.TrainingSet = generator.TrainingSet{Side: size.X, Grey: grey}
	s := &lesson{
		stream: clip.Stream, size: size, trainer: train.New(cfg), rng: rand.New(rand.NewPCG(cfg.Seed, 1)),
		began: time.Now(), first: clip.First, over: make(chan struct{}), footage: train.Footage{Most: mostFrames},
	}
	if l.lesson = s; l.Pace == codec.Stored {
		return
	}
	ctx, stop := context.WithCancel(l.ctx)
	s.stop = stop
	go func() {
		defer close(s.over)
		for ctx.Err() == nil && s.made < l.steps() {
			if !l.advance(ctx, s, stride) {
				time.Sleep(50 * time.Millisecond)
			}
		}
	}()
}

func (l *listener) steps() int { return cmp.Or(l.Steps, defaultSteps) }

// keepUp gives training the time that a group of frames lasts.
func (l *listener) keepUp(clip codec.Clip, group int) {
	s := l.lesson
	switch frames, _ := s.state(); {
	case l.Pace == codec.Stored:
		l.advance(l.ctx, s, stepsPerFrame*group)
	case l.Pace == codec.Piped && len(frames) >= train.MinFrames && clip.First > s.first:
		const longest = time.Second // whatever a header claims
		select {
		case <-time.After(min(clip.Rate.Duration(int(clip.First-s.first))-time.Since(s.began), longest)):
		case <-s.over:
		case <-l.ctx.Done():
		}
	}
}

// advance makes up to n steps, and reports whether it could make any.
func (l *listener) advance(ctx context.Context, s *lesson, n int) bool {
	frames, _ := s.state()
	if n = min(n, l.steps()-s.made); n == 0 || len(frames) < train.MinFrames {
		return false
	}
	for range n {
		for s.stop != nil && l.Busy != nil && l.Busy() && ctx.Err() == nil {
			time.Sleep(20 * time.Millisecond)
		}
		if ctx.Err() != nil {
			return true
		}
		s.trainer.Step(frames, nn.Step{Index: s.made, Done: float64(s.made) / float64(l.steps()), Rand: s.rng})
		s.made++
	}
	model := s.trainer.Model()
	s.mutex.Lock()
	s.model = model
	s.mutex.Unlock()
	if s.made == l.steps() {
		l.Say(fmt.Sprintf("trained for %d steps on %d frames of the caller", s.made, len(frames)))
		l.signal()
	}
	return true
}

// signal tells the sender that training has ended, if there is a way to.
func (l *listener) signal() {
	if l.Feedback != nil {
		l.Feedback.Store(true)
	} else if path := l.Settings.Text(feedbackSetting); path != "" {
		go func() {
			if err := tell(path); err != nil {
				l.Say(err.Error())
			}
		}()
	}
}

func (s *lesson) add(frames []*image.RGBA) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, frame := range frames {
		s.footage.Add(frame)
	}
}

func (s *lesson) state() (frames []*image.RGBA, model []byte) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return slices.Clone(s.footage.Frames), s.model
}
