package link

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"io"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
)

// Video is a stream of frames and how to code it.
type Video struct {
	Read codec.FrameReader
	// Live is true of a camera, which does not wait for its reader.
	Live bool
	Rate FrameRate
	// Scheme is empty for VideoScheme's, or for softcast if Options.Version is 1.
	Scheme string
	// Latency, unless it is 0, is about the most that a frame should take from Read to a listener's
	// screen, between two radios. Shorter groups give less, and a poorer picture.
	Latency time.Duration
	// Sound, unless it is nil, is called after each Read for the Opus packets that start during that
	// frame. They have SoundBytes each. It is used only if the scheme's Traits allow.
	Sound      func() [][]byte
	SoundBytes int
	// Options.Symbols is for each frame; 0 means RealTimeSymbols.
	Options Options
	// Dropped, unless it is nil, is told of frames that were left out to keep up.
	Dropped func(frames int)
}

// groupFrames returns how many frames go in a burst: what the scheme takes, but
// not so many that waiting for them delays a live picture much.
func (v *Video) groupFrames() (int, error) {
	const longest = 350 * time.Millisecond
	if err := checkRate(v.Rate); err != nil {
		return 1, err
	}
	most, err := GroupFrames(v.schemeName())
	if v.Latency > 0 {
		most = min(most, int(float64(v.Latency-buffers)/groupTimes/float64(v.Rate.Duration(1))))
	}
	return max(1, min(most, int(longest/v.Rate.Duration(1)))), err
}

// A group is gathered, coded in about half its time, and on the air. The radios' buffers add to that.
const buffers, groupTimes = 95 * time.Millisecond, 2.6

// LeastLatency returns the shortest Latency that can be met at the video's rate.
func (v *Video) LeastLatency() time.Duration {
	return buffers + time.Duration(groupTimes*float64(v.Rate.Duration(1)))
}

func (v *Video) schemeName() (name string) {
	switch {
	case v.Scheme != "":
		return v.Scheme
	case v.Options.Version == 1:
		return "softcast"
	}
	name, _ = VideoScheme()
	return name
}

// RealTimeSymbols returns the budget for each frame that a modem carries in real
// time, less a little for the difference between a camera's clock and the radio's.
func (v *Video) RealTimeSymbols(cfg modem.Config) (int, error) {
	frames, err := v.groupFrames()
	if err != nil {
		return 0, err
	}
	made, percent := 1, time.Duration(99)
	if v.Latency > 0 {
		percent = 95 // the radio's queue then soon makes up for a hiccup
	}
	if _, traits := Lookup(v.schemeName()); traits.Reach > 0 {
		made = modem.Version
	}
	return v.Options.format(made).Capacity(cfg.Bandwidth, v.Rate.Duration(frames)/100*percent) / frames, nil
}

type group struct {
	first  int
	frames []*image.RGBA
	sound  [][]byte
	err    error // that came after the frames
}

// SendVideo sends v to its end. A radio is fed by the clock; a recording gets
// silence between the bursts, so that it plays in real time too. It does not close out.
func SendVideo(ctx context.Context, out radio.Writer, opts SendOptions, v Video) error {
	s, err := newSender(out, opts)
	if err != nil {
		return err
	}
	session := codec.Session{Pace: codec.Stored}
	if _, onAir := out.(antenna); onAir || v.Live {
		session.Pace = codec.Live
	}
	e, err := v.newEncoder(ctx, s.Modem, session)
	if err != nil {
		return err
	}
	return errors.Join(s.video(ctx, e), e.Close())
}

// videoEncoder is a video whose scheme has been set up for it.
type videoEncoder struct {
	Video
	codec.GroupEncoder
	scheme    namedScheme
	soundRoom int // symbols for each frame
}

