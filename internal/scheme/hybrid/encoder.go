package hybrid

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"image"
	"math"
	"slices"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/video"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/internal/scheme/hybrid/base"
	"github.com/sirencast/sirencast/internal/sys/parallel"
	"github.com/sirencast/sirencast/internal/sys/usage"
	"github.com/sirencast/sirencast/payload"
)

type encoder struct {
	codec.Session
	ctx     context.Context
	presets []base.Preset // the first is in use
	rate    rateControl
	decoder base.Decoder
	warned  bool // of a group that had no base

	groups int     // since the preset was chosen
	behind float64 // seconds by which coding them has been slower than it may be
}

// NewEncoder implements codec.Streamer.
func (Scheme) NewEncoder(ctx context.Context, s codec.Session) (codec.GroupEncoder, error) {
	if s.Version == 1 {
		return nil, usage.New("hybrid needs on-air version 2; give --scheme softcast")
	}
	if !(s.MinSNR >= -10 && s.MinSNR <= 40 && s.TargetSNR <= 100) {
		return nil, fmt.Errorf("a minimum SNR of %g dB, with a target of %g, is outside hybrid's -10 to 40", s.MinSNR, s.TargetSNR)
	}
	if err := missing(); err != nil {
		return nil, fmt.Errorf("hybrid cannot be sent: %w", err)
	}
	return &encoder{Session: s, ctx: ctx, rate: rateControl{ctx: ctx, live: s.Pace != codec.Stored}}, nil
}

func (e *encoder) Close() error {
	e.rate.close()
	e.decoder.Close()
	return nil
}

// breadth is 0 for one listener, and 1 for a broadcast.
func (e *encoder) breadth() float64 { return min(max(e.TargetSNR-e.MinSNR, 0)/8, 1) }

// choosePresets leaves out those that one core is not expected to run in real time. The slowest is only for a
// sender who serves one listener, and has no clock to keep.
func (e *encoder) choosePresets(size image.Point, frames int, rate codec.FrameRate) {
	const mostForH265, keyFrame = 4e6, 2 // pixels a second; what a key frame adds, in frames
	e.presets = slices.DeleteFunc(slices.Clone(base.Presets), func(p base.Preset) bool { return !p.Installed() })
	if e.presets[0] == base.Presets[0] && (e.breadth() > 0 || e.Pace != codec.Stored) {
		e.presets = e.presets[1:]
	}
	i := slices.IndexFunc(e.presets, func(p base.Preset) bool { return p.Codec == base.H264 })
	if i > 0 && rate.Seconds > 0 && float64(size.X*size.Y*(frames+keyFrame))/rate.Duration(frames).Seconds() > mostForH265 {
		e.presets = e.presets[i:]
	}
}

// stepDown takes the next preset, if there is one.
func (e *encoder) stepDown(why string) bool {
	if len(e.presets) < 2 {
		return false
	}
	e.Say(fmt.Sprintf("%s; going on with %v", why, e.presets[1]))
	e.rate.close()
	e.presets, e.groups, e.behind = e.presets[1:], 0, 0
	return true
}

// keepUp steps down when coding has taken too much of the time for a while. The rest is the modem's.
func (e *encoder) keepUp(took, lasts time.Duration) {
	const allowed, tolerance = 0.8, 0.4 // of the time; seconds
	if e.groups++; e.groups > 3 {       // the first ones start ffmpeg
		e.behind = max(e.behind+min(took.Seconds()-allowed*lasts.Seconds(), lasts.Seconds()/2), 0)
	}
	if e.behind > tolerance {
		e.stepDown(fmt.Sprintf("this machine is too slow for %v", e.presets[0]))
	}
}

func (e *encoder) EncodeGroup(ctx context.Context, frames []*image.RGBA, clip codec.Clip) (*codec.Encoded, error) {
	size, began := image.Pt(1, 1), time.Now()
	if len(frames) > 0 {
		size = frames[0].Rect.Size()
	}
	if err := cmp.Or(ctx.Err(), codec.CheckGroup(size, len(frames))); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(frames, func(f *image.RGBA) bool { return f.Rect.Size() != size }) {
		return nil, fmt.Errorf("the frames of a group are not all %d×%d", size.X, size.Y)
	}
	if e.presets == nil {
		e.choosePresets(size, len(frames), clip.Rate)
	}
	source := make([]video.Planar, len(frames))
	parallel.For(len(frames), func(_, i int) { source[i] = video.ToPlanar(frames[i], base.Padded(size)) })
	b := analog.NewBudget(min(min(e.Symbols, payload.MaxSymbols)*len(frames), payload.MaxSymbols), e.MinSNR)
	h, stream, decoded, err := e.codeBase(source, b)
	if err != nil {
		return nil, err
	}
	data, _ := binary.Append(nil, binary.BigEndian, h)
	missed := errorsOf(source, func(values []float32, frame, plane, x, y int) {
		want, got := source[frame].Row(plane, y)[x:], decoded[frame].Row(plane, y)[x:]
		for i := range values {
			values[i] = float32(int(want[i]) - int(got[i]))
		}
	})
	p := b.Superpose(append(data, stream...), e.TargetSNR, func(slots int, noise float64) *analog.Residual {
		return analog.NewResidual(missed, analog.FollowCamera(frames), slots, noise)
	})
	if len(stream) == 0 && p.Sections[0].Underlay == nil {
		return nil, fmt.Errorf("%w: %d symbols a frame hold neither a base nor a residual; lower --size or --fps, or raise --symbols or --min-snr", codec.ErrBudget, e.Symbols)
	} else if len(stream) == 0 && !e.warned {
		e.Say("no base fits in the budget, so the picture is all residual; lower --size or --fps, or raise --symbols")
		e.warned = true
	}
	summary := fmt.Sprintf("%v, %d bytes and %d of variances under %v, %.0f%% of the power the residual's",
		e.presets[0], len(stream), len(p.Sections[0].Data)-len(stream)-headerBytes, p.Sections[0].Protection, 100*p.Sections[0].Share.Ratio())
	if e.Pace != codec.Stored && clip.Rate.Frames > 0 {
		e.keepUp(time.Since(began), clip.Rate.Duration(len(frames)))
	}
	return &codec.Encoded{Payload: p, Version: 2, Summary: summary}, nil
}

// codeBase also decodes it, as a listener will.
func (e *encoder) codeBase(source []video.Planar, b analog.Budget) (h header, stream []byte, decoded []video.Planar, err error) {
	between := func(matched, broadcast float64) float64 { return matched + (broadcast-matched)*e.breadth() }
	room := float64(b.MostBytes() - headerBytes)
	s := share{room * between(0.88, 0.35), room * between(0.94, 0.5), room * between(1, 0.85)}
	most := room * between(1, 0.95)
	for {
		r := base.Recipe{Preset: e.presets[0], Size: source[0].Size, Frames: len(source)}
		stream, err = e.rate.encode(r, source, s, math.Round(between(1, 3))/2)
		if err == nil && stream == nil && s.most < most {
			s.most = most
			continue
		}
		if err == nil {
			decoded, err = e.decoder.Decode(e.ctx, r.Codec, r.Size, stream, len(source))
		}
		if err == nil {
			return header{version, r.Codec, uint32(len(stream)), checksum(decoded)}, stream, decoded, nil
		}
		if e.ctx.Err() != nil || !e.stepDown(err.Error()) {
			return h, nil, nil, cmp.Or(e.ctx.Err(), err)
		}
	}
}
