package ofdm

import (
	"errors"
	"io"
	"runtime"
	"slices"
	"testing"

	"github.com/sirencast/sirencast/internal/dev/testenv"
	"github.com/sirencast/sirencast/internal/phy/framing"
	"github.com/sirencast/sirencast/payload"
)

// ends keeps the first and the last samples of a burst.
type ends struct{ first, last []complex64 }

const endLength = silence + preambleLength + mostHeaderSymbols*symbolLength

func (e *ends) Write(src []complex64) error {
	e.first = append(e.first, src[:min(len(src), endLength+16*symbolLength-len(e.first))]...)
	e.last = append(e.last[max(0, len(e.last)-endLength):], src...)
	return nil
}

func burstEnds(t *testing.T, count int) (e ends, rx *demodulator) {
	t.Helper()
	testenv.Check(t, native.NewModulator().Modulate(&e, &framing.Header{Form: framing.Forms[0], Analog: 2 * count}, slices.Repeat([]complex64{1}, count), 0))
	e.last = e.last[len(e.last)-endLength:]
	return e, native.NewDemodulator().(*demodulator)
}

var native = Waveform{Rate: NativeRate(1e6), Bandwidth: 1e6}

func TestAScrapOfALongBurstIsDroppedBeforeItIsUnpacked(t *testing.T) {
	const count = 1_000_000
	e, rx := burstEnds(t, count)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	bursts := append(rx.Feed(e.first), rx.Flush()...)
	runtime.ReadMemStats(&after)
	// The cells take 12 bytes each, and the body would take as much again.
	if used := after.TotalAlloc - before.TotalAlloc; len(bursts) != 0 || rx.Stats().Fragments != 1 || used > 18*count {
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
	var forged head
	if err := native.NewModulator().Modulate(&forged, &framing.Header{Form: framing.Forms[0], Analog: 2*payload.MaxSymbols + 1}, nil, 0); !errors.Is(err, io.ErrShortWrite) {
		t.Fatal(err)
	}
	honest, rx := burstEnds(t, 1000)
	rx.Feed(forged)
	bursts := slices.Concat(rx.Feed(honest.first), rx.Flush())
	if len(bursts) != 1 || bursts[0].Symbols() != 1000 || rx.Stats().Refused != 1 {
		t.Errorf("%d bursts and %+v", len(bursts), rx.Stats())
	}
}

func TestInterleaverUsesEverySlotOnce(t *testing.T) {
	for _, symbols := range []int{4, 8, 12, 268, 856, 2520} {
		l := layout{bodySymbols: symbols, repeat: symbols % framing.RepeatModulus}
		used := make(map[int]bool)
		for _, cell := range l.interleave(l.cells()) {
			used[cell] = cell >= 0 && cell < l.cells()
		}
		for cell := range l.cells() {
			if !used[cell] {
				t.Fatalf("%d symbols: cell %d is unused", symbols, cell)
			}
		}
	}
}
