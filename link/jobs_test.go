package link_test

import (
	"context"
	"image"
	"slices"
	"testing"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
)

// sluggish is tint with a decoder that waits for its turn.
type sluggish struct {
	tint
	turns chan struct{}
}

func (s sluggish) Decode(in codec.Input) (*image.RGBA, error) {
	if in.Size.Y == strangeHeight { // and not what a fuzzer makes
		<-s.turns
	}
	return image.NewRGBA(image.Rectangle{Max: in.Size}), nil
}

const strangeHeight = 1500

var (
	stranger    = sluggish{turns: make(chan struct{}, 8)}
	errStranger = link.Register("sluggish", 202, stranger)
)

func TestACostlyBurstYieldsToCheapOnes(t *testing.T) {
	testenv.Check(t, errStranger)
	cfg := modem.Config{Rate: modem.NativeRate(1e6), Bandwidth: 1e6}
	for _, c := range []struct {
		pace   codec.Pace
		widths []int // of the stranger's pictures
	}{{codec.Piped, []int{2000, 2001}}, {codec.Live, []int{2000, 2001}}, {codec.Live, []int{2}}} {
		var air testenv.Samples
		tx, err := modem.NewTransmitter(cfg)
		testenv.Check(t, err)
		send := func(scheme string, size image.Point, repeats int) {
			sent, err := link.Encode(t.Context(), scheme, image.NewGray(image.Rectangle{Max: size}), options(5000))
			testenv.Check(t, err)
			for repeat := range repeats {
				testenv.Check(t, tx.Send(&air, sent.Message, repeat))
			}
		}
		for _, width := range c.widths {
			send("sluggish", image.Pt(width, strangeHeight), 2)
		}
		send("softcast", image.Pt(16, 16), 1)

		ctx, stop := context.WithTimeout(t.Context(), time.Minute)
		var widths []int
		repeats := map[int]int{}
		err = link.Listen(ctx, link.ListenOptions{Picture: func(r *link.Reception) error {
			if !slices.Contains(widths, r.Size.X) {
				widths = append(widths, r.Size.X)
			}
			repeats[r.Size.X] = r.Burst.Repeats
			stranger.turns <- struct{}{}
			return nil
		}}, &link.Input{Reader: &air, Modem: cfg, Pace: c.pace})
		if stop(); err != nil || !slices.Equal(widths, append([]int{16}, c.widths...)) || repeats[c.widths[0]] != 2 {
			t.Errorf("%+v: pictures %v wide, of %v repeats: %v", c, widths, repeats, err)
		}
		for len(stranger.turns) > 0 {
			<-stranger.turns
		}
	}
}
