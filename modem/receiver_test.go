package modem

import (
	"errors"
	"io"
	"runtime"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/payload"
)

// ends keeps the first and the last samples of a burst.
type ends struct{ first, last []complex64 }

const endLength = silence + markerLength + headerRows*rowLength

func (e *ends) Write(src []complex64) error {
	e.first = append(e.first, src[:min(len(src), endLength+16*rowLength-len(e.first))]...)
	e.last = append(e.last[max(0, len(e.last)-endLength):], src...)
	return nil
}

func burstEnds(t *testing.T, symbols int) (e ends, rx *Receiver) {
	t.Helper()
	cfg := Config{Rate: NativeRate(1e6), Bandwidth: 1e6}
	p := payload.Payload{Analog: make([]float32, 2*symbols)}
	for i := range p.Analog {
		p.Analog[i] = 1
	}
	m, err := NewMessage(&p, Label{}, "")
	testenv.Check(t, err)
	tx, err := NewTransmitter(cfg)
	testenv.Check(t, err)
	testenv.Check(t, tx.Send(&e, m, 0))
	e.last = e.last[len(e.last)-endLength:]
	rx, err = NewReceiver(cfg)
	testenv.Check(t, err)
	return e, rx
}

func TestAScrapOfALongBurstIsDroppedBeforeItIsUnpacked(t *testing.T) {
	const symbols = 1_000_000
	e, rx := burstEnds(t, symbols)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	bursts := append(rx.Feed(e.first), rx.Flush()...)
	runtime.ReadMemStats(&after)
	// The slots take 12 bytes each, and the symbols would take as much again.
	if used := after.TotalAlloc - before.TotalAlloc; len(bursts) != 0 || rx.Stats().Fragments != 1 || used > 18*symbols {
		t.Errorf("%d bursts and %+v in %d bytes", len(bursts), rx.Stats(), used)
	}
}

func TestSamplesAreSearchedForOneBodyOnly(t *testing.T) {
	e, rx := burstEnds(t, 100_000)
	const lead = 50_000
	rx.Feed(make([]complex64, lead))
	rx.Feed(e.last)
	rx.Feed(make([]complex64, 30_000))
	if rx.Stats().Fragments != 1 || rx.claimed < lead {
		t.Errorf("%+v, and the next tail would search again from sample %d", rx.Stats(), rx.claimed)
	}
}

// head keeps the start of a burst, and refuses the rest.
type head []complex64

func (h *head) Write(src []complex64) error {
	if *h = append(*h, src...); len(*h) > 2*endLength {
		return io.ErrShortWrite
	}
	return nil
}

func TestAHeaderPastTheLimitsDoesNotHideTheNextBurst(t *testing.T) {
	cfg := Config{Rate: NativeRate(1e6), Bandwidth: 1e6}
	tx, err := NewTransmitter(cfg)
	testenv.Check(t, err)
	var forged head
	if err := tx.Send(&forged, &Message{header: header{analog: 2*payload.MaxSymbols + 1}}, 0); !errors.Is(err, io.ErrShortWrite) {
		t.Fatal(err)
	}
	honest, rx := burstEnds(t, 1000)
	rx.Feed(forged)
	bursts := slices.Concat(rx.Feed(honest.first), rx.Flush())
	if len(bursts) != 1 || bursts[0].Symbols() != 1000 || rx.Stats().Refused != 1 {
		t.Errorf("%d bursts and %+v", len(bursts), rx.Stats())
	}
}
