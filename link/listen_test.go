package link

import (
	"image"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/modem"
	"github.com/sirencast/sirencast/payload"
	"github.com/sirencast/sirencast/radio/channel"
)

var cfg = modem.Config{Rate: modem.NativeRate(1e6), Bandwidth: 1e6}

// tally counts what a listener is told.
type tally struct {
	repeats map[int]int // by picture, at its last decoding
	refused int
}

func hear(t *testing.T, messages []*modem.Message, rounds int) (*tally, *listener) {
	t.Helper()
	var heard testenv.Samples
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
	in := &Input{Reader: &heard}
	testenv.Check(t, in.open(cfg))
	counts := &tally{repeats: map[int]int{}}
	l := &listener{ListenOptions: ListenOptions{
		Refused: func(error) { counts.refused++ },
		Picture: func(r *Reception) error {
			counts.repeats[r.Number] = r.Burst.Repeats
			return nil
		},
	}}
	testenv.Check(t, l.run(t.Context(), []*Input{in}))
	return counts, l
}

func pictures(t *testing.T, n int) (messages []*modem.Message) {
	t.Helper()
	opts := DefaultOptions()
	opts.Symbols = 1500
	for i := range n {
		sent, err := Encode(t.Context(), "softcast", image.NewGray(image.Rect(0, 0, 1+i, 2)), opts)
		testenv.Check(t, err)
		messages = append(messages, sent.Message)
	}
	return messages
}

func TestALongCarouselIsHeldInBoundsAndSavedOnce(t *testing.T) {
	got, l := hear(t, pictures(t, maxHeld+5), 2)
	held := slices.DeleteFunc(slices.Clone(l.combiner), func(e *entry) bool { return e.sum == nil })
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
		e := entry{number: 1, shown: true, stale: true, whole: true, snr: 10, heard: 0.9}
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
