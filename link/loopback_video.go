package link

import (
	"context"
	"errors"
	"image"
	"sync/atomic"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/radio/channel"
)

// VideoResult is about all the frames that were sent. One that was lost is measured
// as the frozen picture that takes its place, or as grey if none came before.
type VideoResult struct {
	Last         *Reception
	Frames, Lost int
	Complete     bool    // no frame was lost or damaged
	PSNR, SSIM   float64 // means over the frames
	SNR          float64 // the mean over the groups that arrived, dB
}

// videoLoop stands between a video's encoder and its sender, and after its listener.
type videoLoop struct {
	codec.GroupEncoder
	VideoResult
	frames  func(*Reception) error
	waiting []original // sent, and not yet measured
	shown   *image.RGBA
	groups  int
	refusal error
}

type original struct {
	number uint32
	*image.RGBA
}

// Loopback sends v through the modem and the channel simulator to a listener who has
// its options, and measures what a viewer would see. Both ends run in step, so a run
// can be repeated exactly. The modem's settings are the channel's. frames, which may
// be nil, gets what arrives; the error is ErrNotFound if nothing does.
func (v *Video) Loopback(ctx context.Context, air channel.Config, opts SendOptions, frames func(*Reception) error) (VideoResult, error) {
	opts.Modem = modemFor(air)
	feedback := new(atomic.Bool)
	e, err := v.newEncoder(ctx, opts.Modem, codec.Session{Feedback: feedback})
	if err != nil {
		return VideoResult{}, err
	}
	defer e.Close()
	r := &videoLoop{GroupEncoder: e.GroupEncoder, VideoResult: VideoResult{Complete: true}, frames: frames}
	e.GroupEncoder = r
	listening := ListenOptions{Options: v.Options.Options, Frames: r.hear, Refused: func(err error) { r.refusal = err }}
	l, err := newListener(ctx, listening, codec.Session{Pace: codec.Stored, Feedback: feedback})
	if err != nil {
		return VideoResult{}, err
	}
	err = throughChannel(air, opts, func(s *sender) error { return s.video(ctx, e) }, l.hear)
	if err := errors.Join(err, l.close()); err != nil {
		return VideoResult{}, err
	}
	return r.finish()
}

func (r *videoLoop) finish() (VideoResult, error) {
	switch {
	case r.groups == 0 && r.refusal != nil:
		return VideoResult{}, r.refusal
	case r.groups == 0:
		return VideoResult{}, ErrNotFound
	}
	for len(r.waiting) > 0 {
		r.lose()
	}
	r.PSNR, r.SSIM, r.SNR = r.PSNR/float64(r.Frames), r.SSIM/float64(r.Frames), r.SNR/float64(r.groups)
	return r.VideoResult, nil
}

// EncodeGroup keeps the originals.
func (r *videoLoop) EncodeGroup(ctx context.Context, frames []*image.RGBA, clip codec.Clip) (*codec.Encoded, error) {
	const mostWaiting = 64 * codec.MaxGroupFrames // far more than the channel and the modem hold
	for i, frame := range frames {
		r.waiting = append(r.waiting, original{clip.First + uint32(i), frame})
	}
	for len(r.waiting) > mostWaiting {
		r.lose()
	}
	return r.GroupEncoder.EncodeGroup(ctx, frames, clip)
}

func (r *videoLoop) hear(got *Reception) error {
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
	return deliver(r.frames, got)
}

func (r *videoLoop) lose() {
	if r.shown == nil {
		r.shown = picture.Grey(r.waiting[0].Rect.Size())
	}
	r.measure()
	r.Lost++
	r.Complete = false
}

// measure compares the oldest waiting frame with the one that is shown.
func (r *videoLoop) measure() {
	const equal = 100 // dB; so that one exact frame does not make the mean infinite
	frame := r.waiting[0].RGBA
	r.PSNR += min(quality.PSNR(frame, r.shown), equal)
	r.SSIM += quality.SSIM(frame, r.shown)
	r.waiting = r.waiting[1:]
	r.Frames++
}
