package main

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"time"

	"github.com/sirencast/sirencast/internal/media/video"
	"github.com/sirencast/sirencast/internal/scheme/face/call"
	"github.com/sirencast/sirencast/internal/send"
	"github.com/sirencast/sirencast/link"
)

// videoBox is what a video is shrunk to fit without --size.
var videoBox = image.Pt(640, 480)

// feed is a video that is ready to send.
type feed struct {
	send.Video
	io.Closer
	size image.Point
	call *call.Sender // nil unless the listener is to train a face model
}

func (a *app) openFeed(ctx context.Context, name string) (*feed, error) {
	source, err := a.openVideo(ctx, name)
	if err != nil {
		return nil, err
	}
	format := source.Format()
	f := &feed{size: format.Size, Closer: source}
	f.Video = send.Video{Read: source.Read, Live: source.Live(), Rate: link.FrameRate(format.Rate)}
	if a.settings.Repeat != 1 {
		f.Read = a.loopVideo(ctx, name, source)
	}
	if a.settings.Repeat != 1 && (f.Live || isStream(name)) {
		err = usageText("only a file can be repeated; leave out --repeat")
	} else if err = a.chooseVideoCoding(&f.Video); err == nil && f.Scheme == call.Scheme {
		err = a.feedFaces(f)
	}
	if err != nil {
		source.Close()
		return nil, err
	}
	return f, nil
}

func (a *app) txVideo(ctx context.Context, name string) error {
	s := a.settings
	f, err := a.openFeed(ctx, name)
	if err != nil {
		return err
	}
	defer f.Close()
	if s.Repeat == 0 && s.Duration == 0 && a.outputIsFile() {
		return errEndlessFile
	}
	v := f.Video
	a.watchFeedback(ctx, f)

	var frames, dropped int
	var warned time.Time
	v.Dropped = func(n int) {
		if dropped += n; time.Since(warned) > warningInterval {
			warned = time.Now()
			a.console.Say("dropping frames to keep up; lower --size or --fps")
		}
	}
	summary := func() string {
		return fmt.Sprintf("%s: %s %d×%d at %.4g fps, %d symbols a frame; %d frames sent, %d dropped",
			streamName(name), v.Scheme, f.size.X, f.size.Y, video.Rate(v.Rate).FPS(), v.Options.Symbols, frames, dropped)
	}
	err = a.transmit(ctx, s.Repeat == 0 || v.Live || isStream(name), func(sender *send.Sender) error {
		sender.Sent = func(t *link.Transmission, _ int) (err error) {
			frames += t.Frames
			a.console.Status(summary())
			for i := 0; i < t.Frames && s.JSON && err == nil; i++ {
				err = a.console.Report(newSent(name, t, s.Bandwidth).frame(t, i))
			}
			return err
		}
		return sender.Video(ctx, v)
	})
	if err == nil {
		a.console.Say(summary())
		a.noteUnswitched(f)
	}
	return err
}

func (a *app) chooseVideoCoding(v *send.Video) (err error) {
	s := a.settings
	if v.Scheme = s.Scheme; !s.Given("scheme") {
		v.Scheme = "softcast"
	}
	if v.Options, err = a.encodingOptions(); err != nil {
		return err
	}
	realTime, err := send.RealTimeSymbols(v.Scheme, v.Rate, s.Bandwidth)
	switch {
	case err != nil:
		return err
	case !s.Given("symbols") && realTime == 0:
		return usage(fmt.Errorf("%v cannot carry so many frames a second; lower --fps, or raise --bandwidth", s.Bandwidth))
	case !s.Given("symbols"):
		v.Options.Symbols = realTime
	case s.Symbols > realTime+realTime/100:
		a.console.Say(fmt.Sprintf("%d symbols a frame are more than the %d that %v carries in real time", s.Symbols, realTime, s.Bandwidth))
	}
	return nil
}

func (a *app) openVideo(ctx context.Context, name string) (*video.Source, error) {
	opts := video.Options{Size: a.settings.Size, Within: videoBox}
	if a.settings.Scheme == call.Scheme {
		opts = video.Options{} // --size is the crop's
	}
	if a.settings.FPS != 0 {
		opts.Rate = video.RateOf(a.settings.FPS)
	}
	if stream := a.streams[name]; stream != nil {
		return video.OpenStream(ctx, stream, streamName(name), opts)
	}
	return video.Open(ctx, name, opts)
}

// loopVideo returns a reader that plays a file --repeat times, starting with
// the source that is already open.
func (a *app) loopVideo(ctx context.Context, name string, source *video.Source) func() (*image.RGBA, error) {
	played := 0
	return func() (*image.RGBA, error) {
		frame, err := source.Read()
		if !errors.Is(err, io.EOF) {
			return frame, err
		}
		source.Close()
		if played++; played == a.settings.Repeat {
			return nil, err
		}
		again, err := a.openVideo(ctx, name)
		if err != nil {
			return nil, err
		}
		source = again
		return source.Read()
	}
}
