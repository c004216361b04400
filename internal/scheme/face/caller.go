package face

import (
	"context"
	"fmt"
	"image"
	"sync/atomic"
	"time"

	"github.com/sirencast/sirencast/codec"
)

var _ codec.Streamer = Scheme{}

// caller sends a video. With no model that is a call: it starts with full-size
// frames, for the listener to train on, and then switches to small ones.
type caller struct {
	opts    codec.Options
	after   time.Duration // of video; 0 to wait for the listener's signal
	trained *atomic.Bool  // that signal
	started bool
}

// NewEncoder implements codec.Streamer.
func (Scheme) NewEncoder(ctx context.Context, s codec.Session) (codec.GroupEncoder, error) {
	c := &caller{opts: s.Options, after: s.Settings.Duration(switchSetting), trained: new(atomic.Bool)}
	if !c.calling() {
		return c, nil
	}
	s.Say("without --model, the call starts with full-size frames for the listener to train on")
	timed := s.Settings.Given(switchSetting)
	switch path := s.Settings.Text(feedbackSetting); {
	case s.Feedback != nil && !timed:
		c.trained = s.Feedback
	case s.Feedback == nil && path != "":
		watch(ctx, path, func(err error) {
			if c.trained.Store(err == nil); err != nil {
				s.Say("the listener's signal cannot be heard: " + err.Error())
			}
		})
	default:
		return c, nil
	}
	if !timed {
		c.after = 0
	}
	return c, nil
}

// calling reports that the frames still go at full size.
func (c *caller) calling() bool { return c.opts.Model == nil && !c.opts.Learned }

func (c *caller) EncodeGroup(ctx context.Context, frames []*image.RGBA, clip codec.Clip) (*codec.Encoded, error) {
	at := clip.Rate.Duration(int(clip.First))
	if signalled := c.trained.Load(); c.calling() && (signalled || c.after > 0 && at >= c.after) {
		reason := "at the set time"
		if c.opts.Learned = true; signalled {
			reason = "on the listener's signal"
		}
		c.opts.Say(fmt.Sprintf("switched to small frames %s, at frame %d (%.1f s)", reason, clip.First, at.Seconds()))
	}
	encoded, err := Scheme{}.EncodeGroup(ctx, frames, c.opts)
	c.started = err == nil
	return encoded, err
}

func (c *caller) Close() error {
	if c.started && c.calling() {
		c.opts.Say("the video ended before the switch to small frames; see --switch-after, --repeat and the listener's --steps")
	}
	return nil
}
