// Package loopback sends a video through the modem and the channel simulator to a
// listener in the same process, and measures what a viewer would see.
package loopback

import (
	"context"
	"image"

	"github.com/sirencast/sirencast/internal/listen"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/send"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/radio/channel"
)

// Link is a sender's video, and the way to its listener. Both ends run in step, so
// a run can be repeated exactly.
type Link struct {
	Video    send.Video
	Channel  channel.Config  // its Rate and Bandwidth are the modem's too
	Listener listen.Listener // with no Handler; its Duration limits the video
	Out      *listen.Destination
	Sent     func(*link.Transmission)
}

// Result is about all the frames that were sent. One that was lost is measured as
// the frozen picture that takes its place, or as grey if none came before.
type Result struct {
	Last         *link.Reception
	File         string
	Frames, Lost int
	Complete     bool    // no frame was lost or damaged
	PSNR, SSIM   float64 // means over the frames
	SNR          float64 // the mean over the groups that arrived, dB
}

// run is the listener's Handler, and the channel's Writer.
type run struct {
	Link
	Result
	receiver *modem.Receiver
	waiting  []original // sent, and not yet measured
	shown    *image.RGBA
	groups   int
	refusal  error
}

type original struct {
	number uint32
	*image.RGBA
}

// Run sends the video to its end. The error is link.ErrNotFound if nothing came.
func (l Link) Run(ctx context.Context) (Result, error) {
	r := &run{Link: l, Result: Result{Complete: true}}
	r.Listener.Handler = r
	cfg := modem.Config{Rate: l.Channel.Rate, Bandwidth: l.Channel.Bandwidth}
	air, err := channel.New(r, l.Channel)
	if err != nil {
		return Result{}, err
	}
	sender, err := send.NewSender(air, cfg)
	if err != nil {
		return Result{}, err
	}
	if r.receiver, err = modem.NewReceiver(cfg); err != nil {
		return Result{}, err
	}
	sender.Limit, r.Video.Prepare = l.Listener.Duration, r.prepare(l.Video.Prepare)
	sender.Sent = func(t *link.Transmission, _ int) error {
		l.Sent(t)
		return nil
	}
	if err := sender.Video(ctx, r.Video); err != nil {
		return Result{}, err
	}
	if err := air.Close(); err != nil {
		return Result{}, err
	}
	if err := r.hear(r.receiver.Flush()); err != nil {
		return Result{}, err
	}
	return r.finish()
}

func (r *run) finish() (Result, error) {
	switch {
	case r.groups == 0 && r.refusal != nil:
		return Result{}, r.refusal
	case r.groups == 0:
		return Result{}, link.ErrNotFound
	}
	for len(r.waiting) > 0 {
		r.lose()
	}
	r.PSNR, r.SSIM, r.SNR = r.PSNR/float64(r.Frames), r.SSIM/float64(r.Frames), r.SNR/float64(r.groups)
	return r.Result, nil
}

// prepare wraps a send.Video's hook in one that keeps the originals.
func (r *run) prepare(inner send.Prepare) send.Prepare {
	const mostWaiting = 64 * 8 // frames; far more than the channel and the modem hold
	return func(frames []*image.RGBA, clip link.Clip, opts *link.Options) {
		for i, frame := range frames {
			r.waiting = append(r.waiting, original{clip.First + uint32(i), frame})
		}
		for len(r.waiting) > mostWaiting {
			r.lose()
		}
		if inner != nil {
			inner(frames, clip, opts)
		}
	}
}

func (r *run) Write(samples []complex64) error { return r.hear(r.receiver.Feed(samples)) }

func (r *run) hear(bursts []*modem.Burst) error {
	for _, b := range bursts {
		if err := r.Listener.Hear(b); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) Group(got *link.Reception) (err error) {
	for len(r.waiting) > 0 && r.waiting[0].number < got.Clip.First && r.waiting[0].Rect.Size() == got.Size {
		r.lose()
	}
	if len(r.waiting) < got.Frames || r.waiting[0].number != got.Clip.First || r.waiting[0].Rect.Size() != got.Size {
		return nil // an interferer's
	}
	for _, r.shown = range got.Pictures {
		r.measure()
	}
	r.Last, r.Complete, r.SNR = got, r.Complete && got.Complete, r.SNR+got.Burst.SNR
	r.groups++
	r.File, err = r.Out.Play(got)
	return err
}

func (r *run) lose() {
	if r.shown == nil {
		r.shown = picture.Grey(r.waiting[0].Rect.Size())
	}
	r.measure()
	r.Lost++
	r.Complete = false
}

// measure compares the oldest waiting frame with the one that is shown.
func (r *run) measure() {
	const equal = 100 // dB; so that one exact frame does not make the mean infinite
	frame := r.waiting[0].RGBA
	r.PSNR += min(quality.PSNR(frame, r.shown), equal)
	r.SSIM += quality.SSIM(frame, r.shown)
	r.waiting = r.waiting[1:]
	r.Frames++
}

func (r *run) Refused(err error)                          { r.refusal = err }
func (*run) Heard(*modem.Burst)                           {}
func (*run) Still(*listen.Picture, *link.Reception) error { return nil }
func (*run) Tick() error                                  { return nil }
