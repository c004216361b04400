package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/sirencast/sirencast/internal/listen"
	"github.com/sirencast/sirencast/internal/loopback"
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

func (a *app) loopbackVideo(ctx context.Context, name string) error {
	s := a.settings
	out, err := a.destination()
	if err != nil {
		return err
	}
	air, done, err := a.channelConfig(s.Rate)
	if err != nil {
		return err
	}
	defer done()
	f, err := a.openFeed(ctx, name)
	if err != nil {
		return err
	}
	defer f.Close()
	// The listener's signal goes straight to the sender, unless a set time stands in for it.
	ready := func() {}
	if f.call != nil && !s.Given("switch-after") {
		f.call.After, ready = 0, f.call.Signal
	}
	learner, err := a.callListener(f.Options.Model, listen.Stored, ready)
	if err != nil {
		return err
	}
	defer learner.Close()

	var total cost
	var frames int
	l := loopback.Link{Video: f.Video, Channel: air, Listener: listen.Listener{Duration: s.Duration}, Out: out}
	l.Listener.DecodeGroup = learner.Decoder(ctx)
	l.Video.Dropped = func(int) {}
	l.Sent = func(t *link.Transmission) {
		c := newSent(name, t, s.Bandwidth).cost
		total.Symbols, total.Overhead, total.Airtime = total.Symbols+c.Symbols, total.Overhead+c.Overhead, total.Airtime+c.Airtime
		frames += t.Frames
		a.console.Status(fmt.Sprintf("%s: %d frames", streamName(name), frames))
	}
	got, err := l.Run(ctx)
	if errors.Is(err, link.ErrNotFound) {
		err = fmt.Errorf("%w: the channel hid all of %s; a header needs an SNR of about −5 dB", err, streamName(name))
	}
	if err := errors.Join(err, out.Close()); err != nil {
		return err
	}
	a.noteUnswitched(f)
	r := newReceived(got.File, got.Last)
	r.SNR, r.Complete = round(got.SNR, 2), got.Complete
	each := cost{Symbols: total.Symbols / frames, Overhead: total.Overhead / frames, Airtime: total.Airtime / float64(frames)}
	return a.console.Report(videoResult{loopbackResult{r, each, fidelity{decibels(got.PSNR), got.SSIM}}, got.Frames, got.Lost})
}
