package station

import (
	"cmp"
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
)

// videoBox is what a video is shrunk to fit without --size.
var videoBox = image.Pt(640, 480)

// feed is a video that is ready to send.
type feed struct {
	link.Video
	close func()

	open    func() (*video.Source, error)
	source  *video.Source
	repeats int           // that are left, this one included; for ever from 0 down
	played  time.Duration // in the repeats before
}

func (st *Station) openFeed(ctx context.Context, name string) (_ *feed, err error) {
	s := st.Settings
	if s.Waveform == modem.Audio {
		return nil, usage.New("the audio waveform carries still pictures only; video needs the wide one, and an SDR")
	}
	f := &feed{Video: link.Video{Scheme: st.videoScheme(), Latency: s.Latency}, repeats: s.Repeat}
	if s.NoSound && s.Typed("microphone") {
		return nil, usage.New("give either --no-sound or --microphone, not both")
	}
	if f.Options, err = st.Options(f.Scheme); err != nil {
		return nil, err
	}
	if _, traits := link.Lookup(f.Scheme); traits.Sound && !s.NoSound {
		f.SoundBytes = f.Options.SoundBytes(s.Bandwidth)
	} else if s.Microphone != "" && !s.NoSound {
		return nil, usage.New(f.Scheme + " carries no sound; give --scheme hybrid, or leave out --microphone")
	}
	ctx, stop := context.WithCancel(ctx)
	opts := st.sourceOptions(&f.Video)
	f.open = func() (*video.Source, error) {
		defer func() { opts.Note = nil }()
		if stream := st.streams[name]; stream != nil {
			return video.OpenStream(ctx, stream, streamName(name), opts)
		}
		return video.Open(ctx, name, opts)
	}
	first, err := f.open()
	if err != nil {
		stop()
		return nil, err
	}
	f.close = func() {
		stop()
		first.Close()
	}
	f.source, f.Read, f.Live, f.Rate = first, f.read, first.Live(), link.FrameRate(first.Format().Rate)
	if s.Latency > 0 && atomicfile.IsStream(name) && s.Radio != "" && st.Output == "" {
		f.Live = true // what has piled up in a pipe would be delay for good
	}
	if least := f.LeastLatency(); s.Latency > 0 && s.Latency < least {
		st.Console.Say(fmt.Sprintf("at this frame rate the delay will be about %v; a higher --fps shortens it", least.Round(10*time.Millisecond)))
	}
	if s.Repeat != 1 && (f.Live || atomicfile.IsStream(name)) {
		err = usage.New("only a file can be repeated; leave out --repeat")
	} else {
		err = cmp.Or(st.chooseBudget(&f.Video), st.chooseSound(ctx, f))
	}
	if err != nil {
		f.close()
		return nil, err
	}
	return f, nil
}

func (st *Station) videoScheme() string {
	switch {
	case st.Settings.Given("scheme") || st.Settings.Typed("recogniser"):
		return st.Settings.Scheme
	case st.Settings.Version == 1:
		return "softcast"
	}
	name, whyNot := link.VideoScheme()
	if whyNot != nil {
		st.Console.Say(fmt.Sprintf("sending %s, with no sound and a poorer picture than hybrid's: %v", name, whyNot))
	}
	return name
}

func (st *Station) sourceOptions(v *link.Video) video.Options {
	opts := video.Options{Size: st.Settings.Size, Within: videoBox}
	s, _ := link.Lookup(v.Scheme)
	if _, prepares := s.(codec.Preparer); prepares {
		opts = video.Options{} // --size is the scheme's to honour
	}
	if opts.Note = st.Console.Say; st.Settings.Microphone == "" {
		opts.SoundBytes = v.SoundBytes
	}
	if st.Settings.FPS != 0 {
		opts.Rate = video.RateOf(st.Settings.FPS)
	}
	return opts
}

func (st *Station) chooseBudget(v *link.Video) error {
	s := st.Settings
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

func (st *Station) chooseSound(ctx context.Context, f *feed) error {
	switch {
	case f.source.Format().Sound:
		f.Sound = func() [][]byte { return f.source.Sound() }
	case f.SoundBytes > 0 && st.Settings.Microphone != "":
		microphone, err := st.openMicrophone(ctx, f.SoundBytes)
		f.Sound = func() [][]byte { return microphone.Until(f.played + f.source.Time()) }
		return err
	case f.SoundBytes > 0 && f.source.Live():
		st.Console.Say("a camera has no sound; --microphone default adds some")
	}
	return nil
}

// read plays a file --repeat times.
func (f *feed) read() (*image.RGBA, error) {
	frame, err := f.source.Read()
	if !errors.Is(err, io.EOF) || f.repeats == 1 {
		return frame, err
	}
	f.source.Close()
	again, err := f.open()
	if err != nil {
		return nil, err
	} else if again.Format() != f.source.Format() {
		return nil, errors.Join(errors.New("the file has changed since it was last played"), again.Close())
	}
	f.source, f.repeats, f.played = again, f.repeats-1, f.played+f.source.Time()
	return again.Read()
}