func (v *Video) newEncoder(ctx context.Context, cfg modem.Config, session codec.Session) (e *videoEncoder, err error) {
	e = &videoEncoder{Video: *v}
	if e.scheme, err = e.Options.resolve(v.schemeName()); err != nil {
		return nil, err
	}
	if e.Dropped == nil {
		e.Dropped = func(int) {}
	}
	if e.Options.Symbols == 0 {
		if e.Options.Symbols, err = v.RealTimeSymbols(cfg); err != nil {
			return nil, err
		}
	}
	if err := e.makeRoomForSound(); err != nil {
		return nil, err
	}
	opts := e.Options.forScheme()
	opts.Symbols -= e.soundRoom
	if preparer, ok := e.scheme.Scheme.(codec.Preparer); ok {
		if e.Read, err = preparer.PrepareVideo(v.Read, opts); err != nil {
			return nil, err
		}
	}
	e.GroupEncoder = stateless{e.scheme.Scheme, opts}
	if streamer, ok := e.scheme.Scheme.(codec.Streamer); ok {
		session.Options = opts
		e.GroupEncoder, err = streamer.NewEncoder(ctx, session)
	}
	return e, err
}

func (s *sender) video(ctx context.Context, v *videoEncoder) error {
	size, err := v.groupFrames()
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	groups := make(chan group, 1)
	go v.gather(ctx, groups, size)

	_, onAir := s.out.(antenna)
	clip := Clip{Rate: v.Rate}
	var pace pacer
	for next := 0; ; {
		starved := len(groups) == 0
		var g group
		select {
		case g = <-groups:
		case <-ctx.Done():
			return ctx.Err()
		}
		start, end := v.Rate.Duration(g.first), v.Rate.Duration(g.first+len(g.frames))
		if s.Limit > 0 && start >= s.Limit {
			return nil
		}
		if len(g.frames) > 0 && (!onAir || v.Live || pace.await(ctx, start, starved)) {
			if g.first > next {
				v.Dropped(g.first - next)
			}
			if next == 0 {
				clip.Stream = uint16(crc32.ChecksumIEEE(g.frames[0].Pix))
			}
			clip.First, next = uint32(g.first), g.first+len(g.frames)
			t, err := encodeGroup(ctx, v.scheme, withSound{v, g.sound}, g.frames, clip, v.Options)
			if err == nil {
				err = s.burst(ctx, t, 0)
			}
			if err == nil && !onAir {
				err = s.pad(ctx, end)
			}
			if err != nil {
				return err
			}
		}
		if g.err != nil {
			return v.finish(g, next)
		}
	}
}

// finish accounts for the last group, when sent frames have gone out.
func (v *Video) finish(last group, sent int) error {
	read := last.first + len(last.frames)
	switch {
	case !errors.Is(last.err, io.EOF):
		return fmt.Errorf("after %d frames: %w", read, last.err)
	case read == 0:
		return errors.New("the video has no frames")
	case read > sent:
		v.Dropped(read - sent)
	}
	return nil
}

// gather reads groups of frames. A camera's newest group takes the place of one
// that is still waiting.
func (v *Video) gather(ctx context.Context, groups chan group, size int) {
	for g := (group{}); g.err == nil; {
		g = group{first: g.first + len(g.frames)}
		for len(g.frames) < size && g.err == nil {
			var frame *image.RGBA
			if frame, g.err = v.Read(); g.err == nil {
				if g.frames = append(g.frames, frame); v.Sound != nil {
					g.sound = append(g.sound, v.Sound()...)
				}
			}
		}
		if v.Live && g.err == nil {
			select {
			case <-groups:
			default:
			}
		}
		select {
		case groups <- g:
		case <-ctx.Done():
			return
		}
	}
}

// pacer plays a stored video by the clock.
type pacer struct{ zero time.Time }

// await waits for a moment of the video, and returns false if that is long
// past. A source that kept us waiting sets the clock back instead.
func (p *pacer) await(ctx context.Context, moment time.Duration, starved bool) bool {
	const tolerance = 400 * time.Millisecond
	if p.zero.IsZero() || starved && time.Since(p.zero) > moment {
		p.zero = time.Now().Add(-moment)
	}
	wait := moment - time.Since(p.zero)
	select {
	case <-time.After(wait):
	case <-ctx.Done():
	}
	return wait > -tolerance
}
