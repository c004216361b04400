package station

import (
	"context"
	"fmt"
	"image"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/radio"
)

func (st *Station) sendVideo(ctx context.Context, name string) error {
	s := st.Settings
	f, err := st.openFeed(ctx, name)
	if err != nil {
		return err
	}
	defer f.close()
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
