package main

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"time"

	"github.com/sirencast/sirencast/internal/send"
	"github.com/sirencast/sirencast/internal/video"
	"github.com/sirencast/sirencast/link"
)

// videoBox is what a video is shrunk to fit without --size.
var videoBox = image.Pt(640, 480)

func (a *app) txVideo(ctx context.Context, name string) error {
	s := a.settings
	source, err := a.openVideo(ctx, name)
	if err != nil {
		return err
	}
	defer source.Close()
	if s.Repeat != 1 && (source.Live() || isStream(name)) {
		return usageText("only a file can be repeated; leave out --repeat")
	}
	if s.Repeat == 0 && s.Duration == 0 && a.outputIsFile() {
		return errEndlessFile
	}
	format := source.Format()
	v := send.Video{Read: source.Read, Live: source.Live(), Rate: link.FrameRate(format.Rate)}
	if s.Repeat != 1 {
		v.Read = a.loopVideo(ctx, name, source)
	}
	if err := a.chooseVideoCoding(&v); err != nil {
		return err
	}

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
			streamName(name), v.Scheme, format.Size.X, format.Size.Y, format.Rate.FPS(), v.Options.Symbols, frames, dropped)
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
