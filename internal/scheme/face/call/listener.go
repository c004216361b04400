package call

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/sirencast/sirencast/internal/listen"
	"github.com/sirencast/sirencast/internal/ml/nn"
	"github.com/sirencast/sirencast/internal/scheme/face/dct3d"
	"github.com/sirencast/sirencast/internal/scheme/face/generator"
	"github.com/sirencast/sirencast/internal/scheme/face/train"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
)

const (
	defaultSteps = 1500
	// stepsPerFrame is about what one core does beside a call at 25 fps.
	stepsPerFrame = 2
	// stride is how many steps are made between two versions of the model.
	stride = 16
)

// Listener decodes video, and trains on the full-size frames of a face call.
//
// Stored samples get a fixed number of steps for each frame, so the result can be
// repeated. Otherwise training runs beside the call, and until it ends a pipe is
// read no faster than real time.
type Listener struct {
	Model  []byte       // the listener's own, for whatever it has not trained for
	Learn  bool         // false never trains
	Config train.Config // its Input comes from the call
	Steps  int          // 0 chooses
	Pace   listen.Pace
	Ready  func() // called when a training ends, on any goroutine
	Note   func(string)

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

// Decoder returns what stands in for link.Decode, on one goroutine, until ctx ends.
func (l *Listener) Decoder(ctx context.Context) func(*modem.Burst) (*link.Reception, error) {
	return func(b *modem.Burst) (*link.Reception, error) { return l.decode(ctx, b) }
}

func (l *Listener) decode(ctx context.Context, b *modem.Burst) (*link.Reception, error) {
	d, err := link.Describe(b)
	if err != nil || d.Scheme != Scheme {
		return link.Decode(b, l.Model)
	}
	model, learning := l.Model, l.lesson != nil && l.lesson.stream == d.Clip.Stream && l.lesson.size == d.Size
	if learning {
		if _, latest := l.lesson.state(); latest != nil && d.ModelID == 0 {
			model = latest
		}
	}
	r, err := link.Decode(b, model)
	if err != nil || d.ModelID != 0 {
		return r, err
	}
	h, known, err := dct3d.ReadHeader(b.Decode())
	switch {
	case err != nil:
		return nil, err
	case known && h.Small && model == nil && !l.warned:
		l.warned = true
		l.Note("no model has been given or trained for these small face frames; they are enlarged by interpolation")
	case known && !h.Small && l.Learn && r.Complete && d.Size.X == d.Size.Y && generator.ValidSide(d.Size.X):
		if !learning {
			l.begin(ctx, d, h.Grey)
		}
		learning = true
		l.lesson.add(r.Pictures)
	}
	if learning {
		l.keepUp(ctx, d)
	}
	return r, nil
}

// Close stops any training.
func (l *Listener) Close() {
	if l.lesson != nil && l.lesson.stop != nil {
		l.lesson.stop()
		<-l.lesson.over
	}
}

func (l *Listener) begin(ctx context.Context, d link.Description, grey bool) {
	l.Close()
	l.Note("training on the caller's full-size frames")
	cfg := l.Config
	cfg.TrainingSet = generator.TrainingSet{Side: d.Size.X, Grey: grey}
	s := &lesson{
		stream: d.Clip.Stream, size: d.Size, trainer: train.New(cfg), rng: rand.New(rand.NewPCG(cfg.Seed, 1)),
		began: time.Now(), first: d.Clip.First, over: make(chan struct{}),
	}
	if l.lesson = s; l.Pace == listen.Stored {
		return
	}
	ctx, s.stop = context.WithCancel(ctx)
	go func() {
		defer close(s.over)
		for ctx.Err() == nil && s.made < l.steps() {
			if !l.advance(s, stride) {
				time.Sleep(50 * time.Millisecond)
			}
		}
	}()
}

func (l *Listener) steps() int { return cmp.Or(l.Steps, defaultSteps) }

// keepUp gives training the time that a group of frames lasts.
func (l *Listener) keepUp(ctx context.Context, d link.Description) {
	s := l.lesson
	switch frames, _ := s.state(); {
	case l.Pace == listen.Stored:
		l.advance(s, stepsPerFrame*d.Frames)
	case l.Pace == listen.Piped && len(frames) >= train.MinFrames && d.Clip.First > s.first:
		const longest = time.Second // whatever a header claims
		select {
		case <-time.After(min(d.Clip.Rate.Duration(int(d.Clip.First-s.first))-time.Since(s.began), longest)):
		case <-s.over:
		case <-ctx.Done():
		}
	}
}

// advance makes up to n steps, and reports whether it could make any.
func (l *Listener) advance(s *lesson, n int) bool {
	frames, _ := s.state()
	if n = min(n, l.steps()-s.made); n == 0 || len(frames) < train.MinFrames {
		return false
	}
	for range n {
		s.trainer.Step(frames, nn.Step{Index: s.made, Done: float64(s.made) / float64(l.steps()), Rand: s.rng})
		s.made++
	}
	model := s.trainer.Model()
	s.mutex.Lock()
	s.model = model
	s.mutex.Unlock()
	if s.made == l.steps() {
		l.Note(fmt.Sprintf("trained for %d steps on %d frames of the caller", s.made, len(frames)))
		l.Ready()
	}
	return true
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
