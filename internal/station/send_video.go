package station

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/video"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio"
)

// videoBox is what a video is shrunk to fit without --size.
var videoBox = image.Pt(640, 480)

// feed is a video that is ready to send.
type feed struct {
	link.Video
	io.Closer
}

func (st *Station) openFeed(ctx context.Context, name string) (*feed, error) {
	if st.Settings.Waveform == modem.Audio {
		return nil, usage.New("the audio waveform carries still pictures only; video needs the wide one, and an SDR")
	}
	source, err := st.openVideo(ctx, name, st.Console.Say)
	if err != nil {
		return nil, err
	}
	f := &feed{link.Video{Read: source.Read, Live: source.Live(), Rate: link.FrameRate(source.Format().Rate), Scheme: st.videoScheme()}, source}
	if st.Settings.Repeat != 1 {
		f.Read = st.loopVideo(ctx, name, source)
	}
	if st.Settings.Repeat != 1 && (f.Live || atomicfile.IsStream(name)) {
		err = usage.New("only a file can be repeated; leave out --repeat")
	} else {
		err = st.chooseVideoCoding(&f.Video)
	}
	if err != nil {
		source.Close()
		return nil, err
	}
	return f, nil
}

func (st *Station) sendVideo(ctx context.Context, name string) error {
	s := st.Settings
	f, err := st.openFeed(ctx, name)
	if err != nil {
		return err
	}
	defer f.Close()
	if s.Repeat == 0 && s.Duration == 0 && st.outputIsFile() {
		return errEndlessFile
	}
	var frames, dropped int
	var size image.Point
	var warned time.Time
	f.Dropped = func(n int) {
		if dropped += n; time.Since(warned) > warningInterval {
			warned = time.Now()
			st.Console.Say("dropping frames to keep up; lower --size or --fps")
		}
	}
	summary := func() string {
		return fmt.Sprintf("%s: %s %d×%d at %.4g fps, %d symbols a frame; %d frames sent, %d dropped",
			streamName(name), f.Scheme, size.X, size.Y, codec.FrameRate(f.Rate).FPS(), f.Options.Symbols, frames, dropped)
	}
	sentGroup := func(b link.Sent) (err error) {
		frames, size = frames+b.Frames, b.Size
		st.Console.Status(summary())
		for i := 0; i < b.Frames && s.JSON && err == nil; i++ {
			err = st.Console.Report(newSent(name, b.Transmission, s.Bandwidth).frame(b.Transmission, i))
		}
		return err
	}
	err = st.transmit(ctx, s.Repeat == 0 || f.Live || atomicfile.IsStream(name), sentGroup, func(out radio.Writer, opts link.SendOptions) error {
		return link.SendVideo(ctx, out, opts, f.Video)
	})
	if err == nil {
		st.Console.Say(summary())
	}
	return err
}

func (st *Station) videoScheme() string {
	if st.Settings.Given("scheme") {
		return st.Settings.Scheme
	}
	return link.VideoScheme()
}

func (st *Station) chooseVideoCoding(v *link.Video) (err error) {
	s := st.Settings
	if v.Options, err = st.Options(v.Scheme); err != nil {
		return err
	}
	realTime, err := v.RealTimeSymbols(modem.Config{Bandwidth: s.Bandwidth})
	switch {
	case err != nil:
		return err
	case !s.Given("symbols") && s.Airtime == 0 && realTime == 0:
		return usage.Wrap(fmt.Errorf("%v cannot carry so many frames a second; lower --fps, or raise --bandwidth", s.Bandwidth))
	case !s.Given("symbols") && s.Airtime == 0:
		v.Options.Symbols = realTime
	case s.Symbols > realTime+realTime/100:
		st.Console.Say(fmt.Sprintf("%d symbols a frame are more than the %d that %v carries in real time", s.Symbols, realTime, s.Bandwidth))
	}
	return nil
}

func (st *Station) openVideo(ctx context.Context, name string, note func(string)) (*video.Source, error) {
	opts := video.Options{Size: st.Settings.Size, Within: videoBox}
	s, _ := link.Lookup(st.videoScheme())
	if _, prepares := s.(codec.Preparer); prepares {
		opts = video.Options{} // --size is the scheme's to honour
	}
	opts.Note = note
	if st.Settings.FPS != 0 {
		opts.Rate = video.RateOf(st.Settings.FPS)
	}
	if stream := st.streams[name]; stream != nil {
		return video.OpenStream(ctx, stream, streamName(name), opts)
	}
	return video.Open(ctx, name, opts)
}

// loopVideo returns a reader that plays a file --repeat times, starting with
// the source that is already open.
func (st *Station) loopVideo(ctx context.Context, name string, source *video.Source) func() (*image.RGBA, error) {
	played := 0
	return func() (*image.RGBA, error) {
		frame, err := source.Read()
		if !errors.Is(err, io.EOF) {
			return frame, err
		}
		source.Close()
		if played++; played == st.Settings.Repeat {
			return nil, err
		}
		again, err := st.openVideo(ctx, name, nil)
		if err != nil {
			return nil, err
		}
		source = again
		return source.Read()
	}
}
