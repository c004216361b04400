package link

import (
	"fmt"
	"image"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/modem"
)

// Reception is a decoded burst.
type Reception struct {
	Description
	Burst *modem.Burst
	// Pictures holds the still picture, or the frames of the group.
	Pictures []*image.RGBA
	// Sound is the Opus packets, of 20 ms each, that start during a group's frames. One that was lost
	// is nil, and so is Sound for a video that has none.
	Sound [][]byte
	// Complete is false if the digital part failed its checksum, or the samples
	// ended before the burst did. The pictures are then the best that is known.
	Complete bool
	// Number tells Listen's still pictures apart, from 1 in the order of their arrival.
	// It comes again when repeats have improved a picture.
	Number int
}

// Picture returns the still picture, or the first frame.
func (r *Reception) Picture() *image.RGBA { return r.Pictures[0] }

// Decode turns a burst into pictures. model is the content of a model file, or
// nil for the scheme's own. Damage from the channel is no error.
func Decode(b *modem.Burst, model []byte) (*Reception, error) {
	return decode(b, codec.Options{Model: model}, nil)
}

// decode gives video to the scheme's decoder, if there is one among those by name. Of the
// listener's options it reads Model and Settings.
func decode(b *modem.Burst, opts codec.Options, decoders map[string]codec.GroupDecoder) (*Reception, error) {
	d, err := Describe(b)
	if err != nil {
		return nil, err
	}
	s, traits := Lookup(d.Scheme)
	decoder := decoders[d.Scheme]
	if decoder == nil || d.Frames == 0 {
		decoder = stateless{scheme: s}
	}
	in := codec.Input{Received: b.Decode(), Size: d.Size, ModelID: d.ModelID, Model: opts.Model, Settings: opts.Settings}
	r := &Reception{Description: d, Burst: b, Complete: in.Intact() && !b.Truncated}
	if traits.Sound && d.Frames > 0 && len(in.Sections) > 1 {
		r.Sound = readSound(in.Sections[1], mostPackets(d.Clip.Rate, d.Frames))
	}
	// This is the last use of in, so that a scheme can let a long burst's values go when it has read them.
	if r.Pictures, err = decoder.DecodeGroup(in, d.Frames, d.Clip.forScheme()); err != nil {
		return nil, fmt.Errorf("a %s picture of %d×%d cannot be decoded: %w", d.Scheme, d.Size.X, d.Size.Y, err)
	}
	return r, nil
}
