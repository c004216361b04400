package eval

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"image"
	"image/png"
	"sync"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/quality"
	"github.com/sirencast/sirencast/internal/scheme/analog"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/radio/channel"
)

// status is how a trial ended.
type status string

const (
	complete    status = "complete"
	incomplete  status = "incomplete"  // the digital part failed its checksum
	notFound    status = "not found"   // counted as a grey picture
	undecodable status = "undecodable" // counted as a grey picture
	notEncoded  status = "not encoded" // has no quality
)

// outcome is the result of one trial on one picture.
type outcome struct {
	Status   status   `json:"status"`
	PSNR     float64  `json:"psnr_db"`
	SSIM     float64  `json:"ssim"`
	Estimate *float64 `json:"snr_estimate_db,omitempty"`
	Symbols  int      `json:"symbols,omitempty"`
	Overhead int      `json:"overhead_symbols,omitempty"`
	Note     string   `json:"note,omitempty"` // what the encoder chose, or what went wrong
	Crop     []byte   `json:"crop,omitempty"` // PNG
}

const (
	// maxPSNR stands for a perfect picture, whose infinity would swallow a mean.
	maxPSNR  = 100
	cropSide = 128
)

// subject is a picture under test.
type subject struct {
	*image.RGBA
	key     string // of the pixels, and of all that the trials on them share
	channel channel.Config
	crop    image.Rectangle // for the report; empty if it shows none of this picture
}

func (p Plan) newSubject(m *image.RGBA, shown bool) (*subject, error) {
	pixels := fmt.Sprint(m.Rect, digest(m.Pix))
	// Each picture meets its own noise and fading, whatever its name or place,
	// and meets the same at every SNR, which keeps the curves smooth.
	seed := fnv.New64a()
	fmt.Fprint(seed, pixels, p.Options.Seed)
	air, err := p.Channel(seed.Sum64() >> 16) // short enough for a spreadsheet
	if err != nil {
		return nil, err
	}
	air.SNR = 0
	shared := p.options(variant{})
	shared.Model, shared.Note = nil, nil
	s := &subject{RGBA: m, channel: air, key: fmt.Sprintf("%s %#v %s %#v", pixels, shared, digest(p.Options.Model), air)}
	if shown {
		s.crop = picture.Detail(m, image.Pt(cropSide, cropSide))
	}
	return s, nil
}

func (s *subject) journalKey(t trial) string { return digest(fmt.Appendf(nil, "%s %#v", s.key, t)) }

func (p Plan) options(v variant) link.Options {
	opts := p.Options
	opts.Symbols, opts.Layers, opts.MinSNR, opts.TargetSNR, opts.Progress = v.Symbols, v.Layers, v.MinSNR, v.TargetSNR, nil
	return opts
}

// sender holds one encoding of a subject, for any number of trials at once.
type sender struct {
	subject *subject
	sent    *link.Transmission
	err     error // why there is none
	oracle  func() (*analog.Oracle, error)
}

func (p Plan) encode(ctx context.Context, s *subject, v variant) *sender {
	sent, err := link.Encode(ctx, v.Scheme, s.RGBA, p.options(v))
	oracle := func() (*analog.Oracle, error) { return oracleOf(v.Scheme).Oracle(ctx, s.RGBA, p.options(v).Options) }
	return &sender{s, sent, err, sync.OnceValues(oracle)}
}

// try runs one trial. The outcome means nothing if ctx has ended.
func (s *sender) try(ctx context.Context, t trial, withCrop bool) outcome {
	if s.err != nil {
		return outcome{Status: notEncoded, Note: s.err.Error()}
	}
	o, heard := s.hear(ctx, t)
	if o.Status == notEncoded {
		return o
	}
	if heard == nil {
		heard = picture.Grey(s.subject.Rect.Size())
	}
	o.PSNR, o.SSIM = min(maxPSNR, quality.PSNR(s.subject.RGBA, heard)), quality.SSIM(s.subject.RGBA, heard)
	if withCrop {
		o.Crop = cropPNG(heard, s.subject.crop)
	}
	return o
}

// hear returns what a listener gets, which may be no picture.
func (s *sender) hear(ctx context.Context, t trial) (outcome, *image.RGBA) {
	o := outcome{Status: complete, Symbols: s.sent.Message.Symbols(), Note: s.sent.Summary}
	if t.Oracle {
		oracle, err := s.oracle()
		if err != nil {
			return outcome{Status: notEncoded, Note: err.Error()}, nil
		}
		return o, oracle.Receive(t.SNR, s.subject.channel.Seed)
	}
	o.Overhead = s.sent.Message.Overhead()
	path := link.Path{Channel: s.subject.channel}
	path.Channel.SNR = t.SNR
	reception, err := s.sent.Loopback(ctx, path)
	switch {
	case errors.Is(err, link.ErrNotFound):
		o.Status = notFound
		return o, nil
	case err != nil:
		o.Status, o.Note = undecodable, err.Error()
		return o, nil
	case !reception.Complete:
		o.Status = incomplete
	}
	o.Estimate = new(reception.Burst.SNR) // a copy, which lets the burst go
	return o, reception.Picture()
}

func cropPNG(m *image.RGBA, r image.Rectangle) []byte {
	var data bytes.Buffer
	_ = png.Encode(&data, m.SubImage(r)) // only an empty picture fails
	return data.Bytes()
}
