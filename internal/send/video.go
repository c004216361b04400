package send

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"io"
	"time"

	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
)

// Video is a stream of frames and how to code it.
type Video struct {
	// Read returns the next frame, or io.EOF after the last.
	Read func() (*image.RGBA, error)
	// Live is true of a camera, which does not wait for its reader.
	Live    bool
	Rate    link.FrameRate
	Scheme  string
	Options link.Options // Symbols is for each frame
	// Dropped is told of frames that were left out to keep up.
	Dropped func(frames int)
	Prepare Prepare // may be nil
}

// Prepare sees each group before it is coded, and may change the options for it.
type Prepare func(frames []*image.RGBA, clip link.Clip, opts *link.Options)

// groupFrames returns how many frames go in a burst: what the scheme takes, but
// not so many that waiting for them delays a live picture much.
func groupFrames(scheme string, rate link.FrameRate) (int, error) {
	const longest = 350 * time.Millisecond
	most, err := link.GroupFrames(scheme)
	return max(1, min(most, int(longest/rate.Duration(1)))), err
}

// RealTimeSymbols returns the budget for each frame that a bandwidth carries in
// real time, less a little for the difference between a camera's clock and the
// radio's.
func RealTimeSymbols(scheme string, rate link.FrameRate, bandwidth radio.Hz) (int, error) {
	frames, err := groupFrames(scheme, rate)
	return modem.Capacity(bandwidth, rate.Duration(frames)/100*99) / frames, err
}

type group struct {
	first  int
	frames []*image.RGBA
	err    error // that came after the frames
}

// Video sends v to its end. A radio is fed by the clock; a recording gets
// silence between the bursts, so that it plays in real time too.
func (s *Sender) Video(ctx context.Context, v Video) error {
	size, err := groupFrames(v.Scheme, v.Rate)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	groups := make(chan group, 1)
	go v.gather(ctx, groups, size)

	_, onAir := s.out.(antenna)
	clip := link.Clip{Rate: v.Rate}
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
			opts := v.Options
			if v.Prepare != nil {
				v.Prepare(g.frames, clip, &opts)
			}
			t, err := link.EncodeGroup(ctx, v.Scheme, g.frames, clip, opts)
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
func (v Video) finish(last group, sent int) error {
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
func (v Video) gather(ctx context.Context, groups chan group, size int) {
	for g := (group{}); g.err == nil; {
		g = group{first: g.first + len(g.frames)}
		for len(g.frames) < size && g.err == nil {
			var frame *image.RGBA
			if frame, g.err = v.Read(); g.err == nil {
				g.frames = append(g.frames, frame)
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
