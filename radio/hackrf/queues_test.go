package hackrf

import (
	"bytes"
	"slices"
	"testing"
)

func TestSendQueue(t *testing.T) {
	q := newSendQueue(12) // 12 bytes
	for i, step := range []struct {
		put       string
		end       bool
		sent      string
		underruns int64
	}{
		{"", false, "....", 0},
		{"ab", false, "....", 0}, // held back
		{"c", true, "abc.", 0},
		{"defghi", false, "defg", 0}, // half the ring starts a burst
		{"jk", false, "hijk", 0},
		{"l", true, "l...", 0},
		{"mnopqr", false, "mnop", 0},
		{"", false, "qr..", 1},
		{"s", false, "....", 1}, // held back again, but not for ever
		{"", false, "....", 1},
		{"", false, "....", 1},
		{"", false, "s...", 2},
		{"tu", true, "tu..", 2},
	} {
		if n := q.put([]byte(step.put)); n != len(step.put) {
			t.Fatalf("step %d: room for %d bytes", i, n)
		}
		if step.end {
			q.endBurst()
		}
		sent := []byte("????")
		q.take(sent)
		if got := string(bytes.ReplaceAll(sent, []byte{0}, []byte("."))); got != step.sent || q.underruns.Load() != step.underruns {
			t.Errorf("step %d: sent %q with %d underruns, want %q with %d", i, got, q.underruns.Load(), step.sent, step.underruns)
		}
	}
	if n := q.put(make([]byte, 20)); n != 12 {
		t.Errorf("room for %d bytes, want 12", n)
	}
}

func TestDroppedSamplesKeepTheirTime(t *testing.T) {
	const rate = transferBytes / 2 // one transfer a second
	q := newReceiveQueue(rate)
	var got []byte
	drain := func() {
		for data, lost := q.next(100_000); len(data)+lost > 0; data, lost = q.next(100_000) {
			got = append(append(got, data...), make([]byte, lost)...)
		}
	}
	for _, arrivals := range []string{"abcde", "fghijklmnopq", "r"} {
		for _, name := range []byte(arrivals) {
			q.put(bytes.Repeat([]byte{name}, transferBytes))
		}
		drain()
	}
	var want []byte
	for _, name := range []byte("abc\x00\x00fgh\x00\x00\x00\x00\x00r") { // a loss is made up for five seconds at most
		want = append(want, bytes.Repeat([]byte{name}, transferBytes)...)
	}
	if !slices.Equal(got, want) || q.overruns.Load() != 2 {
		t.Errorf("%d transfers and %d overruns, want 14 and 2", len(got)/transferBytes, q.overruns.Load())
	}
}

func TestCallbacksDoNotAllocateOrWait(t *testing.T) {
	b := &board{wake: make(chan struct{}, 1)}
	tx := &Transmitter{board: b, queue: newSendQueue(1e6)}
	rx := &Receiver{board: b, queue: newReceiveQueue(1e6)}
	tx.queue.put(make([]byte, 1e6))
	x := &transfer{buffer: &make([]byte, transferBytes)[0], length: transferBytes}
	// Nobody serves the queues, so one runs dry and the other overflows.
	if allocations := testing.AllocsPerRun(30, func() { tx.fill(x); rx.store(x) }); allocations > 0 {
		t.Errorf("%v allocations a transfer", allocations)
	}
	if tx.Stats().Underruns != 1 || rx.queue.overruns.Load() != 1 {
		t.Errorf("%+v and %d overruns", tx.Stats(), rx.queue.overruns.Load())
	}
}
