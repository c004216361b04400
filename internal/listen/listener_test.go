package listen

import (
	"image"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/link"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/payload"
	"github.com/sirencast/sirencast/radio/channel"
)

var cfg = modem.Config{Rate: modem.NativeRate(1e6), Bandwidth: 1e6}

type tape []complex64

func (t *tape) Write(src []complex64) error {
	*t = append(*t, src...)
	return nil
}

func (t *tape) Read(dst []complex64) (int, error) {
	n := copy(dst, *t)
	if *t = (*t)[n:]; n == 0 {
		return 0, io.EOF
	}
	return n, nil
}

// tally is a Handler that counts.
type tally struct {
	repeats map[int]int // by picture, at its last decoding
	refused int
}

func (*tally) Heard(*modem.Burst)          {}
func (*tally) Group(*link.Reception) error { return nil }
func (*tally) Tick() error                 { return nil }
func (t *tally) Refused(error)             { t.refused++ }
func (t *tally) Still(p *Picture, r *link.Reception) error {
	t.repeats[p.Number] = r.Burst.Repeats
	return nil
}

func hear(t *testing.T, messages []*modem.Message, rounds int) (*tally, *Listener) {
	t.Helper()
	var heard tape
	air, err := channel.New(&heard, channel.Config{Rate: cfg.Rate, Bandwidth: cfg.Bandwidth, SNR: 10})
	testenv.Check(t, err)
	tx, err := modem.NewTransmitter(cfg)
	testenv.Check(t, err)
	for round := range rounds {
		for _, m := range messages {
			testenv.Check(t, tx.Send(air, m, round))
		}
	}
	testenv.Check(t, air.Close())
	station, err := NewStation("tape", &heard, cfg, Stored)
	testenv.Check(t, err)
	counts := &tally{repeats: map[int]int{}}
	l := &Listener{Handler: counts}
	testenv.Check(t, l.Run(t.Context(), []*Station{station}))
	return counts, l
}

func pictures(t *testing.T, n int) (messages []*modem.Message) {
	t.Helper()
	opts := link.DefaultOptions()
	opts.Symbols = 1500
	for i := range n {
		sent, err := link.Encode(t.Context(), "softcast", image.NewGray(image.Rect(0, 0, 1+i, 2)), opts)
		testenv.Check(t, err)
		messages = append(messages, sent.Message)
	}
	return messages
}

func TestALongCarouselIsHeldInBoundsAndSavedOnce(t *testing.T) {
	got, l := hear(t, pictures(t, maxHeld+5), 2)
	held := slices.DeleteFunc(slices.Clone(l.shelf), func(e *entry) bool { return e.sum == nil })
	if len(got.repeats) != maxHeld+5 || len(held) != maxHeld {
		t.Errorf("%d pictures, %d held", len(got.repeats), len(held))
	}
}

func TestAPictureIsNeverReplacedByAWorseOne(t *testing.T) {
	for name, c := range map[string]struct {
		snr, heard float64
		want       bool
	}{
		"a stronger scrap":          {25, 0.1, false},
		"all of it, but far weaker": {0, 1, false},
		"the rest of it":            {9.9, 1, true},
		"a repeat":                  {13, 0.9, true},
	} {
		e := entry{Picture: Picture{Number: 1}, stale: true, whole: true, snr: 10, heard: 0.9}
		e.sum = &modem.Burst{Estimate: modem.Estimate{SNR: c.snr}, Heard: c.heard}
		if got := e.worthDecoding(0); got != c.want {
			t.Errorf("%s: worth decoding is %v", name, got)
		}
	}
}

func TestRefusedBurstsDoNotStopTheRest(t *testing.T) {
	var messages []*modem.Message
	for _, label := range []modem.Label{{200, 0, 1, 0, 1}, {2, 64, 0, 64, 0}, {1, 0, 8, 0, 8}} {
		m, err := modem.NewMessage(&payload.Payload{Analog: []float32{1, 1}}, label, "")
		testenv.Check(t, err)
		messages = append(messages, m)
	}
	got, _ := hear(t, append(messages, pictures(t, 1)...), 3)
	// Bad headers are refused each time, and a bad payload once.
	if got.refused != 7 || len(got.repeats) != 1 || got.repeats[1] != 3 {
		t.Errorf("got %+v", got)
	}
}

func TestAForgedFrameNumberFillsNothing(t *testing.T) {
	d, err := NewDestination("")
	testenv.Check(t, err)
	for _, c := range []struct {
		stream     uint16
		first      uint32
		at         time.Duration
		wantFrozen int
	}{
		{1, 100, 0, 0}, {1, 351, 10 * time.Second, 250}, {1, 4e9, 11 * time.Second, 250}, {1, 0, 12 * time.Second, 250}, {2, 9, 13 * time.Second, 250},
		// The grace for lost samples is given once, and earned back with time.
		{2, 50, 13 * time.Second, 290}, {2, 91, 13 * time.Second, 290}, {2, 132, 14 * time.Second, 330},
	} {
		_, err := d.Play(&link.Reception{
			Description: link.Description{Frames: 1, Clip: link.Clip{Stream: c.stream, First: c.first, Rate: link.FrameRate{Frames: 25, Seconds: 1}}},
			Burst:       &modem.Burst{Start: c.at, End: c.at},
			Pictures:    []*image.RGBA{image.NewRGBA(image.Rect(0, 0, 1, 1))},
		})
		if _, frozen := d.Frames(); err != nil || frozen != c.wantFrozen {
			t.Errorf("%+v: %d frozen, %v", c, frozen, err)
		}
	}
}
