package station

import (
	"context"
	"errors"
	"fmt"

	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/sys/units"
	"github.com/sirencast/sirencast/link"
)

// videoResult has the means of a video's frames where a picture has its own figures.
type videoResult struct {
	loopbackResult
	Frames int `json:"frames"`
	Lost   int `json:"lost_frames"`
}

func (r videoResult) String() string {
	return fmt.Sprintf("%v a frame; %d frames, %d lost", r.loopbackResult, r.Frames, r.Lost)
}

func (st *Station) loopbackVideo(ctx context.Context, name string) error {
	s := st.Settings
	out, err := st.destination()
	if err != nil {
		return err
	}
	air, done, err := st.channelConfig(s.Rate)
	if err != nil {
		return err
	}
	defer done()
	f, err := st.openFeed(ctx, name)
	if err != nil {
		return err
	}
	defer f.close()
	var total cost
	var frames int
	var file string
	opts := link.SendOptions{Limit: s.Duration, Sent: func(b link.Sent) error {
		c := newSent(name, b.Transmission, s.Bandwidth).cost
		total.Symbols, total.Overhead, total.Airtime = total.Symbols+c.Symbols, total.Overhead+c.Overhead, total.Airtime+c.Airtime
		frames += b.Frames
		st.Console.Status(fmt.Sprintf("%s: %d frames", streamName(name), frames))
		return nil
	}}
	got, err := f.Loopback(ctx, air, opts, func(r *link.Reception) (err error) {
		file, err = out.Play(r)
		return err
	})
	if errors.Is(err, link.ErrNotFound) {
		err = fmt.Errorf("%w: the channel hid all of %s; a header needs an SNR of about −5 dB", err, streamName(name))
	}
	if err := errors.Join(err, out.Close()); err != nil {
		return err
	}
	r := newReceived(file, got.Last)
	r.SNR, r.Complete = units.Round(got.SNR, 2), got.Complete
	each := cost{Symbols: total.Symbols / frames, Overhead: total.Overhead / frames, Airtime: total.Airtime / float64(frames)}
	return st.Console.Report(videoResult{loopbackResult{r, each, fidelity{quality.Decibels(got.PSNR), got.SSIM}}, got.Frames, got.Lost})
}
